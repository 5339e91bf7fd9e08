"""Who pairs with whom, and who is left alone."""

from typing import Any

import numpy as np

from viager.actuarial.demography import Demography
from viager.arrays import FEMALE, MALE, Floats, Integers
from viager.config.keys import MAX_AGE
from viager.config.population import Couples as CoupleKeys
from viager.core.columns import Column
from viager.core.draws import uniforms
from viager.core.ids import birth_year_of, first_id, group_of, origin_of, rank_of, sex_of
from viager.core.people import People
from viager.core.process import Process
from viager.processes.world import GIVEN

SINGLE, PARTNERED, WIDOWED = 0, 1, 2


def match_of(ids: Integers, age_gap: int) -> Integers:
    """The person of the other sex and the same group and rank, with whom each may pair."""
    sexes = sex_of(ids)
    born = birth_year_of(ids) + (2 * sexes - 1) * age_gap
    return np.asarray(first_id(born, 1 - sexes, group_of(ids), origin_of(ids)) + rank_of(ids))


def shared_id(ids: Integers, age_gap: int) -> Integers:
    """The same number for two who may pair."""
    return np.where(sex_of(ids) == MALE, ids, match_of(ids, age_gap))


def in_a_couple(people: People, rows: Integers) -> Integers:
    """Those of `rows` who have a living partner."""
    return rows[people.read("couple", rows) == PARTNERED]


class Couples(Process):
    """The woman of a given group and rank may pair with the man of that group and rank. Migrants do not pair."""

    name = "couples"
    columns = {
        "couple": Column(np.uint8, "0 if single, 1 in a couple and 2 if widowed, on 1 January.", "code", saved=False),
        "partner": Column(int, "The present or last partner, or 0.", "id", saved=False),
        "willing": Column(bool, "Whether they offer to pair on this 1 January.", kept="year", recorded=False),
        "courted": Column(bool, "Whether their match does.", kept="year", recorded=False),
    }

    in_microdata = {"widowed": Column(bool, "Whether they are widowed.")}

    def __init__(self, keys: CoupleKeys, demography: Demography, known_widowed: Integers) -> None:
        """`known_widowed` has the ids of those whom micro-data says to be."""
        self.keys, self.demography, self.lexis, self._known_widowed = keys, demography, demography.lexis, known_widowed
        self.woman_age = keys.age - min(keys.age_gap, 0)
        """A woman's age in the year of pairing."""

    def begin(self, people: People) -> None:
        block, couple = people.block, people["couple"]
        if block.has(GIVEN + "partner"):
            people["partner"] = np.nan_to_num(people.read(GIVEN + "partner")).astype(np.int64)
            couple[people["partner"] > 0] = PARTNERED
        elif people.past:
            self._pair_in_the_past(people)
        if (widowed := block.columns.get(GIVEN + "widowed")) is not None:
            couple[(widowed == 0) & (couple == WIDOWED)] = SINGLE
            couple[(widowed == 1) & (couple != PARTNERED)] = WIDOWED

    def start_year(self, people: People) -> None:
        """Those who come of age, and are free, offer to pair with their match."""
        block = people.block
        of_age = people.ages[:, None] == np.repeat([self.woman_age, self.woman_age + self.keys.age_gap], block.groups)
        if people.past or not of_age.any():
            return
        rows = np.flatnonzero(block.spread(of_age.ravel()) & block.are_here() & (people["couple"] == SINGLE))
        ids = block.ids[rows]
        willing = (origin_of(ids) == 0) & (self._draws(people, ids) < self.keys.share)
        people.mark("willing", rows[willing])
        people.send("courted", match_of(ids[willing], self.keys.age_gap), True)

    def step(self, people: People) -> None:
        block, couple = people.block, people["couple"]
        if len(willing := people.marked("willing")):
            pairing = willing[people.read("courted", willing)]
            couple[pairing], people["partner"][pairing] = PARTNERED, match_of(block.ids[pairing], self.keys.age_gap)
        people.add("partnered", block.total(couple == PARTNERED))
        people.add("widowed", block.total(couple == WIDOWED))

    def end_year(self, people: People) -> None:
        for event, partner_becomes in (("dies", WIDOWED), ("emigrates", SINGLE)):
            if len(rows := people.marked(event)):
                people.send("couple", people.read("partner", in_a_couple(people, rows)), partner_becomes)

    def _draws(self, people: People, ids: Integers) -> Floats:
        return uniforms(shared_id(ids, self.keys.age_gap), people.key("couple", yearly=False))

    def _pair_in_the_past(self, people: People) -> None:
        """Makes the couples and the widowed of the first population, from each side's survival since pairing."""
        ids, age, couple = people.block.ids, int(people.ages[0]), people["couple"]
        sexes, groups, mates = sex_of(ids), group_of(ids), match_of(ids, self.keys.age_gap)
        draws, widowing = self._draws(people, ids), uniforms(ids, people.key("widowed", yearly=False))
        for sex, woman_age in ((FEMALE, age), (MALE, age - self.keys.age_gap)):
            if woman_age <= self.woman_age:
                continue
            agents, survival = self._first_agents(woman_age)
            couples = self.keys.share * (agents * survival[::-1]).min(axis=0)
            pairs = agents.min(axis=0)
            widowed = self.keys.share * agents[sex] * (1 - survival[1 - sex]) / np.maximum(agents[sex] - couples, 1e-9)
            own = (sexes == sex) & (origin_of(ids) == 0)
            paired = own & (rank_of(ids) < pairs[groups]) & (draws * pairs[groups] < couples[groups])
            if len(self._known_widowed):
                paired &= ~(np.isin(ids, self._known_widowed) | np.isin(mates, self._known_widowed))
            couple[own & (widowing < widowed[groups])] = WIDOWED
            couple[paired], people["partner"][paired] = PARTNERED, mates[paired]

    def _first_agents(self, woman_age: int) -> tuple[Floats, Floats]:
        """By [sex, group] for two cohorts that pair: their agents, and their survival since they did."""
        demography, since = self.demography, woman_age - self.woman_age
        now, alive = demography.start - self.lexis.first, demography.mortality.survivors
        agents, survival = np.zeros((2, 2, len(self.lexis.groups)))
        for sex, age in ((FEMALE, woman_age), (MALE, woman_age + self.keys.age_gap)):
            if age <= MAX_AGE:
                agents[sex] = demography.first_agents[age + 1].reshape(2, -1)[sex]
                left, then = (alive[now - back, age + 1 - back].sum(axis=-1).reshape(2, -1)[sex] for back in (0, since))
                np.divide(left, then, out=survival[sex], where=then > 0)
        return agents, survival

    def stand_ins(self, ids: Integers) -> Integers:
        """For those widowed before the first year: living people like their partners, whose rights stand in."""
        agents, born_in_slot_0 = self.demography.first_agents, self.lexis.birth_year(-1, self.demography.start)
        mates = match_of(ids, self.keys.age_gap)
        cells = sex_of(mates) * len(self.lexis.groups) + group_of(ids)
        slots = np.clip(born_in_slot_0 - birth_year_of(mates), 0, MAX_AGE + 1)
        # Where nobody of that age is left, the nearest younger cohort serves.
        slots = np.maximum.accumulate(np.arange(len(agents))[:, None] * (agents > 0))[slots, cells]
        ranks = rank_of(ids) % np.maximum(agents[slots, cells], 1)
        return np.asarray(first_id(born_in_slot_0 - slots, sex_of(mates), group_of(ids), 0) + ranks)

    def saved_values(self, people: People) -> dict[str, Any]:
        couple = people.read("couple")
        return {"partner": people.read("partner") * (couple == PARTNERED), "widowed": couple == WIDOWED}
