"""What an account is divided by to give a yearly pension."""

import numpy as np

from viager.arrays import Floats
from viager.checks.twin.grid import over
from viager.checks.twin.mortality import Mortality, Outlook
from viager.checks.twin.retirement import Claim
from viager.checks.twin.strata import by_age
from viager.checks.twin.year import Year
from viager.config.steering import Weighting


class Divisors:
    """The discounted payments that the life table leads one to expect, times `factor`."""

    def __init__(
        self, mortality: Mortality, outlook: Outlook, discount: float, weighting: Weighting, factor: float = 1.0
    ) -> None:
        self.mortality, self.weighting, self.factor = mortality, weighting, factor
        self.payments, self.first = mortality.payments(outlook, discount)

    def at(self, year: Year, claim: Claim, accounts: Floats | float) -> Floats:
        """For the cohorts of the claim, with this year's divisor at its age, which may not be their own."""
        people, ages, grid = year.people, claim.ages, year.people.grid
        cohorts = slice(people.rows.start + ages.start, people.rows.start + ages.stop)
        payments, first = (values[:, year.number - self.mortality.first] for values in (self.payments, self.first))
        before = claim.before
        if claim.unreduced:
            since = claim.age[..., :1] - grid.birthday - grid.youngest
            rows = np.minimum(np.floor(since + 1e-9), payments.shape[1] - 1).astype(np.int64)
            before = np.maximum(since - rows, 0)
            # Each group has its own age, at which the divisors of all groups are averaged.
            divisors = np.zeros(())
            for group, own in enumerate(np.eye(len(grid.groups))[..., None]):
                chosen, missed = rows[:, 0, group, 0], before[:, :, group : group + 1]
                values = payments[:, chosen] - missed * first[:, chosen]
                divisors = divisors + own * self._averaged(year, ages, cohorts, values, accounts)
            return divisors
        payments, first = (self._averaged(year, ages, cohorts, x[:, ages], accounts) for x in (payments, first))
        return payments - before * first

    def _averaged(self, year: Year, ages: slice, cohorts: slice, values: Floats, accounts: Floats | float) -> Floats:
        values = self.factor * year.people.strata.by_class(values, cohorts)
        if self.weighting == "own":
            return values
        heads = year.people.heads[:, ages]
        weights = (
            heads if isinstance(accounts, float) else np.where(by_age(heads * accounts) > 0, heads * accounts, heads)
        )
        return over(by_age(weights * values), by_age(weights), 1)
