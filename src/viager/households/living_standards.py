"""A household's net income for each consumption unit, its median, and who is poor."""

import numpy as np

from viager.arrays import Array, Floats, Integers
from viager.config.households import Households
from viager.core.columns import Column
from viager.core.exchange import Page
from viager.core.people import People
from viager.core.process import Gathered, Process
from viager.households.net_incomes import MONEY, NetIncomes, hidden, partners_of, shown
from viager.processes.children import children_under
from viager.processes.couples import PARTNERED
from viager.processes.phases import Phase
from viager.processes.world import World

HISTOGRAM = "living standards"
OLDER_CHILD = 14
_DROPPED_BITS = 42
"""A positive float's bits rise with it. Without these, they number bins that are 0.05% to 0.1% wide."""
_LEAST = 1e-4
"""In wage levels. Lower living standards share the first bin."""


def _bins(standards: Floats) -> Integers:
    return standards.view(np.int64) >> _DROPPED_BITS


def median_of(histogram: Page) -> float | None:
    """People are taken to be spread evenly within a bin."""
    bins, places = np.unique(histogram["bin"], return_inverse=True)
    people = np.bincount(places, histogram["people"])
    below = people.cumsum()
    middle = int(below.searchsorted(below[-1] / 2 * (1 - 1e-12)))  # a tie must not turn on the order of the sums
    low, high = ((bins[middle] + np.arange(2)) << _DROPPED_BITS).view(np.float64)
    return float(high - (high - low) * (below[middle] - below[-1] / 2) / people[middle])


class LivingStandards(Process):
    """A household is a person or a couple, and the woman's children until they are independent.

    It takes the two rounds from the last of `NetIncomes`. Its plan is the round's number, and for `close` the median.
    """

    name = "living standards"

    def __init__(self, keys: Households, world: World, incomes: NetIncomes) -> None:
        self.keys, self._incomes_known = keys, incomes.last_round
        self.rounds = incomes.last_round + 2
        self._death_year_share = world.mortality.death_year_share
        self._independent_age = max(keys.independent_age, world.lexis.adult_age)
        self.columns = {
            "living_standard": shown("Their household's yearly net income, for each consumption unit."),
            "poor": shown("Whether that is below the poverty line.", bool),
            "partner's net income": hidden("Yearly."),
            "partner's children": hidden("Their consumption units."),
            "children at home": Column(np.uint8, "How many live with each woman.", kept="year", recorded=False),
        }
        self.totals = {
            "people_in_households": ("person-years", "Independent adults, and the children who live with them."),
            "living_standards": (MONEY, "Their living standards, summed."),
            "retiree_living_standards": (MONEY, "Those of the retired."),
            "poor_people": ("person-years", "Those of `people_in_households` who are below the poverty line."),
            "poor_retirees": ("person-years", "The retired who are."),
        }

    def share_incomes(self, people: People) -> None:
        if people.block.phase == Phase.CHILDHOOD:
            return
        if people.plan == self._incomes_known:
            self._tell_partners(people)
        elif people.plan > self._incomes_known:
            self._measure(people)

    def _children(self, people: People) -> Array:
        """How many live with each woman."""
        if not people.block.has("children at home"):
            people.store("children at home", children_under(people, self._independent_age))
        return people.read("children at home")

    def _child_units(self, people: People, rows: Integers) -> Floats:
        """The consumption units of these women's children."""
        young = children_under(people, min(OLDER_CHILD, self._independent_age), rows)
        return np.asarray(
            self.keys.child_units * young + self.keys.partner_units * (self._children(people)[rows] - young)
        )

    def _tell_partners(self, people: People) -> None:
        rows, partners = partners_of(people)
        people.send("partner's net income", partners, people.read("yearly net income", rows))
        mothers = np.flatnonzero(self._children(people).take(rows))
        people.send("partner's children", partners[mothers], self._child_units(people, rows[mothers]))

    def _heads(self, people: People) -> Floats:
        """The person-years that each stands for: their own, and their children's."""
        heads = people.block.spread_cohorts(1.0 * (people.ages >= self._independent_age))
        heads[people.marked("dies")] *= self._death_year_share
        return np.asarray(heads * (1 + self._children(people)))

    def _measure(self, people: People) -> None:
        mothers = np.flatnonzero(self._children(people))
        units = 1 + self.keys.partner_units * (people.read("couple") == PARTNERED)
        units += people.read("partner's children")
        units[mothers] += self._child_units(people, mothers)
        standards = (people.read("yearly net income") + people.read("partner's net income")) / units
        people.store("living_standard", standards)
        for name in ("yearly net income", "partner's net income", "partner's children"):
            people.block.passing.pop(name, None)  # every block now waits for the median
        bins = _bins(np.maximum(standards, _LEAST * people.wage_level))
        heads = np.bincount(bins - (first := bins.min()), self._heads(people) * people.block.weights())
        filled = np.flatnonzero(heads)
        people.outbox.pages[HISTOGRAM] = {"bin": filled + first, "people": heads[filled]}

    def median(self, gathered: Gathered) -> float | None:
        histogram = gathered.pages.get(HISTOGRAM)
        return median_of(histogram) if histogram is not None and len(histogram["bin"]) else None

    def close(self, people: People) -> None:
        if not people.block.has("living_standard"):
            return
        standards, total = people.read("living_standard"), people.block.total
        heads = self._heads(people)
        people.store("poor", poor := standards < self.keys.poverty_line * (people.plan or 0))
        people.add("people_in_households", total(heads))
        people.add("living_standards", total(standards * heads))
        people.add("poor_people", total(poor * heads))
        if people.block.has("retired"):
            retired = people.read("retired")
            people.add("retiree_living_standards", total(standards * retired))
            people.add("poor_retirees", total(poor * retired))
