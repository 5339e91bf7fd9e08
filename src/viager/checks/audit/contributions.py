"""What a year's work pays to a scheme, and what of it counts for rights."""

from dataclasses import dataclass

from viager.checks.audit.life import Life, Year
from viager.checks.audit.scheme import Scheme
from viager.checks.audit.time import Time


@dataclass(frozen=True, slots=True)
class Work:
    """A year's work before the claim, as an accrual sees it. All is 0 for someone who is not covered."""

    worked: float = 0.0
    credited: float = 0.0
    """The time unemployed, if the scheme counts it as insured."""
    counted: float = 0.0
    """The time on which rights are earned: that worked, and the credited share of unemployment."""
    earnings: float = 0.0
    """Up to the ceiling, for the time counted."""
    contribution: float = 0.0
    """What buys rights: for the time counted, and without the call rate."""


NO_WORK = Work()


def yearly_contribution(scheme: Scheme, life: Life, year: Year) -> float:
    """On a whole year's pay, before the call rate."""
    ceiling, date = scheme.ceiling(year.year), year.year
    due = scheme.keys.contribution_rate.at(date) * min(year.wage, ceiling)
    for band in scheme.keys.bands:
        if band.groups is None or life.group in band.groups:
            lower = band.lower.at(date)
            bottom = lower * ceiling if lower else 0.0
            top = year.wage if band.upper is None else min(year.wage, band.upper.at(date) * ceiling)
            due += band.rate.at(date) * max(top - bottom, 0.0)
    return due


def contribute(scheme: Scheme, life: Life, year: Year, time: Time) -> tuple[float, Work]:
    """What they pay, and what earns rights. Work after the claim pays, and earns none."""
    if not (time.worked or time.unemployed or time.worked_after_claim) or not scheme.collects(life, year.year):
        return 0.0, NO_WORK
    due, credit = yearly_contribution(scheme, life, year), scheme.keys.unemployment_credit
    paid = due * (time.worked + time.worked_after_claim) * scheme.terms[year.year]["call_rate"]
    credited, counted = 0.0, time.worked
    if credit is not None:
        credited = time.unemployed
        counted += credit.at(year.year, life.born) * credited
    earnings = min(year.wage, scheme.ceiling(year.year)) * counted
    return paid, Work(time.worked, credited, counted, earnings, due * counted)
