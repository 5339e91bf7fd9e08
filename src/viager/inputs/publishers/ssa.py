"""The US Social Security Administration's life tables and population."""

from dataclasses import replace
from pathlib import Path

from viager.inputs import kinds
from viager.inputs.grid import Cell, Grid
from viager.inputs.labels import fold
from viager.inputs.reading import Day, Reading, refuse_keys
from viager.inputs.source import Source

DAYS: dict[str, Day] = {"sspopjan": "1 January", "sspopjul": "1 July", "sspopdec": "31 December"}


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
    day = next((day for start, day in DAYS.items() if start in name), None)
    is_guess = day is None and reading.counted_on is None
    doubts = ("its name does not give the day of its count, which is taken to be 1 July. Set `counted_on`",) * is_guess
    columns = [column for column, name in enumerate(header) if name in ("year", "age", "m tot", "f tot")]
    rows: list[list[Cell]] = [
        # The last age, 100, holds everybody older too.
        ["100+" if header[at] == "age" and fold(row[at]) == "100" else row[at] for at in columns if at < len(row)]
        for row in grid.rows
    ]
    return Source(replace(grid, rows=rows), "SSA population", counted_on=day or "1 July", multiple=1, doubts=doubts)


def _require(grid: Grid, kind: kinds.Kind, held: kinds.Kind) -> None:
    if kind is not held:
        raise grid.error(f"is SSA's table of {held.name}, not one of {kind.name}. Give another file.")
