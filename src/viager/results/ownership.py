"""Which files of a folder viager wrote, and so may replace. All the others are the user's."""

import json
import math
import os
import shutil
from collections.abc import Iterator
from itertools import product
from pathlib import Path
from typing import Any

IN_EVERY_RESULT = ("manifest.json", "config.toml", "report.html")
SWEEP_DATA = "data"
CSV_INDEX, CSV_INDEX_HEADER = "csv/columns.csv", "table,column,unit,meaning".encode("utf-8-sig")
MOST_RUNS = 100_000
"""Of a sweep."""


def is_left_by_a_file_browser(path: Path) -> bool:
    return path.name in (".DS_Store", "Thumbs.db", "desktop.ini", ".directory") or path.name.startswith("._")


def names_in(folder: Path) -> set[str]:
    """What the folder holds, if there is such a folder. Looking at a folder in Finder or Explorer adds nothing."""
    return {path.name for path in folder.iterdir() if not is_left_by_a_file_browser(path)} if folder.is_dir() else set()


def is_occupied(path: Path) -> bool:
    return bool(names_in(path)) if path.is_dir() else path.exists()


def sweep_part(point: int, replication: int) -> str:
    """Where a sweep's folder holds one run's share of the data set."""
    return f"{SWEEP_DATA}/point={point}/replication={replication}/part-0.parquet"


def written_by_viager(folder: Path) -> set[Path] | None:
    """The files of the result in `folder`, by its manifest, or None if it holds no result."""
    try:
        manifest = json.loads((folder / "manifest.json").read_bytes())
        if "format_version" not in manifest:
            return None
        files = {folder / name for name in _listed(manifest, has_csv=_has_csv_tables(folder))}
        inner = [folder / name for name in manifest.get("folders", ()) if name.isidentifier()]
    except (OSError, ValueError, LookupError, TypeError, AttributeError, RecursionError):
        return None
    return files.union(*(written_by_viager(path) or () for path in inner if not path.is_symlink()))


def _listed(manifest: dict[str, Any], has_csv: bool) -> Iterator[str]:
    yield from IN_EVERY_RESULT
    yield from (f"{table}.parquet" for table in manifest["tables"])
    if has_csv:
        yield CSV_INDEX
        yield from (f"csv/{table}.csv" for table in manifest["tables"])
    if "checksums" in manifest:
        yield from manifest["checksums"]
    elif manifest.get("kind") == "sweep":  # one without checksums gives only the size of its grid
        points, replications = math.prod(map(len, manifest["vary"].values())), manifest["replications"]
        if 0 < points * replications <= MOST_RUNS:
            yield from (sweep_part(*place) for place in product(range(points), range(replications)))


def _has_csv_tables(folder: Path) -> bool:
    """`viager report --csv` leaves the manifest as it is. Its list of columns shows that it has been here."""
    try:
        with (folder / CSV_INDEX).open("rb") as file:
            return file.read(len(CSV_INDEX_HEADER)) == CSV_INDEX_HEADER
    except OSError:
        return False


def files_to_keep(folder: Path, inputs: list[str]) -> list[Path]:
    """What must outlive the result in `folder`, relative to it: the user's files, and the next result's `inputs`."""
    folder = folder.resolve()
    replaceable = (written_by_viager(folder) or set()) - {Path(path).resolve() for path in inputs}
    return [path.relative_to(folder) for path in _leaves(folder) if path not in replaceable] if folder.is_dir() else []


def _leaves(folder: Path) -> Iterator[Path]:
    """Files, links and empty folders."""
    for path in sorted(folder.iterdir()):
        has_more = path.is_dir() and not path.is_symlink() and any(path.iterdir())
        yield from _leaves(path) if has_more else [path]


def first_clash(kept: list[Path], folder: Path, stage: Path) -> Path | None:
    """The first of the files to keep whose name, or whose folder's name, the new result in `stage` has taken."""
    for name in kept:
        old, new = folder / name, stage / name
        both_are_folders = old.is_dir() and not old.is_symlink() and new.is_dir()
        if (new.exists() and not both_are_folders) or any((stage / parent).is_file() for parent in name.parents):
            return old
    return None


def carry_over(kept: list[Path], folder: Path, stage: Path) -> None:
    """The earlier folder stays whole, since the new one may yet fail to take its place."""
    for name in kept:
        old, new = folder / name, stage / name
        if is_left_by_a_file_browser(old) and not new.parent.exists():
            continue
        new.parent.mkdir(parents=True, exist_ok=True)
        if old.is_dir() and not old.is_symlink():
            new.mkdir(exist_ok=True)
            continue
        try:
            os.link(old, new, follow_symlinks=False)  # takes no room, and a program that has it open goes on writing
        except (OSError, NotImplementedError):
            shutil.copy2(old, new, follow_symlinks=False)
