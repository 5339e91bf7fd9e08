"""The time for which people are insured."""

import numpy as np

from viager.arrays import Flags, Floats, Integers
from viager.kernels.arithmetic import span
from viager.kernels.compiling import kernel
from viager.kernels.money import SLACK
from viager.kernels.packed import Amounts, Packed, stored, unit


@kernel
def quarters_earned(
    bounds: Integers, wage: Floats, worked: Amounts, active: Floats | float, price: float, whole_only: bool
) -> Packed:
    """A quarter for each `price` earned, up to those of the `active` part of the year, whole or begun."""
    quarters = np.empty(len(wage), dtype=np.uint8)
    for segment in range(len(bounds) - 1):
        own = unit(worked, segment)
        for row in span(bounds[segment], bounds[segment + 1]):
            begun = 4 * stored(active, row)
            most = np.floor(begun + SLACK) if whole_only else np.ceil(begun - SLACK)
            time = stored(worked, row) * own
            earned = np.floor(wage[row] * time / price + SLACK) if price else 4.0 * (time > 0)
            quarters[row] = np.int32(min(earned, most))
    return quarters, np.full(len(bounds) - 1, 0.25)


@kernel
def insure(
    bounds: Integers,
    paid: Amounts,
    credited: Amounts | float,
    covered: Flags | float,
    years: Floats | None,
    covered_years: Floats | None,
    paid_years: Floats | None,
) -> None:
    """Counts a year. People are insured for the time that is `paid` for or `credited`, up to the whole year.

    `years` gets the time insured. For those who are `covered`, so does `covered_years`, and `paid_years` gets the time
    paid for.
    """
    for segment in range(len(bounds) - 1):
        paid_unit, credit_unit = unit(paid, segment), unit(credited, segment)
        for row in span(bounds[segment], bounds[segment + 1]):
            own, counts = stored(paid, row) * paid_unit, stored(covered, row)
            insured = min(own + stored(credited, row) * credit_unit, 1.0)
            if years is not None:
                years[row] += insured
            if covered_years is not None:
                covered_years[row] += insured * counts
            if paid_years is not None:
                paid_years[row] += own * counts


@kernel
def age_when_made_up(missing: Floats, growing: Flags, age: Floats | float) -> Floats:
    """The age at which each will have the `missing` years: 0 if none are, and infinity unless theirs are `growing`."""
    ages = np.empty(len(missing))
    for row in range(len(missing)):
        later = stored(age, row) + missing[row]
        ages[row] = 0.0 if missing[row] <= SLACK else later if growing[row] else np.inf
    return ages
