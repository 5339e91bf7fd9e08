"""How kernels are compiled, and the arithmetic that lets their loops be vectorised."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np

from viager.chance.cache import cached

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    return cast(Function, cached(function, nogil=True, error_model="numpy"))


def brief(function: Function) -> Function:
    """A kernel that keeps the interpreter's lock, since winning it back would take longer than the work."""
    return cast(Function, cached(function, error_model="numpy"))


def inlined(function: Function) -> Function:
    return cast(Function, numba.njit(forceinline=True, error_model="numpy")(function))


@numba.njit(fastmath={"reassoc", "contract"})
def tally(total: float, weight: float, value: float = 1.0) -> float:
    """Adds to a loop's weighted sum. It is the only arithmetic that the compiler may reorder.

    The order must not depend on where arrays lie in memory. It can in a loop that fills one array from others, so
    tally only in loops that store nothing, or that update a column in place.
    """
    return total + weight * value


@numba.njit(fastmath={"contract"})
def multiply_add(factor: float, other: float, term: float) -> float:
    """One instruction and one rounding, on processors that have it."""
    return factor * other + term


@inlined
def polynomial(x: float, coefficients: tuple[float, ...]) -> float:
    """The highest power comes first."""
    value = coefficients[0]
    for place in range(1, len(coefficients)):
        value = multiply_add(value, x, coefficients[place])
    return value


@inlined
def lowest_bit(bits: np.uint64) -> int:
    """The place of the lowest bit that is set, read from the exponent of a float."""
    return int(np.float64(bits & ~(bits - np.uint64(1))).view(np.int64) >> 52) - 1023
