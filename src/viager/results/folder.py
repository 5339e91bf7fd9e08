"""Writes and reads the files of a result. Reading parses Parquet, JSON and TOML, and runs nobody's code."""

import json
import os
import tomllib
from pathlib import Path
from typing import Any

import polars as pl
import tomli_w

from viager.errors import InputError
from viager.inputs.carried import CARRIED
from viager.results.destination import synced
from viager.results.manifest import FORMAT_VERSION
from viager.results.result import Result
from viager.results.units import unit_of


def write_table(name: str, table: pl.DataFrame, path: Path, metadata: dict[str, str] | None = None) -> None:
    """Units go in each column's metadata, and together under the file's key `units`."""
    import pyarrow as pa
    import pyarrow.parquet as pq

    arrow = table.to_arrow()
    units = {column: known for column in table.columns if (known := unit_of(name, column))}
    fields = [
        field.with_metadata(dict(zip(("unit", "description"), units[field.name], strict=True)))
        if field.name in units
        else field
        for field in arrow.schema
    ]
    all_units = json.dumps({column: unit for column, (unit, _) in units.items()})
    schema = pa.schema(fields, {"units": all_units, **(metadata or {})})
    text = [column for column, kind in table.schema.items() if kind == pl.String]
    with synced(path) as file:
        pq.write_table(pa.Table.from_arrays(arrow.columns, schema=schema), file, use_dictionary=text)


def write_files(result: Result, folder: Path) -> None:
    for name, table in result.tables.items():
        carries = name == "population" and CARRIED in result.manifest
        write_table(name, table, folder / f"{name}.parquet", {CARRIED: result.manifest[CARRIED]} if carries else None)
    with synced(folder / "config.toml") as file:
        tomli_w.dump(result.settings, file)
    with synced(folder / "manifest.json") as file:
        file.write(json.dumps({**result.manifest, "tables": list(result.tables)}, indent=2).encode())


def read_manifest(path: Path) -> dict[str, Any]:
    """The JSON file of a result or a checkpoint, if this version can read its format."""
    try:
        manifest = json.loads(path.read_bytes())
        version = manifest["format_version"]
        newer = version > FORMAT_VERSION
    except (FileNotFoundError, NotADirectoryError):
        raise InputError(
            f"{path.parent} is not a viager result: it has no {path.name}. Name the folder that a run wrote"
        ) from None
    except (OSError, ValueError, KeyError, TypeError, RecursionError):
        raise InputError(f"{path} is damaged: restore it from a copy, or run again") from None
    if newer:
        raise InputError(f"{path} has format {version}, and this viager reads up to {FORMAT_VERSION}: upgrade viager")
    return dict(manifest)


def read(folder: str | os.PathLike[str]) -> Result:
    """Opens the folder of a run, a comparison or a sweep."""
    folder = Path(folder)
    manifest = read_manifest(folder / "manifest.json")
    names = manifest.get("tables")
    if not isinstance(names, list) or not all(isinstance(name, str) and name.isidentifier() for name in names):
        raise InputError(f"{folder / 'manifest.json'} is damaged: restore it from a copy, or run again")
    path, tables = folder / "config.toml", {}
    try:
        settings = tomllib.loads(path.read_text(encoding="utf-8-sig"))
        for name in names:
            path = folder / f"{name}.parquet"
            with path.open("rb") as file:
                tables[name] = pl.read_parquet(file)
    except (OSError, ValueError, pl.exceptions.PolarsError, pl.exceptions.PanicException):
        raise InputError(f"{path} is missing or damaged: restore it from a copy, or run again") from None
    result = Result(settings, tables, manifest)
    result.folder = folder
    return result
