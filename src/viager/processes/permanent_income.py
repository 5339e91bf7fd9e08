"""The part of a person's wage that lasts for life, and the class of mortality that goes with it."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy.special import ndtr, ndtri

from viager.arrays import FEMALE, Floats
from viager.config.lives import ParetoTop
from viager.core.columns import Column
from viager.core.draws import normals
from viager.core.ids import origin_of
from viager.core.people import People
from viager.core.process import Process, overwrite
from viager.processes.matching import match_of
from viager.processes.phases import Phase
from viager.processes.statuses import Statuses
from viager.processes.work import Work
from viager.processes.world import GIVEN, World


class PermanentIncome(Process):
    name = "permanent income"
    columns = {
        "wage_level": Column(
            float, "The permanent wage factor.", "ratio", first=1, kept=Phase.LATE_WORK, recorded=False, lowest=0
        ),
        "income_class": Column(
            np.uint8, "The class of `mortality.by_income`, from 0.", "rank", recorded=False, lowest=0
        ),
        "income_score": Column(float, "While people are made: their normal draw.", kept="year", recorded=False),
    }

    def __init__(self, world: World, work: Work, statuses: Statuses | None) -> None:
        self.world, self.work, self._statuses = world, work, statuses

    def begin(self, people: People) -> None:
        if deviation := self.world.config.careers.permanent_deviation:
            shocks = self._shocks(people)
            if self.world.mortality.classes > 1:
                shocks = self._among_survivors(people, shocks)
            people.store("income_score", shocks)
            people.store("wage_level", _factors(shocks, deviation, self.world.config.careers.pareto))
        self._take_from_microdata(people)

    def _shocks(self, people: People) -> Floats:
        """A woman's is correlated with that of the man whom she may pair with."""
        ids, key, couples = people.block.ids, people.key("wage level", yearly=False), self.world.config.couples
        shocks = normals(ids, key)
        if couples and couples.correlation:
            women = np.flatnonzero(people.sex == FEMALE)
            mates = match_of(couples, ids[women])
            if people.block.has(GIVEN + "partner"):
                named = people.read(GIVEN + "partner", women)
                mates = np.where(named > 0, named, mates).astype(np.int64)
            shocks[women] *= np.sqrt(1 - couples.correlation**2)
            shocks[women] += couples.correlation * normals(mates, key)
        return shocks

    def _among_survivors(self, people: People, shocks: Floats) -> Floats:
        """Where the rich live longer, they are more of those who are still there to be drawn."""
        block, mortality, slot = people.block, self.world.mortality, people.slots[0]
        slots = np.maximum(origin_of(block.ids), slot)
        mix = mortality.mix[people.year - mortality.lexis.first + slots - slot, slots, block.segment_of()] + 1e-300
        mix /= mix.sum(axis=1, keepdims=True)
        tops, ranks, rows = np.cumsum(mix, axis=1), ndtr(shocks), np.arange(block.size)
        classes = (ranks[:, None] >= tops[:, :-1]).sum(axis=1)
        within = np.clip(1 - (tops[rows, classes] - ranks) / mix[rows, classes], 1e-15, 1 - 1e-13)
        people.store("income_class", classes.astype(np.uint8))
        return np.asarray(ndtri((classes + within) / mortality.classes))

    def _take_from_microdata(self, people: People) -> None:
        """Before past careers are lived, so that they lead up to the wage that is given."""
        block, work = people.block, self.work
        wage, level, classes = (block.columns.get(GIVEN + name) for name in ("wage", "wage_level", "income_class"))
        if wage is not None:
            last_year = people.year - 1 - self.world.lexis.first, people.slots[0] - 1
            hours = 1 - work.table("part_time")[last_year] * (1 - work.keys.part_time_pay)
            usual = block.spread(work.table("pay")[last_year] * hours * np.exp(work.shock_variance / 2))
            np.divide(wage, usual, out=people["wage_level"], where=(wage > 0) & (usual > 0))
        if level is not None:
            overwrite(people["wage_level"], level)
        if classes is not None and block.has("income_class"):
            overwrite(people["income_class"], np.minimum(classes, self.world.mortality.classes - 1))

    def saved_values(self, people: People) -> dict[str, Any]:
        return {name: people.read(name) for name in self.columns if people.block.has(name)}

    def take_given(self, people: People, given: Mapping[str, Floats]) -> None:
        """`begin` has done it, but for a wage that also holds the pay of a status, which is known only now."""
        if self._statuses is not None and "wage" in given and people.block.has("wage_level"):
            pay, from_wage = self._statuses.pay(people), np.isnan(given.get("wage_level", np.nan)) & (given["wage"] > 0)
            np.divide(people["wage_level"], pay, out=people["wage_level"], where=from_wage & (pay > 0))


def _factors(shocks: Floats, deviation: float, top: ParetoTop | None) -> Floats:
    """With a mean of 1. A Pareto top begins where the lognormal leaves off, and keeps everyone's rank."""
    factors = np.exp(deviation * shocks - deviation**2 / 2)
    if top is None:
        return factors
    edge = ndtri(1 - top.share)
    threshold, in_tail = np.exp(deviation * edge - deviation**2 / 2), shocks > edge
    factors[in_tail] = threshold * np.minimum((ndtr(-shocks[in_tail]) / top.share) ** (-1 / top.alpha), top.highest)
    mean_in_tail = threshold * (top.alpha - top.highest ** (1 - top.alpha)) / (top.alpha - 1)
    return np.asarray(factors / (ndtr(edge - deviation) + top.share * mean_in_tail))
