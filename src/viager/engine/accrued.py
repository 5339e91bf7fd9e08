"""Accrued rights: what each person would go on to claim, had every scheme closed on the day of valuation.

A copy of each block lives on, with its own draws and without deaths, until everyone has claimed. The accrual's own
`accrue` and `claim` then say what is owed, so nothing here knows one accrual from another.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import polars as pl

from viager.actuarial.lexis import AGES
from viager.arrays import ALL, SEXES, Flags, Floats, Integers, Rows
from viager.core.block import Block
from viager.core.exchange import Outbox, Page, bind
from viager.core.ids import birth_year_of, first_ids, group_of, sex_of
from viager.core.people import People, read_only
from viager.core.process import Process, take_turns
from viager.core.scheduler import Scheduler
from viager.core.year import Year
from viager.engine.state import State
from viager.processes.claiming import Claiming
from viager.processes.phases import Phase
from viager.schemes.closed import DRIFT, UNCERTAIN_INDICES, ClosedScheme, chain_of
from viager.schemes.entitlement import among_holders, first_pension
from viager.schemes.holdings import Holdings
from viager.schemes.scheme import Scheme
from viager.schemes.views import Claim
from viager.schemes.work_view import Work

_KEYS = ("id", "income_class", "scheme", "claim_year")
"""The id is the first of a cohort and cell."""
_SUMS = ("pension", "paid_in_claim_year", "pension_today", "account", *UNCERTAIN_INDICES)
"""Under an index's name is the sum of the pensions, had that index drifted."""
_FORECASTS = tuple(f"forecast {index}" for index in UNCERTAIN_INDICES)
_EMPTY: Page = dict.fromkeys(_KEYS, np.zeros(0, dtype=np.int64)) | dict.fromkeys((*_SUMS, *_FORECASTS), np.zeros(0))


def project_rights(state: State, scheduler: Scheduler, blocks: Sequence[Block], year: Year) -> None:
    """Records them, once the year's terms are set and before anyone settles."""
    blocks = [block for block in blocks if block.phase == Phase.CAREER]
    stage = partial(_project, [ClosedScheme(scheme) for scheme in state.schemes], state.setup.life.careers)
    shards = [state.peers.shard_of_block(block) for block in blocks]
    _, pages = state.gather(shards, scheduler.activate(state.stowing_after(stage), blocks, year))
    state.record.pages["accrued"][year.number] = pages.get("accrued", _EMPTY)


def unknown_rights(schemes: int, year: int) -> Page:
    """A row of NaN for each scheme, so that rights that were never projected do not pass for none."""
    keys = np.broadcast_arrays(first_ids(np.array([year - 1]), 1)[0], 0, np.arange(schemes), year)
    return {name: np.full(schemes, np.nan) for name in _EMPTY} | dict(zip(_KEYS, keys, strict=True))


def _project(closed: Sequence[ClosedScheme], careers: Sequence[Process], block: Block, year: Year) -> Outbox:
    today, pages = People(block, year), [_EMPTY]
    ahead = block.draft()
    frozen = {name for scheme in closed for name in scheme.frozen_columns}
    ahead.columns = {name: read_only(own) if name in frozen else own.copy() for name, own in block.columns.items()}
    while True:
        people = People(ahead, year)
        pages += [_close_a_year(scheme, place, today, people) for place, scheme in enumerate(closed)]
        waiting = ~people.read("claimed") & ahead.are_here() & ahead.spread_cohorts(people.ages < AGES[-1])
        if not waiting.any():
            break
        take_turns(ahead, replace(year, processes=tuple(careers)), "close")
        ahead.passing.clear()
        _drop_those_who_have_claimed(ahead, waiting)
        # Each scheme still has last year's terms when the year starts.
        processes = *careers, *(scheme.in_year(year.number) for scheme in closed)
        year = replace(
            year, number=year.number + 1, processes=processes, plans={Claiming.name: year.plans[Claiming.name]}
        )
        take_turns(ahead, year, "start_year", "step")
    today.outbox.pages["accrued"] = bind(pages, {})
    return today.outbox


def _drop_those_who_have_claimed(ahead: Block, waiting: Flags) -> None:
    """The oldest come first, and go for nothing. The others cost a copy of every column, so they wait to be many."""
    first = int(waiting.argmax())
    if 2 * np.count_nonzero(waiting) < ahead.size - first:
        ahead.keep(np.flatnonzero(waiting))
    elif first:
        ahead.keep(slice(first, None))


def _without_work(people: People) -> People:
    idle = people.block.draft()
    idle.passing.update(
        {name: np.zeros(people.size) for name in ("worked", "late_work", "unemployed", "kept_from_work")}
    )
    return People(idle, people.this_year)


def _close_a_year(closed: ClosedScheme, place: int, today: People, ahead: People) -> Page:
    """One scheme's rows for one year of the copy."""
    now, then, block = closed.in_year(closed.year), closed.in_year(ahead.year), ahead.block
    held, claiming, classes = Holdings(then.law, ahead), ahead.marked("claims"), now.design.world.mortality.classes
    # The built-in accruals go on counting insurance in other schemes. A user's may take all work for its own.
    then.accrual.accrue(held.rights, Work(then.law, ahead if then.accrual.mixes_cohorts else _without_work(ahead)))
    if not (len(claiming) or now.design.account):
        return _EMPTY
    size = (len(block.bounds) - 1) * classes
    sums, paying = dict.fromkeys(_SUMS, np.zeros(size)), now.law.paying(block).repeat(classes)
    rows = claiming[ahead.read("active", claiming) > 0] if ahead.year == today.year else claiming  # or else in payment
    if len(rows := among_holders(then.accrual, held, rows)):
        total = _summing(ahead, rows, classes)
        sums |= {name: paying * total(own) for name, own in _pensions(closed, held, today, rows).items()}
    if now.design.account:
        held.empty_accounts(claiming)
        sums["account"] = _summing(ahead, ALL, classes)(held.account())
    kept = np.flatnonzero((sums["pension"] > 0) | (sums["account"] > 0))
    keys = first_ids(block.birth_years, block.groups)[kept // classes], kept % classes, place, ahead.year
    forecasts = (np.full(len(kept), chain_of(then, index).level(ahead.year)) for index in UNCERTAIN_INDICES)
    values = *np.broadcast_arrays(*keys), *(values[kept] for values in sums.values()), *forecasts
    return dict(zip(_EMPTY, values, strict=True))


def _summing(people: People, rows: Rows, classes: int) -> Callable[[Floats], Floats]:
    """Gives the weighted sums of values for these rows, by segment and income class."""
    block = people.block
    if classes == 1:
        return lambda values: block.total(values, rows)
    kinds, weights = block.segment_of(rows) * classes + people.read("income_class", rows), block.weights(rows)
    return lambda values: np.asarray(
        np.bincount(kinds, weights * values, (len(block.bounds) - 1) * classes), dtype=float
    )


def _pensions(closed: ClosedScheme, held: Holdings, today: People, rows: Integers) -> dict[str, Floats]:
    """For some who claim in a year of the copy: each one's part of the sums."""
    ahead, rights = held.people, held.rights.take(rows)
    ages, last_wages = ahead.read("claim_age", rows), ahead.read("last_wage", rows)

    def under(scheme: Scheme, who: People = ahead, own: Integers = rows, wages: Floats = last_wages) -> Floats:
        own_copy = rights if scheme.accrual.mixes_cohorts else rights.take(ALL)  # a user's accrual may change it
        return first_pension(scheme.accrual, scheme.law, own_copy, Claim(scheme.law, who, own, ages, wages))

    pension, rows_today = under(closed.in_year(ahead.year)), today.block.find(ahead.block.ids[rows])[1]
    return {
        "pension": pension,
        "paid_in_claim_year": pension * (1 - ahead.read("active", rows)),
        "pension_today": under(closed.in_year(closed.year), today, rows_today, today.read("wage", rows_today)),
        **dict.fromkeys(UNCERTAIN_INDICES, pension),
        **{index: under(closed.drifting(ahead.year, index)) for index in closed.uncertain_indices},
    }


def accrued_table(state: State) -> pl.DataFrame:
    """Where an index left its forecast during the run, each pension moves by as much as it follows that index."""
    years, own = state.record.stacked("accrued", _EMPTY, {})
    order = np.lexsort(
        (own["income_class"], own["id"], own["scheme"], own["claim_year"], birth_year_of(own["id"]), years)
    )
    years, own = years[order], {name: values[order] for name, values in own.items()}
    surprise, claim_years = np.ones(len(years)), own["claim_year"]
    has_time = (own["pension"] > 0) & (claim_years > years)
    for index in UNCERTAIN_INDICES:
        levels = np.array([chain_of(scheme, index).levels for scheme in state.schemes])
        over_forecast = levels[own["scheme"], claim_years - state.world.lexis.first] / own[f"forecast {index}"]
        moved = np.log(own[index][has_time] / own["pension"][has_time])
        elasticity = moved / ((claim_years - years)[has_time] * np.log(DRIFT))
        surprise[has_time] *= over_forecast[has_time] ** elasticity
    return pl.DataFrame(
        {
            "year": years,
            "scheme": pl.Series(list(state.config.schemes)).gather(own["scheme"]),
            "birth_year": birth_year_of(own["id"]),
            "sex": pl.Series(SEXES).gather(sex_of(own["id"])),
            "group": pl.Series(state.world.group_names).gather(group_of(own["id"])),
            "income_class": own["income_class"],
            "claim_year": claim_years,
            "pension": own["pension"] * surprise,
            "paid_in_claim_year": own["paid_in_claim_year"] * surprise,
            "pension_today": own["pension_today"],
            "account": own["account"],
        }
    )
