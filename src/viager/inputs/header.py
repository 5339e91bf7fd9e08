"""Finding the header of a table by age, and the columns that say what each row is about."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

from viager.inputs import labels
from viager.inputs.body import has_data_below, is_aside, is_empty
from viager.inputs.grid import TITLE_ROWS, Cell, Grid, Rows, cell_at, listed, quoted, text
from viager.inputs.kinds import measure_in
from viager.inputs.labels import Ages, calendar_year, parse_age_class, parse_ages, parse_sex, words
from viager.inputs.numbers import is_number
from viager.inputs.periods import calendar_period, parse_period
from viager.inputs.reading import Reading

SOUGHT = "a column named `age` (or ages across)"
NAME_THE_COLUMNS = "Name the columns with `age_column`, `sex_column`, `year_column` and `column`"
# Beside the ages, these give their codes, their ends or their widths.
ABOUT_AGES = re.compile(r"age ?(grp|group)? ?(id|start|end|span|from|to|min|max|width)")
NO_AGES = re.compile(r"age ?(grp|group)? ?(id|end|span|to|max|width|total|\d+)")


@dataclass(frozen=True)
class KeyColumns:
    ages: list[int]  # several where the table is printed in parts side by side, and none where ages run across
    sex: int | None
    year: int | None
    cohort: int | None

    @property
    def all(self) -> set[int]:
        return {column for column in (*self.ages, self.sex, self.year, self.cohort) if column is not None}


def is_named_header(reading: Reading, rows: Rows, row: int) -> bool:
    if reading.age_column is None and ages_across(rows, row, reading):
        return True
    return bool(_named_age_columns(rows, row, reading))


def is_unnamed_header(reading: Reading, rows: Rows, row: int) -> bool:
    """Whether a row stands just above a column that is known for one of ages by its cells alone."""
    return reading.age_column is None and _unnamed_age_column(rows, row) is not None


def _named_age_columns(rows: Rows, row: int, reading: Reading) -> list[int]:
    header = rows[row]
    if isinstance(reading.age_column, int):
        column = reading.age_column - 1
        lacks_header = parse_ages(cell_at(header, column)) is not None and sum(map(is_number, header)) > 1
        return [column] if lacks_header or _ages_below(rows, row, column) else []
    if reading.age_column is not None:
        columns = [at for at, cell in enumerate(header) if words(cell) == words(reading.age_column)]
    else:
        columns = labels.columns_named(header, labels.AGE_HEADER)
        columns = [at for at in columns if not NO_AGES.fullmatch(labels.name_of(header[at]))]
        # A label such as 5-9 says more than the first age of its group.
        columns.sort(key=lambda at: ABOUT_AGES.fullmatch(labels.name_of(header[at])) is not None)
        # Above ages down and years across, the corner is often left empty.
        if not columns and len(header) > 2 and header[0] == "" and all(map(calendar_year, header[1:3])):
            columns = [0]
    first = next((at for at in columns if has_data_below(rows, row, at, _age_or_total, labels.AGE_HEADER)), None)
    if first is None:
        return []
    # A second column of the same name starts another part, if values stand between them.
    return [first, *(at for at in columns if at > first + 1 and header[at] == header[first])]


def _age_or_total(cell: Cell) -> object:
    return parse_age_class(cell) or (labels.is_total(cell) or None)


def _unnamed_age_column(rows: Rows, row: int) -> int | None:
    header = rows[row]
    for column in range(min(len(header) - 1, 8)):
        ages = _ages_below(rows, row, column)
        names = [cell for cell in header[column + 1 :] if cell != ""]
        is_data = any(is_number(name) and not calendar_period(name) for name in names)
        if len(set(ages)) < 3 or not names or is_data:
            continue
        # Bare numbers could be anything, unless the other headers are those of a table by age.
        if not all(map(is_number, ages)) or (header[column] == "" and all(map(_heads_values, names))):
            return column
    return None


def _heads_values(cell: Cell) -> bool:
    return bool(calendar_period(cell) or measure_in(words(cell))) or parse_sex(cell) is not None


def _ages_below(rows: Rows, header: int, column: int) -> list[Cell]:
    """The first ages in a column, if nothing but totals and headings of sections comes before them."""
    names = [cell for at, cell in enumerate(rows[header]) if cell != "" and at != column]
    if not names or len(rows[header]) < 2 or _age_or_total(cell_at(rows[header], column)):
        return []
    ages: list[Cell] = []
    for row in rows[header + 1 : header + TITLE_ROWS]:
        cell = cell_at(row, column)
        if parse_ages(cell) is not None and len(row) > 1:
            ages.append(cell)
        elif not ages and not (_age_or_total(cell) or is_empty(row[column + 1 :]) or _is_total_row(row)):
            return []
        elif not ages and column > 0 and cell != "" and not _age_or_total(cell):
            return []  # the column's own name, so the header is further down
    return ages


def _is_total_row(row: list[Cell]) -> bool:
    return is_aside(row) and any(is_number(cell) and not calendar_year(cell) for cell in row)


def ages_across(rows: Rows, row: int, reading: Reading) -> dict[int, Ages]:
    header = rows[row]
    ages = {column: age for column, cell in enumerate(header) if (age := parse_age_class(cell)) is not None}
    plain = [age for age in ages.values() if age not in (labels.OPEN_CLASS, labels.UNKNOWN_AGE)]
    if len(plain) < 3 or 0 in ages or any(before.first > after.first for before, after in pairwise(plain[:3])):
        return {}
    keys = header[: min(ages)]
    is_data = any(is_number(key) or parse_sex(key) in (0, 1) for key in keys) or parse_sex(keys[0]) is not None
    if is_data or len(set(plain)) < len(plain):
        return {}
    is_told = reading.sex_column is not None or reading.year_column is not None or reading.country is not None
    parse: Callable[[Cell], object] = is_number if is_told else _year_or_sex
    columns = [min(ages)] if is_told else range(len(keys))
    return ages if any(has_data_below(rows, row, column, parse) for column in columns) else {}


def _year_or_sex(cell: Cell) -> object:
    return parse_sex(cell) if parse_period(cell) is None else parse_period(cell)


def key_columns(grid: Grid, reading: Reading) -> KeyColumns:
    rows, row = grid.rows, grid.header
    ages = _named_age_columns(rows, row, reading)
    across = {} if ages else ages_across(rows, row, reading)
    if not ages and not across:
        ages = [column for column in [_unnamed_age_column(rows, row)] if column is not None]
    sex = _column(grid, "sex_column", reading.sex_column, labels.SEX_HEADER, parse_sex)
    year = _column(grid, "year_column", reading.year_column, labels.YEAR_HEADER, parse_period)
    cohort = _column(grid, "", None, labels.COHORT_HEADER, parse_period)
    if cohort is not None and cohort == year:
        year = None

    # Columns with no name, or one in another language, are known by their cells.
    body = [each for each in rows[row + 1 :] if not is_empty(each)]
    last = max((at for at, each in enumerate(body) if _is_data(each, ages, across)), default=0)
    with_numbers = [each for each in body[: last + 1] if any(map(is_number, each[1:])) and not is_aside(each)]
    for column in range(min(across) if across else max(len(rows[row]), ages[0])):
        if column in (*ages, sex, year, cohort):
            continue
        is_left = bool(across) or column < ages[0]
        cells = {cell_at(each, column) for each in (body[: last + 1] if is_left else with_numbers)} - {""}
        is_unnamed = cell_at(rows[row], column) == "" or (bool(across) and column == 0)
        if sex is None and cells and all(parse_sex(cell) is not None and not is_number(cell) for cell in cells):
            # A column of flags may hold nothing but "f" or "m".
            sex = column if is_left or {0, 1} <= set(map(parse_sex, cells)) else None
        elif year is None and is_left and is_unnamed and cells and all(map(_is_year_or_aside, cells)):
            year = column
    if across and sex is None and year is None and cohort is None and reading.country is None:
        year = 0  # so that the cell which is no year is reported
    return KeyColumns(ages, sex, year, cohort)


def _is_year_or_aside(cell: Cell) -> bool:
    return calendar_period(cell) is not None or is_aside([cell])


def _is_data(row: list[Cell], ages: list[int], across: dict[int, Ages]) -> bool:
    if ages:
        return parse_ages(cell_at(row, ages[0])) is not None and any(map(is_number, row[ages[0] + 1 :]))
    return any(is_number(cell_at(row, column)) for column in across) and not is_aside(row)


def _column(
    grid: Grid, key: str, asked: str | int | None, pattern: re.Pattern[str], parse: Callable[[Cell], object]
) -> int | None:
    header = grid.rows[grid.header]
    if asked is not None:
        return named_column(grid, key, asked)
    columns = labels.columns_named(header, pattern)
    if len(columns) <= 1:
        return columns[0] if columns else None
    # Codes and labels may stand side by side, and one of them may be empty.
    below = [row for row in grid.rows[grid.header + 1 : grid.header + TITLE_ROWS] if len(row) > columns[-1]]
    said = {column: [parse(row[column]) for row in below] for column in columns}
    filled = [column for column in columns if any(row[column] != "" for row in below)] or columns[:1]
    for other in filled[1:]:
        if said[other] != said[filled[0]]:
            cure = f"Choose with `{key}`" if key else "Remove one"
            first, second = quoted(header[filled[0]]), quoted(header[other])
            raise grid.error(f"columns {first} and {second} say the same thing. {cure}.", grid.header)
    return filled[0]


def named_column(grid: Grid, key: str, asked: str | int) -> int:
    """The column that a key gives by its name, or by its number counted from 1."""
    header = grid.rows[grid.header]
    if isinstance(asked, int):
        found = [asked - 1] if 0 < asked <= max(map(len, grid.rows[grid.header :])) else []
    else:
        found = [at for at, cell in enumerate(header) if text(cell) == asked]
        found = found or [at for at, cell in enumerate(header) if words(cell) and words(cell) == words(asked)]
    if not found:
        names = listed([cell for cell in header if cell != ""])
        raise grid.error(f"has no column {asked!r}. Give `{key}` a column's number or one of {names}.", grid.header)
    return found[0]
