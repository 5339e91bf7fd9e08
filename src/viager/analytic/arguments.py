"""Checks of arguments. Each returns the value in its plain type, or names the argument at fault."""

import math
from collections.abc import Collection
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from viager.arrays import Floats
from viager.errors import InputError


def number(name: str, value: object, low: float = -math.inf, high: float = math.inf) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
        raise InputError(f"{name} must be a finite number, not {value!r}.")
    if not low <= float(value) <= high:
        raise InputError(f"{name} must be {_bounds(low, high)}, not {value}.")
    return float(value)


def positive(name: str, value: object) -> float:
    if (checked := number(name, value)) <= 0:
        raise InputError(f"{name} must be above 0, not {value}.")
    return checked


def whole(name: str, value: object, low: float = 0, high: float = math.inf) -> int:
    if not (checked := number(name, value, low, high)).is_integer():
        raise InputError(f"{name} must be a whole number, not {value}.")
    return int(checked)


def rate(name: str, value: object) -> float:
    # The upper bound is there to catch a percentage.
    if not -1 < (checked := number(name, value)) < 1:
        raise InputError(f"{name} must be a fraction between -1 and 1 (0.05 for 5%), not {value}.")
    return checked


def choice(name: str, value: str, options: Collection[str]) -> str:
    if value not in options:
        raise InputError(f"{name} must be one of {', '.join(map(repr, options))}, not {value!r}.")
    return value


def array(name: str, values: ArrayLike, dimensions: Collection[int] = (1,)) -> Floats:
    """A copy in float64, whose values are still unchecked: a table may have gaps where it is not read."""
    try:
        copy = np.array(values, dtype=np.float64)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be an array of numbers.") from None
    if copy.ndim not in dimensions or copy.size == 0:
        wanted = " or ".join(map(str, dimensions))
        raise InputError(f"{name} must be a non-empty {wanted}-dimensional array; its shape is {copy.shape}.")
    return copy


def numbers(
    name: str,
    values: ArrayLike,
    low: float = -math.inf,
    high: float = math.inf,
    dimensions: Collection[int] = (1,),
) -> Floats:
    copy = array(name, values, dimensions)
    wrong = ~(np.isfinite(copy) & (copy >= low) & (copy <= high))
    if wrong.any():
        raise InputError(f"Every value of {name} must be {_bounds(low, high)}; one is {copy[wrong][0]}.")
    return copy


def _bounds(low: float, high: float) -> str:
    if math.isfinite(high):
        return f"from {low:g} to {high:g}"
    return f"at least {low:g}" if math.isfinite(low) else "finite"
