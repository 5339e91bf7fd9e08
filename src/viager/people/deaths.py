"""Who dies this year."""

import numpy as np

from viager.actuarial.mortality import Mortality
from viager.arrays import Floats, Integers
from viager.chance.compiled import kernel, lowest_bit
from viager.chance.draws import step_of, steps_below, stream, uniforms
from viager.people.columns import ALL, NOBODY, People
from viager.people.packed import Amounts, span, stored

_BITS = 64


@kernel
def draw_rows(bounds: Integers, ids: Integers, weight: Amounts, chance: Floats, key: int) -> Integers:
    """The rows of those present whose draw falls below their cell's chance."""
    rows, count = np.empty(len(ids), dtype=np.int64), 0
    for cell in range(len(chance)):
        limit, stop = steps_below(chance[cell]), bounds[cell + 1]
        for first in range(bounds[cell], stop if limit > 0 else 0, _BITS):
            hits = np.uint64(0)  # they are rare, so a bit is set for each without a branch, and then sought
            for place in span(0, min(_BITS, stop - first)):
                hits |= np.uint64(step_of(ids[np.uint64(first) + place], key) < limit) << place
            while hits:
                rows[count], count = first + lowest_bit(hits), count + 1
                hits &= hits - np.uint64(1)
    found, count = rows[:count], 0
    for row in found:  # without a branch, so that the weights are fetched side by side
        rows[count] = row
        count += stored(weight, row) > 0
    return rows[:count].copy()


class Deaths:
    def __init__(self, seed: int, mortality: Mortality) -> None:
        self.seed, self.mortality = seed, mortality
        self._highest = mortality.q.max(axis=-1)
        self._possible = self._highest.any(axis=-1)

    def risks(self, people: People) -> Floats:
        """By cell and income class."""
        return self.mortality.q[people.year - self.mortality.lexis.first, people.age + 1]

    def own_risks(self, people: People) -> Floats:
        return self.risks(people)[people.cell_of(ALL), people.class_of(ALL)]

    def draw(self, people: People, alignment: Floats | None = None) -> Integers:
        """`alignment` multiplies each cell's risks."""
        now = people.year - self.mortality.lexis.first, people.age + 1
        if not self._possible[now]:
            return NOBODY
        key, highest = stream(self.seed, people.year, "death"), self._highest[now]
        if alignment is not None:
            highest = np.where(highest < 1, highest * alignment, 1)
        rows = draw_rows(people.bounds, people.ids, people.weight, highest, key)
        if self.mortality.classes == 1:
            return rows
        cells = people.cell_of(rows)
        own = self.risks(people)[cells, people.class_of(rows)]
        if alignment is not None:
            own = np.where(own < 1, own * alignment[cells], 1)
        return rows[uniforms(people.ids[rows], key) < own]

    def thinning(self, people: People) -> Floats | None:
        """In a past year nobody dies. Each stands for more people, and loses this share of weight, by [cell, class]."""
        if not self._possible[people.year - self.mortality.lexis.first, people.age + 1]:
            return None
        risks = self.risks(people)
        return np.where(risks < 1, risks, 0)

    def undo_thinning(self, people: People, year: int, age: int, years: int) -> None:
        """Raises weights from `year` and `age` on, so that `years` of thinning bring them back."""
        risks = self.mortality.path(year, age)[:years]
        people.weight = people.weight_times(1 / np.where(risks < 1, 1 - risks, 1).prod(axis=0))
