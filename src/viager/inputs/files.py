"""Opening a file of any format, which is told from its content and never from its name."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

from viager.errors import InputError
from viager.inputs.delimited import text_grid
from viager.inputs.grid import Cell, Grid, HeaderTest, Rows, find_header, listed
from viager.inputs.labels import fold
from viager.inputs.reading import Reading, refuse_keys
from viager.inputs.snapshot import read_once

if TYPE_CHECKING:
    import polars as pl


@read_once
def read_bytes(path: str) -> bytes:
    try:
        return Path(path).read_bytes()
    except FileNotFoundError:
        raise InputError(f"{path}: no such file. Check the path, or download the file.") from None
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", error)
        raise InputError(f"{path}: cannot be read ({cause}). Give the path of a readable file.") from None


def is_workbook(content: bytes) -> bool:
    return content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def is_parquet(content: bytes) -> bool:
    return content.startswith(b"PAR1")


def open_table(path: str, content: bytes, reading: Reading, is_header: HeaderTest, sought: str) -> Grid:
    """The grid in which `is_header` finds a table. `sought` describes that header to the user."""
    if isinstance(reading.sheet, dict):
        raise InputError(f"{path}: this table is not by sex. Give `sheet` one name.")
    cure = "Rename the columns"
    if is_workbook(content):
        refuse_keys(reading, path, "a workbook", "encoding", "delimiter")
        grid = _only_table(path, content, reading, is_header)
        cure += ", or check `sheet` and `header_row`"
    elif is_parquet(content):
        whole = _parquet_grid(path, content, reading)
        grid = whole if is_header(whole.rows, 0) else None
    else:
        refuse_keys(reading, path, "a text file", "sheet")
        grid = text_grid(path, content, reading, is_header)
        cure += ", or check `header_row`, `delimiter` and `encoding`"
    if grid is None:
        row = "" if reading.header_row is None else f", line {reading.header_row}"
        raise InputError(f"{path}{row}: found no header with {sought} and rows of data below it. {cure}.")
    return grid


def _only_table(path: str, content: bytes, reading: Reading, is_header: HeaderTest) -> Grid | None:
    tables = []
    for name in [reading.sheet] if isinstance(reading.sheet, str) else sheet_names(path, content):
        grid = sheet_grid(path, content, name)
        if (header := find_header(grid, is_header, reading.header_row)) is not None:
            tables.append(replace(grid, header=header))
    if len(tables) > 1:
        names = listed([grid.sheet or "" for grid in tables])
        raise InputError(f"{path}: several sheets hold a table: {names}. Choose with `sheet`.")
    return tables[0] if tables else None


@contextmanager
def _undamaged(path: str, form: str) -> Iterator[None]:
    try:
        yield
    except (KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # the libraries are in Rust, whose panics are no `Exception`
        cause = str(error).partition("\n")[0][:120]
        raise InputError(
            f"{path}: cannot be read as {form} ({cause}). Unpack it if it is an archive, "
            "remove any password, or save or download it again."
        ) from None


@lru_cache(maxsize=2)
def _workbook(content: bytes) -> Any:
    import fastexcel

    return fastexcel.read_excel(content)


def sheet_names(path: str, content: bytes) -> list[str]:
    """The sheets' names: none unless the file is a workbook."""
    if not is_workbook(content):
        return []
    with _undamaged(path, "a workbook"):
        return list(_workbook(content).sheet_names)


def sheet_grid(path: str, content: bytes, name: str) -> Grid:
    names = sheet_names(path, content)
    matches = [name] if name in names else [other for other in names if fold(other) == fold(name)]
    if len(matches) != 1:
        raise InputError(f"{path}: has no sheet {name!r}. Set `sheet` to one of {listed(names)}.")
    with _undamaged(path, "a workbook"):
        # Read as text, numbers are rounded to nine decimals, so the sheet is read both ways.
        words, numbers = (
            _workbook(content).load_sheet(matches[0], header_row=None, skip_rows=0, dtypes=form).to_polars()
            for form in ("string", "float")
        )
    rows: Rows = [list(map(_sheet_cell, *pair)) for pair in zip(words.rows(), numbers.rows(), strict=True)]
    return Grid(path, rows, range(1, len(rows) + 1), sheet=matches[0])


def _sheet_cell(word: str | None, number: float | None) -> Cell:
    if word is None:
        return ""
    is_number = number is not None and word[-1:].isdigit() and ":" not in word
    return number if number is not None and is_number else word.strip()


def parquet_frame(path: str, content: bytes, reading: Reading) -> "pl.DataFrame":
    import polars as pl

    refuse_keys(reading, path, "a Parquet file", "sheet", "header_row", "encoding", "delimiter")
    with _undamaged(path, "Parquet"):
        return pl.read_parquet(content)


def _parquet_grid(path: str, content: bytes, reading: Reading) -> Grid:
    frame = parquet_frame(path, content, reading)
    with _undamaged(path, "Parquet"):
        rows: Rows = [list(frame.columns), *([parquet_cell(cell) for cell in row] for row in frame.rows())]
    return Grid(path, rows, range(len(rows)), row_name="row")


def parquet_cell(value: object) -> Cell:
    if value is None:
        return ""
    return float(value) if isinstance(value, int | float) else str(value).strip()
