"""What a steering rule is shown."""

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from viager.actuarial.lexis import AGES
from viager.arrays import Floats, by_measure
from viager.people.columns import Count
from viager.schemes.terms import Flow, Terms

if TYPE_CHECKING:
    from viager.schemes.ledger import Ledger


class Totals:
    """This year's people and wages, and the scheme's accounts up to last year. Money is nominal."""

    def __init__(self, ledger: "Ledger", counts: Floats, rehearse: Callable[[Terms], Floats]) -> None:
        scheme, indices = ledger.scheme, ledger.scheme.world.indices
        self._ledger, self._counts, self._rehearse = ledger, counts, rehearse
        self.year = scheme.terms.year
        totals = by_measure(counts)
        self.population = float(counts[1:, Count.POPULATION].sum())
        self.workers, self.retirees, self.wage_bill = totals[[Count.WORKERS, Count.RETIREES, Count.WAGE_BILL]].tolist()
        self.wage_bill_growth = indices.chains["wage_bill"].growth(self.year) - 1
        self.interest_rate = indices.growth(scheme.interest, self.year) - 1
        self.reserves = ledger.reserves
        """On 1 January."""
        self.last_year: dict[str, float | None] = ledger.last_row
        """Last year's row of the `schemes` table; empty in the first year."""

    def due(self, terms: Terms) -> tuple[float, float]:
        """This year's contributions and pensions, were `terms` applied. It costs a pass over everyone."""
        flows = self._rehearse(terms)
        return float(flows[Flow.CONTRIBUTIONS]), float(flows[Flow.PENSIONS])

    def warn(self, message: str) -> None:
        """Tells the user, once, in the run's summary."""
        scheme = self._ledger.scheme
        scheme.world.warnings.setdefault(f"Scheme {scheme.name}: {message}", self.year)

    @property
    def entry_age(self) -> float:
        """The highest age at which anyone starts work."""
        return float(self._ledger.scheme.world.careers.entry_age.max())

    @property
    def spare_interest(self) -> float:
        """The deficit that would leave reserves growing like the wage bill."""
        earned = (1 + self.interest_rate) ** self._ledger.scheme.earning_share
        return float(self.reserves * (self.interest_rate - self.wage_bill_growth) / earned)

    @property
    def retirement_ages(self) -> tuple[float, float]:
        """The lowest and highest configured retirement age this year, before any delay."""
        world = self._ledger.scheme.world
        ages = world.retirement.scheduled(self.year, self._margin()) - world.retirement.delay
        return float(ages.min()), float(ages.max())

    @property
    def retiring_cohort(self) -> float:
        """The number of people in the cohort at the retirement age."""
        return float(self._counts[self._margin() + 1, Count.POPULATION].sum())

    def _margin(self) -> int:
        """The youngest age whose cohort reaches its retirement age this year."""
        world = self._ledger.scheme.world
        ages = world.retirement.scheduled(self.year, AGES).mean(axis=-1)
        return int(AGES[np.argmax(AGES + world.lexis.birthday + 1 > np.minimum(ages, AGES[-1]))])

    @property
    def turnover_duration(self) -> float | None:
        """Last year's mean age of pensioners, weighted by pension, less that of contributors, by contribution."""
        paid, drawn = (self._ledger.flows[:, flow].sum(axis=-1) for flow in (Flow.CONTRIBUTIONS, Flow.PENSIONS))
        if not (self.last_year and paid.any() and drawn.any()):
            return None
        return float((drawn * AGES).sum() / drawn.sum() - (paid * AGES).sum() / paid.sum())

    @property
    def liability(self) -> float:
        """At the end of last year: the accounts, and the pensions in payment times their divisors."""
        ledger, scheme = self._ledger, self._ledger.scheme
        factors = scheme.divisors.factors
        later = scheme.world.mortality.cell_mean(factors.whole[self.year - scheme.world.lexis.first], self.year)[1:]
        pensions = (ledger.flows[:-1, Flow.IN_PAYMENT] - ledger.flows[:-1, Flow.CEASED]) * later
        return float(ledger.accounts + pensions.sum() * factors.discount * scheme.indexation.level(self.year - 1))
