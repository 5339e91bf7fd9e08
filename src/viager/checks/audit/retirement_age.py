"""The steering rule that moves the retirement age."""

from statistics import fmean

import polars as pl

from viager.checks.audit.scheme import Scheme
from viager.checks.audit.setting import Setting
from viager.config.keys import MAX_AGE

OLDEST = 100


def next_delay(scheme: Scheme, year: int, deficit: float) -> float:
    """The age moves by the deficit over the cost of one cohort, and by at most a year."""
    setting, totals = scheme.setting, scheme.totals[year]
    everyone, delay = setting.economy.totals[year], setting.delay(year)
    mean_contribution = totals["contributions"] / everyone["workers"] if everyone["workers"] else 0.0
    mean_pension = totals["pensions"] / everyone["retirees"] if everyone["retirees"] else 0.0
    age = _age_of_the_cohort_due(setting, year)
    cohort = setting.result.cells.filter(pl.col("year") == year, pl.col("age") == age)["population"].sum()
    if not (cost := float(cohort) * (mean_contribution + mean_pension)):
        return delay
    delay += min(max(deficit / cost, -1.0), 1.0)
    ages = _retirement_ages(setting, age, year)
    last_entry = max(max(entry.values()) for entry in setting.entry_ages.values())
    return min(max(delay, last_entry + 1 - min(ages)), OLDEST - max(ages))


def _age_of_the_cohort_due(setting: Setting, year: int) -> int:
    """The youngest that reaches the groups' mean retirement age by the end of the year."""
    for age in range(MAX_AGE):
        if fmean(_retirement_ages(setting, age, year)) + setting.delay(year) < age + setting.config.birthday + 1:
            return age
    return MAX_AGE


def _retirement_ages(setting: Setting, age: int, year: int) -> list[float]:
    """Of each group and sex, for the cohort of this age."""
    born, groups = year - age - setting.config.birthday, setting.config.groups
    return [setting.retirement_age(group, born, year, female) for group in groups for female in (True, False)]
