"""Who claims this year, and at what age."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from viager.arrays import ALL, NOBODY, Flags, Floats, Integers, Rows
from viager.config.age_distribution import AgeDistribution
from viager.config.choice import Choice
from viager.config.lives import FullRate
from viager.core.block import BIRTH_MONTH
from viager.core.columns import Column
from viager.core.ids import group_of
from viager.core.people import People
from viager.core.process import Process
from viager.kernels.packed import scale_at, whole_years
from viager.kernels.work import EMPLOYED
from viager.processes.age_distribution import drawn_ages
from viager.processes.phases import Phase
from viager.processes.world import GIVEN, World


def delay_of(people: People) -> float:
    """The years that steering rules add to every retirement age."""
    return float(people.this_year.plans.get(Claiming.name, 0.0))


def scheduled_ages(world: World, people: People, rows: Rows = ALL) -> Floats:
    """Each person's retirement age, as configured for their group, sex and date of birth, with that delay."""
    if not people.block.has(BIRTH_MONTH):
        return people.block.spread(people.rates(world.retirement_ages), rows) + delay_of(people)
    groups = group_of(people.block.ids[rows])
    ages = np.zeros(len(groups)) + people.dated_by_sex(world.config.retirement.age, rows)
    for place, group in enumerate(world.lexis.groups):
        if group.retirement_age is not None:
            ages = np.where(groups == place, people.dated_by_sex(group.retirement_age, rows), ages)
    return np.asarray(ages + delay_of(people))


def is_due(ages: Floats, exact_ages: Floats) -> Flags:
    """Whether each age has passed, or comes within the year, for people of these ages on 1 January."""
    return ages < exact_ages + 1 - 1e-9


def yet_to_claim(people: People, cohorts: Flags) -> Integers:
    """The rows of those in these cohorts who have not claimed."""
    return np.flatnonzero(people.block.spread_cohorts(cohorts) & ~people.read("claimed"))


class Claiming(Process):
    """Everyone claims all their pensions at once. The absent claim too, so that a cohort's career comes to an end.

    Its plan is the delay that steering rules add to every retirement age.
    """

    name = "claiming"
    columns = {
        "claimed": Column(bool, "Whether they have claimed, in this year or before.", recorded=False),
        "claims": Column(bool, "Whether they claim in the year.", kept="year", recorded=False),
        "claim_age": Column(float, "Exact age, for those who claim in the year.", "years", kept="year", recorded=False),
        "last_wage": Column(float, "Last year's `wage`, for the same.", "nominal money", kept="year", recorded=False),
        "active": Column(
            float, "Share of the year before the claim.", "fraction", first=1, kept="year", recorded=False
        ),
        "leaves_work": Column(bool, "Whether they claim after a year in a job.", kept="year", recorded=False),
        "retired": Column(float, "Share of the year lived after the claim.", "fraction", kept="year"),
    }

    def __init__(self, world: World) -> None:
        self.world, self.keys = world, world.config.retirement
        early = min(self.keys.offsets[0][0], 0) if isinstance(self.keys, AgeDistribution) else 0
        self._earliest = world.retirement_ages.min(axis=-1, keepdims=True) + early
        if world.config.has_own_birthdays:  # the table is of those born in mid-year
            self._earliest = np.full_like(self._earliest, self._earliest.min() - 1)

    def step(self, people: People) -> None:
        block, dying, death_year_share = people.block, people.marked("dies"), self.world.mortality.death_year_share
        retired: Any
        if block.phase > Phase.CAREER:
            people.store("active", 0.0)
            retired = whole_years(block.bounds, dying, death_year_share)
        else:
            claiming = self._claim(people) if block.phase == Phase.CAREER else NOBODY
            if not block.has("claimed"):
                return
            retired = people["claimed"].astype(float)
            retired[claiming] = people.exact_age(claiming) + 1 - people.read("claim_age", claiming)
            people.store("active", 1 - retired)
            scale_at(retired, dying, death_year_share)
        people.store("retired", retired)
        people.add("retirees", block.total(retired))

    def _claim(self, people: People) -> Integers:
        """Those whose age comes within the year claim, on 1 January if it has already passed. Returns their rows."""
        block, rows = people.block, self._who_may_claim(people)
        if not len(rows):
            return NOBODY
        quickest = block.quickest(rows)
        ages, exact_ages = self._own_ages(people, quickest), people.exact_age(quickest)
        if people.past and block.has(GIVEN + "retired"):
            retired, on_the_eve = (
                people.read(GIVEN + "retired", rows),
                self.world.config.run.start - 1 - block.born(rows),
            )
            ages = np.where(retired == 0, np.inf, np.where(retired == 1, np.minimum(ages, on_the_eve), ages))
        due = np.flatnonzero(is_due(ages, exact_ages))
        if len(claiming := rows[due]):
            self._note_claims(people, claiming, np.maximum(ages, exact_ages)[due])
        return claiming

    def _who_may_claim(self, people: People) -> Integers:
        if people.past and people.block.has(GIVEN + "retired"):
            return np.flatnonzero(~people.read("claimed"))
        if isinstance(self.keys, Choice):
            return people.marked("chooses")
        near = people.ages + people.block.birthday + 1 > people.rates(self._earliest).ravel() + delay_of(people)
        return yet_to_claim(people, near) if near.any() else NOBODY

    @staticmethod
    def _note_claims(people: People, rows: Integers, ages: Floats) -> None:
        block = people.block
        people["claimed"][rows] = True
        last_wage = people.read("wage", rows) * block.are_here(rows)
        leaves_work = (people.read("job", rows) == EMPLOYED) & (last_wage > 0)
        people.mark("claims", rows)
        people.mark("claim_age", rows, ages)
        people.mark("last_wage", rows, last_wage)
        people.mark("leaves_work", rows, leaves_work)
        people.add("claims", block.total(1.0, rows))
        people.add("claim_ages", block.total(ages, rows))
        people.add("last_wages", block.total(last_wage, rows))
        people.add("last_earnings", block.total(last_wage * leaves_work, rows))

    def _own_ages(self, people: People, rows: Rows) -> Floats:
        if isinstance(self.keys, Choice):
            return people.read("chosen_age", rows)
        ages = scheduled_ages(self.world, people, rows)
        if isinstance(self.keys, AgeDistribution):
            return drawn_ages(self.keys, people, rows, ages, delay_of(people), self.world.mortality.classes)
        if isinstance(self.keys, FullRate):
            return np.maximum(ages, people.read(f"{self.keys.scheme}.full_rate_age", rows))
        return ages

    @staticmethod
    def have_all_claimed(people: People) -> Flags:
        """By cohort."""
        return np.logical_and.reduceat(people.read("claimed"), people.block.cohort_bounds[:-1])

    def saved_names(self) -> dict[str, Column]:
        return {"retired": self.columns["claimed"]}

    def saved_values(self, people: People) -> dict[str, Any]:
        return {"retired": people.read("claimed")}

    def take_given(self, people: People, given: Mapping[str, Floats]) -> None:
        if "retired" in given and (given["retired"] == 1).any():
            people["claimed"] |= given["retired"] == 1
