"""What people draw through a partner, living or dead."""

import math
from collections.abc import Hashable
from typing import Any

import numpy as np

from viager.arrays import Floats, Integers
from viager.config.schemes import Spouse, Survivor
from viager.processes.couples import PARTNERED, WIDOWED, are_married
from viager.processes.phases import Phase
from viager.schemes.entitlement import among_holders, at_retirement_age, first_pension, with_lasting_disability
from viager.schemes.holdings import Holdings
from viager.schemes.rules import Accrual


def left_to_a_survivor(accrual: Accrual, held: Holdings, rows: Integers) -> dict[str, Floats]:
    """What these people's partners would get a share of, by the name that the partners hold it under."""
    keys, pension, early = held.design.keys, held.pension(rows), ~held.people.read("claimed", rows)
    assert keys.survivor is not None
    # An invested account that was never claimed goes to heirs or to the pool instead.
    if early.any() and held.block.phase == Phase.CAREER and not held.design.invested:
        earned = _earned_by_the_dead(accrual, held, rows[early])
        pension[early] = with_lasting_disability(held, rows[early], earned) if keys.keeps_full_pension else earned
    left = {"partner_pension": pension}
    if keys.survivor.floor is not None:
        floor = keys.survivor.floor.at(held.people.year) * held.pension(rows, "full_pension")
        left["partner_pension"] = np.maximum(pension, floor)
    if keys.survivor.cut is not None:
        left["partner_full_pension"] = np.maximum(pension, held.pension(rows, "full_pension"))
    members = held.block.spread(held.law.members(held.block), rows)
    return {name: amounts * members for name, amounts in left.items()}


def _earned_by_the_dead(accrual: Accrual, held: Holdings, rows: Integers) -> Floats:
    earned, holders = np.zeros(len(rows)), among_holders(accrual, held, rows)
    if len(holders):
        claim = at_retirement_age(held, holders)
        claim.cut_short = "death"
        earned[rows.searchsorted(holders)] = first_pension(accrual, held.law, held.rights.take(holders), claim)
    return earned


def begin_benefits(held: Holdings) -> None:
    """Notes the age at which a benefit begins, where its cut depends on that age."""
    people, keys = held.people, held.design.keys
    if not held.has("partner_pension"):
        return
    couple, has_a_base = people.read("couple"), held.pension(whose="partner_pension") > 0
    if keys.spouse and keys.spouse.cuts and held.block.has("claimed"):
        since = held.dates["spouse_since"]
        rows = np.flatnonzero((couple == PARTNERED) & has_a_base & people.read("claimed") & (since == 0))
        since[rows] = people.exact_age(rows) + people.read("active", rows)
    if keys.survivor and keys.survivor.cut is not None:
        since = held.dates["survivor_since"]
        rows = np.flatnonzero((couple == WIDOWED) & has_a_base & (since == 0))
        ages = _when_survivors_begin(keys.survivor, held, rows)
        since[rows] = np.where(ages < people.exact_age(rows) + 1, ages, 0)


def _when_survivors_begin(keys: Survivor, held: Holdings, rows: Integers) -> Floats:
    """Those who have pay or a disability pension wait for their own claim, or for the age without a cut."""
    people = held.people
    age, active = people.exact_age(rows), people.read("active", rows)
    waits = people.read("worked", rows) > people.read("late_work", rows)
    if held.block.has("disabled"):
        waits |= people.read("disabled", rows)
    end_of_wait = np.minimum(np.where(active < 1, age + active, np.inf), _full_age(held, rows))
    return np.asarray(np.maximum(np.where(waits, end_of_wait, 0), np.maximum(people.dated(keys.age, rows), age)))


def partner_benefits(held: Holdings) -> tuple[Integers, Floats]:
    """The rows of those who may have a survivor's or spouse's benefit, and what it is for a whole year alive."""
    people, law, keys, couple = held.people, held.law, held.design.keys, held.people.read("couple")
    for_survivors, for_spouses = keys.survivor is not None, keys.spouse is not None and held.has("pension")

    def who_may_have_one() -> Integers:
        may_have = (couple == WIDOWED) if for_survivors else np.zeros(people.size, dtype=bool)
        if for_spouses:
            may_have |= (couple == PARTNERED) & people.read("claimed")
        married = are_married(people)
        return np.flatnonzero(may_have if married is True else may_have & married)

    concerned = "partner benefits", for_survivors, for_spouses
    rows = people.once(concerned, who_may_have_one)
    benefit = _of_survivors(keys.survivor, held, rows, concerned) if keys.survivor else np.zeros(len(rows))
    if keys.spouse:
        benefit = np.where(couple[rows] == PARTNERED, _of_spouses(keys.spouse, held, rows), benefit)
    return rows, benefit * (law.terms.pension_scale * law.is_open)


def _of_survivors(keys: Survivor, held: Holdings, rows: Integers, concerned: Hashable) -> Floats:
    """`concerned` names these rows, which several schemes may share."""
    people = held.people
    base, begins = held.pension(rows, "partner_pension"), people.dated(keys.age, rows)
    if keys.cut is not None:
        since, full_age = held.dates["survivor_since"][rows], _full_age(held, rows)
        earliness = np.clip((full_age - since) / np.maximum(full_age - begins, 1e-9), 0, 1)
        reduced = held.pension(rows, "partner_full_pension") * (1 - people.dated(keys.cut, rows) * earliness)
        base, begins = np.minimum(base, reduced), np.where(since > 0, since, np.inf)

    def time_of_age() -> Floats:
        return np.asarray(np.clip(people.exact_age(rows) + 1 - begins, 0, 1))

    time = people.once(("survivors of age", concerned, begins), time_of_age) if np.ndim(begins) == 0 else time_of_age()
    benefit = base * (keys.rate.at(people.year) * time)
    if keys.offset:
        benefit = np.maximum(benefit - keys.offset * held.pension(rows) * (1 - people.read("active", rows)), 0)
    return np.asarray(benefit)


def _of_spouses(keys: Spouse, held: Holdings, rows: Integers) -> Floats:
    people, own, cut = held.people, held.pension(rows), 0.0
    if keys.cuts:  # the top-up does not make up for the cut in their own pension
        own = np.maximum(own, held.pension(rows, "full_pension"))
        early = np.maximum(_full_age(held, rows) - held.dates["spouse_since"][rows], 0)
        for tier in keys.cuts:
            years = np.minimum(early, tier.years or math.inf)
            cut, early = cut + people.dated(tier.rate, rows) * years, early - years
    top_up = np.maximum(keys.rate.at(people.year) * held.pension(rows, "partner_pension") - own, 0)
    return np.asarray(top_up * np.maximum(1 - cut, 0) * (1 - people.read("active", rows)))


def _full_age(held: Holdings, rows: Integers) -> Any:
    full_age = held.design.keys.full_age
    assert full_age is not None
    return held.people.dated(full_age, rows)
