"""Where a result lands. Its folder appears whole or not at all, and replaces nothing unless told to."""

import errno
import json
import os
import re
import shutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path
from types import TracebackType
from typing import BinaryIO, Self

from filelock import FileLock, Timeout

from viager.errors import InputError, ViagerError

OUTPUTS = Path("outputs")
OWN_FILES = ("manifest.json", "config.toml", "report.html", "csv/columns.csv")


@contextmanager
def synced(path: Path) -> Iterator[BinaryIO]:
    """A new file that is on the disk when the block ends, so that a later rename cannot overtake it."""
    with path.open("wb") as file:
        yield file
        file.flush()
        os.fsync(file.fileno())


def default_folders(name: str) -> Iterator[Path]:
    """outputs/<name>, then <name>-2 and so on."""
    name = re.sub(r"[^\w+.-]+", "-", name).strip(".-")[:100] or "run"
    return (OUTPUTS / (name if number == 1 else f"{name}-{number}") for number in count(1))


def work_folder(folder: Path) -> Path:
    folder = folder.resolve()
    return folder.with_name(folder.name + ".partial")


def _occupied(path: Path) -> bool:
    return path.exists() and not (path.is_dir() and not any(path.iterdir()))


def _written_by_viager(folder: Path) -> set[Path] | None:
    """The files of the result in `folder`, or None if it holds none."""
    try:
        manifest = json.loads((folder / "manifest.json").read_bytes())
        tables, inner = manifest["tables"], [folder / name for name in manifest.get("folders", ())]
        names = [*OWN_FILES, *(name for table in tables for name in (f"{table}.parquet", f"csv/{table}.csv"))]
    except (OSError, ValueError, KeyError, TypeError):
        return None
    nested = (_written_by_viager(path) or path.rglob("*.parquet") for path in inner if path.parent == folder != path)
    return {folder / name for name in names}.union(*nested) if "format_version" in manifest else None


class Destination:
    """A claim on `folder`, held while the work is done in `<folder>.partial`.

    What is put in `work / "kept"` survives a failure, and is there for a later claim with `resume`.
    """

    def __init__(self, folder: Path, force: bool = False, resume: bool = False) -> None:
        self.folder, self._force = folder, force
        try:
            self._refuse_to_overwrite()
            self.work = work_folder(folder)
            self.kept, self._lock = self.work / "kept", FileLock(self.work / "viager.lock")
            if self.work.exists() and {path.name for path in self.work.iterdir()} - {
                "viager.lock",
                "kept",
                "stage",
                "replaced",
            }:
                raise InputError(f"{self.work} is in the way, and is not viager's: move it, or choose another --out")
            self.work.mkdir(parents=True, exist_ok=True)
            self._lock.acquire(timeout=0)
        except Timeout:
            raise InputError(f"{folder} is being written by another run: wait, or choose another --out") from None
        except OSError as error:
            raise InputError(f"{folder} cannot be written ({error.strerror}): choose another --out") from None
        try:
            if (self.work / "replaced").exists() and not folder.exists():  # killed between the two renames
                (self.work / "replaced").rename(folder)
            self._refuse_to_overwrite()  # another run may have finished meanwhile
            if _occupied(self.kept) and not (resume or force):
                raise InputError(
                    f"{self.work} holds an interrupted run: go on with --resume, or start again with --force"
                )
        except InputError:
            self.close()
            raise
        if not resume:
            shutil.rmtree(self.kept, ignore_errors=True)

    @classmethod
    def choose(cls, out: Path | None, name: str, force: bool = False, resume: bool = False) -> Self:
        """`out`, or else the first free folder named after the run."""
        if out is not None or force:
            return cls(out or next(default_folders(name)), force, resume)
        for folder in default_folders(name):
            try:
                return cls(folder, resume=resume)
            except InputError:
                if not (folder.exists() or work_folder(folder).exists()):
                    raise
        raise AssertionError

    def _refuse_to_overwrite(self) -> None:
        if not _occupied(self.folder):
            if self.folder.resolve() == Path.cwd():
                raise InputError(f"{self.folder} is the current folder, which cannot be replaced: name one inside it")
        elif _written_by_viager(self.folder) is None:
            raise InputError(f"{self.folder} exists and is not a viager result: choose another --out")
        elif not self._force:
            raise InputError(f"{self.folder} holds an earlier result: choose another --out, or replace it with --force")

    def publish(self, write: Callable[[Path], object]) -> Path:
        """`write` fills a hidden folder, which then takes the final name in one step."""
        stage, replaced, folder = self.work / "stage", self.work / "replaced", self.folder.resolve()
        for leftover in (stage, replaced):
            shutil.rmtree(leftover, ignore_errors=True)
        stage.mkdir()
        write(stage)
        self._refuse_to_overwrite()
        if folder.exists():
            ours = _written_by_viager(folder) or set()
            for path in folder.rglob("*"):  # the user's own files are not part of the result that is replaced
                copy = stage / path.relative_to(folder)
                if path not in ours and (path.is_symlink() or not path.is_dir()) and not copy.exists():
                    copy.parent.mkdir(parents=True, exist_ok=True)
                    shutil.copy2(path, copy, follow_symlinks=False)
            folder.rename(replaced)
        stage.rename(folder)
        shutil.rmtree(self.kept, ignore_errors=True)
        return self.folder

    def close(self) -> None:
        shutil.rmtree(self.work / "stage", ignore_errors=True)
        if self.folder.exists():
            shutil.rmtree(self.work / "replaced", ignore_errors=True)
        self._lock.release()
        if not (_occupied(self.kept) or (self.work / "replaced").exists()):
            for remove in (self.kept.rmdir, (self.work / "viager.lock").unlink, self.work.rmdir):
                with suppress(OSError):
                    remove()

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        self.close()
        if isinstance(error, OSError) and error.errno in (
            errno.ENOSPC,
            errno.EDQUOT,
            errno.EFBIG,
            errno.EACCES,
            errno.EROFS,
        ):
            then = "go on with --resume" if _occupied(self.kept) else "run again"
            raise ViagerError(
                f"{self.folder} could not be written: {os.strerror(error.errno)}. No earlier result was touched. "
                f"Make room, then {then}."
            ) from None
