"""The years and ages that the twin walks, and the configuration's values on them."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from viager.arrays import Floats, Integers
from viager.config.keys import MAX_AGE
from viager.config.schedule import Schedule
from viager.config.schema import Config
from viager.inputs import AgeTable


def over(above: Any, below: Any, otherwise: float = 0.0) -> Floats:
    """A quotient, or `otherwise` where there is nothing to divide by."""
    empty = np.asarray(below) == 0
    return np.where(empty, otherwise, above / np.where(empty, 1.0, below))


def share(values: Any) -> Floats:
    return np.minimum(np.maximum(values, 0.0), 1.0)


class Grid:
    """Cohorts are numbered from the youngest, so that those of one year are a slice in order of age."""

    def __init__(self, config: Config) -> None:
        run, people = config.run, config.population
        self.start, self.end, self.birthday = run.start, run.end, config.birthday
        self.groups = list(config.groups.values())
        self.entries = [group.entry_age or people.entry_age for group in self.groups]
        self.entry = int(min(min(entry.values()) for entry in self.entries))
        self.has_entrants = people.kind == "entrants" or bool(people.entrants)
        self.youngest = self.entry if people.kind == "entrants" else -1
        self.oldest = MAX_AGE
        if people.kind == "entrants" and config.mortality.kind == "fixed":
            self.oldest = min(int(np.ceil(max(config.mortality.age_at_death.values()))) - 1, MAX_AGE)
        elif people.kind == "entrants" and config.mortality.kind == "makeham":
            self.oldest = config.mortality.max_age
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

    def straddled(self, table: AgeTable, years: Integers, held: int | None = None) -> tuple[Floats, Floats]:
        """The two ages of a file that share each of our years of age, by [year, age, sex]. They may be the same."""
        reached, mid_year = table.age_basis == "reached", self.birthday > 0
        lower = self.ages + (reached and mid_year)
        upper = lower + (reached != mid_year)
        dates = np.full(len(years), held)[:, None] if held is not None else years[:, None]
        if table.by_cohort and held is None:
            dates = dates - self.ages - mid_year
        places = np.clip(dates - (table.first_year or 0), 0, table.values.shape[1] - 1)
        ages = table.values.shape[2]
        padded = np.pad(table.values, ((0, 0), (0, 0), (0, MAX_AGE + 3 - min(ages, MAX_AGE + 2))))
        both = np.broadcast_to(padded, (2, *padded.shape[1:]))
        return np.moveaxis(both[:, places, lower], 0, -1), np.moveaxis(both[:, places, upper], 0, -1)

    def averaged(self, table: AgeTable) -> Floats:
        """A file's counts or rates by [year, age, sex]."""
        lower, upper = self.straddled(table, self.years)
        return (lower + upper) / 2
