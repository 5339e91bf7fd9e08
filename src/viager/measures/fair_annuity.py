"""The annuity that each sampled person's contributions would buy at their claim."""

import numpy as np
from numpy.typing import ArrayLike

from viager.actuarial.lexis import AGES
from viager.arrays import Floats, Integers
from viager.core.ids import birth_year_of
from viager.measures.basis import Basis
from viager.measures.sample import Sample
from viager.measures.statistics import divide


class FairAnnuities:
    """Arrays are by person, and NaN for those whose claim or past is not on record."""

    def __init__(self, basis: Basis, sample: Sample) -> None:
        self.basis, self.sample, self.keys = basis, sample, basis.config.redistribution
        self._due = self.keys.timing == "due"
        self._factors = basis.factors(self.keys.annuity_interest, self._due)
        self._cell = basis.cell_of(sample.ids)
        self._class = np.nan_to_num(sample.at_claim("income_class")).astype(np.int64)
        self.claim_row = sample.row_in(sample.claim_year)
        buyers = np.flatnonzero((self.claim_row >= 0) & basis.has_its_past(sample.born))
        years = sample.year[self.claim_row[buyers]]
        before = ~(sample.year > sample.claim_year[sample.owner])
        paid = sample.contributions * before / basis.compounding(sample.year)
        self._saved = sample.total(paid)
        self.capital, self.amount = np.full((2, sample.count), np.nan)
        """Contributions compounded to the claim, and the yearly annuity, in the money of that year."""
        self.capital[buyers] = self._saved[buyers] * basis.compounding(years)
        premium = sample.total(paid * self._mortality_credit()) if self.keys.premium == "deferred" else self._saved
        self.partner = np.zeros(sample.count, dtype=np.int64)
        """The id of the other life, for those who buy a joint annuity."""
        if self.keys.joint:
            rows = self.claim_row[buyers]
            self.partner[buyers] = sample.partners(rows) * sample.is_("partnered", rows)
        price = self._price(buyers, years, sample.at_claim("claim_age")[buyers], self.partner[buyers])
        self.amount[buyers] = divide(premium[buyers] * basis.compounding(years), price)

    def _mortality_credit(self) -> Floats:
        """By row: what a contribution gains from those of the people who die before the claim."""
        basis, sample, owner = self.basis, self.sample, self.sample.owner
        q = basis.mortality.q[sample.year - basis.lexis.first, sample["age"] + 1, self._cell[owner], self._class[owner]]
        q = np.where((sample.year < sample.claim_year[owner]) & (q < 1), q, 0)
        logs = np.log1p(-q)
        later = np.cumsum(logs)
        return (1 - basis.lost * q) * np.exp(later - logs - later[sample.last][owner])

    def _price(self, people: Integers, years: Integers, ages: Floats, partners: Integers) -> Floats:
        """On 1 January of `years`, of 1 a year from the exact age `ages`."""
        basis = self.basis
        now, age = years - basis.lexis.first, basis.age(self.sample.born[people], years)
        own = now, age + 1, self._cell[people], self._class[people]
        missed = np.clip(ages - age - self.sample.birthdays(people), 0, 1)
        price = self._factors.whole[own] - missed * self._factors.first_year[own]
        if (joint := partners > 0).any():
            theirs = basis.age(birth_year_of(partners[joint]), years[joint]) + 1, basis.cell_of(partners[joint])
            lives = np.column_stack([*(part[joint] for part in own), *theirs])
            kinds, kind = np.unique(lives, axis=0, return_inverse=True)
            whole, first_year = self._joint(*kinds.T)
            price[joint] = whole[kind.ravel()] - missed[joint] * first_year[kind.ravel()]
        return np.asarray(price)

    def _joint(self, now: Integers, *lives: Integers) -> tuple[Floats, Floats]:
        """The price of 1 while both live and `survivor_share` from the 1 January after a death; and its first year."""
        slot, cell, income, other_slot, other_cell = lives
        q, steps = self.basis.mortality.q, np.arange(len(AGES) - min(slot.min(), other_slot.min()))[:, None]
        years, last = np.minimum(now + steps, len(q) - 1), len(AGES) - 1
        own = q[years, np.minimum(slot + steps, last), cell, income]
        other = self.basis.by_cell(q)[years, np.minimum(other_slot + steps, last), other_cell]
        alive, other_alive = (np.cumprod(np.vstack([np.ones(len(now)), 1 - x[:-1]]), axis=0) for x in (own, other))
        lost, share = 0 if self._due else self.basis.lost, self.keys.survivor_share
        paid = alive * (1 - lost * own) * (other_alive + share * (1 - other_alive))
        paid += other_alive * (1 - lost * other) * share * (1 - alive)
        return (paid * self._factors.discount**steps).sum(axis=0), paid[0]

    def _index(self, years: ArrayLike) -> Floats:
        follows = self.keys.annuity_indexation
        if follows == "nothing":
            return np.ones(np.shape(years))
        return self.basis.prices(years) if follows == "prices" else self.basis.wages(years)

    def paid(self, rows: Integers, year: int) -> Floats:
        """What the people of these rows would draw in `year`, from their own annuity and a dead partner's."""
        sample, share = self.sample, self.keys.survivor_share
        people, retired, widowed = sample.owner[rows], sample["retired"][rows], sample.is_("widowed", rows)
        claimed = np.nan_to_num(sample.claim_year, nan=year).astype(np.int64)
        amount = self.amount * self._index(year) / self._index(claimed)
        own = np.where(retired > 0, amount[people] * retired, 0)
        own *= np.where(widowed & (self.partner[people] > 0), share, 1)
        if self.keys.joint and widowed.any():
            dead = sample.find(sample.partners(rows))
            own[widowed & (dead < 0)] = np.nan
            inherits = widowed & (dead >= 0)
            if self.keys.beside_pension_only:
                inherits &= sample.over_schemes("survivor_pension")[rows] > 0
            left = inherits & (self.partner[dead] > 0)
            own[left] += share * amount[dead[left]] * sample.lived[rows[left]]
            early = inherits & (self.claim_row[dead] < 0) & (retired > 0)
            if self.keys.premium == "single":
                own[early] += self._inherited(people[early], dead[early], claimed, year) * retired[early]
            own[widowed & ~self.basis.has_its_past(sample.born[dead])] = np.nan
        if self.keys.beside_pension_only:
            own *= sample.pensions[rows] > 0
        withheld = sample.over_schemes("withheld")[rows]
        return own * np.where(withheld > 0, divide(sample.pensions[rows], sample.pensions[rows] + withheld), 1)

    def _inherited(self, people: Integers, dead: Integers, claimed: Integers, year: int) -> Floats:
        """The savings of a partner who died before claiming buy the survivor an annuity on their own life."""
        sample = self.sample
        years = np.maximum(claimed[people], sample.year[sample.last[dead]] + 1).clip(max=year)
        price = self._price(people, years, sample.at_claim("claim_age")[people], np.zeros_like(people))
        return divide(self._saved[dead] * self.basis.compounding(years), price) * self._index(year) / self._index(years)
