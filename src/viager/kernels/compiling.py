"""How kernels are compiled."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from tempfile import TemporaryFile
from typing import IO, Any, TypeVar, cast

import numba
from numba.core import event

from viager.kernels.cache import cached

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    return cast(Function, cached(function, nogil=True, error_model="numpy"))


def kernel_keeping_gil(function: Function) -> Function:
    """For work so short that winning the interpreter's lock back would take longer."""
    return cast(Function, cached(function, error_model="numpy"))


def inlined(function: Function) -> Function:
    return cast(Function, numba.njit(forceinline=True, error_model="numpy")(function))


class _Turns(event.Listener):
    def __init__(self, file: IO[bytes]) -> None:
        self._file, self._depth = file, 0

    def on_start(self, happening: Any) -> None:
        self._depth += 1
        os.lockf(self._file.fileno(), os.F_LOCK, 0)

    def on_end(self, happening: Any) -> None:
        self._depth -= 1
        if not self._depth:
            os.lockf(self._file.fileno(), os.F_ULOCK, 0)


@contextmanager
def compiling_in_turn() -> Iterator[None]:
    """For this process and its forks, which want the same kernels at the same moment.

    One then finds in the cache what the other has compiled, and they never write to the same file at once.
    """
    with TemporaryFile() as file, event.install_listener("numba:compiler_lock", _Turns(file)):
        yield
