"""A population and its schemes, taken through the stages of each year."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

import numpy as np

from viager.actuarial.lexis import AGES
from viager.arrays import Floats, Integers
from viager.config.schema import Config
from viager.engine import eve, memory, restart, setup
from viager.engine.accrued import project_rights
from viager.engine.block import Block
from viager.engine.close import close
from viager.engine.person import Person, find_person
from viager.engine.population import Population
from viager.engine.record import Record
from viager.engine.scheduler import Scheduler
from viager.engine.steer import steer
from viager.errors import InputError
from viager.people.alignment import Alignment, Shortfalls
from viager.people.arrivals import Arrivals
from viager.people.columns import Count
from viager.people.couples import Couples, deliver
from viager.people.demography import Demography
from viager.schemes.ledger import Ledger
from viager.schemes.scheme import Scheme
from viager.schemes.terms import Flow
from viager.schemes.world import World

if TYPE_CHECKING:
    from viager.results.result import Result


class Simulation:
    """Each `step` simulates `year`, and moves it on. It has no agents until `live_the_past`, or a checkpoint."""

    block_class: type[Block] = Block

    def __init__(self, config: Config, threads: int | None = None, watch: Sequence[int] = ()) -> None:
        """Checks every input. `watch` lists the ids to record, in place of the sample."""
        memory.require_room_for_tables(config)
        memory.keep_freed_pages()
        self.config, self.watching, self.scheduler = config, tuple(watch), Scheduler(threads)
        self.world = world = World(config)
        self.schemes = [Scheme(name, world) for name in config.schemes]
        self.ledgers = [Ledger(scheme) for scheme in self.schemes]
        self._survey = survey = setup.survey(world, self.schemes)
        self.demography = Demography(config, world.tables, world.mortality, None if survey is None else survey.counts)
        memory.require_room_for_agents(config, self.demography, self.schemes)
        self.arrivals = Arrivals(config, self.demography, None if survey is None else survey.agents)
        self.couples = Couples(config.couples, self.arrivals) if config.couples else None
        self.alignment = Alignment(config, world.tables, world.deaths, world.careers, self.demography)
        self.population, self.record = Population(self), Record()
        self.year = setup.first_career_year(config, self.demography)
        setup.connect(world, self.schemes, self.year)
        self.agent_years = 0
        self.last_wages = 0.0, 0.0
        """The wage bill and the mean wage of the year before the first, where an earlier run measured them."""
        self.emigration: Floats | None = None
        self.rehearsed = self.valuing = False
        self.running = True

    @property
    def in_the_past(self) -> bool:
        return self.year < self.config.run.start

    def live_the_past(self, each_year: Callable[[], object] = lambda: None) -> None:
        """Makes the first population, and takes it through its past careers to the first 1 January."""
        start, lexis, survey = self.config.run.start, self.world.lexis, self._survey
        for age in reversed(range(AGES[-1] + 1)):
            self.population.add(start, age, self.demography.first[age + 1], survey, first=True)
        self._survey = None
        for block in self.population.blocks:
            eve.take_wage_levels(block)
            age = lexis.age(block.people.birth_year, start)
            if (years := min(age - lexis.adult_age, start - self.year)) > 0:
                self.world.deaths.undo_thinning(block.people, start - years, age - years, years)
        while self.in_the_past:
            self._live_a_year()
            each_year()
        for scheme in self.schemes:
            if scheme.terms.year != start - 1:
                scheme.open_year(start - 1)
        self._set_clocks(start - 1, self.population.blocks)
        self.scheduler.activate(self.population.blocks, Block.begin_career_if_due)
        eve.pension_the_widowed(self)
        for block in self.population.blocks:
            eve.take_the_rest(block)
        eve.open_the_books(self)
        if (carried := self.world.tables.carried) is not None:
            restart.carry_on(self, carried)
        self.record.file_given(start - 1)

    def step(self) -> None:
        if self.year > self.config.run.end:
            raise InputError(f"The run ended with {self.config.run.end}: raise run.years to step further")
        self._live_a_year()
        self.running = self.year <= self.config.run.end

    def ids(self) -> Integers:
        """The ids of the living."""
        living = [block.people.ids[block.people.are_here()] for block in self.population.blocks]
        return np.concatenate([np.zeros(0, dtype=np.int64), *living])

    def person(self, person: int) -> Person | None:
        """One of the living, or None."""
        return find_person(self, int(person))

    def result(self) -> "Result":
        """The tables of the years simulated so far."""
        from viager.engine.tables import result_of

        return result_of(self)

    def release(self) -> None:
        """Frees the agents now. They refer to the simulation, so would otherwise wait for the garbage collector."""
        for block in self.population.blocks:
            block.remove()
        self.population.cohorts.clear()
        self.record.arrays.clear()
        self.scheduler.close()

    def _live_a_year(self) -> None:
        year, past, scheduler = self.year, self.in_the_past, self.scheduler
        when = "past careers: " * past
        with scheduler.stage(when + "arrive"):
            arrivals = 0.0 if past else self._arrive()
            blocks = self.population.adults(year) if past else self.population.blocks
            self._set_clocks(year, blocks)
        # Threads change ends each year: memory that one has freed is not lent to another.
        turned = blocks[:: 1 if year % 2 else -1]
        with scheduler.stage(when + "live"):
            self._align()
            scheduler.activate(turned, Block.live)
        with scheduler.stage(when + "steer"):
            steer(self, blocks, self._gather(blocks)[0])
        if self.valuing:
            with scheduler.stage("value"):
                people = [block.people for block in blocks]
                self.record.arrays["accrued"][year] = project_rights(self.world, self.schemes, people)
        with scheduler.stage(when + "settle"):
            scheduler.activate(turned, Block.settle)
        with scheduler.stage(when + "close"):
            counts, flows = self._gather(blocks)
            if self.couples is not None:
                deliver(self.population.people, [news for block in blocks for news in block.news])
            pages = [block.page for block in blocks if block.page is not None]
            self.record.add(year, counts, flows, pages, [scheme.terms for scheme in self.schemes])
            if past:
                for ledger in self.ledgers:
                    ledger.pass_on(year, flows[:, ledger.scheme.place])
            else:
                close(self, counts, flows, arrivals)
        self.year += 1

    def _set_clocks(self, year: int, blocks: Sequence[Block]) -> None:
        lexis = self.world.lexis
        for block in blocks:
            block.people.year, block.people.age = year, lexis.age(block.people.birth_year, year)

    def _arrive(self) -> float:
        """Returns the number of entrants and births."""
        year, demography, arrivals = self.year, self.demography, 0.0
        if (entrants := demography.entrants(year)) is not None:
            self.population.add(year, self.world.lexis.adult_age, entrants)
            arrivals += entrants.sum()
        if demography.has_births:
            self.population.add(year, -1, births := demography.births(year, self._first_of_january()))
            arrivals += births.sum()
        if self.couples is not None:
            self.couples.pair(self.population.people, year)
        return float(arrivals)

    def _first_of_january(self) -> Floats:
        """People by [slot, cell], before any entrants."""
        if self.year == self.config.run.start:
            return self.demography.first
        last = self.record.arrays["counts"][self.year - 1]
        return np.roll(last[:, Count.POPULATION] - last[:, Count.DEATHS] + last[:, Count.MIGRANTS], 1, axis=0)

    def _align(self) -> None:
        shortfalls = Shortfalls()
        for blocks in self.population.cohorts.values() if self.alignment.wanted and not self.in_the_past else ():
            self.scheduler.activate(blocks, Block.begin_career_if_due)
            people = [block.people for block in blocks]
            factors = self.alignment.mortality(people, shortfalls), self.alignment.participation(people, shortfalls)
            for block in blocks:
                block.mortality_factor, block.participation = factors
        shortfalls.warn(self.world.warnings, self.year)

    def _gather(self, blocks: Sequence[Block]) -> tuple[Floats, Floats]:
        """Counts by [slot, count, cell] and flows by [slot, scheme, flow, cell], summed in block order."""
        totals = np.zeros((len(AGES), len(Count) + len(self.schemes) * len(Flow), self.world.lexis.cells))
        for block in blocks:
            of_age = totals[block.people.age + 1]
            of_age += block.totals
        return totals[:, : len(Count)], totals[:, len(Count) :].reshape(len(AGES), len(self.schemes), len(Flow), -1)
