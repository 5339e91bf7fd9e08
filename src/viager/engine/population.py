"""How people are shared among blocks: making cohorts, moving them from phase to phase, and joining small ones."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby, pairwise
from operator import attrgetter

import numpy as np

from viager.arrays import Array, Floats, Integers
from viager.core.block import Block, merged
from viager.core.ids import first_id, origin_at, runs
from viager.core.people import People
from viager.core.process import take_turns
from viager.core.year import Year
from viager.engine.setup import Setup
from viager.engine.state import State
from viager.errors import SimulationError
from viager.processes.phases import Phase

BLOCK_ROWS = (100_000, 524_288)
"""The most rows of a block: in a small run, where threads need several blocks to share, and in a large one, where the
interpreter has less to do with fewer. It fixes the order of sums, so it never depends on the threads."""
_FEW_ROWS = 40_000
"""A smaller cohort joins its neighbours at once, since a block of its own would cost more than the copy."""


def _most_rows(setup: Setup) -> int:
    return min(max(setup.config.run.agents // setup.peers.shards // 8, BLOCK_ROWS[0]), BLOCK_ROWS[1])


def new_cohort(setup: Setup, year: Year, age: int, counts: Floats, shard: int) -> list[Block]:
    """One shard's part of `counts` people by cell, and of those who will join them.

    The first population may come from micro-data instead.
    """
    life, lexis, run = setup.life, setup.world.lexis, setup.config.run
    survey = life.survey if year.past else None
    by_origin = [counts * (survey is None)]
    if life.migration is not None:
        by_origin += list(life.migration.to_come(year.number, age, run.end - year.number + 1))
    columns = _agents(setup, lexis.birth_year(age, year.number), age, np.transpose(by_origin), shard)
    if survey is not None:  # there is then one shard
        given, blank = survey.cohort(age, setup.demography.factor), np.full(len(columns["id"]), np.nan)
        order = np.argsort(np.concatenate([given["id"], columns["id"]]))
        columns = {name: np.concatenate([given[name], columns.get(name, blank)])[order] for name in given}
    return _begin(setup, year, age, columns)


def _begin(setup: Setup, year: Year, age: int, columns: dict[str, Array]) -> list[Block]:
    life, lexis, run = setup.life, setup.world.lexis, setup.config.run
    if not len(columns["id"]):
        return []
    cohort = Block(columns.pop("id"), columns.pop("weight"), len(lexis.groups), lexis.birthday, columns)
    cohort.pack_weight()
    if counted := take_turns(cohort, year, "begin").totals:
        raise SimulationError(
            f'"{next(iter(counted))}" is counted in `begin`, which is in no year: count it in `step`.'
        )
    cohort.passing.clear()
    if year.past and (years := min(age - lexis.adult_age, run.start - setup.first_year)) > 0:
        life.deaths.add_the_dead_of_the_past(People(cohort, year), years)
    parts = -(-cohort.size // _most_rows(setup))
    limits = [cohort.size * part // parts for part in range(parts + 1)]
    return [cohort] if parts == 1 else [cohort.part(np.arange(*limit)) for limit in pairwise(limits)]


def _agents(setup: Setup, birth_year: int, age: int, counts: Floats, shard: int) -> dict[str, Array]:
    """`counts` is by [cell, those who are there and then each year's immigrants]."""
    cells, years = np.indices(counts.shape).reshape(2, -1)
    origins, agents = np.where(years > 0, origin_at(age + years - 1), 0), setup.demography.agents_for(counts).ravel()
    firsts = first_id(birth_year, *np.divmod(cells, len(setup.config.groups)), origins)
    weights = counts.ravel() * (origins == 0) / np.maximum(agents, 1)
    shards = setup.peers.shards  # which take the ranks in turn
    own = (agents - shard + shards - 1) // shards
    return {"id": runs(firsts + shard, own, shards), "weight": np.repeat(weights, own)}


def begin_careers(state: State, blocks: Sequence[Block], year: Year) -> list[Block]:
    adult_age = state.world.lexis.adult_age
    regrouped: list[Block] = []
    for block in blocks:
        if block.phase == Phase.CHILDHOOD and (adults := year.ages_of(block.birth_years) >= adult_age).any():
            regrouped += _into_phases(state, block, np.where(adults, Phase.CAREER, Phase.CHILDHOOD), year)
        else:
            regrouped.append(block)
    return regrouped


def end_careers(state: State, blocks: Sequence[Block], year: Year) -> list[Block]:
    """At a year's end. Empty blocks go too."""
    life = state.setup.life
    regrouped: list[Block] = []
    for block in (block for block in blocks if block.size):
        if block.phase in (Phase.CAREER, Phase.LATE_WORK) and block.has("claimed"):
            people = People(block, year)
            afterwards = np.where(people.ages < life.work.last_late_age, Phase.LATE_WORK, Phase.RETIREMENT)
            phases = np.where(life.claiming.have_all_claimed(people), afterwards, Phase.CAREER)
            regrouped += _into_phases(state, block, phases, year)
        else:
            regrouped.append(block)
    return regrouped


def _into_phases(state: State, block: Block, phases: Integers, year: Year) -> Iterator[Block]:
    """`phases` is by cohort. The block itself goes on with the youngest."""
    wanted, before = np.unique(phases)[::-1].tolist(), block.phase
    for phase in wanted:
        part = block if phase == wanted[-1] else block.draft()
        part.move_to_phase(phase, year.columns)
        if len(wanted) > 1:
            rows = np.flatnonzero(block.spread_cohorts(phases == phase))
            is_most_of_it = part is block and rows[0] == block.size - len(rows) and 2 * len(rows) >= block.size
            part.keep(slice(rows[0], None) if is_most_of_it else rows)
        if phase != before:
            state.keep_pages(year.number, part, take_turns(part, year, "enter_phase"))
        yield part


def join_small_blocks(state: State, blocks: Sequence[Block]) -> list[Block]:
    """Joins one shard's neighbours in the same phase, which spares a small run most of the interpreter's work.

    A user's accrual must see one year of birth at a time.
    """
    if not all(scheme.accrual.mixes_cohorts for scheme in state.schemes):
        return list(blocks)
    in_order, most_rows = sorted(blocks, key=attrgetter("phase", "id_range")), _most_rows(state.setup)
    batches = [batch for _, alike in groupby(in_order, attrgetter("phase")) for batch in _batches(alike, most_rows)]
    return [batch[0] if len(batch) == 1 else merged(batch, state.setup.columns) for batch in batches]


def _batches(blocks: Iterable[Block], most_rows: int) -> list[list[Block]]:
    """Those that are to be one block. Joining copies them all, so large ones wait until they would fill a block."""
    batches: list[list[Block]] = []
    for block in blocks:
        if not batches or _rows(batches[-1]) + block.size > most_rows:
            batches.append([])
        batches[-1].append(block)
    *full, youngest = batches
    has_room_for_another = _rows(youngest) + youngest[-1].size <= most_rows
    if has_room_for_another and youngest[-1].size > _FEW_ROWS:
        return [*full, *([block] for block in youngest)]
    return batches


def _rows(blocks: Iterable[Block]) -> int:
    return sum(block.size for block in blocks)
