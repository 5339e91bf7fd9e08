"""The Human Mortality Database and the Human Fertility Database."""

import re
from dataclasses import replace

from viager.inputs import kinds
from viager.inputs.grid import Grid, text
from viager.inputs.labels import fold
from viager.inputs.source import Source

SERIES = {
    "life tables": kinds.MORTALITY,
    "death rates": kinds.MORTALITY,
    "population size": kinds.POPULATION,
    "fertility rates": kinds.FERTILITY,
    "deaths": kinds.COUNTS,
}


def source(grid: Grid, kind: kinds.Kind) -> Source | None:
    title = fold(grid.title)
    if not re.search(r"last modified:", title) or not re.search(r"\((period|cohort|\d-year|abridged|lexis)", title):
        return None
    series = next((name for name in SERIES if name in title), None)
    if series is None or (SERIES[series] is not kind and not (kind is kinds.COUNTS and SERIES[series].counts)):
        raise grid.error(f"its title does not announce a table of {kind.name}. Give another file.", 0)
    # A year in which the territory changed comes twice: 1959- before the change, 1959+ after.
    rows = [[] if row and re.fullmatch(r"\d{4}-", text(row[0])) else row for row in grid.rows]
    remarks = ("the new territory where it changed",) if rows != grid.rows else ()
    return Source(
        replace(grid, rows=rows, remarks=grid.remarks + remarks),
        publisher=f"{'HFD' if kind is kinds.FERTILITY else 'HMD'} {series}",
        measure="m" if series == "death rates" else None,
        by_cohort="(cohort" in title,
        multiple=1,
    )
