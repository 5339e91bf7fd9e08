"""The time for which people are insured."""

import numpy as np

from viager.arrays import Flags, Floats, Integers
from viager.kernels.arithmetic import span
from viager.kernels.compiling import inlined, kernel
from viager.kernels.money import SLACK
from viager.kernels.packed import Amounts, stored, unit

_TILE = 1024


@inlined
def _quarters_earned(earnings: float, price: float, active: float, whole_only: bool) -> float:
    """In years: a quarter for each `price` earned, up to those of the `active` part of the year, whole or begun."""
    most = np.floor(4 * active + SLACK) if whole_only else np.ceil(4 * active - SLACK)
    return min(np.floor(earnings / price + SLACK), most) / 4


@kernel
def insure(
    bounds: Integers,
    wage: Floats,
    worked: Amounts,
    credited: Amounts | float,
    active: Floats | float,
    price: float,
    whole_only: bool,
    covered: Flags | float,
    years: Floats,
    covered_years: Floats,
    paid_years: Floats,
) -> Flags:
    """Counts a year. Returns whether each was insured by their own earnings.

    The time *paid* for is the time worked, or the quarters earned if they have a `price` that is not NaN. Credited time
    then insures people too, up to a whole year. `years` gets the time insured. For those who are `covered`, so does
    `covered_years`, and `paid_years` gets the time paid for. A column that is not kept is empty.
    """
    has_paid, paid, insured = np.empty(len(wage), dtype=np.bool_), np.empty(_TILE), np.empty(_TILE)
    for segment in range(len(bounds) - 1):
        work_unit, credit_unit = unit(worked, segment), unit(credited, segment)
        for start in range(bounds[segment], bounds[segment + 1], _TILE):
            first, places = np.uint64(start), span(0, min(_TILE, bounds[segment + 1] - start))
            for place in places:
                paid[place] = stored(worked, first + place) * work_unit
            for place in span(0, 0) if np.isnan(price) else places:
                row = first + place
                paid[place] = _quarters_earned(wage[row] * paid[place], price, stored(active, row), whole_only)
            for place in places:
                insured[place] = min(paid[place] + stored(credited, first + place) * credit_unit, 1.0)
                has_paid[first + place] = paid[place] > 0
            _add(years, first, insured, 1.0, places)
            _add(covered_years, first, insured, covered, places)
            _add(paid_years, first, paid, covered, places)
    return has_paid


@inlined
def _add(column: Floats, first: np.uint64, tile: Floats, counts: Flags | float, places: range) -> None:
    if len(column):
        for place in places:
            column[first + place] += tile[place] * stored(counts, first + place)


@kernel
def age_when_made_up(missing: Floats, growing: Flags, age: Floats | float) -> Floats:
    """The age at which each will have the `missing` years: 0 if none are, and infinity unless theirs are `growing`."""
    ages = np.empty(len(missing))
    for row in range(len(missing)):
        later = stored(age, row) + missing[row]
        ages[row] = 0.0 if missing[row] <= SLACK else later if growing[row] else np.inf
    return ages
