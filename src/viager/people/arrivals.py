"""Makes the agents of a cohort, and moves migrants in and out."""

import numpy as np

from viager.arrays import FEMALE, Column, Floats, Integers
from viager.chance.draws import FOR_LIFE, stream
from viager.chance.normal import normals
from viager.config.schema import Config
from viager.errors import InputError
from viager.people.columns import NOBODY, People
from viager.people.deaths import draw_rows
from viager.people.demography import Demography
from viager.people.ids import RANKS, first_id, first_id_by_cell, group_of, match_of, origin_of, sex_of


class Arrivals:
    """A cohort's future immigrants are made with it, so that no column ever has to grow."""

    def __init__(self, config: Config, demography: Demography, first_agents: Integers | None = None) -> None:
        self.config, self.demography, self.lexis = config, demography, demography.lexis
        self.seed, self.groups = config.run.seed, len(config.groups)
        self.first_agents = self.agents_for(demography.first) if first_agents is None else first_agents
        """By [slot, cell] on the first 1 January."""

    def agents_for(self, counts: Floats) -> Integers:
        """At least one wherever there is anyone. They share the count equally, so it is exact."""
        agents = np.where(counts > 0, np.maximum(np.rint(counts / self.demography.scale), 1), 0)
        if agents.max(initial=0) >= RANKS:
            raise InputError(f"{self.config.place('run.agents')} puts over {RANKS:,} agents in one cohort: lower it")
        return agents.astype(np.int64)

    def cohort(self, year: int, age: int, counts: Floats, given: dict[str, Column] | None = None) -> dict[str, Column]:
        """The columns of a whole cohort: `counts` people by cell, or the rows that micro-data has `given`."""
        birth_year = self.lexis.birth_year(age, year)
        coming = self.demography.immigrants(year, age, self.config.run.end - year + 1)
        counts = np.vstack([counts * (given is None), coming]).T
        cells, origins = np.indices(counts.shape).reshape(2, -1)
        origins = np.where(origins > 0, origins + age + 1, 0)
        agents = self.agents_for(counts).ravel()
        firsts = first_id(np.full_like(cells, birth_year), cells // self.groups, cells % self.groups, origins)
        columns: dict[str, Column] = {
            "id": _runs(firsts, agents),
            "weight": np.repeat(counts.ravel() * (origins == 0) / np.maximum(agents, 1), agents),
        }
        if given is not None:
            order = np.argsort(np.concatenate([given["id"], columns["id"]]))
            blank = np.full(len(columns["id"]), np.nan)
            columns = {name: np.concatenate([given[name], columns.get(name, blank)])[order] for name in given}
        if self.config.careers.permanent_deviation:
            self._draw_wage_levels(columns, year, age)
        return columns

    def _draw_wage_levels(self, columns: dict[str, Column], year: int, age: int) -> None:
        ids, key = columns["id"], stream(self.seed, FOR_LIFE, "wage level")
        shocks, couples = normals(ids, key), self.config.couples
        if couples and couples.correlation:
            women = np.flatnonzero(sex_of(ids) == FEMALE)
            mates = match_of(ids[women], couples.age_gap)
            if "given partner" in columns:
                named = columns["given partner"][women]
                mates = np.where(named > 0, named, mates).astype(np.int64)
            shocks[women] *= np.sqrt(1 - couples.correlation**2)
            shocks[women] += couples.correlation * normals(mates, key)
        if self.demography.mortality.classes > 1:
            shocks, columns["income_class"] = self._among_survivors(ids, shocks, year, age)
        deviation = self.config.careers.permanent_deviation
        columns["wage_level"] = np.exp(deviation * shocks - deviation**2 / 2)

    def _among_survivors(self, ids: Integers, shocks: Floats, year: int, age: int) -> tuple[Floats, Column]:
        """Where the rich live longer, they are more of those who are still there to be drawn."""
        from scipy.special import ndtr, ndtri

        mortality = self.demography.mortality
        slots = np.maximum(origin_of(ids), age + 1)
        cells = sex_of(ids) * self.groups + group_of(ids)
        mix = mortality.mix[year - self.lexis.first + slots - age - 1, slots, cells] + 1e-300
        mix /= mix.sum(axis=1, keepdims=True)
        tops, ranks, rows = np.cumsum(mix, axis=1), ndtr(shocks), np.arange(len(ids))
        classes = (ranks[:, None] >= tops[:, :-1]).sum(axis=1)
        within = np.clip(1 - (tops[rows, classes] - ranks) / mix[rows, classes], 1e-15, 1 - 1e-13)
        return ndtri((classes + within) / mortality.classes), classes.astype(np.uint8)

    def emigrate(self, people: People, chance: Floats) -> Integers:
        key = stream(self.seed, people.year, "emigration")
        return np.setdiff1d(draw_rows(people.bounds, people.ids, people.weight, chance, key), people.dying, True)

    def immigrate(self, people: People) -> Integers:
        """Gives their weight to those who arrive at the end of this year, and returns their rows."""
        if not people.to_come:
            return NOBODY
        counts = self.demography.immigrants(people.year, people.age).ravel()
        if not counts.any():
            return NOBODY
        firsts = first_id_by_cell(people.birth_year, self.groups, people.age + 2)
        starts, stops = np.searchsorted(people.ids, [firsts, firsts + RANKS])
        rows = _runs(starts, stops - starts)
        if len(rows):
            people.join(rows, np.repeat(counts / np.maximum(self.agents_for(counts), 1), stops - starts))
        return rows


def _runs(firsts: Integers, lengths: Integers) -> Integers:
    """Consecutive numbers from each of `firsts`, end to end."""
    return np.repeat(firsts - (np.cumsum(lengths) - lengths), lengths) + np.arange(lengths.sum())
