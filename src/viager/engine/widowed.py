"""Those widowed before the first year get a share of the rights of a *stand-in*: someone alive like their partner."""

from collections.abc import Sequence

import numpy as np

from viager.arrays import NOBODY, Integers
from viager.core.block import Block
from viager.core.exchange import Page, bind, locate
from viager.core.people import People
from viager.core.year import Year
from viager.engine.recorder import given_kind
from viager.engine.state import State
from viager.kernels.search import find_sorted
from viager.processes.couples import WIDOWED
from viager.schemes.holdings import Holdings
from viager.schemes.partners import left_to_a_survivor
from viager.schemes.scheme import Scheme


def pension_the_widowed(state: State, blocks: Sequence[Block], year: Year) -> None:
    # The accounts that weight divisors are already laid out by next year's ages, and these people are at last year's.
    schemes = {
        scheme.name: scheme.changed(accounts=np.roll(scheme.law.accounts, -1, axis=0))
        for scheme in state.schemes
        if scheme.keys.survivor
    }
    if (couples := state.setup.life.couples) is None or not schemes:
        return
    widowed = [np.flatnonzero(block.columns["couple"] == WIDOWED) for block in blocks]
    stand_ins = [couples.stand_ins(block.ids[rows]) for block, rows in zip(blocks, widowed, strict=True)]
    left = _left_by(state, list(schemes.values()), blocks, year, _distinct(stand_ins))
    ids = left.pop("id")
    for block, rows, theirs in zip(blocks, widowed, stand_ins, strict=True):
        found, places = find_sorted(ids, theirs)
        if not found.any():
            continue
        people, rows = People(block, year), rows[found]
        sampled = people.read("sampled", rows)
        people.show(given_kind("stand-in", "id"), rows[sampled], {"value": theirs[found][sampled]})
        for name, pensions in left.items():
            scheme, whose = name.rsplit(".", 1)
            Holdings(schemes[scheme].law, people).set_pension(rows, pensions[places], whose)
            people.show(given_kind("stand-in", name), rows[sampled], {"value": pensions[places[sampled]]})
        state.keep_pages(year.number, block, people.outbox)
        state.put_away(block)


def _distinct(parts: list[Integers]) -> Integers:
    """By sorting, which for ids is many times quicker than the hashing of `np.unique`."""
    ids = np.sort(np.concatenate([NOBODY, *parts]))
    return ids[np.diff(ids, prepend=-1) > 0]


def _left_by(state: State, schemes: list[Scheme], blocks: Sequence[Block], year: Year, wanted: Integers) -> Page:
    """What these people would leave, in the order of their ids. Some may be on other machines."""

    def look_up(ids: Integers) -> Page:
        pages: list[Page] = [{"id": NOBODY}]
        for block, _, rows in locate(blocks, ids) if blocks else ():
            page: Page = {"id": block.ids[rows]}
            pages.append(page)
            for scheme in schemes:
                left = left_to_a_survivor(scheme.accrual, Holdings(scheme.law, People(block, year)), rows)
                page |= {f"{scheme.name}.{whose}": pensions for whose, pensions in left.items()}
            state.put_away(block)
        return bind(pages, {})

    peers, is_here = state.peers, state.peers.holds(wanted)
    asked = peers.combine(wanted[~is_here], _distinct)
    told = peers.combine(look_up(asked), lambda parts: bind(parts, {}))
    both = bind([look_up(wanted[is_here]), told], {})
    order = np.argsort(both["id"], kind="stable")
    return {name: values[order] for name, values in both.items()}
