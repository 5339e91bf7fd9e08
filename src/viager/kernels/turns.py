"""Processes that share a cache compile one at a time."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from tempfile import TemporaryFile
from typing import IO, Any

from numba.core import event

from viager.kernels.compiling import kernel_keeping_gil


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


@kernel_keeping_gil
def load_the_compiler() -> None:
    """numba takes a second over the first kernel that is called. Forks that are made afterwards are spared it."""
