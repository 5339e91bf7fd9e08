"""What people hold between two years, for the books."""

from collections.abc import Sequence

import numpy as np

from viager.arrays import ALL
from viager.core.block import Block
from viager.core.exchange import Sums, deliver
from viager.core.people import People
from viager.engine.state import State
from viager.processes.couples import SINGLE, Couples, in_a_couple
from viager.schemes.holdings import Holdings


def take_stock(state: State, blocks: Sequence[Block]) -> Sums:
    """By the ages of the year that has ended: `population`, and each scheme's `accounts` and `in_payment`."""
    year, outboxes = state.describe(state.year - 1), []
    for block in blocks:
        outboxes.append((people := People(block, year)).outbox)
        people.add("population", block.total(1.0))
        for scheme in state.schemes:
            held = Holdings(scheme.law, people)
            if scheme.design.account in held.rights:
                people.add(f"{scheme.name}.accounts", held.sum_accounts())
            if held.has("pension"):
                people.add(f"{scheme.name}.in_payment", held.units_of_pension(ALL))
        state.put_away(block)
    return state.sum(blocks, outboxes)


def write_off(state: State, block: Block, others: Sequence[Block]) -> None:
    """Takes a block's people out of the books, as emigrants of last year whose accounts the schemes keep."""
    stock, last_year = take_stock(state, [block]), state.year - 1
    state.population = np.maximum(state.population - np.roll(stock["population"], 1, axis=0), 0)
    if state.record.years:
        totals, row = state.record.pages["totals"][last_year], state.record.years[-1]
        totals["migrants"] = totals.get("migrants", 0) - stock["population"]
        row["migrants"] = (row["migrants"] or 0) - stock.overall("population")
    for place, (scheme, ledger) in enumerate(zip(state.schemes, state.ledgers, strict=True)):
        held = stock.of(scheme.name)
        ledger.write_off(held)
        state.schemes[place] = scheme.changed(accounts=scheme.law.accounts - np.roll(held["accounts"], 1, axis=0))
    people = People(block, state.describe(last_year))
    people.acting = Couples.name
    people.send("couple", people.read("partner", in_a_couple(people, np.flatnonzero(block.are_here()))), SINGLE)
    deliver([people.outbox], others, state.setup.columns)
