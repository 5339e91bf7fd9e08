"""One agent, seen as an object."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from viager.arrays import SEXES
from viager.engine.eve import money_per_unit
from viager.people.columns import PARTNERED
from viager.people.couples import locate
from viager.people.ids import group_of, sex_of

if TYPE_CHECKING:
    from viager.engine.simulation import Simulation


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


def find_person(model: "Simulation", person: int) -> Person | None:
    for people, _, rows in locate(model.population.people, np.array([person])):
        if len(rows) and people.are_here(rows)[0]:
            own = {name: column[rows[0]].item() for name, column in people.columns.items()}
            rights = {
                scheme.name: {
                    name: float(column[rows[0]]) * money_per_unit(scheme, people, name)
                    for name, column in (people.rights[scheme.place] | people.pensions[scheme.place]).items()
                }
                for scheme in model.schemes
            }
            return Person(
                person,
                people.birth_year,
                SEXES[sex_of(person)],
                model.world.group_names[group_of(person)],
                float(people.weights(rows)[0]),
                own.get("wage"),
                bool(own.get("retired")),
                own["partner"] if own.get("couple") == PARTNERED else None,
                rights,
            )
    return None
