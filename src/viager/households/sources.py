"""Earnings, pensions and contributions, read from the settled year as yearly rates by period."""

from typing import Any

import numpy as np

from viager.arrays import Floats
from viager.core.people import People
from viager.households.periods import INSTANT, Periods
from viager.processes.phases import WORKING_LIFE
from viager.schemes.law import Law
from viager.schemes.scheme import Scheme


def law_of(people: People, name: str) -> Law:
    return next(own.law for own in people.this_year.processes if isinstance(own, Scheme) and own.name == name)


class Sources:
    """A `Source` for some of a block's people."""

    def __init__(self, people: People, periods: Periods) -> None:
        self.people, self.periods = people, periods
        self._known: dict[tuple[str, tuple[str, ...]], Floats | None] = {}

    def __call__(self, kind: str, schemes: tuple[str, ...]) -> Floats | None:
        if (kind, schemes) not in self._known:
            self._known[kind, schemes] = self._earnings() if kind == "earnings" else self._of_schemes(kind, schemes)
        return self._known[kind, schemes]

    def _of_claimants(self, column: str) -> Floats:
        return self.periods.of_claimants(self.people, column)

    def _earnings(self) -> Floats | None:
        people, rows = self.people, self.periods.rows
        if people.block.phase not in WORKING_LIFE:
            return None
        amounts = self.periods.blank()
        np.multiply(people.read("wage", rows), people.read("worked", rows), out=amounts[: self.periods.size])
        return self._from_work(amounts, self._of_claimants("last_wage"))

    def _of_schemes(self, kind: str, schemes: tuple[str, ...]) -> Floats | None:
        people, periods, has = self.people, self.periods, self.people.block.has
        schemes = tuple(scheme for scheme in schemes if has(f"{scheme}.{kind}"))
        if not schemes:
            return None
        amounts, columns = periods.blank(), [f"{name}.{kind}" for name in schemes]
        people.block.add_up(columns, people.this_year.columns, periods.rows, amounts[: periods.size])
        if kind == "survivor_pension":
            return periods.steady(amounts)
        if not len(periods.claimants):
            return periods.yearly(amounts)
        if kind == "contribution":
            return self._from_work(amounts, sum(map(self._contributions_on_last_wage, schemes)))
        for_disability = (column for scheme in schemes if has(column := f"{scheme}.disability_pension"))
        places = people.marked("claims").searchsorted(periods.claiming)
        first_pensions = sum(people.stored(f"{scheme}.workings")["first_pension"][places] for scheme in schemes)
        return periods.split(amounts, sum(map(self._of_claimants, for_disability)), 0, first_pensions)

    def _from_work(self, amounts: Floats, on_last_wage: Any) -> Floats:
        late_share = self._of_claimants("late_work") / np.maximum(self._of_claimants("worked"), INSTANT)
        return self.periods.split(amounts, amounts[self.periods.claimants] * (1 - late_share), on_last_wage, 0)

    def _contributions_on_last_wage(self, scheme: str) -> Floats:
        """For a whole year, under this year's terms."""
        people, rows, law = self.people, self.periods.claiming, law_of(self.people, scheme)
        pay, due = self._of_claimants("last_wage") * law.design.keys.share_of_pay.at(people.year), np.zeros(len(rows))
        for band in law.all_bands_for(people.block):
            due += people.block.spread(band[2:], rows) * np.maximum(np.minimum(pay, band[1]) - band[0], 0)
        return np.asarray(due * law.in_status(people, rows) * law.terms.call_rate)
