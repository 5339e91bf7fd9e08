"""The price of a pension of 1 a year, with the engine's timing."""

from functools import cached_property

import numpy as np

from viager.actuarial.lexis import AGES
from viager.actuarial.mortality import Mortality
from viager.arrays import Floats


class AnnuityFactors:
    """Factors on 1 January, before this year's payment, by [year - first, slot, cell, class].

    `basis` is "cohort", "period" or "last_observed". Each later year's payment is worth `discount` times the
    one before. The year of death pays `death_year_share` of a pension. Each year has the factors of `lag` years before.
    """

    def __init__(
        self, mortality: Mortality, basis: str, discount: float, death_year_share: float | None = None, lag: int = 0
    ) -> None:
        self.mortality, self.discount = mortality, discount
        self._lost = 1 - (mortality.death_year_share if death_year_share is None else death_year_share)
        self._basis, self._lag = basis, lag

    @cached_property
    def whole(self) -> Floats:
        """Laid out on first use, since most schemes never price an annuity."""
        q, factors = self.mortality.q, self.mortality.share_paid(self._lost).copy()
        for slot in reversed(range(len(AGES) - 1)):
            later = factors[:, slot + 1]
            if self._basis != "period":
                later = np.concatenate([later[1:], later[-1:]])
            factors[:, slot] += self.discount * (1 - q[:, slot]) * later
        return self._as_known_each_year(factors)

    @cached_property
    def first_year(self) -> Floats:
        """The part of the factor that is this year's payment."""
        return self._as_known_each_year(self.mortality.share_paid(self._lost))

    def _as_known_each_year(self, factors: Floats) -> Floats:
        if self._lag:
            factors = factors[np.maximum(np.arange(len(factors)) - self._lag, 0)]
        if self._basis == "last_observed":
            factors = factors[self._when_the_last_cohort_lived(), np.arange(len(AGES))]
        return factors

    def _when_the_last_cohort_lived(self) -> np.ndarray:
        """For each year and age, the year in which the youngest extinct cohort was that age."""
        extinct = self.mortality.survivors.sum(axis=(2, 3)) == 0
        youngest = np.where(extinct.any(axis=1), extinct.argmax(axis=1), len(AGES))
        years = np.arange(len(extinct)) - youngest
        return np.clip(years[:, None] + np.arange(len(AGES)), 0, len(extinct) - 1)

    def reversion(self, year: int, age: int, partner_ages: tuple[int, int]) -> Floats:
        """By cell: 1 a year to the partner, from the 1 January after one's own death."""
        mortality, groups = self.mortality, len(self.mortality.lexis.groups)
        own = np.cumprod(1 - mortality.path(year, age), axis=0)
        dead = 1 - mortality.cell_mean(own, year, age + 1)
        values = np.zeros(2 * groups)
        for sex, partner_age in enumerate(np.clip(partner_ages, 0, AGES[-1]).tolist()):
            q = mortality.path(year, partner_age)
            paid = np.cumprod(1 - q, axis=0)[:-1] * (1 - self._lost * q[1:])
            theirs = mortality.cell_mean(paid, year, partner_age + 1).reshape(-1, 2, groups)[:, 1 - sex]
            steps, mine = np.arange(len(theirs)), slice(sex * groups, (sex + 1) * groups)
            widowed = dead[np.minimum(steps, len(dead) - 1), mine]
            values[mine] = (self.discount ** (steps[:, None] + 1.0) * widowed * theirs).sum(axis=0)
        return values
