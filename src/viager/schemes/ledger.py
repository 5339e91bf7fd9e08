"""A scheme's books: reserves, the accounts of the dead, and the checks that nothing is lost."""

import numpy as np

from viager.actuarial.lexis import AGES
from viager.arrays import Floats, by_measure
from viager.errors import SimulationError
from viager.people.columns import Count
from viager.schemes.scheme import Scheme
from viager.schemes.terms import Flow

TOLERANCE = 1e-9
EXPLODED = 1e250


def reconcile(year: int, book: str, counted: float, *parts: float, scale: float = 0.0) -> None:
    """Stops the run unless what is `counted` is the sum of `parts`. `scale` is any larger sum that they came from."""
    expected = sum(parts)
    if not abs(counted - expected) <= TOLERANCE * max(scale, abs(counted), *map(abs, parts)):
        raise SimulationError(
            f"The books do not close in {year}: {book} come to {counted:.12g}, but should come to {expected:.12g}. "
            "The run stops, since its numbers would be wrong. If it uses a rule of your own, check that first."
        )


def ratio(above: float, below: float) -> float | None:
    return above / below if below > 0 and abs(above) < 1e300 * below else None


class Ledger:
    def __init__(self, scheme: Scheme) -> None:
        self.scheme = scheme
        self.pool = scheme.keys.reserves
        """Reserves other than invested accounts."""
        self.accounts = 0.0
        """The accounts at the end of last year, once those of the dead have been passed on."""
        self.flows = np.zeros((len(AGES), len(Flow), scheme.world.lexis.cells))
        """Last year's, by [slot, flow, cell]."""
        self.last_row: dict[str, float | None] = {}

    @property
    def reserves(self) -> float:
        return self.pool + self.accounts * self.scheme.accrual.invested

    def covered_total(self, counts: Floats, count: Count) -> float:
        """One of this year's counts, over the people whom the scheme covers."""
        scheme, lexis, values = self.scheme, self.scheme.world.lexis, counts[:, count]
        if scheme.keys.cohorts is None:  # all cohorts are alike
            return float((values * scheme.drawing(0, 0)).sum())
        slots = np.flatnonzero(values.any(axis=1))
        covered = [
            scheme.drawing(lexis.birth_year(slot - 1, scheme.terms.year), lexis.birthday) for slot in slots.tolist()
        ]
        return float((values[slots] * covered).sum()) if covered else 0.0

    def pass_on(self, year: int, flows: Floats) -> float:
        """Shares the accounts of those who left among their cohort, or returns the amount that nobody inherits."""
        scheme, lexis = self.scheme, self.scheme.world.lexis
        self.flows = flows
        if not scheme.account:
            return 0.0
        held = flows[:, Flow.CLOSING] - flows[:, Flow.RELEASED]
        kept, released = held.sum(axis=-1), flows[:, Flow.RELEASED].sum(axis=-1)
        kept[np.abs(kept) < 1e-12 * released] = 0  # where all are gone, rounding can leave a trace
        heirs = (kept > 1e-9 * released) & (released > 0) & scheme.inherits
        for slot in np.flatnonzero(heirs).tolist():
            birth_year = lexis.birth_year(slot - 1, year)
            scheme.gains[birth_year] = scheme.gains.get(birth_year, 1.0) * float(1 + released[slot] / kept[slot])
        scheme.divisors.accounts = np.roll(held, 1, axis=0)
        self.accounts = float(kept.sum() + released[heirs].sum())
        return float(released[~heirs].sum())

    def close(self, year: int, counts: Floats, flows: Floats) -> dict[str, float | None]:
        """Moves the reserves, checks the books, and returns the year's row."""
        scheme, terms = self.scheme, self.scheme.terms
        total = by_measure(flows).tolist()
        if not all(abs(value) < EXPLODED for value in (*total, self.pool)):
            raise SimulationError(
                f"In {year} the amounts of scheme {scheme.name} are no longer numbers that can be computed. If its "
                "debt explodes, lower its interest or run fewer years; if it has a rule of your own, check that."
            )
        if year > scheme.world.config.run.start:
            self._check_stocks(year, total)
        contributions, pensions, before = total[Flow.CONTRIBUTIONS], total[Flow.PENSIONS], self.reserves
        unclaimed = self.pass_on(year, flows)
        growth = scheme.world.indices.growth(scheme.interest, year)
        into_pool, interest, bequests = contributions - pensions, self.pool * (growth - 1), 0.0
        if scheme.accrual.invested:
            into_pool += total[Flow.CONVERTED] * scheme.draws_down - total[Flow.CREDITED]
            interest += total[Flow.CONVERTED_FOR_THE_YEAR] * (growth - 1)
            bequests = 0.0 if scheme.inherits else unclaimed
            self.pool += total[Flow.CONVERTED] * (not scheme.draws_down) + unclaimed - bequests
        interest += into_pool * (growth**scheme.earning_share - 1)
        self.pool += into_pool + interest
        if scheme.accrual.invested:
            interest += total[Flow.CLOSING] + total[Flow.CONVERTED] - total[Flow.OPENING] - total[Flow.CREDITED]
        parts = before, interest, contributions, -pensions, -bequests
        reconcile(year, f"the reserves of scheme {scheme.name}", self.reserves, *parts, scale=total[Flow.CLOSING])
        people = by_measure(counts)
        retirees, last_wages = (self.covered_total(counts, count) for count in (Count.RETIREES, Count.LAST_WAGES))
        mean_pension, wage_bill = ratio(pensions, retirees), float(people[Count.WAGE_BILL])
        self.last_row = {
            "contributions": contributions,
            "pensions": pensions,
            "balance": contributions - pensions,
            "reserves": self.reserves,
            "contribution_rate": terms.contribution_rate * terms.call_rate,
            "replacement_rate": ratio(total[Flow.FIRST_PENSIONS], last_wages),
            "relative_pension": None
            if mean_pension is None
            else ratio(mean_pension * float(people[Count.WORKERS]), wage_bill),
            "mean_pension": mean_pension,
            "survivor_pensions": total[Flow.SURVIVOR_PENSIONS],
            "interest": interest,
            "interest_rate": growth - 1,
            "bequests": bequests,
            "accounts": self.accounts if scheme.account else None,
            "effective_contribution_rate": ratio(contributions, wage_bill),
            "revaluation": scheme.revaluation.growth(year) - 1,
            "indexation": scheme.indexation.growth(year) - 1,
            "pension_scale": terms.pension_scale,
        }
        return {**terms.memory, **self.last_row}

    def _check_stocks(self, year: int, total: list[float]) -> None:
        """What people hold, summed afresh this year, against last year's stock and flows."""
        scheme, last = self.scheme, by_measure(self.flows).tolist()
        if not scheme.draws_down:
            parts = last[Flow.IN_PAYMENT], -last[Flow.CEASED], total[Flow.AWARDED]
            reconcile(year, f"the pensions in payment of scheme {scheme.name}", total[Flow.IN_PAYMENT], *parts)
        if scheme.account:
            carried = self.accounts * scheme.revaluation.growth(year)
            reconcile(
                year, f"the accounts of scheme {scheme.name}", total[Flow.OPENING], carried, scale=last[Flow.CLOSING]
            )
