"""Risks of death and expected survivors, by [class, year, age, sex, group, 1]."""

from typing import Literal

import numpy as np

from viager.arrays import Floats, Integers
from viager.checks.twin.economy import Paths
from viager.checks.twin.grid import Grid, over, share
from viager.config.lives import FixedLife, LifeTable, Makeham, RandomLife
from viager.config.schema import Config
from viager.inputs import AgeTable

Outlook = Literal["cohort", "period", "last_observed"]


class Mortality:
    """Its years reach a whole life beyond the grid's on both sides, for the divisors."""

    def __init__(self, config: Config, table: AgeTable | None, paths: Paths, walked: Grid) -> None:
        keys, grid = config.mortality, Grid(config, whole_life=True)
        self.grid, self.walked = grid, walked
        self.first = grid.first - len(grid.ages) - 1
        self.years: Integers = np.arange(self.first, grid.end + len(grid.ages) + 1)
        self.lost = 0.0 if isinstance(keys, FixedLife) else 0.5
        """The share of the year of death that is not lived."""
        if isinstance(keys, FixedLife):
            self.national = share(grid.ages + 2 - grid.values(keys.age_at_death, self.years))[..., None, None, None]
            self.national = np.repeat(self.national, 2, axis=2)
        else:
            law = self._makeham(keys) if isinstance(keys, Makeham) else self._table(keys, table)
            factor = grid.by_sex(keys.scale, self.years) * self._improved(keys, paths.base_year)
            if keys.volatility:
                factor = factor * np.interp(self.years, paths.years, paths.mortality_level)[:, None, None, None, None]
            self.national = np.where(law >= 1, 1.0, share(law * factor))
        self.national[:, -1] = 1
        classes = np.array(config.mortality_by_income or [1.0])
        relative = classes[:, None, None, None, None, None] * grid.by_cell("relative_mortality", self.years)
        risk, alive = self._select(relative, not isinstance(keys, RandomLife) or keys.preserve_total)
        self.risk, self.alive = (values[:, :, walked.youngest - grid.youngest :] for values in (risk, alive))
        self._mixes: dict[int, Floats] = {}

    def _makeham(self, keys: Makeham) -> Floats:
        a, b, c = (self.grid.by_sex(part, self.years) for part in (keys.a, keys.b, keys.c))
        ages = self.grid.ages[:, None, None, None]
        low, high = np.maximum(ages + self.grid.birthday, 0), ages + self.grid.birthday + 1
        if keys.form == "force":
            risk = -np.expm1(-a * (high - low) - b * (c**high - c**low) / np.log(c))
        else:
            risk = share((a + b * c**low) * (high - low))
        return np.where(ages >= keys.max_age, 1.0, risk)

    def _table(self, keys: LifeTable, table: AgeTable | None) -> Floats:
        assert table is not None
        with np.errstate(divide="ignore"):
            hazards = self.grid.from_file(table, -np.log1p(-table.values), self.years, np.inf, keys.year)
        return -np.expm1(-hazards)[..., None, None]

    def _improved(self, keys: Makeham | LifeTable, base_year: int) -> Floats:
        logs = np.cumsum(np.log1p(-self.grid.by_sex(keys.improvement, self.years)), axis=0)
        return np.exp(logs - logs[base_year - self.first])

    def _select(self, relative: Floats, preserve_total: bool) -> tuple[Floats, Floats]:
        """Follows each cohort from its arrival, since the frail die first and leave a sturdier mix."""
        grid = self.grid
        risk, alive = np.empty(relative.shape), np.empty(relative.shape)
        alive[:] = grid.by_group([group.share for group in grid.groups], self.years) / len(relative)
        for age in range(len(grid.ages)):
            if age:
                alive[:, 1:, age] = alive[:, :-1, age - 1] * (1 - risk[:, :-1, age - 1])
            own, national = relative[:, :, age], self.national[:, age]
            rescale = preserve_total and (own != 1).any()
            own = _rescaled(own, national, alive[:, :, age]) if rescale else national * own
            risk[:, :, age] = np.where(national >= 1, 1.0, np.minimum(own, 1))
        return risk, alive

    def now(self, values: Floats, year: int) -> Floats:
        return values[:, year - self.first, : self.walked.count(year)]

    def mix(self, year: int) -> Floats:
        """The share of each class and group in each age and sex."""
        if year not in self._mixes:
            self._mixes[year] = self._mix(year)
        return self._mixes[year]

    def _mix(self, year: int) -> Floats:
        alive = self.now(self.alive, year).copy()
        ages, sexes = np.nonzero(alive.sum((0, 3, 4)) <= 0)
        for back in range(1, alive.shape[1]):  # those older than the table allows are like the last who were not
            ages, sexes = ages[ages >= back], sexes[ages >= back]
            if not len(ages):
                break
            earlier = alive[:, ages, sexes] = self.alive[:, max(year - back - self.first, 0), ages - back, sexes]
            nobody = earlier.sum((0, 2, 3)) <= 0
            ages, sexes = ages[nobody], sexes[nobody]
        return alive / alive.sum((0, 3), keepdims=True)

    def payments(self, outlook: Outlook, discount: float) -> tuple[Floats, Floats]:
        """The discounted yearly payments expected from 1 January, and the first of them."""
        first, later = 1 - self.lost * self.risk, discount * (1 - self.risk)
        payments, ages = first.copy(), first.shape[2]
        for age in range(ages - 2, -1, -1):
            if outlook == "period":
                payments[:, :, age] += later[:, :, age] * payments[:, :, age + 1]
            else:
                payments[:, :-1, age] += later[:, :-1, age] * payments[:, 1:, age + 1]
        if outlook != "last_observed":
            return payments, first
        gone = self.alive.sum((0, 3, 4, 5)) <= 0
        extinct = np.where(gone.any(axis=1), gone.argmax(axis=1), ages)
        dates = np.clip(np.arange(len(self.years))[:, None] - extinct[:, None] + np.arange(ages), 0, len(gone) - 1)
        return payments[:, dates, np.arange(ages)], first[:, dates, np.arange(ages)]


def _rescaled(relative: Floats, national: Floats, alive: Floats) -> Floats:
    """Risks that average to the national one. What a risk above 1 cannot take falls on the others."""
    certain = np.zeros(relative.shape, dtype=bool)
    while True:
        left = (alive * (national - certain)).sum((0, 3), keepdims=True)
        risk = relative * over(left, (alive * relative * ~certain).sum((0, 3), keepdims=True))
        if not ((risk > 1) & ~certain).any():
            return np.where(certain, 1.0, risk)
        certain |= risk > 1
