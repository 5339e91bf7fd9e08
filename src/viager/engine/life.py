"""What happens to one person in a year, in order.

A year is three stages, which each block goes through alone. A stage is a few turns, and in each turn every process
that defines the method of that name acts, in the order of `Life.processes`, and then the schemes and the recorder.

    arrive   start_year      Those who come of age offer to pair. Alignment looks at everyone's draws.
                             The model then delivers the offers, and finds the thresholds of alignment.
    live     step            Deaths are drawn, couples form, those who are due claim, the rest work or not,
                             and a user's processes act.
                             The model then measures wages, and each steering rule sets its scheme's terms.
    settle   choose_movers   Emigrants are drawn.
             settle_money    In each scheme people contribute, accrue, are awarded a pension and are paid.
             close           A user's processes see the settled year, and sampled lives are recorded.
             end_year        The dead and the emigrants leave, immigrants join, and partners are told.
                             The model then closes the books.
"""

from collections.abc import Sequence

from viager.actuarial.demography import Demography
from viager.arrays import NOBODY
from viager.core.block import Block
from viager.core.columns import Column, declare
from viager.core.exchange import Outbox
from viager.core.process import Process, take_turns
from viager.core.year import Year
from viager.engine.own_processes import own_processes
from viager.engine.survey import Survey
from viager.errors import InputError
from viager.processes.alignment import Alignment
from viager.processes.births import Births
from viager.processes.claiming import Claiming
from viager.processes.couples import Couples
from viager.processes.deaths import Deaths
from viager.processes.migration import Migration, net_migrants
from viager.processes.permanent_income import PermanentIncome
from viager.processes.phases import Phase
from viager.processes.work import Work
from viager.processes.world import World

BUILT_IN: tuple[type[Process], ...] = (Births, PermanentIncome, Alignment, Deaths, Couples, Claiming, Work, Migration)
"""Their columns can be read in every run, even where the configuration leaves the process out."""


def arrive(block: Block, year: Year) -> Outbox:
    return take_turns(block, year, "start_year")


def live(block: Block, year: Year) -> Outbox:
    return take_turns(block, year, "step")


def settle(block: Block, year: Year) -> Outbox:
    outbox = take_turns(block, year, "choose_movers", "settle_money", "close", "end_year")
    block.passing.clear()
    if not year.past:  # the empty rows of the retired cost less, and can wait longer
        block.drop_the_gone(year.ages_of(block.birth_years), 1 / 6 if block.phase <= Phase.CAREER else 1 / 3)
    return outbox


class Life:
    """The processes of one run."""

    def __init__(self, world: World, schemes: Sequence[Process]) -> None:
        config = world.config
        self.deaths, self.claiming, self.work = Deaths(world.mortality), Claiming(world), Work(world)
        income, self.own = PermanentIncome(world, self.work), own_processes(config)
        self.columns = declared_columns(world, [*schemes, *self.own])

        self.survey = None
        if (microdata := world.tables.microdata) is not None:
            takers = income, self.claiming, self.work, *self.own, *schemes
            known = {name: column for process in takers for name, column in process.saved_names().items()}
            self.survey = Survey(config, microdata, world.lexis, known | Couples.in_microdata)
            self.columns |= self.survey.declared
        given = None if self.survey is None else (self.survey.counts, self.survey.agents)
        self.demography = demography = Demography(config, world.tables, world.mortality, given)

        net, widowed = net_migrants(world, demography), NOBODY if self.survey is None else self.survey.widowed
        self.births = Births(world, demography, net)
        self.migration = None if net is None else Migration(net, demography)
        self.couples = Couples(config.couples, demography, widowed) if config.couples else None
        alignment = Alignment(world, demography, self.deaths, self.work) if config.alignment.is_wanted else None

        in_order = self.births, income, alignment, self.deaths, self.couples, self.claiming, self.work, *self.own
        self.processes = tuple(process for process in (*in_order, self.migration) if process is not None)
        for process in self.processes:
            process.seal_keys()

    @property
    def careers(self) -> tuple[Process, ...]:
        """The processes that shape a career, for a projection in which nobody dies, pairs or moves."""
        return self.claiming, self.work, *self.own


def declared_columns(world: World, others: Sequence[Process]) -> dict[str, Column]:
    try:
        built_in = [(process.name, process.columns) for process in BUILT_IN]
        return declare(built_in + [(process.name, process.columns) for process in others])
    except ValueError as error:
        raise InputError(f"{world.config.place('processes')}: {error}. Give that column another name") from None
