"""The general table by age: ages down or across, with years and sexes in columns or in headers."""

import re
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from viager.inputs import labels
from viager.inputs.body import data_rows, has_data_below, is_aside
from viager.inputs.columns import Heading, choose_columns, parse_headings
from viager.inputs.grid import Cell, Grid, Rows, cell_at, quoted, text
from viager.inputs.kinds import MORTALITY, Kind
from viager.inputs.labels import Ages, calendar_year, columns_named, parse_ages, parse_year
from viager.inputs.limits import check_values
from viager.inputs.numbers import is_number
from viager.inputs.reading import Reading, refuse_keys
from viager.inputs.sexes import read_sexes

SOUGHT = "a column named `age` (or ages across)"


class Entry(NamedTuple):
    """What one cell of the table is about."""

    sex: int | None
    year: int | None
    ages: Ages
    row: int
    column: int


@dataclass(frozen=True)
class Layout:
    entries: list[Entry]
    headings: list[Heading]  # of the columns of values; none where ages run across
    unread: list[Heading]  # of the other columns of numbers
    keys: str  # the headers of the other columns
    by_cohort: bool
    remark: str


def is_age_header(rows: Rows, row: int) -> bool:
    return _age_column(rows, row) is not None or bool(_ages_across(rows, row))


def _age_column(rows: Rows, row: int) -> int | None:
    header = rows[row]
    columns = columns_named(header, labels.AGE_HEADER)
    # Above ages down and years across, the corner is often left empty.
    if not columns and len(header) > 2 and header[0] == "" and all(map(calendar_year, header[1:3])):
        columns = [0]
    columns = [column for column in columns if not re.fullmatch(r"age ?\d+", labels.words(header[column]))]
    return next((at for at in columns if has_data_below(rows, row, at, parse_ages, labels.AGE_HEADER)), None)


def _ages_across(rows: Rows, row: int) -> dict[int, Ages]:
    header = rows[row]
    ages = {column: age for column, cell in enumerate(header) if (age := parse_ages(cell)) is not None}
    if len(ages) < 3 or 0 in ages or any(a.first >= b.first for a, b in pairwise(ages.values())):
        return {}
    keys = header[: min(ages)]
    if any(map(is_number, keys)) or any(labels.parse_sex(key) is not None for key in keys):
        return {}
    found = has_data_below(rows, row, 0, _year_or_sex)
    return ages if found else {}


def _year_or_sex(cell: Cell) -> int | None:
    return labels.parse_sex(cell) if parse_year(cell) is None else parse_year(cell)


def read_layout(grid: Grid, kind: Kind, reading: Reading) -> Layout:
    header = grid.rows[grid.header]
    chosen = reading.header_row is not None
    age_column = _age_column(grid.rows, grid.header)
    sex_column = _only(grid, labels.SEX_HEADER)
    year_column, cohort_column = _only(grid, labels.YEAR_HEADER), _only(grid, labels.COHORT_HEADER)
    if age_column is None:
        rows = data_rows(grid, 0, _year_or_sex, "a year or a sex", chosen)
        if 0 not in (sex_column, year_column, cohort_column):
            is_year = calendar_year(grid.rows[rows[0]][0]) is not None
            year_column, sex_column = (0, sex_column) if is_year else (year_column, 0)
    else:
        rows = data_rows(grid, age_column, parse_ages, "an age or a group such as 5-9 or 100+", chosen)
    if not rows:
        raise grid.error("has no rows of data below this header. Check `header_row`.", grid.header)
    keys = {age_column, sex_column, year_column, cohort_column} - {None}

    # A pyramid may show each age's year of birth, which then adds nothing.
    by_cohort = kind is MORTALITY and year_column is None and cohort_column is not None
    years = _years(grid, rows, cohort_column if by_cohort else year_column)
    sexes: list[int | None] = [None] * len(rows)
    remark = ""
    if sex_column is not None:
        found, remark = read_sexes(grid, rows, sex_column, reading, totals=True)
        sexes = list(found)
    else:
        refuse_keys(reading, grid.path, "a table without a column of sexes", "sex_labels")

    headings: list[Heading] = []
    unread: list[Heading] = []
    if age_column is None:
        refuse_keys(reading, grid.path, "a table with ages across", "column")
        across = _ages_across(grid.rows, grid.header)
        _check_unread(grid, rows, {*across, *keys})
        check_values(grid.path, len(rows) * len(across))
        entries = [
            Entry(sex, year, ages, row, column)
            for row, sex, year in zip(rows, sexes, years, strict=True)
            for column, ages in across.items()
        ]
    else:
        every = parse_headings(_headers(grid, rows, keys), kind)
        headings = choose_columns(grid, every, kind, reading)
        read = {each.column for each in headings}
        unread = [each for each in every if each.column not in read]
        check_values(grid.path, len(rows) * len(headings))
        entries = [
            Entry(_either(each.sex, sex), _either(year, each.year), age, row, each.column)
            for row, sex, year in zip(rows, sexes, years, strict=True)
            if (age := parse_ages(grid.rows[row][age_column])) is not None
            for each in headings
        ]
    named = " ".join(text(header[column]) for column in keys if column is not None)
    return Layout(entries, headings, unread, named, by_cohort, remark)


def _either(first: int | None, second: int | None) -> int | None:
    return second if first is None else first


def _only(grid: Grid, pattern: re.Pattern[str]) -> int | None:
    columns = columns_named(grid.rows[grid.header], pattern)
    if len(columns) > 1:
        first, second = (quoted(grid.rows[grid.header][column]) for column in columns[:2])
        raise grid.error(f"columns {first} and {second} say the same thing. Remove one.", grid.header)
    return columns[0] if columns else None


def _years(grid: Grid, rows: list[int], column: int | None) -> list[int | None]:
    if column is None:
        return [None] * len(rows)
    years = [parse_year(cell_at(grid.rows[row], column)) for row in rows]
    if None in years:
        row = rows[years.index(None)]
        label = quoted(cell_at(grid.rows[row], column))
        raise grid.error(f"{label} is not a year. Write one year on each row, as in 2020.", row, column)
    return years


def _check_unread(grid: Grid, rows: list[int], read: set[int | None]) -> None:
    for column, label in enumerate(grid.rows[grid.header]):
        if column not in read and not is_aside([label]) and is_number(cell_at(grid.rows[rows[0]], column)):
            raise grid.error(f"{quoted(label)} is not an age. Correct it or remove it.", grid.header, column)


def _headers(grid: Grid, rows: list[int], keys: set[int | None]) -> dict[int, str]:
    """The label of each column of numbers, with any rows of units or sexes that go with the header."""
    tiers = [row for row in grid.rows[grid.header : rows[0]] if not is_aside(row) or row is grid.rows[grid.header]]
    own = [cell for cell in tiers[0] if cell != ""]
    if len(set(own)) < len(own) and grid.header > 0:
        tiers.insert(0, grid.rows[grid.header - 1])
    headers = {}
    spread = [""] * len(tiers)
    for column in range(max(map(len, tiers))):
        if column in keys:
            continue
        # A merged cell of an upper tier holds its text in its first column alone.
        cells = [text(cell_at(tier, column)) for tier in tiers]
        spread = [cell or last for cell, last in zip(cells[:-1], spread, strict=False)] + cells[-1:]
        label = " ".join(filter(None, spread))
        is_index = labels.words(label) in ("", "index", "unnamed 0") and column == 0
        # A year or a sex with no values is kept, to be reported.
        expected = calendar_year(label) or labels.sex_in(label) is not None or label.lower() in labels.SEX_LETTERS
        if not is_index and (expected or any(is_number(cell_at(grid.rows[row], column)) for row in rows)):
            headers[column] = label
    return headers
