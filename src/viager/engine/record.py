"""What a run remembers of each year."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from viager.arrays import Column, Floats, Integers
from viager.engine.lives import Page
from viager.schemes.terms import RECORDED_FLOWS, Flow, Terms

Row = dict[str, float | None]
TERMS = ("contribution_rate", "call_rate", "revaluation", "indexation", "pension_scale", "award")
GIVEN_KIND = "given:"
"""Opens the kinds that make the table `given`. The source, a colon and the name follow."""


class Record:
    """`arrays[kind][year]` holds totals by [slot, measure, cell], or sampled people by [field, person]."""

    def __init__(self) -> None:
        self.arrays: dict[str, dict[int, Floats]] = defaultdict(dict)
        self.years: list[Row] = []
        self.schemes: list[list[Row]] = []
        """For each year of the run, each scheme's row."""
        self._given: list[tuple[str, Floats]] = []

    def give(self, source: str, name: str, ids: Integers, values: Column) -> None:
        """Notes what sampled people have that their recorded life does not explain. Any thread may call it."""
        if len(ids):
            self._given.append((f"{GIVEN_KIND}{source}:{name}", np.array([ids, values], dtype=float)))

    def file_given(self, year: int) -> None:
        parts: dict[str, list[Floats]] = defaultdict(list)
        for kind, values in sorted(self._given, key=lambda note: (note[0], note[1][0, 0])):
            parts[kind].append(values)
        for kind, arrays in parts.items():
            earlier = [self.arrays[kind][year]] if year in self.arrays[kind] else []
            self.arrays[kind][year] = np.concatenate(earlier + arrays, axis=1)
        self._given.clear()

    def add(self, year: int, counts: Floats, flows: Floats, pages: Sequence[Page], terms: Sequence[Terms]) -> None:
        self.file_given(year)
        self.arrays["terms"][year] = np.array([[getattr(own, name) for own in terms] for name in TERMS], dtype=float)
        in_payment = flows[:, :, Flow.IN_PAYMENT] - flows[:, :, Flow.CEASED]
        in_payment *= np.array([own.indexation for own in terms])[:, None]
        self.arrays["stocks"][year] = np.stack([flows[:, :, Flow.CLOSING], in_payment], axis=2)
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
