"""Keeps compiled kernels on disk, with two changes to numba's own cache."""

import zlib
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys

_SHARED = ("chance/*.py", "people/columns.py", "people/packed.py", "people/totals.py", "schemes/terms.py")
"""What kernels take from other files. numba's cache follows a kernel's own file only, so these go into its name."""
SHARED_FILES = sorted(path for pattern in _SHARED for path in Path(__file__).parents[1].glob(pattern))
_EDITION = zlib.crc32(b"".join(path.read_bytes() for path in SHARED_FILES))
_LATEST_TRIED = (0, 68)
"""`_QuickCache` leans on numba's internals, so a later numba loads kernels in its own way."""


class _QuickCache(FunctionCache):
    def load_overload(self, sig: Any, target_context: Any) -> Any:
        """numba would first import its whole compiler, and SciPy, which takes a seventh of a short run."""
        rtsys.initialize(target_context)
        with self._guard_against_spurious_io_errors():
            return self._load_overload(sig, target_context)
        return None


def cached(function: Any, **options: Any) -> Any:
    function.__qualname__ += f"_{_EDITION:08x}"
    try:
        compiled: Any = numba.njit(cache=True, **options)(function)
    except RuntimeError:  # neither the installation nor the user's cache folder is writable
        return numba.njit(**options)(function)
    if numba.version_info.short <= _LATEST_TRIED:
        compiled._cache = _QuickCache(function)
    return compiled
