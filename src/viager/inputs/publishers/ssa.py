"""The US Social Security Administration's life tables and population."""

import re
from dataclasses import replace
from pathlib import Path

from viager.inputs import kinds
from viager.inputs.blocks import Source
from viager.inputs.grid import Cell, Grid
from viager.inputs.labels import fold
from viager.inputs.reading import Reading, refuse_keys

# The day of the count is in the file's name alone.
DAYS = {"jan": "1 January", "jul": "1 July", "dec": "31 December"}


def source(grid: Grid, kind: kinds.Kind, reading: Reading) -> Source | None:
    header = [fold(cell) for cell in grid.rows[grid.header]]
    if "life table functions" in fold(grid.title) and "q(x)" in header:
        _require(grid, kind, kinds.MORTALITY)
        by_cohort = Path(grid.path).name.lower().startswith("coh") or "cohort" in fold(grid.title)
        return Source(grid, "SSA life tables", by_cohort=by_cohort)
    if not {"m tot", "f tot", "m sin", "f sin"} <= set(header):
        return None
    _require(grid, kind, kinds.POPULATION)
    refuse_keys(reading, grid.path, "SSA's population", "column")
    named = re.search("sspop(jan|jul|dec)", Path(grid.path).name.lower())
    if named is None or named[1] == "dec":
        raise grid.error(
            "only the name of SSA's population file says on which day it counts. Give the file for "
            "1 January or 1 July, under a name that holds SSPopJan or SSPopJul as when it was downloaded."
        )
    columns = [column for column, name in enumerate(header) if name in ("year", "age", "m tot", "f tot")]
    rows: list[list[Cell]] = [
        # The last age, 100, holds everybody older too.
        [
            "100+" if header[at] == "age" and fold(row[at]) == "100" else row[at]
            for at in columns
            if at < len(row)
        ]
        for row in grid.rows
    ]
    publisher = f"SSA population on {DAYS[named[1]]}"
    return Source(replace(grid, rows=rows), publisher, mid_year=named[1] == "jul")


def _require(grid: Grid, kind: kinds.Kind, held: kinds.Kind) -> None:
    if kind is not held:
        raise grid.error(f"is SSA's table of {held.name}, not one of {kind.name}. Give another file.")
