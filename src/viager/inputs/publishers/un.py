"""The United Nations' World Population Prospects, whose files state neither their unit nor their date."""

import re
from pathlib import Path

from viager.arrays import FEMALE, MALE
from viager.inputs import kinds
from viager.inputs.grid import Grid, cell_at
from viager.inputs.labels import words
from viager.inputs.numbers import is_number, read_numbers
from viager.inputs.reading import Day, Reading
from viager.inputs.source import Source

NAME = "UN World Population Prospects"
SAMPLE_ROWS = 500
# The R package says what a file holds by its name alone, as in mxF.txt and popMprojMed.txt.
R_FILE = re.compile(r"(?<![A-Za-z])(mx|pop)([FM])(?![a-oq-z])")


def source(grid: Grid, kind: kinds.Kind, reading: Reading) -> Source | None:
    header = [words(cell).replace(" ", "") for cell in grid.rows[grid.header]]
    if {"timelabel", "agestart", "value"} <= set(header):
        return Source(grid, "UN data portal", by_cohort=False, counted_on="1 July", multiple=1)
    is_csv = {"locid", "time"} <= set(header) or {"popmale", "popfemale"} <= set(header)
    is_r_package = set(header[:3]) in ({"countrycode", "name", "age"}, {"countrycode", "country", "age"})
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
    in_thousands = _has_fractions(grid, columns, reading)
    if not in_thousands and reading.multiple is None:
        doubts.append(
            "the UN counts in thousands, but these whole numbers are taken as people. Set `multiple` to 1 or 1000"
        )
    day = _day(grid, header, reading) if kind is kinds.POPULATION else None
    if kind is kinds.POPULATION and day is None and reading.counted_on is None:
        doubts.append("it gives no day for its count, which is taken to be 1 July, as the UN's is. Set `counted_on`")
    multiple = 1000 if in_thousands else 1
    return Source(grid, NAME, sex, counted_on=day or "1 July", multiple=multiple, doubts=tuple(doubts))


def _day(grid: Grid, header: list[str], reading: Reading) -> Day | None:
    """`MidPeriod` is 2020.5 for 1 July 2020, and 2020 for 1 January."""
    column = header.index("midperiod") if "midperiod" in header else None
    if column is None or not _places(grid, [column]):
        return None
    return "1 July" if _has_fractions(grid, [column], reading) else "1 January"


def _places(grid: Grid, columns: list[int]) -> list[tuple[int, int]]:
    rows = range(grid.header + 1, min(len(grid.rows), grid.header + SAMPLE_ROWS))
    return [(row, column) for row in rows for column in columns if is_number(cell_at(grid.rows[row], column))]


def _has_fractions(grid: Grid, columns: list[int], reading: Reading) -> bool:
    return bool((read_numbers(grid, _places(grid, columns), reading.decimal).values % 1 > 0).any())
