"""The blocks of a model, by year of birth: making them, and removing them when they are empty."""

from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from viager.arrays import FEMALE, Column, Floats
from viager.chance.draws import FOR_LIFE, stream, uniforms
from viager.engine.block import Block
from viager.people.columns import NOBODY, PARTNERED, WIDOWED, People
from viager.people.ids import sex_of
from viager.people.microdata import GIVEN, Survey

if TYPE_CHECKING:
    from viager.engine.simulation import Simulation

BLOCK_ROWS = (50_000, 262_144)
"""The most rows of a block in a small run, where threads need several to share, and in a large one, where they
wait less for each other with fewer. It never depends on the threads, since it fixes the order of sums."""
ADULT_YEARS = 60


class Population:
    def __init__(self, model: "Simulation") -> None:
        self.model, self.lexis = model, model.world.lexis
        self.cohorts: dict[int, list[Block]] = {}
        """Oldest first, which fixes the order of every sum."""
        run, keys = model.config.run, model.config.population
        self._block_rows = int(np.clip(run.agents // 32, *BLOCK_ROWS))
        renewed = getattr(keys, "entrants", True) or getattr(keys, "fertility", None) is not None
        ever = model.arrivals.first_agents.sum() + run.agents * renewed * run.years / ADULT_YEARS
        self.sampled_share = float(min(run.sample / ever, 1))

    @property
    def blocks(self) -> list[Block]:
        return [block for blocks in self.cohorts.values() for block in blocks]

    @property
    def people(self) -> dict[int, list[People]]:
        return {birth_year: [block.people for block in blocks] for birth_year, blocks in self.cohorts.items()}

    def adults(self, year: int) -> list[Block]:
        youngest = self.lexis.birth_year(self.lexis.adult_age, year)
        return [block for block in self.blocks if block.people.birth_year <= youngest]

    def add(self, year: int, age: int, counts: Floats, survey: Survey | None = None, first: bool = False) -> None:
        model = self.model
        given = None if survey is None else survey.cohort(age, model.demography.factor)
        columns = model.arrivals.cohort(year, age, counts, given)
        if not len(ids := columns["id"]):
            return
        if model.couples is not None:
            model.couples.add_columns(columns)
            if GIVEN + "partner" in columns:
                columns["partner"][:] = np.nan_to_num(columns.pop(GIVEN + "partner"))
                columns["couple"][columns["partner"] > 0] = PARTNERED
            elif first:
                model.couples.pair_in_the_past(columns, age, NOBODY if survey is None else survey.widowed)
            if (widowed := columns.get(GIVEN + "widowed")) is not None:
                couple = columns["couple"]
                couple[(widowed == 0) & (couple == WIDOWED)] = 0
                couple[(widowed == 1) & (couple != PARTNERED)] = WIDOWED
        if model.watching:
            columns["sampled"] = np.isin(ids, model.watching)
        elif self.sampled_share:
            if model.couples is not None:  # partners are sampled together
                partners = columns["partner"]
                ids = np.where(
                    partners > 0, np.where(sex_of(ids) == FEMALE, partners, ids), model.couples.shared_id(ids)
                )
            columns["sampled"] = uniforms(ids, stream(model.world.seed, FOR_LIFE, "sample")) < self.sampled_share
        birth_year, parts = self.lexis.birth_year(age, year), -(-len(ids) // self._block_rows)
        for start, stop in pairwise(len(ids) * part // parts for part in range(parts + 1)):
            own = columns if parts == 1 else {name: column[start:stop].copy() for name, column in columns.items()}
            self.adopt(birth_year, own).people.pack_weight()

    def adopt(self, birth_year: int, columns: dict[str, Column]) -> Block:
        people = People(birth_year, self.lexis.birthday, len(self.lexis.groups), columns)
        block = self.model.block_class(self.model, people)
        self.cohorts.setdefault(birth_year, []).append(block)
        return block

    def remove_the_empty(self) -> None:
        for block in self.blocks:
            if block.people.gone == block.people.size:
                birth_year = block.people.birth_year
                block.remove()
                self.cohorts[birth_year].remove(block)
                if not self.cohorts[birth_year]:
                    del self.cohorts[birth_year]
                    for scheme in self.model.schemes:
                        scheme.gains.pop(birth_year, None)
