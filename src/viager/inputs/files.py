"""Opening a file of any format, which is told from its content and never from its name."""

import io
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

from viager.errors import InputError
from viager.inputs.delimited import text_grid
from viager.inputs.extent import check_reach, check_sheet, check_workbook
from viager.inputs.grid import Cell, Grid, HeaderTest, Rows, find_header, listed
from viager.inputs.labels import fold
from viager.inputs.limits import ALL_COUNTRIES_SIZE, TABLE, Limits
from viager.inputs.reading import Reading, refuse_keys
from viager.inputs.snapshot import read_once
from viager.inputs.unpacking import unpack

if TYPE_CHECKING:
    import polars as pl


def read_table_file(path: str, reading: Reading) -> bytes:
    """A table's content, unpacked."""
    limits = TABLE if reading.country is None else replace(TABLE, size=ALL_COUNTRIES_SIZE)
    return unpack(path, read_within(path, limits), reading, TABLE)


def read_within(path: str, limits: Limits) -> bytes:
    with suppress(OSError, ValueError):  # read_bytes says what is wrong with the path
        limits.check_size(path, Path(path).stat().st_size)
        if Path(path).is_char_device():
            raise InputError(f"{path}: is a device, which may have no end. Give the path of a file.")
    return read_bytes(path)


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


def open_table(
    path: str, content: bytes, reading: Reading, is_header: HeaderTest, sought: str, limits: Limits = TABLE
) -> Grid:
    """The grid in which `is_header` finds a table. `sought` describes that header to the user."""
    if isinstance(reading.sheet, dict):
        raise InputError(f"{path}: this table is not by sex. Give `sheet` one name.")
    cure = "Rename the columns"
    if is_workbook(content):
        refuse_keys(reading, path, "a workbook", "encoding", "delimiter")
        grid = _only_table(path, content, reading, is_header, limits)
        cure += ", or check `sheet` and `header_row`"
    elif is_parquet(content):
        whole = _parquet_grid(path, content, reading)
        grid = whole if is_header(whole.rows, 0) else None
    else:
        refuse_keys(reading, path, "a text file", "sheet")
        grid = text_grid(path, content, reading, is_header, limits)
        cure += ", or check `header_row`, `delimiter` and `encoding`"
    if grid is None:
        row = "" if reading.header_row is None else f", line {reading.header_row}"
        raise InputError(f"{path}{row}: found no header with {sought} and rows of data below it. {cure}.")
    return grid


def _only_table(path: str, content: bytes, reading: Reading, is_header: HeaderTest, limits: Limits) -> Grid | None:
    tables = []
    for name in [reading.sheet] if isinstance(reading.sheet, str) else sheet_names(path, content, limits):
        grid = sheet_grid(path, content, name, limits)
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
    except (KeyboardInterrupt, SystemExit, InputError):
        raise
    except BaseException as error:  # the libraries are in Rust, whose panics are no `Exception`
        cause = str(error).partition("\n")[0][:120]
        raise InputError(
            f"{path}: cannot be read as {form} ({cause}). Remove any password, or save or download it again."
        ) from None


@lru_cache(maxsize=2)
def _workbook(path: str, content: bytes, limits: Limits) -> Any:
    import fastexcel

    check_workbook(path, content, limits)
    return fastexcel.read_excel(content)


def sheet_names(path: str, content: bytes, limits: Limits = TABLE) -> list[str]:
    """The sheets' names: none unless the file is a workbook."""
    if not is_workbook(content):
        return []
    with _undamaged(path, "a workbook"):
        return list(_workbook(path, content, limits).sheet_names)


def sheet_grid(path: str, content: bytes, name: str, limits: Limits) -> Grid:
    names = sheet_names(path, content, limits)
    matches = [name] if name in names else [other for other in names if fold(other) == fold(name)]
    if len(matches) != 1:
        raise InputError(f"{path}: has no sheet {name!r}. Set `sheet` to one of {listed(names)}.")
    with _undamaged(path, "a workbook"):
        check_sheet(path, content, matches[0], limits)

        def load(form: str) -> "pl.DataFrame":
            sheet = _workbook(path, content, limits).load_sheet(matches[0], header_row=None, skip_rows=0, dtypes=form)
            check_reach(f"{path}, sheet {matches[0]!r}", sheet.height, sheet.width, limits)
            return sheet.to_polars()

        # Read as text, numbers are rounded to nine decimals, so the sheet is read both ways.
        words, numbers = load("string"), load("float")
    rows: Rows = [list(map(_sheet_cell, *pair)) for pair in zip(words.rows(), numbers.rows(), strict=True)]
    return Grid(path, rows, range(1, len(rows) + 1), sheet=matches[0])


def _sheet_cell(word: str | None, number: float | None) -> Cell:
    if word is None:
        return ""
    is_number = number is not None and word[-1:].isdigit() and ":" not in word
    return number if number is not None and is_number else word.strip()


def parquet_frame(path: str, content: bytes, reading: Reading, limits: Limits) -> "pl.DataFrame":
    import polars as pl
    from pyarrow import parquet

    refuse_keys(reading, path, "a Parquet file", "sheet", "header_row", "encoding", "delimiter")
    with _undamaged(path, "Parquet"):
        about = parquet.read_metadata(io.BytesIO(content))
        limits.check_shape(path, about.num_rows, about.num_rows * about.num_columns, typed=True)
        limits.check_size(path, sum(about.row_group(group).total_byte_size for group in range(about.num_row_groups)))
        return pl.read_parquet(content)


def _parquet_grid(path: str, content: bytes, reading: Reading) -> Grid:
    frame = parquet_frame(path, content, reading, TABLE)
    with _undamaged(path, "Parquet"):
        rows: Rows = [list(frame.columns), *([parquet_cell(cell) for cell in row] for row in frame.rows())]
    return Grid(path, rows, range(len(rows)), row_name="row")


def parquet_cell(value: object) -> Cell:
    if value is None:
        return ""
    return float(value) if isinstance(value, int | float) else str(value).strip()
