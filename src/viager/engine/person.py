"""One agent, seen as an object."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from viager.arrays import SEXES
from viager.core.block import Block
from viager.core.exchange import locate
from viager.core.ids import birth_year_of, group_of, sex_of
from viager.core.people import People
from viager.engine.state import State
from viager.processes.couples import PARTNERED
from viager.schemes.holdings import Holdings


@dataclass(frozen=True)
class Person:
    """A living person's row, as it stands between two years."""

    id: int
    birth_year: int
    sex: str
    group: str
    weight: float
    wage: float | None
    """Pay for the whole of last year, while working life lasts."""
    retired: bool
    partner: int | None
    rights: dict[str, dict[str, float]]
    """By scheme: the accrual's columns and the yearly pension, in money where they are money."""
    columns: dict[str, Any]
    """Those that a user's processes keep for life."""


def find_person(state: State, blocks: Sequence[Block], person: int) -> Person | None:
    block, _, rows = next(locate(blocks, np.array([person])), (None, None, None))
    if block is None or rows is None or not block.are_here(rows)[0]:
        return None
    people = People(block, state.describe(state.year - 1))

    def own(name: str) -> Any:
        return people.read(name, rows).item()

    return Person(
        person,
        birth_year_of(person),
        SEXES[sex_of(person)],
        state.world.group_names[group_of(person)],
        block.weights(rows).item(),
        own("wage") if block.has("wage") else None,
        own("claimed"),
        own("partner") if own("couple") == PARTNERED else None,
        {
            scheme.name: {name: held.item() for name, held in Holdings(scheme.law, people).in_money(rows).items()}
            for scheme in state.schemes
        },
        {
            name: own(name)
            for process in state.setup.life.own
            for name, column in process.columns.items()
            if column.kept != "year"
        },
    )
