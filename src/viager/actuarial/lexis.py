"""The grid of years, ages and cells on which rates are laid out."""

from collections.abc import Iterable

import numpy as np

from viager.arrays import Floats, Integers
from viager.config.keys import MAX_AGE, BySex, for_each_sex
from viager.config.schedule import Schedule
from viager.config.schema import Config
from viager.inputs import AgeTable

AGES = np.arange(-1, MAX_AGE + 1)
"""Completed years on 1 January; -1 stands for those born during the year. A *slot* is an age plus one."""


class Lexis:
    """Tables are indexed [year - first, slot, cell]. A *cell* is a sex and a group, women first."""

    def __init__(self, config: Config, years: Integers) -> None:
        self.first, self.birthday = int(years[0]), config.birthday
        self.groups = list(config.groups.values())
        self.cells = 2 * len(self.groups)
        self.years = years[:, None]
        self.born = self.years - AGES - self.birthday
        """Dates of birth, as years with a fraction."""
        entries = [
            config.population.entry_age,
            *(group.entry_age for group in self.groups if group.entry_age),
        ]
        youngest = min(min(entry.values()) for entry in entries) + config.careers.entry_delays[0]
        self.adult_age = max(int(youngest - (23 / 24 if config.has_own_birthdays else self.birthday)), 0)
        """The age on 1 January of the youngest who start work in the year. Entrants arrive at it."""

    def age(self, birth_year: int, year: int) -> int:
        return year - birth_year - (self.birthday > 0)

    def birth_year(self, age: int, year: int) -> int:
        return year - age - (self.birthday > 0)

    def spread(self, schedule: Schedule) -> Floats:
        return schedule.over(self.years, self.born, AGES)

    def by_sex(self, value: BySex) -> Floats:
        return np.stack([self.spread(schedule) for schedule in value], axis=-1)

    def by_cell(self, values: Iterable[BySex | Schedule]) -> Floats:
        """From one value for each group."""
        pairs = [for_each_sex(value) for value in values]
        return np.stack([self.spread(pair[sex]) for sex in range(2) for pair in pairs], axis=-1)

    def for_all_groups(self, by_sex: Floats) -> Floats:
        return np.repeat(by_sex, len(self.groups), axis=-1)

    def from_file(self, table: AgeTable, values: Floats, beyond: float = 0.0, year: int | None = None) -> Floats:
        """Lays an additive quantity of a file out by [year, slot, sex]. Its first and last years hold beyond it.

        Where the file's year of age and the agents' straddle each other, an agent gets half of each.
        """
        ages = np.full((*values.shape[:2], len(AGES) + 1), beyond)
        ages[..., 0] = 0
        ages[..., 1 : values.shape[2] + 1] = values[..., : len(AGES)]
        lower, upper = ages[..., :-1], ages[..., 1:]
        if (table.age_basis == "reached") == (self.birthday > 0):
            slots = upper if self.birthday else lower
        else:
            slots = (lower + upper) / 2
            if not self.birthday:  # a first year of life holds all that happens at the age reached of 0
                slots[..., 1] += slots[..., 0]
                slots[..., 0] = 0
        dates = np.floor(self.born).astype(np.int64) if table.by_cohort else self.years
        dates = dates if year is None else np.full_like(dates, year)
        rows = np.clip(dates - (table.first_year or 0), 0, values.shape[1] - 1)
        return np.ascontiguousarray(np.moveaxis(slots[:, rows, np.arange(len(AGES))], 0, -1))
