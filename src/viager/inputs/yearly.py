"""The general table by year, with years down or across."""

import re
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from itertools import pairwise, zip_longest

import numpy as np

from viager.arrays import Floats, Integers
from viager.inputs import labels, selection
from viager.inputs.body import check_widths, data_rows, has_data_below, is_aside
from viager.inputs.files import open_table
from viager.inputs.grid import Cell, Grid, Rows, cell_at, listed, text
from viager.inputs.labels import calendar_year, columns_named, parse_year, words
from viager.inputs.numbers import Numbers, is_number, read_numbers
from viager.inputs.reading import Reading
from viager.inputs.units import rate_unit


@dataclass(frozen=True)
class Yearly:
    grid: Grid
    rows: list[int]  # in order of year
    years: Integers
    headers: dict[int, str]  # of the columns that hold numbers
    by_cohort: bool
    reading: Reading

    def column(self, name: str, key: str = "Set `column` to one of") -> int:
        found = [column for column, label in self.headers.items() if label == name] or [
            column for column, label in self.headers.items() if plain_name(label) == plain_name(name)
        ]
        if len(found) != 1:
            problem = "several columns" if found else "no column of numbers"
            names = listed(list(self.headers.values()))
            raise self.grid.error(f"has {problem} named {name!r}. {key} {names}.", self.grid.header)
        return found[0]

    def numbers(self, column: int) -> Numbers:
        return read_numbers(self.grid, [(row, column) for row in self.rows], self.reading.decimal)

    def rates(self, column: int) -> tuple[Floats, float, str]:
        """A column divided by its unit, that unit, and a remark on its decimal mark."""
        values, percent, remark = self.numbers(column)
        largest = np.abs(np.nan_to_num(values)).max()
        per = rate_unit(self.grid, self.headers[column], percent, largest, self.reading)
        return values / per, per, remark

    def check_consecutive(self, kept: slice) -> None:
        for (before, after), row in zip(pairwise(self.years[kept]), self.rows[kept][1:], strict=False):
            if after > before + 1:
                raise self.grid.error(f"the years jump from {before} to {after}. Add those between.", row)


def plain_name(label: str) -> str:
    """A header's words, without its unit."""
    return words(labels.UNIT.sub(" ", labels.fold(label))).removesuffix(" in").removesuffix(" en")


def _year_column(rows: Rows, row: int, reading: Reading) -> int | None:
    if (asked := reading.year_column) is not None:
        named = [at for at, cell in enumerate(rows[row]) if asked == at + 1 or words(str(asked)) == words(cell)]
        return next((column for column in named if has_data_below(rows, row, column, parse_year)), None)
    names = labels.YEAR_HEADER, labels.COHORT_HEADER
    columns = (column for name in names for column in columns_named(rows[row], name))
    return next((column for column in columns if has_data_below(rows, row, column, parse_year, *names)), None)


def _has_years_across(rows: Rows, row: int) -> bool:
    cells = [cell for cell in rows[row][1:] if cell != ""]
    below = next((other for other in rows[row + 1 : row + 5] if not is_aside(other)), [])
    is_years = len(cells) > 1 and all(map(calendar_year, cells)) and not is_number(rows[row][0])
    return is_years and any(map(is_number, below[1:]))


def _is_header(reading: Reading, rows: Rows, row: int) -> bool:
    return _has_years_across(rows, row) or _year_column(rows, row, reading) is not None


@lru_cache(maxsize=8)  # by content: a configuration may take many columns from one file
def _read_yearly(path: str, data: bytes, keys: str) -> Yearly:
    return read_yearly(path, data, Reading.model_validate_json(keys))


def read_yearly_once(path: str, data: bytes, reading: Reading) -> Yearly:
    return _read_yearly(path, data, reading.model_dump_json())


def read_yearly(path: str, content: bytes, reading: Reading) -> Yearly:
    return yearly(open_yearly(path, content, reading), reading)


def open_yearly(path: str, content: bytes, reading: Reading) -> Grid:
    sought, cure = "a column named `year` (or years across)", "Name the column with `year_column`"
    return open_table(path, content, reading, partial(_is_header, reading), sought, cure=cure)


def yearly(grid: Grid, reading: Reading) -> Yearly:
    if _has_years_across(grid.rows, grid.header):
        grid, key = _turned(grid), 0
    else:
        key = _year_column(grid.rows, grid.header, reading) or 0
    header = grid.rows[grid.header]
    rows = _of_country(grid, data_rows(grid, key, parse_year, "a year", reading.header_row is not None), reading)
    by_year: dict[int, int] = {}
    for row in rows:
        year = parse_year(grid.rows[row][key]) or 0
        if by_year.setdefault(year, row) != row:
            first = grid.place(by_year[year], key)
            raise grid.error(f"year {year} is given twice, first at {first}. Keep one.", row, key)
    if not rows:
        raise grid.error("has no rows of data below this header. Check `header_row`.", grid.header)
    # A row of units may lie between the header and the data.
    units = [] if grid.transposed else [row for row in grid.rows[grid.header + 1 : rows[0]] if not is_aside(row)]
    headers = {
        column: " ".join([text(label), *(text(cell_at(row, column)) for row in units if _is_unit(row, column))])
        for column, label in enumerate(header)
        if column != key and label != "" and any(is_number(cell_at(grid.rows[row], column)) for row in rows)
    }
    years = sorted(by_year)
    by_cohort = labels.COHORT_HEADER.fullmatch(words(header[key])) is not None
    return Yearly(grid, [by_year[year] for year in years], np.array(years), headers, by_cohort, reading)


def _is_unit(row: list[Cell], column: int) -> bool:
    return labels.unit_in(text(cell_at(row, column))) is not None


def _turned(grid: Grid) -> Grid:
    """Years across as years down. Each cell still knows its place in the file."""
    below = range(grid.header + 1, len(grid.rows))
    check_widths(grid, [row for row in below if not is_aside(grid.rows[row])])
    table = [
        [] if row < grid.header or (row > grid.header and is_aside(cells)) else cells
        for row, cells in enumerate(grid.rows)
    ]
    rows: Rows = [list(cells) for cells in zip_longest(*table, fillvalue="")]
    for cells in rows:
        cells[0], cells[grid.header] = cells[grid.header], cells[0]
    return replace(grid, rows=rows, header=0, transposed=True, caption=grid.title)


def _of_country(grid: Grid, rows: list[int], reading: Reading) -> list[int]:
    rows = selection.rows_where(grid, rows, reading)
    countries = [selection.dimension(grid, rows, column) for column in selection.country_columns(grid)]
    if reading.country is not None:
        return selection.rows_of_country(grid, rows, countries, reading.country)
    # A column such as `name` or `land` may hold anything, so only a plainer one calls for a choice.
    plain = [each for each in countries if re.fullmatch(r"country.*|pays|iso.*|geo|location", words(each.name))]
    if plain and len(plain[0].labels(rows)) > 1:
        raise grid.error(f"set `country` to one of {selection.names_of_countries(rows, plain)}.")
    return rows
