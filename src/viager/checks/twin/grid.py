"""The years and ages that the twin walks, and the configuration's values on them."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from viager.arrays import Floats, Integers
from viager.config.keys import MAX_AGE
from viager.config.population import Pyramid
from viager.config.schedule import Schedule
from viager.config.schedule_forms import parse_range
from viager.config.schema import Config
from viager.inputs import AgeTable


def over(above: Any, below: Any, otherwise: float = 0.0) -> Floats:
    """A quotient, or `otherwise` where there is nothing to divide by."""
    empty = np.asarray(below) == 0
    if not empty.any():
        return np.asarray(np.divide(above, below))
    return np.where(empty, otherwise, above / np.where(empty, 1.0, below))


def share(values: Any) -> Floats:
    return np.minimum(np.maximum(values, 0.0), 1.0)


def part(values: Floats, ages: slice) -> Floats:
    """Some ages of an array whose last four axes are age, sex, group and replicate."""
    return values[..., ages, :, :, :]


class Grid:
    """Cohorts are numbered from the youngest, so that those of one year are a slice in order of age."""

    def __init__(self, config: Config, whole_life: bool = False) -> None:
        """Unless `whole_life`, it leaves out the ages that nobody reaches and the childhoods that are over."""
        run, people = config.run, config.population
        self.start, self.end, self.birthday = run.start, run.end, config.birthday
        self.groups = list(config.groups.values())
        self.entries = [group.entry_age or people.entry_age for group in self.groups]
        youngest = min(min(entry.values()) for entry in (*self.entries, people.entry_age))
        self.entry = max(int(youngest - self.birthday), 0)
        """The age on 1 January of the first year in which anyone can work."""
        self.has_entrants = people.kind == "entrants" or bool(people.entrants)
        self.youngest = self.entry if people.kind == "entrants" else -1
        self.oldest = MAX_AGE
        if people.kind == "entrants" and config.mortality.kind == "fixed":
            self.oldest = min(int(np.ceil(max(config.mortality.age_at_death.values()))) - 1, MAX_AGE)
        elif people.kind == "entrants" and config.mortality.kind == "makeham":
            self.oldest = config.mortality.max_age
        if not whole_life and isinstance(people, Pyramid) and people.ages and not people.migration:
            ranges = [parse_range(text) for text in people.ages]
            self.oldest = min(max(int(max(stop for _, stop in ranges)), self.entry) + run.years, MAX_AGE)
            if not people.fertility:
                self.youngest = min(int(min(first for first, _ in ranges)), self.entry)
        self.ages: Integers = np.arange(self.youngest, self.oldest + 1)
        self.first = self.start - len(self.ages) + 1
        """The year in which the oldest cohort of the first year was at the youngest age."""
        self.years: Integers = np.arange(self.first, self.end + 1)
        self.cohorts = len(self.years)

    def count(self, year: int) -> int:
        """How many ages are there. The past holds only cohorts that can be alive in the first year."""
        return min(year - self.first + 1, len(self.ages))

    def rows(self, year: int) -> slice:
        return slice(self.end - year, self.end - year + self.count(year))

    def now(self, values: Floats, year: int) -> Floats:
        """One year of an array by [year, age, ...]."""
        return values[year - self.first, : self.count(year)]

    def values(self, schedule: Schedule, years: Integers | None = None) -> Floats:
        """By [year, age]."""
        column = (self.years if years is None else years)[:, None]
        if schedule.constant is not None:
            return np.broadcast_to(schedule.constant, (len(column), len(self.ages)))
        return schedule.over(column, column - self.ages - self.birthday, self.ages)

    def by_sex(self, schedules: Iterable[Schedule], years: Integers | None = None) -> Floats:
        """By [year, age, sex, 1, 1]."""
        return np.stack([self.values(schedule, years) for schedule in schedules], axis=-1)[..., None, None]

    def by_group(self, schedules: Iterable[Schedule], years: Integers | None = None) -> Floats:
        """By [year, age, 1, group, 1]."""
        return np.stack([self.values(schedule, years) for schedule in schedules], axis=-1)[:, :, None, :, None]

    def by_cell(self, name: str, years: Integers | None = None) -> Floats:
        """A group's key that may differ by sex, by [year, age, sex, group, 1]."""
        return np.concatenate([self.by_sex(getattr(group, name), years) for group in self.groups], axis=3)

    def from_file(
        self, table: AgeTable, values: Floats, years: Integers, beyond: float = 0.0, held: int | None = None
    ) -> Floats:
        """A file's additive `values` by [year, age, sex]. Where its year of age straddles ours, half of each."""
        reached, mid_year = table.age_basis == "reached", self.birthday > 0
        padded = np.pad(values, ((0, 0), (0, 0), (1, MAX_AGE + 2)), constant_values=((0, 0), (0, 0), (0, beyond)))
        if reached and not mid_year:
            padded[:, :, 1] *= 2  # the age reached of 0 lasts half a year, all of it within our age 0
        lower = 1 + self.ages + (reached and mid_year)
        halves = (padded[:, :, lower] + padded[:, :, lower + (reached != mid_year)]) / 2
        dates = (
            years[:, None] - (self.ages + mid_year) * table.by_cohort
            if held is None
            else np.full((len(years), 1), held)
        )
        places = np.clip(dates - (table.first_year or 0), 0, values.shape[1] - 1)
        return np.moveaxis(halves[:, places, np.arange(len(self.ages))], 0, -1)

    def targets(self, table: AgeTable) -> Floats:
        """By [year, age, sex, 1, 1], and NaN at the ages for which a file has none."""
        values = np.where(np.arange(table.values.shape[2]) < table.first_age, np.nan, table.values)
        return self.from_file(table, values, self.years, np.nan)[..., None, None]
