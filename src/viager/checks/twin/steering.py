"""The built-in steering rules, each for all replicates at once."""

from dataclasses import dataclass

import numpy as np

from viager.arrays import Floats
from viager.checks.twin.economy import Economy
from viager.checks.twin.grid import over
from viager.checks.twin.mortality import Mortality
from viager.checks.twin.strata import by_age, total
from viager.checks.twin.year import Year
from viager.config.steering import NotionalContributionKeys, PayAsYouGoKeys

LATEST = 100
"""The highest age to which a rule moves retirement."""


@dataclass(frozen=True)
class Books:
    """A year's totals, before any adjustment."""

    contributions: Floats
    pensions: Floats
    reserves: Floats
    """Last year's."""
    interest: Floats
    """The growth factor of reserves."""
    carry: Floats
    """That of the year's balance."""


class Adjustment:
    """Balances a pay-as-you-go year with one of the three levers."""

    def __init__(self, keys: PayAsYouGoKeys, economy: Economy) -> None:
        self.keys, self.economy = keys, economy

    def acts(self, lever: str, year: int) -> bool:
        return self.keys.adjust == lever and (self.keys.adjust_from is None or year >= self.keys.adjust_from)

    def _allowed(self, year: int, books: Books) -> Floats:
        """The deficit that the rule aims at."""
        growth = self.economy.growth["wage_bill"][year - self.economy.first]
        return self.keys.use_interest * books.reserves * (books.interest - growth) / books.carry

    def call_rate(self, year: int, books: Books) -> Floats | float:
        if not self.acts("contribution_rate", year):
            return 1.0
        return np.maximum(over(books.pensions - self._allowed(year, books), books.contributions, 1), 0)

    def pension_scale(self, year: int, books: Books) -> Floats | float:
        if not self.acts("pensions", year):
            return 1.0
        return np.maximum(over(books.contributions + self._allowed(year, books), books.pensions, 1), 0)

    def move_age(self, year: Year, books: Books) -> None:
        if not self.acts("retirement_age", year.number):
            return
        retirement = year.retirement
        legal = retirement.legal
        row = np.argmax(retirement.exact + 1 > legal.mean(axis=2, keepdims=True), axis=0).ravel()
        replicates = np.arange(len(row))
        cohort, ages = by_age(year.people.heads)[row, 0, 0, replicates], legal[row, 0, :, replicates]
        workers, retirees = total(year.workers), total(year.retirees)
        each = (over(books.contributions, workers) + over(books.pensions, retirees)) * (workers > 0) * (retirees > 0)
        deficit = books.pensions - books.contributions - self._allowed(year.number, books)
        step = np.maximum(np.clip(over(deficit, cohort * each), -1, 1), retirement.entry.max() + 1 - ages.min(axis=1))
        retirement.delay = retirement.delay + np.minimum(step, LATEST - ages.max(axis=1))


class Balancing:
    """Sweden's mechanism. `slowing` is what it multiplies the coming year's indices by."""

    def __init__(self, keys: NotionalContributionKeys, mortality: Mortality) -> None:
        assert keys.balancing is not None
        self.damping, self.mortality = keys.balancing.damping, mortality
        self.payments = discount_factor(keys) * mortality.payments(keys.life_expectancy, discount_factor(keys))[0]
        self.share: Floats = np.ones(1)
        self.slowing: Floats = np.ones(1)

    def review(
        self, year: Year, paid: Floats, drawn: Floats, pensions: Floats, accounts: Floats, reserves: Floats
    ) -> None:
        """`paid`, at the working ages, and `drawn` are the year's flows. `pensions` are of the people still there."""
        ages, mortality = year.retirement.exact, self.mortality
        duration = over(total(drawn, ages), total(drawn)) - over(total(paid, year.at_work(ages)), total(paid))
        alive, payments = (mortality.now(values, year.number + 1) for values in (mortality.alive, self.payments))
        to_come = over((alive * payments).sum(axis=0), alive.sum(axis=0))
        liability = accounts + total(pensions[:, :-1], to_come[1:])
        ratio = over(total(paid) * duration + reserves, liability, 1)
        ratio = np.where((total(paid) > 0) & (total(drawn) > 0), ratio, 1)
        share = np.minimum(self.share * (1 + self.damping.at(year.number + 1) * (ratio - 1)), 1)
        self.share, self.slowing = share, over(share, self.share)


def discount_factor(keys: NotionalContributionKeys) -> float:
    return 1 / ((1 + keys.front_loading) * (1 + keys.discount))
