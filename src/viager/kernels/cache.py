"""Keeps compiled kernels on disk, and throws away those that are damaged or out of date, to be compiled again.

numba writes an index (.nbi) for each kernel, and a file of machine code (.nbc) for each set of argument types. It
trusts both, so a seal beside each file of code holds its checksum.
"""

import atexit
import math
import pickle
import pickletools
import time
import zlib
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba

EDITION = f"{zlib.crc32(b''.join(path.read_bytes() for path in sorted(Path(__file__).parent.glob('*.py')))):08x}"
"""numba notices a change only in a kernel's own file, and kernels call each other. So this goes into their names."""


def cached(function: Any, **options: Any) -> Any:
    function.__qualname__ += f"_{EDITION}"
    try:
        compiled: Any = numba.njit(cache=True, **options)(function)
    except RuntimeError:  # neither the installation nor the user's cache folder is writable
        return numba.njit(**options)(function)
    _look_after(Path(compiled.stats.cache_path))
    return compiled


@cache
def _look_after(folder: Path) -> None:
    _clean(folder, math.inf)
    atexit.register(_clean, folder, time.time())  # which seals what this process has compiled


def _clean(folder: Path, started: float) -> None:
    """Files written since `started` are new, and get a new seal."""
    for path in [*folder.glob("*.nbi"), *folder.glob("*.nbc")]:
        seal = path.with_name(f"{path.name}.seal")
        with suppress(OSError):  # another process may be doing the same
            if path.stat().st_mtime >= started:
                seal.unlink(missing_ok=True)
            sound = _unpickles(path) if path.suffix == ".nbi" else _matches_its_seal(path, seal)
            if not (sound and EDITION in path.name):
                seal.unlink(missing_ok=True)
                path.unlink()


def _matches_its_seal(path: Path, seal: Path) -> bool:
    checksum = zlib.crc32(path.read_bytes()).to_bytes(4)
    if seal.is_file() and (sealed := seal.read_bytes()):
        return sealed == checksum
    if not _is_whole(path):
        return False
    seal.write_bytes(checksum)
    return True


def _is_whole(code: Path) -> bool:
    """It is only parsed. To unpickle it would import kernels, one of which is being imported."""
    try:
        list(pickletools.genops(code.read_bytes()))
    except ValueError:
        return False
    return True


def _unpickles(index: Path) -> bool:
    """It holds numba's version, and then the pickled list of its files."""
    with index.open("rb") as file:
        try:
            if pickle.load(file) == numba.__version__:
                pickle.load(file)
        except Exception:  # damaged bytes can raise anything
            return False
    return True
