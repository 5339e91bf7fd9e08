"""Parts of a year in which income is steady, so that a part of a year does not look like a small income."""

from typing import Any

import numpy as np

from viager.arrays import ALL, NOBODY, Floats, Integers, Rows
from viager.core.people import People
from viager.kernels.search import find_sorted

INSTANT = 1e-300
"""Stands for a time of 0 in a divisor. What is divided by it is 0 too."""


class Periods:
    """A *period* is a part of someone's year in which their income is taken to be steady.

    An array by period holds yearly rates. It starts with an item for each of `rows`: their whole year, or what follows
    their claim. Those who claim in the year then have three more each. One is the time before the claim. The other two
    are never lived, and serve the net replacement rate: a year on their last wage, and a year on their first pensions.
    """

    def __init__(self, people: People, death_year_share: float, rows: Rows = ALL) -> None:
        self.rows, self.size = rows, people.size if isinstance(rows, slice) else len(rows)
        self.claimants, self._dying = _places(people, "claims", rows), _places(people, "dies", rows)
        """Their places among `rows`."""
        self.claiming = self.claimants if isinstance(rows, slice) else rows[self.claimants]
        """The claimants' rows in the block."""
        self._death_year_share, self._active = death_year_share, self.of_claimants(people, "active")
        lived = np.where(find_sorted(self._dying, self.claimants)[0], death_year_share, 1.0)
        self._before, self._after = self._active * lived, (1 - self._active) * lived

    def of_claimants(self, people: People, column: str) -> Floats:
        return people.read(column, self.claiming) if len(self.claiming) else np.zeros(0)

    def _joined(self, main: Any, *of_claimants: Any) -> Any:
        count = len(self.claimants)
        return np.concatenate([main, *(np.broadcast_to(part, count) for part in of_claimants)]) if count else main

    def spread(self, by_person: Any) -> Any:
        """The same in each of a person's periods."""
        return self._joined(by_person, *[by_person[self.claimants]] * 3) if np.ndim(by_person) else by_person

    def _of_the_claim(self, by_period: Floats) -> Floats:
        """By [period, claimant]: the three further ones."""
        return by_period[self.size :].reshape(3, len(self.claimants))

    def on_last_wage(self, by_period: Floats) -> Floats:
        return self._of_the_claim(by_period)[1]

    def on_first_pensions(self, by_period: Floats) -> Floats:
        return self._of_the_claim(by_period)[2]

    def blank(self) -> Floats:
        """By period. Each person's amount for the year goes in its first part, for the next three methods."""
        return np.zeros(self.size + 3 * len(self.claimants))

    # These four change the array that they are given, since a copy would cost more than their work.

    def yearly(self, amounts: Floats) -> Floats:
        """The amounts of the time that each lives become the rates of a whole year."""
        amounts[self._dying] /= max(self._death_year_share, INSTANT)
        return amounts

    def steady(self, amounts: Floats) -> Floats:
        """For what a claim does not change. It has no part in the replacement rate."""
        rates = self.yearly(amounts)
        self._of_the_claim(rates)[0] = rates[self.claimants]
        return rates

    def split(self, amounts: Floats, before_the_claim: Any, on_last_wage: Any, on_first_pensions: Any) -> Floats:
        """The last three arguments are by claimant, and `before_the_claim` is a part of `amounts`."""
        after = np.maximum(amounts[self.claimants] - before_the_claim, 0)
        rates, further = self.yearly(amounts), self._of_the_claim(amounts)
        rates[self.claimants] = after / np.maximum(self._after, INSTANT)
        further[0] = before_the_claim * (self._before > 0) / np.maximum(self._before, INSTANT)
        further[1], further[2] = on_last_wage, on_first_pensions
        return rates

    def over_the_year(self, by_period: Floats) -> Floats:
        """From yearly rates to what each person gets or pays in the time that they live."""
        of_claimants = by_period[self.claimants] * self._after + self._of_the_claim(by_period)[0] * self._before
        by_period[self._dying] *= self._death_year_share
        by_period[self.claimants] = of_claimants
        return by_period[: self.size]

    def share_after(self, wait: Floats) -> Floats:
        """The share of each period that comes after a date. `wait` is each person's years from 1 January to it."""
        share, wait, active = np.clip(1 - wait, 0, 1), wait[self.claimants], self._active
        share[self.claimants] = np.clip((1 - wait) / (1 - active), 0, 1)
        before = np.clip(active - wait, 0, active) / np.maximum(active, INSTANT)
        return np.asarray(self._joined(share, before, np.clip(active - wait, 0, 1), np.clip(1 + active - wait, 0, 1)))

    def after_the_claim(self, people: People) -> Any:
        """Whether each period is."""
        return self._joined(people.read("claimed", self.rows), False, False, True)


def _places(people: People, flag: str, rows: Rows) -> Integers:
    marked = people.marked(flag)
    if isinstance(rows, slice):
        return marked
    return np.flatnonzero(people.read(flag, rows)) if len(marked) else NOBODY
