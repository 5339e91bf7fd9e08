"""What people have earned without having claimed it: for their survivors, and for the scheme's liabilities."""

import numpy as np

from viager.arrays import Floats, Integers
from viager.people.columns import PARTNERED, People
from viager.people.totals import add_column, add_rows
from viager.schemes.scheme import Scheme
from viager.schemes.settlement import entitlement, partner_benefits
from viager.schemes.terms import Flow
from viager.schemes.views import Claim


def earned(scheme: Scheme, people: People, rows: Integers) -> Floats:
    """The yearly pension that people have earned so far, in this year's money, as if they were of retirement age."""
    now = people.age + people.birthday
    ages = np.maximum(people.per_row(scheme.world.retirement.scheduled(people.year, people.age), rows), now)
    claim = Claim(scheme, people, rows, ages, people.columns["wage"][rows], unreduced=True)
    return entitlement(scheme, people.rights[scheme.place].take(rows), claim)


def survivor_base(scheme: Scheme, people: People, rows: Integers) -> Floats:
    """What these people's partners would get a share of, in units of the indexation."""
    pensions = people.pensions[scheme.place]
    base = pensions["pension"][rows] if "pension" in pensions else np.zeros(len(rows))
    early = people.columns["retired"][rows] == 0 if "retired" in people.columns else np.ones(len(rows), dtype=bool)
    # An invested account that was never claimed goes to heirs or to the pool instead.
    if early.any() and "wage" in people.columns and not scheme.accrual.invested:
        base[early] = earned(scheme, people, rows[early]) / scheme.terms.indexation
    return base * people.per_row(scheme.drawing(people.birth_year, people.birthday, opened=True), rows)


def value_rights(scheme: Scheme, people: People, out: Floats) -> None:
    """On 1 January, before the year's settlement: the pensions that are in payment, and those earned."""
    terms, pensions = scheme.terms, people.pensions[scheme.place]
    level = scheme.drawing(people.birth_year, people.birthday) * terms.pension_scale
    if "pension" in pensions:
        in_payment = pensions["pension"] * people.per_row(level * terms.indexation)
        add_column(people.bounds, people.weight, in_payment, out[Flow.VALUED_IN_PAYMENT])
    if "partner_pension" in pensions and (benefit := partner_benefits(scheme, people, pensions)) is not None:
        # Their own pension is not awarded yet, so a top-up would be counted whole.
        benefit[people.claiming[people.columns["couple"][people.claiming] == PARTNERED]] = 0
        add_column(people.bounds, people.weight, benefit, out[Flow.VALUED_IN_PAYMENT])
    if "wage" not in people.columns:
        return
    rows = np.flatnonzero(np.broadcast_to(people.active, people.size) > 0)
    add_rows(
        people.bounds,
        people.weight,
        rows,
        earned(scheme, people, rows) * people.per_row(level, rows),
        out[Flow.VALUED_ACCRUED],
    )
    today = people.claim_age <= people.age + people.birthday if len(people.claiming) else np.zeros(0, dtype=bool)
    if today.any():
        rows = people.claiming[today]
        claim = Claim(scheme, people, rows, people.claim_age[today], people.last_wage[today])
        pension = entitlement(scheme, people.rights[scheme.place].take(rows), claim) * people.per_row(level, rows)
        add_rows(people.bounds, people.weight, rows, pension, out[Flow.VALUED_IN_PAYMENT])
