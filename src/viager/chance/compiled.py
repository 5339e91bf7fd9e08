"""How kernels are compiled.

Only `summing` kernels may reorder arithmetic, and they store nothing in their loops: a loop that stores
is vectorised or not according to where its arrays lie in memory, which would change a sum's last bit.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from llvmlite import ir
from numba.core import cgutils
from numba.extending import intrinsic, overload

Function = TypeVar("Function", bound=Callable[..., Any])


def _compile(function: Function, **options: Any) -> Function:
    options |= {"nogil": True, "error_model": "numpy"}
    try:
        return cast(Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # neither the installation nor the user's cache folder is writable
        return cast(Function, numba.njit(**options)(function))


def kernel(function: Function) -> Function:
    return _compile(function)


def inlined(function: Function) -> Function:
    return cast(Function, numba.njit(inline="always", error_model="numpy")(function))


def summing(function: Function) -> Function:
    return _compile(function, fastmath={"reassoc", "nsz"})


def item(values: Any, row: int) -> Any:
    """A row of a column, or the one number that stands for a whole column."""
    return values[row] if hasattr(values, "__len__") else values


@overload(item, inline="always")
def _item(values: Any, row: Any) -> Any:
    def of_column(values: Any, row: Any) -> Any:
        return values[row]

    def of_number(values: Any, row: Any) -> Any:
        return values

    return of_column if isinstance(values, numba.types.Array) else of_number


@intrinsic
def _prefetch(context: Any, column: Any, row: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        data = context.make_array(column)(context, builder, arguments[0]).data
        address, number = builder.bitcast(builder.gep(data, [arguments[1]]), cgutils.voidptr_t), ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, number, number, number])
        builder.call(
            cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0"), [address, *map(number, (0, 3, 1))]
        )

    return numba.types.void(column, row), emit


@inlined
def prefetch(column: Any, first: int, stop: int) -> None:
    """Asks the processor to fetch some rows of an 8-byte column from memory while it gets on with other work."""
    for row in range(first, min(stop, len(column)), 8):
        _prefetch(column, row)
