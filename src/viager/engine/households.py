"""The stage `settle` of a run with households, which is cut into rounds so that partners can share their incomes."""

from collections.abc import Callable, Container, Sequence
from dataclasses import dataclass, replace
from functools import partial

from viager.arrays import Array, Integers
from viager.config.households import Households
from viager.core.block import Block
from viager.core.exchange import Outbox, Sums
from viager.core.people import People
from viager.core.process import Gathered, take_turns
from viager.core.scheduler import Round, Stage
from viager.core.year import Year
from viager.economy.indices import Indices
from viager.engine.record import Row
from viager.engine.recorder import recorded_rows
from viager.households.formulas import Formulas
from viager.households.living_standards import LivingStandards
from viager.households.net_incomes import NetIncomes
from viager.households.survivors import SurvivorCeilings
from viager.processes.world import World
from viager.schemes.ledger import reconcile


class HouseholdProcesses:
    def __init__(self, keys: Households, world: World) -> None:
        self.keys, self.config = keys, world.config
        indices = Indices(self.config, world.outlook)
        for year in range(self.config.run.start, self.config.run.end + 1):
            Formulas(self.config, indices, year).require_rising_thresholds()
        self.ceilings, self.incomes = SurvivorCeilings(keys, world), NetIncomes(keys, world)
        self.standards = LivingStandards(keys, world, self.incomes)
        self.processes = self.ceilings, self.incomes, self.standards
        self._owners_of_amounts = frozenset((*self.config.schemes, self.ceilings.name, self.incomes.name))

    def settle(self, activate: Callable[[list[Round]], list[Gathered]], year: Year, finish: Stage) -> Gathered:
        """The year of what it returns has the median living standard as a plan."""
        rounds = activate([self._round(number, year) for number in range(self.standards.rounds)])
        plans = {**year.plans, self.standards.name: self.standards.median(rounds[-1])}
        [closed] = activate([(finish, replace(year, plans=plans))])
        sums = sum((each.sums for each in rounds), start=closed.sums)
        return replace(closed, sums=sums, pages={**rounds[0].pages, **closed.pages})

    def _round(self, number: int, year: Year) -> Round:
        first_turns = () if number else ("choose_movers", "settle_money", "test_pensions")
        plans = {**year.plans, self.incomes.name: number, self.standards.name: number}
        return partial(self._take_round, (*first_turns, "share_incomes")), replace(year, plans=plans)

    def _take_round(self, turns: Sequence[str], block: Block, year: Year) -> Outbox:
        """Every block waits for the next round at once. With all of its amounts, a run would need twice the memory."""
        unread = {name: stored for name, stored in block.passing.items() if callable(stored)}
        outbox = take_turns(block, year, *turns)
        # What the schemes worked out for everyone can be worked out again, if anyone asks.
        block.passing.update(unread)
        if not self.config.processes:  # a user's process may read anyone's amounts when the year closes
            _drop_notes(block, year, self.config.schemes)
            _keep_the_sample_only(People(block, year), self._owners_of_amounts)
        return outbox

    def close(self, year: Year, sums: Sums) -> Row:
        """Holds what people receive to what is paid to them, and returns the year's figures that are not sums."""
        paid = [sums.overall("wage_bill"), *(sums.overall(f"{scheme}.pensions") for scheme in self.config.schemes)]
        paid += [sums.overall(f"spending_{name}") for name in self.keys.benefits]
        paid += [-sums.overall(f"yield_{name}") for name in self.keys.levies]
        reconcile(year.number, "the incomes of households", sums.overall("net_income"), *paid)
        return {"median_living_standard": year.plans[self.standards.name]}


@dataclass(frozen=True, slots=True)
class _OfTheSample:
    """A column that can be read for recorded people only."""

    rows: Integers
    values: Array

    def __call__(self, rows: Integers) -> Array:
        return self.values if len(rows) == len(self.rows) else self.values[self.rows.searchsorted(rows)]


def _drop_notes(block: Block, year: Year, owners: Container[str]) -> None:
    """Those columns of the year that are not for the record."""
    for name in list(block.passing):
        if (column := year.columns.get(name)) and column.owner in owners and not column.recorded:
            del block.passing[name]


def _keep_the_sample_only(people: People, owners: Container[str]) -> None:
    passing, rows = people.block.passing, recorded_rows(people)
    for name in list(passing):
        column = people.this_year.columns.get(name)
        if not (column and column.owner in owners and column.late and column.recorded):
            continue
        if not len(rows):
            del passing[name]
        elif not isinstance(passing[name], _OfTheSample):
            passing[name] = _OfTheSample(rows, people.read(name, rows))
