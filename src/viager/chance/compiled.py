"""How kernels are compiled, and the arithmetic that lets their loops be vectorised."""

import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np

Function = TypeVar("Function", bound=Callable[..., Any])
_SHARED = ("chance/*.py", "people/columns.py", "people/packed.py", "people/totals.py", "schemes/terms.py")
"""What kernels take from other files. numba's cache follows a kernel's own file only, so these go into its name."""
_FILES = sorted(path for pattern in _SHARED for path in Path(__file__).parents[1].glob(pattern))
_EDITION = zlib.crc32(b"".join(path.read_bytes() for path in _FILES))


def _compile(function: Function, **options: Any) -> Function:
    function.__qualname__ += f"_{_EDITION:08x}"
    options.setdefault("nogil", True)
    options["error_model"] = "numpy"
    try:
        return cast(Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # neither the installation nor the user's cache folder is writable
        return cast(Function, numba.njit(**options)(function))


def kernel(function: Function) -> Function:
    return _compile(function)


def brief(function: Function) -> Function:
    """A kernel that keeps the interpreter's lock, since winning it back would take longer than the work."""
    return _compile(function, nogil=False)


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
