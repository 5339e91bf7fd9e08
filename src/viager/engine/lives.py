"""The year-by-year record of sampled people, and of claims."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from viager.arrays import Column, Floats, Integers
from viager.people.columns import People
from viager.people.ids import origin_of
from viager.schemes.settlement import Statement

if TYPE_CHECKING:
    from viager.engine.simulation import Simulation

PERSON_FIELDS = ("id", "weight", "wage", "worked", "retired", "job", "couple", "partner")
FIELDS = (*PERSON_FIELDS, "leaves")
SCHEME_FIELDS = ("contribution", "pension", "survivor_pension", "withheld", "rights")
CLAIM_FIELDS = ("id", "weight", "claim_age", "last_wage", "income_class")
SCHEME_CLAIM_FIELDS = ("first_pension", "capital")
DIES, EMIGRATES = 1, 2
"""Values of `leaves`."""


@dataclass(slots=True)
class Page:
    """One block's year. Arrays are by [field, person], in floats, which hold an id exactly."""

    lives: Floats | None = None
    claims: Floats | None = None
    workings: list[tuple[str, Floats]] = field(default_factory=list)
    """Each is named "scheme.step", and has two fields: the id and the value."""


def observe(model: "Simulation", people: People, statements: list[Statement]) -> Page | None:
    rows, every_claim = people.sampled, model.config.risk is not None
    if not (len(rows) or (every_claim and len(people.claiming))):
        return None
    page = Page()
    if len(rows) and (model.watching or people.age >= model.world.lexis.adult_age):
        page.lives = _lives(model, people, statements)
    if len(people.claiming):
        _claims(model, people, statements, page, every_claim)
    return page


def _lives(model: "Simulation", people: People, statements: list[Statement]) -> Floats:
    rows, columns = people.sampled, people.columns
    lives = np.zeros((len(FIELDS) + len(statements) * len(SCHEME_FIELDS), len(rows)))
    for place, name in enumerate(PERSON_FIELDS):
        if name in columns:
            lives[place] = columns[name][rows]
    lives[PERSON_FIELDS.index("weight")] = people.weights(rows)
    if "wage" in columns:
        lives[PERSON_FIELDS.index("worked")] = people.unpacked(people.worked, rows)
    if len(people.leaving):
        for code, leaving in ((EMIGRATES, people.leaving), (DIES, people.dying)):
            lives[len(PERSON_FIELDS), np.searchsorted(rows, leaving[columns["sampled"][leaving]])] = code
    place = len(FIELDS)
    for scheme, statement, rights in zip(model.schemes, statements, people.rights, strict=True):
        if statement.dues is not None:
            lives[place] = statement.dues.of(rows) * scheme.terms.call_rate
        if statement.pension is not None:
            lives[place + 1] = statement.pension(rows)
        if statement.survivor_pension is not None:
            lives[place + 2] = statement.survivor_pension[rows]
        if statement.withheld is not None:
            lives[place + 3] = statement.withheld[rows]
        if (shown := scheme.shown) is not None and shown in rights:
            unit = scheme.unit(people) if shown in scheme.indexed else 1
            lives[place + 4] = rights[shown][rows] * unit
        place += len(SCHEME_FIELDS)
    return lives


def _claims(model: "Simulation", people: People, statements: list[Statement], page: Page, every_claim: bool) -> None:
    rows = people.claiming
    present = people.are_here(rows)
    sampled = present & people.columns["sampled"][rows] if len(people.sampled) else present & False
    kept = present if every_claim else sampled
    fields: list[Column | float] = [people.ids[rows], people.weights(rows), people.claim_age, people.last_wage]
    fields.append(people.class_of(rows))
    fields += [statement.claimed.get(name, np.nan) for statement in statements for name in SCHEME_CLAIM_FIELDS]
    page.claims = _pick(fields, np.flatnonzero(kept))
    if len(people.sampled) and people.to_come:
        abroad = ~present & people.columns["sampled"][rows] & (origin_of(people.ids[rows]) > 0)
        model.record.give("abroad", "claim_age", people.ids[rows[abroad]], people.claim_age[abroad])
    if sampled.any():
        places = np.flatnonzero(sampled)
        for scheme, statement in zip(model.schemes, statements, strict=True):
            for name, values in statement.claimed.items():
                page.workings.append((f"{scheme.name}.{name}", _pick([fields[0], values], places)))


def _pick(fields: list[Column | float], places: Integers) -> Floats:
    picked = np.empty((len(fields), len(places)))
    for row, values in zip(picked, fields, strict=True):
        row[:] = values[places] if isinstance(values, np.ndarray) and values.ndim else values
    return picked
