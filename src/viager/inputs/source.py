"""A table as it was found in a file."""

from dataclasses import dataclass

from viager.inputs.grid import Grid
from viager.inputs.reading import Day


@dataclass(frozen=True)
class Source:
    """A grid, and what its publisher's layout tells beyond the cells. None stands for what it does not tell."""

    grid: Grid
    publisher: str = ""
    sex: int | None = None
    measure: str | None = None
    by_cohort: bool | None = None
    counted_on: Day | None = None
    multiple: float | None = None
    per: float | None = None
    doubts: tuple[str, ...] = ()
