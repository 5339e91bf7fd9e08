"""One column of a table by year: a parameter's path, or a person's earnings."""

import re
from itertools import pairwise

import numpy as np

from viager.inputs.files import read_table_file
from viager.inputs.grid import listed
from viager.inputs.joining import INTERPOLATED_STEPS
from viager.inputs.labels import multiple_in, unit_in, words
from viager.inputs.reading import YEARLY_UNUSED_KEYS, Reading, refuse_keys
from viager.inputs.results import Career, YearSeries
from viager.inputs.units import ASK, unit_remark
from viager.inputs.yearly import Yearly, read_yearly, read_yearly_once

EARNINGS = re.compile(r"(.* )?(earnings?|wages?|salary|salaires?|revenus?|remunerations?)( .*)?")


def read_series(path: str, column: str, reading: Reading) -> YearSeries:
    """The named column, without the blanks at its ends."""
    refuse_keys(reading, path, "a series by year", *YEARLY_UNUSED_KEYS)
    if reading.column != column:
        refuse_keys(reading, path, f"the series {column!r}", "column")
    table = read_yearly_once(path, read_table_file(path, reading), reading)
    index = table.column(column)
    values, per, remark = table.rates(index)
    by_title = per != 1 and reading.per is None and not unit_in(table.headers[index])
    if by_title and len(table.headers) > 1 and not table.numbers(index).percent:
        raise table.grid.error(f"the unit in the title may not be that of {column!r}. {ASK}", table.grid.header)
    filled = np.flatnonzero(~np.isnan(values))
    kept = slice(filled[0], filled[-1] + 1)
    for at in filled[0] + np.flatnonzero(np.isnan(values[kept]))[:1]:
        raise table.grid.error(f"{column!r} has no value for {table.years[at]}. Add it.", table.rows[at], index)
    given = table.years[kept]
    interpolated = {b - a for a, b in pairwise(given)} in INTERPOLATED_STEPS
    if not interpolated:
        table.check_consecutive(kept)
    years = np.arange(given[0], given[-1] + 1)
    note = table.grid.note(
        remark,
        f"column {column}{unit_remark(per)}",
        f"{'born' if table.by_cohort else 'years'} {years[0]}-{years[-1]}",
        "interpolated linearly between those given" if interpolated else "",
    )
    return YearSeries(years, np.interp(years, given, values[kept]), (note,), table.by_cohort)


def read_career(path: str, reading: Reading) -> Career:
    """A person's earnings by year."""
    refuse_keys(reading, path, "a career", "per", "country", *YEARLY_UNUSED_KEYS)
    table = read_yearly(path, read_table_file(path, reading), reading)
    grid = table.grid
    if isinstance(reading.column, dict | int):
        raise grid.error("give `column` the name of the column of earnings.")
    column = table.column(reading.column) if reading.column else _earnings_column(table)
    values, percent, remark = table.numbers(column)
    if percent or multiple_in(table.headers[column]) or multiple_in(grid.title):
        raise grid.error("earnings are in % or in multiples. Write whole amounts of money.", grid.header)
    problems = {
        "the earnings of {} are blank. Write 0, or remove the year.": np.isnan(values),
        "the earnings of {} are negative. Correct them.": values < 0,
        "{} is not a calendar year. Write it in full, as in 1995.": (table.years < 1800) | (table.years > 2400),
    }
    for problem, wrong in problems.items():
        for at in np.flatnonzero(wrong)[:1]:
            raise grid.error(problem.format(table.years[at]), table.rows[at], column)
    years = np.arange(table.years[0], table.years[-1] + 1)
    earnings = np.zeros(len(years))
    earnings[table.years - years[0]] = values
    span = f"{np.count_nonzero(earnings)} years with earnings in {years[0]}-{years[-1]}"
    others = [label for at, label in table.headers.items() if at != column]
    unread = f"not read: {listed(others)}" if others else ""
    note = grid.note(remark, f"column {table.headers[column]}", unread, span, f"{earnings.sum():,.0f} in all")
    return Career(years, earnings, (note,))


def _earnings_column(table: Yearly) -> int:
    named = [column for column, label in table.headers.items() if EARNINGS.fullmatch(words(label))]
    if len(named) != 1:
        names = listed(list(table.headers.values())) or "none"
        raise table.grid.error(
            f"needs one column of numbers named `earnings`, and has {names}. Rename one, or choose with `column`.",
            table.grid.header,
        )
    return named[0]
