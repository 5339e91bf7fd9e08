"""Who pairs with whom, and who is left alone."""

from itertools import product
from typing import Any

import numpy as np

from viager.actuarial.demography import Demography
from viager.arrays import ALL, FEMALE, MALE, Flags, Floats, Integers, Rows
from viager.config.keys import MAX_AGE, as_schedule
from viager.config.population import Couples as CoupleKeys
from viager.config.schedule import Schedule
from viager.core.columns import Column
from viager.core.draws import uniforms
from viager.core.ids import (
    RANKS,
    birth_year_of,
    first_id,
    first_ids,
    group_of,
    origin_at,
    origin_of,
    rank_of,
    runs,
    sex_of,
)
from viager.core.people import People
from viager.core.process import Process
from viager.processes.matching import age_gaps, his_and_hers, match_of
from viager.processes.world import GIVEN

SINGLE, PARTNERED, WIDOWED = 0, 1, 2


def in_a_couple(people: People, rows: Integers) -> Integers:
    """Those of `rows` who have a living partner."""
    return rows[people.read("couple", rows) == PARTNERED]


def are_married(people: People, rows: Rows = ALL) -> Any:
    """All couples are, unless the configuration says otherwise."""
    return people.read("married", rows) if "married" in people.this_year.columns else True


class Couples(Process):
    """The woman of a given group and rank may pair with the man of that group and rank, once and for life."""

    name = "couples"
    columns = {
        "couple": Column(np.uint8, "0 if single, 1 in a couple and 2 if widowed, on 1 January.", "code", saved=False),
        "partner": Column(int, "The present or last partner, or 0.", "id", saved=False),
        "willing": Column(bool, "Whether they offer to pair on this 1 January.", kept="year", recorded=False),
        "courted": Column(bool, "Whether their match does.", kept="year", recorded=False),
    }

    @staticmethod
    def in_microdata(keys: CoupleKeys | None) -> dict[str, Column]:
        names = ("widowed", "married") if keys and keys.married else ("widowed",)
        return {name: Column(bool, f"Whether they are {name}.") for name in names}

    def __init__(self, keys: CoupleKeys, demography: Demography, known_widowed: Integers) -> None:
        """`known_widowed` has the ids of those whom micro-data says to be."""
        self.keys, self.demography, self.lexis, self._known_widowed = keys, demography, demography.lexis, known_widowed
        if keys.married is not None:
            self.columns = self.columns | {"married": Column(bool, "Whether they are or were married.")}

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
        self._marry(people, np.flatnonzero(couple != SINGLE))

    def start_year(self, people: People) -> None:
        """Those who come of age, and are free, offer to pair with their match."""
        block, keys = people.block, self.keys
        youngest, oldest = keys.age, keys.age + max(map(abs, keys.gaps))
        if people.past or not (keys.immigrants or ((people.ages >= youngest) & (people.ages <= oldest)).any()):
            return
        rows, just_arrived = self._may_pair(people, oldest)
        ids, ages = block.ids[rows], block.spread_cohorts(people.ages, rows)
        older_by = (2 * sex_of(ids) - 1) * age_gaps(keys, ids)
        years_past_pairing = ages - np.maximum(older_by, 0) - keys.age
        willing = (years_past_pairing == 0) | ((years_past_pairing > 0) & just_arrived)
        willing &= self._draws(people, ids) < self._share(keys.share, his_and_hers(ids, match_of(keys, ids))[1])
        people.mark("willing", rows[willing])
        people.send("courted", match_of(keys, ids[willing]), True)

    def _may_pair(self, people: People, oldest: int) -> tuple[Integers, Flags]:
        """The rows of the single who are no older than that or have just arrived, and which of them have."""
        block, keys, ages = people.block, self.keys, people.ages
        may_pair = block.spread_cohorts((ages >= keys.age) & (ages <= oldest))
        if keys.immigrants:
            arrivals = first_ids(block.birth_years, block.groups, np.maximum(origin_at(ages - 1), 1))
            starts, stops = block.ids.searchsorted([arrivals, arrivals + RANKS])
            may_pair[runs(starts, (stops - starts) * (ages >= keys.age).repeat(block.cells))] = True
        rows = np.flatnonzero(may_pair)
        rows = rows[block.are_here(rows) & (people["couple"][rows] == SINGLE)]
        if not keys.immigrants:
            rows = rows[origin_of(block.ids[rows]) == 0]
        origins = origin_of(block.ids[rows])
        return rows, (origins > 0) & (origins == origin_at(block.spread_cohorts(ages, rows) - 1))

    def step(self, people: People) -> None:
        block, couple = people.block, people["couple"]
        if len(willing := people.marked("willing")):
            pairing = willing[people.read("courted", willing)]
            couple[pairing], people["partner"][pairing] = PARTNERED, match_of(self.keys, block.ids[pairing])
            self._marry(people, pairing)
        people.add("partnered", block.total(couple == PARTNERED))
        people.add("widowed", block.total(couple == WIDOWED))

    def end_year(self, people: People) -> None:
        for event, partner_becomes in (("dies", WIDOWED), ("emigrates", SINGLE)):
            if len(rows := people.marked(event)):
                people.send("couple", people.read("partner", in_a_couple(people, rows)), partner_becomes)

    def _draws(self, people: People, ids: Integers) -> Floats:
        return uniforms(his_and_hers(ids, match_of(self.keys, ids))[0], people.key("couple", yearly=False))

    def _share(self, key: Schedule | float, women: Integers) -> Floats:
        return as_schedule(key).over(cohort=birth_year_of(women) + self.lexis.birthday)

    def _marry(self, people: People, rows: Integers) -> None:
        if self.keys.married is not None:
            ids, partners = people.block.ids[rows], people.read("partner", rows)
            his, hers = his_and_hers(ids, np.where(partners > 0, partners, match_of(self.keys, ids)))
            draws = uniforms(his, people.key("married", yearly=False))
            people["married"][rows] = draws < self._share(self.keys.married, hers)

    def _pair_in_the_past(self, people: People) -> None:
        """Makes the couples and the widowed of the first population, from each side's survival since pairing."""
        ids, age, couple = people.block.ids, int(people.ages[0]), people["couple"]
        sexes, groups, gaps, mates = sex_of(ids), group_of(ids), age_gaps(self.keys, ids), match_of(self.keys, ids)
        draws, widowing = self._draws(people, ids), uniforms(ids, people.key("widowed", yearly=False))
        for gap, sex in product(self.keys.gaps, (FEMALE, MALE)):
            woman_age = age - gap * (sex == MALE)
            if (since := woman_age - (self.keys.age - min(gap, 0))) <= 0:
                continue
            agents, survival = self._first_agents(woman_age, gap, since)
            share = as_schedule(self.keys.share).at(
                cohort=self.lexis.birth_year(woman_age, people.year) + self.lexis.birthday
            )
            couples, pairs = share * (agents * survival[::-1]).min(axis=0), agents.min(axis=0)
            widowed = share * agents[sex] * (1 - survival[1 - sex]) / np.maximum(agents[sex] - couples, 1e-9)
            own = (sexes == sex) & (gaps == gap) & (origin_of(ids) == 0)
            paired = own & (rank_of(ids) < pairs[groups]) & (draws * pairs[groups] < couples[groups])
            if len(self._known_widowed):
                paired &= ~(np.isin(ids, self._known_widowed) | np.isin(mates, self._known_widowed))
            couple[own & (widowing < widowed[groups])] = WIDOWED
            couple[paired], people["partner"][paired] = PARTNERED, mates[paired]

    def _first_agents(self, woman_age: int, gap: int, since: int) -> tuple[Floats, Floats]:
        """By [sex, group] for two cohorts that pair: their agents, and their survival since they did."""
        demography = self.demography
        now, alive = demography.start - self.lexis.first, demography.mortality.survivors
        agents, survival = np.zeros((2, 2, len(self.lexis.groups)))
        for sex, age in ((FEMALE, woman_age), (MALE, woman_age + gap)):
            if age <= MAX_AGE:
                agents[sex] = demography.first_agents[age + 1].reshape(2, -1)[sex]
                left, then = (alive[now - back, age + 1 - back].sum(axis=-1).reshape(2, -1)[sex] for back in (0, since))
                np.divide(left, then, out=survival[sex], where=then > 0)
        return agents, survival

    def stand_ins(self, ids: Integers) -> Integers:
        """For those widowed before the first year: living people like their partners, whose rights stand in."""
        agents, born_in_slot_0 = self.demography.first_agents, self.lexis.birth_year(-1, self.demography.start)
        mates = match_of(self.keys, ids)
        cells = sex_of(mates) * len(self.lexis.groups) + group_of(ids)
        slots = np.clip(born_in_slot_0 - birth_year_of(mates), 0, MAX_AGE + 1)
        # Where nobody of that age is left, the nearest younger cohort serves.
        slots = np.maximum.accumulate(np.arange(len(agents))[:, None] * (agents > 0))[slots, cells]
        ranks = rank_of(ids) % np.maximum(agents[slots, cells], 1)
        return np.asarray(first_id(born_in_slot_0 - slots, sex_of(mates), group_of(ids), 0) + ranks)

    def saved_values(self, people: People) -> dict[str, Any]:
        couple = people.read("couple")
        own = {"partner": people.read("partner") * (couple == PARTNERED), "widowed": couple == WIDOWED}
        return own | super().saved_values(people)
