"""Pairing, and the news that one partner sends to the other."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from viager.arrays import FEMALE, MALE, Column, Floats, Integers
from viager.chance.draws import FOR_LIFE, stream, uniforms
from viager.config.keys import MAX_AGE
from viager.config.population import Couples as CoupleKeys
from viager.people.arrivals import Arrivals
from viager.people.columns import PARTNERED, WIDOWED, People
from viager.people.ids import birth_year_of, first_id, group_of, match_of, origin_of, rank_of, sex_of

Cohorts = Mapping[int, Sequence[People]]


@dataclass
class News:
    """What happens to partners at the end of the year."""

    partners: Integers
    state: int
    """SINGLE after an emigration, WIDOWED after a death, still PARTNERED after a claim."""
    bases: dict[int, Floats]
    """By scheme: the pension that the partner's benefit is a share of, in units of its indexation."""


def locate(cohorts: Cohorts, ids: Integers) -> Iterator[tuple[People, Integers, Integers]]:
    """For each block that holds some of `ids`: their places in `ids`, and their rows."""
    order = np.argsort(ids, kind="stable")
    ordered = ids[order]
    for birth_year in np.unique(birth_year_of(ordered)).tolist():
        for people in cohorts.get(birth_year, ()):
            first, stop = np.searchsorted(ordered, [people.ids[0], people.ids[-1] + 1])
            if first < stop:
                found, rows = people.find(ordered[first:stop])
                yield people, order[first:stop][found], rows


def deliver(cohorts: Cohorts, items: Sequence[News]) -> None:
    """Claims first, so that a death in the same year has the last word."""
    for state in sorted({news.state for news in items}, key=lambda state: state != PARTNERED):
        alike = [news for news in items if news.state == state]
        bases = {scheme: np.concatenate([news.bases[scheme] for news in alike]) for scheme in alike[0].bases}
        for people, places, rows in locate(cohorts, np.concatenate([news.partners for news in alike])):
            people.columns["couple"][rows] = state
            for scheme, values in bases.items():
                people.pensions[scheme]["partner_pension"][rows] = values[places]


class Couples:
    """The woman of a given group and rank may pair with the man of that group and rank. Migrants do not pair."""

    def __init__(self, keys: CoupleKeys, arrivals: Arrivals) -> None:
        self.keys, self.arrivals, self.lexis = keys, arrivals, arrivals.lexis
        self._key = stream(arrivals.seed, FOR_LIFE, "couple")
        self.woman_age = keys.age - min(keys.age_gap, 0)
        """A woman's age in the year of pairing."""

    def shared_id(self, ids: Integers) -> Integers:
        """The same number for two who may pair."""
        return np.where(sex_of(ids) == MALE, ids, match_of(ids, self.keys.age_gap))

    def add_columns(self, columns: dict[str, Column]) -> None:
        columns["couple"] = np.zeros(len(columns["id"]), dtype=np.uint8)
        columns["partner"] = np.zeros(len(columns["id"]), dtype=np.int64)

    def pair(self, cohorts: Cohorts, year: int) -> None:
        """On 1 January, for the cohort that comes of age."""
        for women in cohorts.get(self.lexis.birth_year(self.woman_age, year), ()):
            ids = women.ids
            free = (sex_of(ids) == FEMALE) & (origin_of(ids) == 0) & women.are_here() & (women.columns["couple"] == 0)
            hers = np.flatnonzero(free & (uniforms(self.shared_id(ids), self._key) < self.keys.share))
            for men, places, his in locate(cohorts, match_of(ids[hers], self.keys.age_gap)):
                there = men.are_here(his) & (men.columns["couple"][his] == 0)
                his, her = his[there], hers[places[there]]
                women.columns["couple"][her] = men.columns["couple"][his] = PARTNERED
                women.columns["partner"][her], men.columns["partner"][his] = men.ids[his], ids[her]

    def pair_in_the_past(self, columns: dict[str, Column], age: int, alone: Integers) -> None:
        """Makes the couples and the widowed of the first population, from each side's survival since pairing.

        `alone` has the ids, in any cohort, of those who are known to have no partner.
        """
        ids = columns["id"]
        sexes, groups, mates = sex_of(ids), group_of(ids), match_of(ids, self.keys.age_gap)
        draws = uniforms(self.shared_id(ids), self._key)
        widowing = uniforms(ids, stream(self.arrivals.seed, FOR_LIFE, "widowed"))
        for sex, woman_age in ((FEMALE, age), (MALE, age - self.keys.age_gap)):
            if woman_age <= self.woman_age:
                continue
            agents, survival = self._first_agents(woman_age)
            couples = self.keys.share * (agents * survival[::-1]).min(axis=0)
            pairs = agents.min(axis=0)
            widowed = self.keys.share * agents[sex] * (1 - survival[1 - sex]) / np.maximum(agents[sex] - couples, 1e-9)
            own = (sexes == sex) & (origin_of(ids) == 0)
            paired = own & (rank_of(ids) < pairs[groups]) & (draws * pairs[groups] < couples[groups])
            if len(alone):
                paired &= ~(np.isin(ids, alone) | np.isin(mates, alone))
            columns["couple"][own & (widowing < widowed[groups])] = WIDOWED
            columns["couple"][paired], columns["partner"][paired] = PARTNERED, mates[paired]

    def stand_ins(self, ids: Integers, age: int) -> Integers:
        """For those widowed before the first year: living people like their partners, whose rights stand in."""
        groups, agents = len(self.lexis.groups), self.arrivals.first_agents
        sexes = 1 - sex_of(ids)
        cells = sexes * groups + group_of(ids)
        slots = np.clip(age + 1 + (2 * sexes - 1) * self.keys.age_gap, 0, MAX_AGE + 1)
        # Where nobody of that age is left, the nearest younger cohort serves.
        slots = np.maximum.accumulate(np.arange(len(agents))[:, None] * (agents > 0))[slots, cells]
        born = self.lexis.birth_year(0, self.arrivals.demography.start) + 1 - slots
        return first_id(born, sexes, group_of(ids), slots * 0) + rank_of(ids) % np.maximum(agents[slots, cells], 1)

    def _first_agents(self, woman_age: int) -> tuple[Floats, Floats]:
        """By [sex, group] for two cohorts that pair: their agents, and their survival since they did."""
        demography, since = self.arrivals.demography, woman_age - self.woman_age
        now, alive = demography.start - self.lexis.first, demography.mortality.survivors
        agents, survival = np.zeros((2, 2, len(self.lexis.groups)))
        for sex, age in ((FEMALE, woman_age), (MALE, woman_age + self.keys.age_gap)):
            if age <= MAX_AGE:
                agents[sex] = self.arrivals.first_agents[age + 1].reshape(2, -1)[sex]
                left, then = (alive[now - back, age + 1 - back].sum(axis=-1).reshape(2, -1)[sex] for back in (0, since))
                np.divide(left, then, out=survival[sex], where=then > 0)
        return agents, survival
