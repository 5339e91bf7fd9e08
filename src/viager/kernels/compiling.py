"""How kernels are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

from viager.kernels.cache import cached

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    return cast(Function, cached(function, nogil=True, error_model="numpy"))


def kernel_keeping_gil(function: Function) -> Function:
    """For work so short that winning the interpreter's lock back would take longer."""
    return cast(Function, cached(function, error_model="numpy"))


def inlined(function: Function) -> Function:
    return cast(Function, numba.njit(forceinline=True, error_model="numpy")(function))
