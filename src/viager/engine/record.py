"""What a run remembers of each year."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from viager.arrays import Floats
from viager.engine.lives import Page
from viager.schemes.terms import RECORDED_FLOWS

Row = dict[str, float | None]


class Record:
    """`arrays[kind][year]` holds totals by [slot, measure, cell], or sampled people by [field, person]."""

    def __init__(self) -> None:
        self.arrays: dict[str, dict[int, Floats]] = defaultdict(dict)
        self.years: list[Row] = []
        self.schemes: list[list[Row]] = []
        """For each year of the run, each scheme's row."""

    def add(self, year: int, counts: Floats, flows: Floats, pages: Sequence[Page]) -> None:
        self.arrays["counts"][year] = counts.copy()
        self.arrays["flows"][year] = flows[:, :, :RECORDED_FLOWS].copy()
        parts: dict[str, list[Floats]] = defaultdict(list)
        for page in pages:
            for kind, values in (("lives", page.lives), ("claims", page.claims), *page.workings):
                if values is not None:
                    parts[kind].append(values)
        for kind, arrays in parts.items():
            people = np.concatenate(arrays, axis=1)
            self.arrays[kind][year] = people[:, people[1] > 0] if kind == "lives" else people
