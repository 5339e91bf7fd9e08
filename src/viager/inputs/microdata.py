"""Tables with a row for each person."""

from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from viager.arrays import Column, Flags, Floats
from viager.errors import InputError
from viager.inputs import labels
from viager.inputs.body import check_widths, holds_data, is_aside
from viager.inputs.carried import read_carried
from viager.inputs.files import is_parquet, open_table, parquet_cell, parquet_frame, read_within
from viager.inputs.grid import Cell, Grid, Rows, cell_at, text
from viager.inputs.limits import Limits, microdata_limits
from viager.inputs.numbers import read_numbers
from viager.inputs.reading import AGE_TABLE_KEYS, Reading, refuse_keys
from viager.inputs.results import OLDEST, Microdata
from viager.inputs.sexes import code_sexes, read_sexes
from viager.inputs.unpacking import unpack

if TYPE_CHECKING:
    import polars as pl

SOUGHT = "columns named `sex`, and `age` or `birth_year`,"
FRENCH = {"poids": "weight", "ponderation": "weight", "groupe": "group", "salaire": "wage", "age": "age"}
TRUTHS = {"true": 1.0, "vrai": 1.0, "yes": 1.0, "oui": 1.0, "false": 0.0, "faux": 0.0, "no": 0.0, "non": 0.0}
IDENTIFIERS = ("id", "partner")
EXACT = 2**53

# An error about a person (counted from 0) in a named column.
Failure = Callable[[str, int, str], InputError]


def read_microdata(path: str, reading: Reading) -> Microdata:
    """`sex` as 0 for women and 1 for men, `group` as text, and all else as floats with NaN for blanks."""
    refuse_keys(reading, path, "micro-data", "column", "per", "country", *AGE_TABLE_KEYS)
    limits = microdata_limits()
    content = unpack(path, read_within(path, limits), reading, limits)
    read = _from_parquet if is_parquet(content) else _from_cells
    grid, columns, failure = read(path, content, reading, limits)
    _check(columns, failure)
    weights = f", standing for {columns['weight'].sum():,.0f}" if "weight" in columns else ""
    people = f"{len(columns['sex']):,} people{weights}"
    notes = (grid.note(people, f"{1 - columns['sex'].mean():.1%} of rows are women"),)
    return Microdata(columns, notes, read_carried(path, content) if is_parquet(content) else None)


def _name(cell: Cell) -> str:
    plain = labels.words(cell)
    if labels.SEX_HEADER.fullmatch(plain):
        return "sex"
    if labels.COHORT_HEADER.fullmatch(plain) and "cohort" not in plain and plain != "generation":
        return "birth_year"
    return FRENCH.get(plain, text(cell).strip().lower())


def _is_header(rows: Rows, row: int) -> bool:
    names = set(map(_name, rows[row]))
    return "sex" in names and bool(names & {"age", "birth_year"})


def _names(grid: Grid) -> dict[str, int]:
    names: dict[str, int] = {}
    for column, name in enumerate(map(_name, grid.rows[grid.header])):
        if name and names.setdefault(name, column) != column:
            raise grid.error(f"two columns are named {name!r}. Rename one.", grid.header, column)
    return names


def _from_cells(path: str, content: bytes, reading: Reading, limits: Limits) -> tuple[Grid, dict[str, Column], Failure]:
    grid = open_table(path, content, reading, _is_header, SOUGHT, limits)
    names = _names(grid)
    rows = [row for row in range(grid.header + 1, len(grid.rows)) if _is_person(grid, row, names["sex"])]
    if not rows:
        raise grid.error("has nobody below this header. Add a row for each person.", grid.header)
    check_widths(grid, rows)
    columns: dict[str, Column] = {}
    remarks = []
    for name, column in names.items():
        if name == "sex":
            sexes, remark = read_sexes(grid, rows, column, reading, totals=False)
            columns[name] = np.array(sexes)
        elif name == "group":
            columns[name], remark = (
                np.array([text(cell_at(grid.rows[row], column)) for row in rows], object),
                "",
            )
        else:
            columns[name], remark = _numbers(grid, rows, column, name, reading)
        remarks.append(remark)

    def failure(problem: str, person: int, name: str) -> InputError:
        return grid.error(problem, rows[person], names[name])

    return replace(grid, remarks=(*grid.remarks, *remarks)), columns, failure


def _is_person(grid: Grid, index: int, sex_column: int) -> bool:
    row = grid.rows[index]
    if labels.parse_sex(cell_at(row, sex_column)) in (0, 1):
        return True
    return not is_aside(row) and holds_data(row)


def _numbers(grid: Grid, rows: list[int], column: int, name: str, reading: Reading) -> tuple[Floats, str]:
    for row in rows:
        cell = cell_at(grid.rows[row], column)
        if isinstance(cell, str) and cell.lower() in TRUTHS:
            grid.rows[row][column] = TRUTHS[cell.lower()]
        elif name in IDENTIFIERS and cell == str(EXACT + 1):
            # The one whole number beyond the limit that a float would round back within it.
            grid.rows[row][column] = EXACT + 2.0
    values, percent, remark = read_numbers(grid, [(row, column) for row in rows], reading.decimal)
    return values / 100 if percent else values, remark


def _from_parquet(
    path: str, content: bytes, reading: Reading, limits: Limits
) -> tuple[Grid, dict[str, Column], Failure]:
    import polars as pl

    frame = parquet_frame(path, content, reading, limits)
    grid = Grid(path, [list(frame.columns)], range(frame.height + 1), row_name="row")
    if not _is_header(grid.rows, 0) or not frame.height:
        raise grid.error(f"needs {SOUGHT} and a row for each person. Rename or add them.")

    def failure(problem: str, person: int, name: str) -> InputError:
        return grid.error(problem, person + 1)

    columns: dict[str, Column] = {}
    remarks = []
    for name, index in _names(grid).items():
        series = frame.to_series(index)
        textual = series.dtype in (pl.String, pl.Categorical, pl.Enum)
        if not (textual or series.dtype.is_numeric() or series.dtype in (pl.Boolean, pl.Null)):
            raise grid.error(f"column {name!r} holds {series.dtype}, not numbers. Convert or remove it.")
        if name == "sex":
            columns[name], remark = _parquet_sexes(series, reading, failure)
            remarks.append(remark)
        elif name == "group":
            distinct, position = _distinct(series)
            columns[name] = np.array([label.strip() for label in distinct], object)[position]
        elif textual:
            cells = replace(grid, rows=[[name], *([parquet_cell(cell)] for cell in series)])
            columns[name], remark = _numbers(cells, list(range(1, frame.height + 1)), 0, name, reading)
            remarks.append(remark)
        else:
            columns[name] = series.cast(pl.Float64).to_numpy(writable=True)
            if name in IDENTIFIERS and series.dtype.is_integer():
                columns[name][(series.cast(pl.Int128).abs() > EXACT).fill_null(False).to_numpy()] = EXACT + 2.0
    return replace(grid, remarks=tuple(remarks)), columns, failure


def _distinct(series: "pl.Series") -> tuple[list[str], Column]:
    """A column's labels, and each row's position among them."""
    import polars as pl

    written = series.cast(pl.String).fill_null("")
    distinct = written.unique(maintain_order=True).to_list()
    return distinct, written.cast(pl.Enum(distinct)).to_physical().to_numpy()


def _parquet_sexes(series: "pl.Series", reading: Reading, failure: Failure) -> tuple[Column, str]:
    distinct, position = _distinct(series)

    def error(problem: str, cell: Cell) -> InputError:
        return failure(problem, int(np.argmax(position == distinct.index(str(cell)))), "sex")

    codes, remark = code_sexes(distinct, reading, False, error)
    return np.array(list(codes.values()))[position], remark


def _check(columns: dict[str, Column], failure: Failure) -> None:
    def refuse(name: str, wrong: Flags, rule: str) -> None:
        for person in np.flatnonzero(wrong)[:1]:
            value = columns[name][person]
            shown = "blank" if np.isnan(value) else f"{value:.15g}"
            raise failure(f"`{name}` is {shown}, but must be {rule}. Correct it.", int(person), name)

    for name, values in columns.items():
        if name in ("sex", "group"):
            continue
        refuse(name, np.isinf(values), "finite")
        if name == "weight":
            refuse(name, ~(values > 0), "positive")
        elif name == "age":
            refuse(name, ~((values >= 0) & (values < OLDEST + 1)), f"from 0 to {OLDEST}")
        elif name == "birth_year":
            refuse(name, ~(np.abs(values) < 10_000) | (values != np.floor(values)), "a year")
        elif name in IDENTIFIERS:
            refuse(name, (np.abs(values) > EXACT) | (values % 1 > 0), "a whole number up to 2**53")
    if "id" in columns:
        ids = columns["id"]
        refuse("id", np.isnan(ids), "given for everybody")
        order = ids.argsort(kind="stable")
        repeated = np.zeros(len(ids), dtype=bool)
        repeated[order[1:]] = np.diff(ids[order]) == 0
        refuse("id", repeated, "different from those of earlier rows")
