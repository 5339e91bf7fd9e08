"""The input files of one job, each read from the disk once.

A job comes back to its files: to measure a run, for each trial of `solve`, for the further runs of a comparison. With
the bytes kept, a file that is edited or moved meanwhile changes nothing, and its hash is that of what was used.
"""

import hashlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import wraps
from pathlib import Path
from typing import Concatenate, ParamSpec

from viager.errors import InputError

Options = ParamSpec("Options")


def hash_on_disk(path: str | Path) -> str | None:
    """The SHA-256 of a file as it is now, or None if it cannot be read."""
    try:
        with Path(path).open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError:
        return None


@dataclass
class Snapshot:
    """It takes no part in whether two configurations are equal."""

    contents: dict[str, bytes] = field(default_factory=dict, compare=False, repr=False)
    read_at_load: set[str] = field(default_factory=set, compare=False, repr=False)
    """The files whose values are part of the configuration: its series."""

    def read(self, path: str) -> bytes:
        if path not in self.contents:
            try:
                self.contents[path] = Path(path).read_bytes()
            except OSError as error:
                raise InputError(f"{path}: cannot be read ({error.strerror}). Check the path") from None
        return self.contents[path]

    def hash(self, path: str) -> str | None:
        """The SHA-256 of the file as it was read, or else of the file that would be read."""
        return hashlib.sha256(self.contents[path]).hexdigest() if path in self.contents else hash_on_disk(path)

    def for_a_new_job(self) -> "Snapshot":
        return Snapshot({path: self.contents[path] for path in self.read_at_load}, set(self.read_at_load))

    @contextmanager
    def in_use(self, loading: bool = False) -> Iterator[None]:
        """Within the block, the readers of `viager.inputs` go through this snapshot."""
        earlier, token = set(self.contents), _IN_USE.set(self)
        try:
            yield
        finally:
            _IN_USE.reset(token)
            if loading:
                self.read_at_load |= self.contents.keys() - earlier


# Series are read deep inside pydantic's validators, which no argument reaches.
_IN_USE: ContextVar[Snapshot | None] = ContextVar("snapshot", default=None)


def read_once(read: Callable[Concatenate[str, Options], bytes]) -> Callable[Concatenate[str, Options], bytes]:
    """Makes a function that reads a file go through the snapshot in use, if there is one."""

    @wraps(read)
    def through_the_snapshot(path: str, /, *arguments: Options.args, **options: Options.kwargs) -> bytes:
        snapshot = _IN_USE.get() or Snapshot()
        if path not in snapshot.contents:
            snapshot.contents[path] = read(path, *arguments, **options)
        return snapshot.contents[path]

    return through_the_snapshot
