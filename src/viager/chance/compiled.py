"""How kernels are compiled.

Only `summing` kernels may reorder arithmetic, and they store nothing in their loops: a loop that stores
is vectorised or not according to where its arrays lie in memory, which would change a sum's last bit.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.extending import overload

Function = TypeVar("Function", bound=Callable[..., Any])


def _compile(function: Function, **options: Any) -> Function:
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
    return cast(Function, numba.njit(inline="always", error_model="numpy")(function))


def summing(function: Function) -> Function:
    return _compile(function, fastmath={"reassoc", "nsz"})


def item(values: Any, rows: Any) -> Any:
    """A row or a slice of a column, or the one number that stands for a whole column."""
    return values[rows] if hasattr(values, "__len__") else values


@overload(item)
def _item(values: Any, rows: Any) -> Any:
    def of_column(values: Any, rows: Any) -> Any:
        return values[rows]

    def of_number(values: Any, rows: Any) -> Any:
        return values

    return of_column if isinstance(values, numba.types.Array) else of_number
