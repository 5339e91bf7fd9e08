"""The eve of the first year: micro-data replaces what was synthesised, and the books are opened."""

from typing import TYPE_CHECKING

import numpy as np

from viager.arrays import Floats, Integers
from viager.engine.block import Block
from viager.people.columns import EMPLOYED, INACTIVE, WIDOWED, People
from viager.people.couples import locate
from viager.people.microdata import GIVEN
from viager.people.totals import add_column
from viager.schemes.scheme import Scheme
from viager.schemes.settlement import PENSION_COLUMNS
from viager.schemes.valuation import survivor_base

if TYPE_CHECKING:
    from viager.engine.simulation import Simulation


def stored_columns(scheme: Scheme) -> dict[str, str]:
    """The name in micro-data of each of a scheme's columns."""
    pensions = PENSION_COLUMNS if scheme.keys.survivor or scheme.keys.spouse else ("pension",)
    return {f"{scheme.name}.{name}".lower(): name for name in (*scheme.columns, *pensions)}


def money_per_unit(scheme: Scheme, people: People, name: str) -> float:
    """Micro-data holds money, at the end of the year that has just been settled."""
    if name in PENSION_COLUMNS:
        return scheme.terms.indexation
    return scheme.unit(people) if name in scheme.indexed else 1.0


def _overwrite(column: np.ndarray, given: Floats | None) -> None:
    if given is not None:
        known = ~np.isnan(given)
        column[known] = given[known]


def take_wage_levels(block: Block) -> None:
    """Before past careers are synthesised, so that they lead up to the wage that is given."""
    people, world = block.people, block.world
    columns, eve = people.columns, world.config.run.start - 1
    wage, level = columns.get(GIVEN + "wage"), columns.get(GIVEN + "wage_level")
    if wage is not None or level is not None:
        own = columns.setdefault("wage_level", np.ones(people.size))
        if wage is not None:
            careers, now = (
                world.careers,
                (eve - world.lexis.first, world.lexis.age(people.birth_year, eve) + 1),
            )
            hours = 1 - careers.part_time[now] * (1 - careers.keys.part_time_pay)
            usual = people.per_row(careers.pay[now] * hours * np.exp(careers.shock_variance / 2))
            np.divide(wage, usual, out=own, where=(wage > 0) & (usual > 0))
        _overwrite(own, level)
    if "income_class" in columns:
        _overwrite(columns["income_class"], columns.get(GIVEN + "income_class"))
        np.minimum(columns["income_class"], world.mortality.classes - 1, out=columns["income_class"])


def take_the_rest(block: Block) -> None:
    people, columns = block.people, block.people.columns
    given = {name.removeprefix(GIVEN): columns.pop(name) for name in list(columns) if name.startswith(GIVEN)}
    if not given:
        return
    for name, values in given.items():
        block.model.record.give("microdata", name, people.ids[people.sampled], values[people.sampled])
    if "wage" in columns:
        if "wage" in given and "wage_shock" in columns:
            columns["wage_shock"][given["wage"] > 0] = block.world.careers.shock_variance / 2
        _overwrite(columns["wage"], given.get("wage"))
        _overwrite(columns["job"], given.get("employed"))
        if "inactive" in given:
            _overwrite(columns["job"], (columns["job"] & EMPLOYED) + INACTIVE * given["inactive"])
        if "wage_shock" in columns:
            _overwrite(columns["wage_shock"], given.get("wage_shock"))
    if "retired" in given and (given["retired"] == 1).any():
        columns.setdefault("retired", np.zeros(people.size))[given["retired"] == 1] = 1
        people.waiting = not columns["retired"].all()
    retired = columns.get("retired", np.zeros(people.size)) > 0
    for scheme in block.schemes:
        for stored, name in stored_columns(scheme).items():
            if stored in given and not np.isnan(given[stored]).all():
                held = (people.pensions if name in PENSION_COLUMNS else people.rights)[scheme.place]
                _overwrite(held[name], given[stored] / money_per_unit(scheme, people, name))
        if "pension" in people.pensions[scheme.place]:
            people.pensions[scheme.place]["pension"] *= retired
        if scheme.account in people.rights[scheme.place] and not scheme.draws_down:
            people.rights[scheme.place][str(scheme.account)] *= ~retired & ("wage" in columns)
    block.tidy()


def pension_the_widowed(model: "Simulation") -> None:
    """Those widowed before the first year get a share of the rights of someone like their partner."""
    schemes, cohorts = [scheme for scheme in model.schemes if scheme.keys.survivor], model.population.people
    if model.couples is None or not schemes:
        return
    for people in (block.people for block in model.population.blocks):
        rows = np.flatnonzero(people.columns["couple"] == WIDOWED)
        for others, places, theirs in locate(cohorts, model.couples.stand_ins(people.ids[rows], people.age + 1)):
            for scheme in schemes:  # `theirs` is in order
                people.pensions[scheme.place]["partner_pension"][rows[places]] = survivor_base(scheme, others, theirs)
            _record_stand_ins(model, people, rows[places], others.ids[theirs], schemes)


def _record_stand_ins(
    model: "Simulation", people: People, rows: Integers, stand_ins: Integers, schemes: list[Scheme]
) -> None:
    sampled = np.isin(rows, people.sampled)
    ids = people.ids[rows[sampled]]
    model.record.give("stand-in", "id", ids, stand_ins[sampled])
    for scheme in schemes:
        base = people.pensions[scheme.place]["partner_pension"][rows[sampled]] * scheme.terms.indexation
        model.record.give("stand-in", f"{scheme.name}.partner_pension", ids, base)


def open_the_books(model: "Simulation") -> None:
    """A funded scheme starts with what its annuities are worth."""
    start = model.config.run.start
    for ledger in model.ledgers:
        scheme = ledger.scheme
        held = np.zeros_like(scheme.divisors.accounts)
        for people in (block.people for block in model.population.blocks):
            if scheme.account in people.rights[scheme.place]:
                account = people.rights[scheme.place][str(scheme.account)] * scheme.unit(people)
                add_column(people.bounds, people.weight, account, held[people.age + 2])
            if scheme.accrual.invested:
                ledger.pool += scheme.divisors.reserve(scheme, people, start) * scheme.indexation.level(start)
        scheme.divisors.accounts, ledger.accounts = held, float(held.sum())
