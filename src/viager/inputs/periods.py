"""The times that a table by age refers to: years, dates, and periods such as 2015-2020."""

import re
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from viager.inputs.grid import Cell
from viager.inputs.labels import fold, parse_year
from viager.inputs.reading import Day

DATES: dict[Day, str] = {
    "1 January": r"YEAR ?-?(?:q1|k1|m01|01)|jan[a-z]*\.? 1,? YEAR|1(?:st|\.)? jan[a-z]* YEAR",
    "1 July": r"YEAR-(?:07-01|06-30)(?:[ t]00:00:00)?|(?:0?1\.0?7\.|30[./]0?6[./]|1(?:er|st|\.)? ju[il][a-z]* )YEAR"
    r"|july 1,? YEAR|mid[- ]YEAR",
    "31 December": r"YEAR-12-31(?:[ t]00:00:00)?|(?:31[./-]12[./-]|12/31/|31\.? de[cz][a-z]* )YEAR",
}


class Period(NamedTuple):
    """As it is written: whether `last` belongs to it depends on the next period."""

    first: int
    last: int
    day: Day | None = None

    def __str__(self) -> str:
        return f"{self.first}{'' if self.last == self.first else f'-{self.last}'}"


@lru_cache(maxsize=4096)
def parse_period(cell: Cell) -> Period | None:
    if (year := parse_year(cell)) is not None:
        return Period(year, year)
    label = fold(cell)
    for day, pattern in DATES.items():
        if match := re.fullmatch(pattern.replace("YEAR", "([0-9]{4})"), label):
            year = int(next(filter(None, match.groups())))
            return Period(year, year, day)
    # R puts an X before a column's name that starts with a digit, and a full stop for its dash.
    match = re.fullmatch(r"x?([0-9]{4}) ?(?:[-/_]|to|a|bis|\.(?=[0-9]{4})) ?([0-9]{4}|[0-9]{2})\*?", label)
    if match is None:
        return None
    first, last = int(match[1]), int(match[2])
    if len(match[2]) == 2:
        last = first + (last - first) % 100
    return Period(first, last) if 0 < last - first <= 30 else None


def calendar_period(cell: Cell) -> Period | None:
    """One that can be told from an age or a value with no header to say so."""
    period = parse_period(cell)
    return period if period is not None and 1700 <= period.first <= 2400 else None


def years_of(periods: list[Period]) -> tuple[list[range], str]:
    """The years for which each of these sorted periods stands, and a remark."""
    if all(period.first == period.last for period in periods):
        return [range(period.first, period.first + 1) for period in periods], ""
    if any(after.first < before.last for before, after in pairwise(periods)):
        middles = [(period.first + period.last) // 2 for period in periods]
        return [range(year, year + 1) for year in middles], "periods that overlap stand for their middle year"
    # 2015-2020 has five years if 2020-2025 follows it, and so it has when it stands alone.
    touch = any(after.first == before.last for before, after in pairwise(periods))
    leaves_out_last = touch or all((period.last - period.first) % 5 == 0 for period in periods)
    spans = [range(each.first, max(each.last + (not leaves_out_last), each.first + 1)) for each in periods]
    return spans, f"a period holds for each of its years, {periods[0]} for {spans[0][0]} to {spans[0][-1]}"
