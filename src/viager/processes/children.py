"""Children born to mothers, and the time that some mothers then spend out of work."""

import numpy as np

from viager.arrays import ALL, FEMALE, Array, Flags, Floats, Integers, Rows
from viager.config.events import Children as ChildrenKeys
from viager.core.columns import Column
from viager.core.draws import stream, uniforms
from viager.core.ids import sex_of
from viager.core.people import People
from viager.core.process import Process
from viager.processes.births import fertility_table
from viager.processes.couples import in_a_couple
from viager.processes.world import World

_FIRST_AGE, _DIGITS = 7, 53
"""Of `birth_ages`, which a float must hold exactly in a saved population."""


def _digit(ages: Integers, last: int = _DIGITS) -> Integers:
    return 1 << np.clip(ages - _FIRST_AGE, 0, last)


def children_under(people: People, age: int, rows: Rows = ALL) -> Array:
    """How many each woman has who are younger than this on 1 January. Only a run with households knows."""
    years = _digit(people.ages) - _digit(people.ages - age)
    if not (people.block.has("birth_ages") and years.any()):
        return np.zeros(people.size if isinstance(rows, slice) else len(rows), dtype=np.uint8)
    return np.asarray(np.bitwise_count(people.read("birth_ages", rows) & people.block.spread_cohorts(years, rows)))


class Children(Process):
    """It says whose the year's births are, in expectation. The new cohort is made by `Births`, from the same table.

    A man's children are those of his partner.
    """

    name = "children"
    columns = {
        "children": Column(np.uint8, "How many children they have had.", "children", lowest=0, highest=100),
        "gives_birth": Column(bool, "Whether she has a child in the year.", kept="year"),
        "on_leave": Column(bool, "Whether she is out of work for a child.", kept="year"),
        "leave_left": Column(np.uint8, "Further years of leave.", "years", recorded=False, lowest=0, highest=30),
    }
    totals = {"births_to_mothers": ("people", "Births drawn for the women who are there on 1 January.")}

    def __init__(self, keys: ChildrenKeys, world: World) -> None:
        self.keys, self.lexis, self._config = keys, world.lexis, world.config
        fertility = fertility_table(world, keys.fertility or world.config.fertility)
        assert fertility is not None
        self._chances: Floats = fertility / (1 - self.lexis.spread(keys.childless))
        """By [year, slot], for women who can have children."""
        if world.config.households is not None:
            meaning = f"A binary digit for each age from {_FIRST_AGE}, the lowest first: 1 if she had a child at it."
            birth_ages = Column(int, meaning, recorded=False, lowest=0, highest=2**_DIGITS)
            self.columns = self.columns | {"birth_ages": birth_ages}

    def begin(self, people: People) -> None:
        """Draws the births of the years before these people are first stepped."""
        age, adult_age = int(people.ages[0]), self.lexis.adult_age
        stepped_from = min(age, adult_age) if people.past and self._config.population.past_careers else age
        for earlier in range(stepped_from):
            if self._chances[people.year - age + earlier - self.lexis.first, earlier + 1] > 0:
                self._bear(people, people.year - age + earlier)

    def start_year(self, people: People) -> None:
        fertile = self._chances[people.year - self.lexis.first, people.slots].any()
        if fertile or people.read("leave_left").any():
            births, on_leave = self._bear(people, people.year)
            people.mark("gives_birth", births)
            people.store("on_leave", on_leave)

    def _bear(self, people: People, year: int) -> tuple[Integers, Flags]:
        """The rows of those who give birth in that year, and who is on leave."""
        block, seed, slots = people.block, people.this_year.seed, people.slots - (people.year - year)
        ids, is_female = block.ids, np.arange(block.cells) // block.groups == FEMALE
        chances = np.outer(self._chances[year - self.lexis.first, slots], is_female).ravel()
        rows = people.draw(stream(seed, year, "birth"), chances)
        childless = people.dated(self.keys.childless, rows)
        rows = rows[uniforms(ids[rows], people.key("childless", yearly=False)) >= childless]
        people["children"][rows] += 1
        if "birth_ages" in self.columns and len(rows):
            people["birth_ages"][rows] |= block.spread_cohorts(_digit(slots - 1, _DIGITS - 1), rows)
        if self.keys.leave_share.constant == 0:
            return rows, np.zeros(people.size, dtype=bool)
        left = people["leave_left"]
        share = self.keys.leave_share.over(year, people.block.born(rows))
        left[rows[uniforms(ids[rows], stream(seed, year, "leave")) < share]] = self.keys.leave_years
        on_leave = left > 0
        left -= on_leave
        return rows, on_leave

    def step(self, people: People) -> None:
        """Mothers tell their partners, whenever a man may not know."""
        births = people.marked("gives_birth")
        people.add("births_to_mothers", people.block.total(1.0, births))
        if self._config.couples is None:
            return
        is_new = (people.ages == self.lexis.adult_age) | (people.year == self._config.run.start)
        has_news = people.block.spread_cohorts(is_new)
        has_news[births] = has_news[people.marked("willing")] = True
        rows = in_a_couple(people, np.flatnonzero(has_news))
        # Those who died or left may keep their rows, and their draws, for some years.
        rows = rows[(sex_of(people.block.ids[rows]) == FEMALE) & people.block.are_here(rows)]
        people.send("children", people.read("partner", rows), people.read("children", rows))
