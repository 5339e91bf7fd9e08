"""What an account is divided by to give a yearly pension."""

import numpy as np

from viager.analytic.twin.grid import over
from viager.analytic.twin.mortality import Mortality, Outlook
from viager.analytic.twin.rights import part
from viager.analytic.twin.strata import by_age
from viager.analytic.twin.year import Year
from viager.arrays import Floats
from viager.config.steering import Weighting


class Divisors:
    """The discounted payments that the life table leads one to expect, times `factor`."""

    def __init__(
        self, mortality: Mortality, outlook: Outlook, discount: float, weighting: Weighting, factor: float = 1.0
    ) -> None:
        self.mortality, self.weighting, self.factor = mortality, weighting, factor
        self.payments, self.first = mortality.payments(outlook, discount)

    def at(self, year: Year, ages: slice, before: Floats, accounts: Floats | float) -> Floats:
        """For a claim after `before` of the year."""
        people = year.people
        rows = slice(people.rows.start + ages.start, people.rows.start + ages.stop)
        payments, first = (
            people.strata.by_class(part(self.mortality.now(values, year.number), ages), rows)
            for values in (self.payments, self.first)
        )
        if self.weighting != "own":
            heads = people.heads[:, ages]
            weights = heads * accounts
            weights = np.where(by_age(weights) > 0, weights, np.where(by_age(heads) > 0, heads, 1))
            payments, first = (over(by_age(weights * values), by_age(weights)) for values in (payments, first))
        return self.factor * (payments - before * first)

    def legal(self, year: Year) -> Floats:
        """For each cell, the divisor of someone who claims this year at the cell's retirement age."""
        people, age = year.people, year.retirement.legal
        exact = age - people.grid.birthday
        rows = np.clip(np.floor(exact + 1e-9).astype(np.int64) - people.grid.youngest, 0, len(people.grid.ages) - 1)
        before = np.maximum(exact - rows - people.grid.youngest, 0)
        payments, first, alive = (
            values[:, year.number - self.mortality.first]
            for values in (self.payments, self.first, self.mortality.alive)
        )
        heads = alive * people.demography.sexes[year.number - people.grid.first]
        payments, first = (over(by_age(heads * values), by_age(heads), 1).ravel() for values in (payments, first))
        return self.factor * (payments[rows] - before * first[rows])
