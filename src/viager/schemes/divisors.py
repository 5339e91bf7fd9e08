"""What an account is divided by to give a pension."""

import math
from statistics import NormalDist
from typing import TYPE_CHECKING

import numpy as np

from viager.actuarial.annuities import AnnuityFactors
from viager.actuarial.lexis import AGES
from viager.arrays import Floats, Integers
from viager.people.columns import PARTNERED, People
from viager.schemes.rules import Conversion
from viager.schemes.world import World

if TYPE_CHECKING:
    from viager.schemes.scheme import Scheme


class Divisors:
    def __init__(self, world: World, conversion: Conversion, first_payment: float) -> None:
        """`first_payment` is the value on 1 January of 1 paid during the year."""
        self.world, self.conversion, self._first_payment = world, conversion, first_payment
        self.factors = AnnuityFactors(world.mortality, conversion.life_expectancy, 1 / (1 + conversion.discount))
        self.heads = self.accounts = np.zeros((len(AGES), world.lexis.cells))
        """By [slot, cell] on 1 January: the weights of a cohort's one divisor."""
        classes, deviation = world.mortality.classes, world.config.careers.permanent_deviation
        normal = NormalDist()
        limits = [normal.cdf(normal.inv_cdf(rank / classes) - deviation) for rank in range(1, classes)]
        self._class_wages = np.diff([0, *limits, 1]) * classes

    def at(self, scheme: "Scheme", people: People, rows: Integers, ages: Floats) -> Floats | float:
        if self.conversion.payout != "annuity":
            return self.for_drawdown(ages)
        if scheme.terms.divisor is not None:
            return scheme.terms.divisor
        lexis, cells = self.world.lexis, people.cell_of(rows)
        now, since = people.year - lexis.first, ages - lexis.birthday
        slots = np.minimum(np.floor(since + 1e-9).astype(np.int64) + 1, len(AGES) - 1)
        whole, first_year = self.factors.whole[now], self.factors.first_year[now]
        missed = np.clip(since + 1 - slots, 0, 1)
        if self.conversion.weighting == "own":
            own = slots, cells, people.class_of(rows)
            divisor = whole[own] - missed * first_year[own]
        else:
            weights = self._weights(people)
            whole, first_year = ((values * weights).sum(axis=(1, 2)) for values in (whole, first_year))
            divisor = whole[slots] - missed * first_year[slots]
        if scheme.accrual.invested:
            divisor += self._reversion(scheme, people, people.year, people.age)[cells] * self._partnered(people, rows)
        return np.asarray(divisor * self._first_payment)

    def for_drawdown(self, ages: Floats | float) -> Floats:
        """Withdrawals are at the start of the year, and level if the account earns the discount rate."""
        rate = self.conversion.discount
        if self.conversion.payout == "interest":
            return np.full(np.shape(ages), (1 + rate) / rate)
        left = np.maximum(self.conversion.until_age - np.asarray(ages), 1)
        return np.asarray(left if rate == 0 else -np.expm1(-left * math.log1p(rate)) * (1 + rate) / rate)

    def reserve(self, scheme: "Scheme", people: People, year: int) -> float:
        """The value on 1 January of a block's annuities, in units of that year's indexation."""
        pensions, age = people.pensions[scheme.place], self.world.lexis.age(people.birth_year, year)
        if not pensions or self.conversion.payout != "annuity":
            return 0.0
        rows = np.arange(people.size)
        cells = people.cell_of(rows)
        factors = self.factors.whole[year - self.world.lexis.first, age + 1][cells, people.class_of(rows)]
        values = pensions["pension"] * (
            factors + self._reversion(scheme, people, year, age)[cells] * self._partnered(people, rows)
        )
        if scheme.keys.survivor and "partner_pension" in pensions:
            values += scheme.keys.survivor.rate.at(year) * pensions["partner_pension"] * factors
        return float((people.weights() * values).sum()) * self._first_payment

    def _weights(self, people: People) -> Floats:
        """By [cell, class]. Income classes count as expected, since totals are kept by cell only."""
        slot = people.age + 1
        mix = self.world.mortality.mix[people.year - self.world.lexis.first, slot] + 1e-300
        expected = self.world.mortality.survivors[people.year - self.world.lexis.first, slot]
        by_cell = self.heads[slot] if self.heads[slot].any() else expected.sum(axis=1) + 1e-300
        if self.conversion.weighting == "pension" and self.accounts[slot].sum() > 0:
            by_cell, mix = self.accounts[slot], mix * self._class_wages
        return np.asarray((by_cell / by_cell.sum())[:, None] * mix / mix.sum(axis=1, keepdims=True))

    def _reversion(self, scheme: "Scheme", people: People, year: int, age: int) -> Floats:
        couples, survivor = self.world.config.couples, scheme.keys.survivor
        if couples is None or survivor is None:
            return np.zeros(self.world.lexis.cells)
        return survivor.rate.at(year) * self.factors.reversion(
            year, age, (age + couples.age_gap, age - couples.age_gap)
        )

    @staticmethod
    def _partnered(people: People, rows: Integers) -> Floats | float:
        return (people.columns["couple"][rows] == PARTNERED) * 1.0 if "couple" in people.columns else 0.0
