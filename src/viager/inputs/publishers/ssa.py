"""The US Social Security Administration's life tables and population."""

from dataclasses import replace
from pathlib import Path

from viager.inputs import kinds
from viager.inputs.blocks import Source
from viager.inputs.grid import Cell, Grid
from viager.inputs.labels import fold
from viager.inputs.reading import Reading, refuse_keys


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
    # The day of the count is in the file's name alone.
    name = Path(grid.path).name.lower()
    if "sspopdec" in name:
        raise grid.error("counts people on 31 December. Give SSA's file for 1 January or 1 July.")
    mid_year = "sspopjan" not in name
    day = "on 1 January" if not mid_year else "on 1 July" if "sspopjul" in name else "taken to be on 1 July"
    columns = [column for column, name in enumerate(header) if name in ("year", "age", "m tot", "f tot")]
    rows: list[list[Cell]] = [
        # The last age, 100, holds everybody older too.
        ["100+" if header[at] == "age" and fold(row[at]) == "100" else row[at] for at in columns if at < len(row)]
        for row in grid.rows
    ]
    return Source(replace(grid, rows=rows), f"SSA population {day}", mid_year=mid_year)


def _require(grid: Grid, kind: kinds.Kind, held: kinds.Kind) -> None:
    if kind is not held:
        raise grid.error(f"is SSA's table of {held.name}, not one of {kind.name}. Give another file.")
