"""Who claims this year, and at what age."""

from collections.abc import Callable

import numpy as np

from viager.actuarial.lexis import Lexis
from viager.arrays import Floats, Integers
from viager.chance.draws import FOR_LIFE, stream, uniforms
from viager.config.lives import AgeDistribution
from viager.config.schema import Config
from viager.people.columns import NOBODY, People


class Retirement:
    """Everyone claims all their pensions at once. The absent claim too, with no weight, so that it ends."""

    def __init__(self, config: Config, lexis: Lexis) -> None:
        self.keys, self.seed, self.lexis = config.retirement, config.run.seed, lexis
        self._ages = lexis.by_cell(group.retirement_age or self.keys.age for group in lexis.groups)
        self._offsets, self._limits = np.zeros(1), np.empty(0)
        if isinstance(self.keys, AgeDistribution):
            self._offsets, shares = np.array(self.keys.offsets).T
            self._limits = np.cumsum(shares)[:-1]
        self._earliest = self._ages.min(axis=-1) + min(self._offsets[0], 0)
        self.delay = 0.0
        """Years that steering rules add to every age."""
        self.full_rate_age: Callable[[People], Floats] | None = None

    def scheduled(self, year: int, age: int | Integers) -> Floats:
        """The configured age, by cell."""
        return self._ages[year - self.lexis.first, age + 1] + self.delay

    def own_ages(self, people: People) -> Floats:
        ages = people.per_row(self.scheduled(people.year, people.age))
        if isinstance(self.keys, AgeDistribution):
            draws = uniforms(people.ids, stream(self.seed, FOR_LIFE, "retirement"))
            latest = self.keys.latest.at(people.year, people.birth_year + self.lexis.birthday) + self.delay
            offsets = self._offsets[np.searchsorted(self._limits, draws, side="right")]
            return np.minimum(ages + offsets, np.maximum(ages, latest))
        return ages if self.full_rate_age is None else np.maximum(ages, self.full_rate_age(people))

    def is_near(self, people: People) -> bool:
        earliest = self._earliest[people.year - self.lexis.first, people.age + 1] + self.delay
        return bool(people.age + self.lexis.birthday + 1 > earliest)

    def claim(self, people: People, ages: Floats | None) -> None:
        """Those whose age comes within the year claim. `retired` is the share of the year after the claim."""
        columns, now = people.columns, people.age + self.lexis.birthday
        people.claiming = NOBODY
        if ages is not None:
            due = ages < now + 1 - 1e-9
            if "retired" in columns:
                due &= columns["retired"] == 0
            people.claiming = np.flatnonzero(due)
            if len(people.claiming):
                rows, retired = people.claimants, columns.setdefault("retired", np.zeros(people.size))
                people.claim_age = np.maximum(ages[rows], now)
                people.last_wage = columns["wage"][rows] * people.are_here(rows)
                retired[rows] = now + 1 - people.claim_age
                people.waiting = not retired.all()
        people.active = 1 - columns["retired"] if "retired" in columns else 1.0
