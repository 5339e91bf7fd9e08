"""The United Nations' World Population Prospects, whose files state neither their unit nor their date."""

import re
from pathlib import Path

from viager.arrays import FEMALE, MALE
from viager.inputs import kinds
from viager.inputs.grid import Grid, cell_at, text
from viager.inputs.labels import words
from viager.inputs.reading import Day, Reading
from viager.inputs.source import Source

NAME = "UN World Population Prospects"
DECIMALS = re.compile(r"-?[0-9]+[.,][0-9]*[1-9][0-9]*")
# The R package says what a file holds by its name alone, as in mxF.txt and popMprojMed.txt.
R_FILE = re.compile(r"(?<![A-Za-z])(mx|pop)([FM])(?![a-oq-z])")


def source(grid: Grid, kind: kinds.Kind, reading: Reading) -> Source | None:
    header = [words(cell) for cell in grid.rows[grid.header]]
    if {"timelabel", "agestart", "value"} <= set(header):
        return Source(grid, "UN data portal", by_cohort=False, counted_on="1 July", multiple=1)
    is_csv = {"locid", "time"} <= set(header) or {"popmale", "popfemale"} <= set(header)
    is_r_package = set(header[:3]) in ({"country code", "name", "age"}, {"country code", "country", "age"})
    if not is_csv and not is_r_package:
        return None
    named = R_FILE.search(Path(grid.path).name) if is_r_package else None
    sex = {"F": FEMALE, "M": MALE}[named[2]] if named else None
    if not kind.counts:
        measure = "m" if named and named[1] == "mx" and reading.measure is None else None
        per = 1000 if is_csv and kind is kinds.FERTILITY and "asfr" in header else None
        return Source(grid, NAME, sex, measure, by_cohort=False, per=per)
    doubts = []
    # The UN counts thousands, to three decimals. Whole numbers have been turned into people by someone.
    columns = [at for at, name in enumerate(header) if re.match(r"pop|death|net|x?[0-9]{4}", name)]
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
    return Source(grid, NAME, sex, counted_on=day or "1 July", multiple=multiple, doubts=tuple(doubts))


def _day(grid: Grid, header: list[str]) -> Day | None:
    """`MidPeriod` is 2020.5 for 1 July 2020, and 2020 for 1 January."""
    if "midperiod" not in header:
        return None
    dates = (text(cell_at(row, header.index("midperiod"))) for row in grid.rows[grid.header + 1 :])
    return "1 July" if DECIMALS.fullmatch(next(filter(None, dates), "")) else "1 January"
