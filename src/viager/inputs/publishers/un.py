"""The United Nations' World Population Prospects, whose files state neither their unit nor their date."""

import re

from viager.inputs import kinds
from viager.inputs.grid import Grid, cell_at, text
from viager.inputs.labels import words
from viager.inputs.reading import Day, Reading
from viager.inputs.source import Source

NAME = "UN World Population Prospects"
DECIMALS = re.compile(r"-?[0-9]+[.,][0-9]*[1-9][0-9]*")


def source(grid: Grid, kind: kinds.Kind, reading: Reading) -> Source | None:
    header = [words(cell) for cell in grid.rows[grid.header]]
    is_csv = {"locid", "time"} <= set(header) or {"popmale", "popfemale"} <= set(header)
    is_r_package = header[:3] == ["country code", "name", "age"]
    if not is_csv and not is_r_package:
        return None
    if not kind.counts:
        return Source(grid, NAME, by_cohort=False)
    doubts = []
    # The UN counts thousands, to three decimals. Whole numbers have been turned into people by someone.
    columns = [at for at, name in enumerate(header) if re.match(r"pop|death|net|[0-9]{4}", name)]
    rows = grid.rows[grid.header + 1 :]
    in_thousands = any(DECIMALS.fullmatch(text(cell_at(row, at))) for row in rows for at in columns)
    if not in_thousands and reading.multiple is None:
        doubts.append(
            "the UN counts in thousands, but these whole numbers are taken as people. Set `multiple` to 1 or 1000"
        )
    day = _day(grid, header) if kind is kinds.POPULATION else None
    if kind is kinds.POPULATION and day is None and reading.counted_on is None:
        doubts.append("it gives no day for its count, which is taken to be 1 July, as the UN's is. Set `counted_on`")
    multiple = 1000 if in_thousands else 1
    return Source(grid, NAME, counted_on=day or "1 July", multiple=multiple, doubts=tuple(doubts))


def _day(grid: Grid, header: list[str]) -> Day | None:
    """`MidPeriod` is 2020.5 for 1 July 2020, and 2020 for 1 January."""
    if "midperiod" not in header:
        return None
    dates = (text(cell_at(row, header.index("midperiod"))) for row in grid.rows[grid.header + 1 :])
    return "1 July" if DECIMALS.fullmatch(next(filter(None, dates), "")) else "1 January"
