"""What a run's folder says of itself."""

import hashlib
import platform
from collections.abc import Mapping, Sequence
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

from viager.config.files import files_of
from viager.config.schema import Config

FORMAT_VERSION = 1
PACKAGES = ("viager", "numpy", "numba", "polars", "mesa")


@cache
def versions() -> dict[str, str]:
    return {"python": platform.python_version(), **{name: version(name) for name in PACKAGES}}


def input_hashes(config: Config) -> dict[str, str]:
    """The SHA-256 of each file that the configuration names."""
    hashes = {}
    for path in files_of(config.raw):
        with Path(path).open("rb") as file:
            hashes[path] = hashlib.file_digest(file, "sha256").hexdigest()
    return hashes


def manifest_of(config: Config, notes: Sequence[str] = (), warnings: Mapping[str, int] | None = None) -> dict[str, Any]:
    return {
        "format_version": FORMAT_VERSION,
        "versions": versions(),
        "inputs": input_hashes(config),
        "notes": list(notes),
        "warnings": [f"{message} (first in {year})." for message, year in (warnings or {}).items()],
    }
