"""What each row of a table by age is about: its ages, its sex and its period."""

import re
from dataclasses import dataclass, replace
from typing import NamedTuple

from viager.inputs import labels, selection
from viager.inputs.body import data_rows, is_aside, is_empty
from viager.inputs.grid import Cell, Grid, cell_at, quoted, text
from viager.inputs.header import ABOUT_AGES, KeyColumns
from viager.inputs.kinds import MORTALITY, Kind
from viager.inputs.labels import Ages, name_of, parse_age_class, parse_sex
from viager.inputs.numbers import is_missing, is_number
from viager.inputs.periods import Period, calendar_period, parse_period
from viager.inputs.reading import Reading, refuse_keys
from viager.inputs.selection import Dimension
from viager.inputs.sexes import read_sexes

STARTS_PERIOD = re.compile(r"period (from|start)")


class About(NamedTuple):
    ages: Ages | None  # None where ages run across
    sex: int | None
    period: Period | None


@dataclass(frozen=True)
class Body:
    rows: dict[int, About]
    first_row: int  # of data, whichever country it is for
    description: str
    remarks: list[str]
    doubts: list[str]


def with_labels_repeated(grid: Grid, keys: KeyColumns) -> Grid:
    """Fill in the labels that an outline, or a merged cell, gives only on the first of their rows."""
    header, innermost = grid.rows[grid.header], max(keys.all - set(keys.ages[1:]), default=0)
    columns = [at for at in range(innermost + 1) if at in keys.all or cell_at(header, at) == ""]
    if len(columns) < 2:
        return grid
    rows = grid.rows[: grid.header + 1]
    carried: dict[int, Cell] = dict.fromkeys(columns, "")
    for row in grid.rows[grid.header + 1 :]:
        given = [at for at in columns if cell_at(row, at) != ""]
        carried |= {at: row[at] for at in given}
        if given and given[-1] < innermost and sum(cell != "" for cell in row) == len(given):
            # The row only opens a section, unless it is in the column of ages, where it may be a heading.
            row = row if given[-1] in keys.ages else []
        elif given and len(given) < len(columns) and not is_empty(row[innermost + 1 :]):
            row = [carried[at] if at in carried and at < given[-1] else cell for at, cell in enumerate(row)]
        rows.append(row)
    return replace(grid, rows=rows)


def read_body(grid: Grid, keys: KeyColumns, age: int | None, values: int, kind: Kind, reading: Reading) -> Body:
    """`age` is the column of ages, if they run down, and `values` the first column that may hold values."""
    year = keys.year if keys.year is not None or kind is not MORTALITY else keys.cohort
    rows = _data_rows(grid, keys, age, values, reading)
    first_row = rows[0]
    sections = _sections(grid, rows)
    dimensions = [selection.dimension(grid, rows, at) for at in _label_columns(grid, rows, keys, values)]
    if all(sections.others.values()) and len(set(sections.others.values())) > 1:
        dimensions.append(Dimension("", sections.others))
    rows = selection.rows_where(grid, rows, reading)
    if reading.country is not None:
        rows = selection.rows_of_country(grid, rows, [each for each in dimensions if each.is_country], reading.country)

    remark = ""
    sexes: list[int | None] = [None] * len(rows)
    if keys.sex is not None:
        found, remark = read_sexes(grid, rows, keys.sex, reading, totals=True)
        sexes = list(found)
    else:
        refuse_keys(reading, grid.path, "a table without a column of sexes", "sex_labels")
    about = {
        row: About(None if age is None else parse_age_class(grid.rows[row][age]), sex, period)
        for row, sex, period in zip(rows, sexes, _periods(grid, rows, year), strict=True)
    }
    # A line between the rows is a heading only if they would clash without it, or if it stands above them all.
    if len(set(about.values())) < len(about) or sections.starts_with_one:
        about = {row: sections.applied(row, own) for row, own in about.items()}
    measure = (reading.measure or "any") if kind is MORTALITY else None
    rows, remarks, doubts = selection.one_table(grid, dict(about), dimensions, measure)
    described = selection.description(grid, rows, dimensions)
    return Body({row: about[row] for row in rows}, first_row, described, [remark, *remarks], doubts)


def _data_rows(grid: Grid, keys: KeyColumns, age: int | None, values: int, reading: Reading) -> list[int]:
    chosen = reading.header_row is not None
    if age is not None:
        rows = data_rows(grid, age, parse_age_class, "an age or a group such as 5-9 or 100+", chosen)
    elif (year := keys.cohort if keys.year is None else keys.year) is not None:
        rows = data_rows(grid, year, parse_period, "a year", chosen)
    elif keys.sex is not None and reading.sex_labels is None:
        rows = data_rows(grid, keys.sex, parse_sex, "a sex", chosen)
    else:
        rows = data_rows(grid, values, lambda cell: is_number(cell) or None, "a number", chosen)
    if not rows:
        raise grid.error("has no rows of data below this header. Check `header_row`.", grid.header)
    return rows


def _label_columns(grid: Grid, rows: list[int], keys: KeyColumns, values: int) -> list[int]:
    """Those that hold words or countries, and say nothing of age, sex or year."""
    header, countries = grid.rows[grid.header], selection.country_columns(grid)
    known = (ABOUT_AGES, labels.AGE_HEADER, labels.SEX_HEADER, labels.YEAR_HEADER)

    def is_label(column: int) -> bool:
        name = name_of(cell_at(header, column))
        if column in keys.all or any(pattern.fullmatch(name) for pattern in known) or (not name and column >= values):
            return False
        if column in countries or name == "unit mult":
            return True
        cells = {cell_at(grid.rows[row], column) for row in rows[:: len(rows) // 200 + 1]}
        return not any(map(is_number, cells)) and not all(map(is_missing, cells))

    return [column for column in range(max(len(header), values)) if is_label(column)]


def _periods(grid: Grid, rows: list[int], column: int | None) -> list[Period | None]:
    if column is None:
        return [None] * len(rows)
    periods = []
    for row in rows:
        cell = cell_at(grid.rows[row], column)
        if (period := parse_period(cell)) is None:
            problem = "is not a year. Write one on each row, as in 2020 or 2015-2020, or check `year_column`"
            raise grid.error(f"{quoted(cell)} {problem}.", row, column)
        periods.append(period)
    starts = sorted({period.first for period in periods})
    if STARTS_PERIOD.fullmatch(name_of(cell_at(grid.rows[grid.header], column))) and len(starts) > 1:
        return [Period(period.first, period.first + starts[1] - starts[0]) for period in periods]
    return list(periods)


@dataclass
class Sections:
    """By row, what the last line that stands alone above it names."""

    sexes: dict[int, int | None]
    periods: dict[int, Period | None]
    others: dict[int, Cell]
    starts_with_one: bool = False

    def applied(self, row: int, about: About) -> About:
        sex = self.sexes[row] if about.sex is None else about.sex
        return About(about.ages, sex, about.period or self.periods[row])


def _sections(grid: Grid, rows: list[int]) -> Sections:
    found, data = Sections({}, {}, {}), set(rows)
    sex, period, other = None, None, ""
    above = next((index for index in reversed(range(grid.header)) if not is_empty(grid.rows[index])), grid.header)
    for index in range(above, rows[-1] + 1):
        if index in data:
            found.sexes[index], found.periods[index], found.others[index] = sex, period, other
        elif index != grid.header and (heading := heading_of(grid.rows[index])) is not None:
            named_sex, named_period = _sex_of_heading(heading), calendar_period(heading)
            sex, period = sex if named_sex is None else named_sex, named_period or period
            if named_sex is not None or named_period is not None:
                found.starts_with_one |= grid.header < index < rows[0]
            elif not is_aside([heading]):
                other = text(heading)
    return found


def heading_of(row: list[Cell]) -> Cell | None:
    filled = [cell for cell in row if cell != ""]
    return filled[0] if len(filled) == 1 else None


def _sex_of_heading(heading: Cell) -> int | None:
    if is_number(heading):
        return None
    return labels.sex_in(text(heading)) if parse_sex(heading) is None else parse_sex(heading)
