"""Contributions, deposits and payments.

`bands` has rows of the lower and upper wage, then each cell's rate.
"""

import numpy as np

from viager.arrays import Floats, Integers
from viager.chance.compiled import inlined, kernel, tally
from viager.people.packed import Amounts, at, span
from viager.people.totals import sum_at
from viager.schemes.terms import Flow

_IN_PAYMENT, _PENSIONS, _CEASED = int(Flow.IN_PAYMENT), int(Flow.PENSIONS), int(Flow.CEASED)


@inlined
def _due(wage: float, time: float, lower: float, upper: float, rate: float) -> float:
    return rate * max(min(wage, upper) - lower, 0.0) * time


@kernel
def contribute(bounds: Integers, weight: Amounts, wage: Floats, time: Amounts, bands: Floats, out: Floats) -> Floats:
    """Each person's contribution. Their weighted sums are added to `out`."""
    dues = np.zeros(len(wage))
    for cell in range(len(out)):
        for band in range(len(bands)):
            lower, upper, rate, total = bands[band, 0], bands[band, 1], bands[band, 2 + cell], 0.0
            for row in span(bounds[cell], bounds[cell + 1] if rate else 0):
                due = _due(wage[row], at(time, cell, row), lower, upper, rate)
                dues[row] += due
                total = tally(total, at(weight, cell, row) * due)
            out[cell] += total
    return dues


@kernel
def deposit(
    bounds: Integers,
    weight: Amounts,
    wage: Floats,
    time: Amounts | float,
    band: Floats,
    account: Floats,
    units_per_amount: float,
    mix_growth: Floats | float,
    own_growth: Floats | float,
    own_share: Floats | float,
    active: Floats | float,
    earning_share: float | None,
) -> Floats:
    """Grows each account and adds its contribution. Returns by cell: accounts before, contributions, accounts after.

    The contribution earns for an `earning_share` of the year that is 1, 0, or None for a half. That one is compiled
    apart, which spares the others its square root.
    """
    sums, lower, upper = np.empty((3, len(bounds) - 1)), band[0], band[1]
    for cell in range(len(bounds) - 1):
        rate, before, paid, after = band[2 + cell], 0.0, 0.0, 0.0
        for row in span(bounds[cell], bounds[cell + 1]):
            growth = at(mix_growth, cell, row)
            growth += at(own_share, cell, row) * (at(own_growth, cell, row) - growth)
            growth = 1 + (growth - 1) * at(active, cell, row)
            earned = np.sqrt(growth) if earning_share is None else growth if earning_share else 1.0
            own, held = at(weight, cell, row), account[row]
            due = _due(wage[row], at(time, cell, row), lower, upper, rate)
            account[row] = grown = held * growth + due * units_per_amount * earned
            before, paid, after = tally(before, own * held), tally(paid, own * due), tally(after, own * grown)
        sums[0, cell], sums[1, cell], sums[2, cell] = before, paid, after
    return sums


@kernel
def pay(
    bounds: Integers,
    weight: Amounts,
    pension: Floats,
    retired: Floats | float,
    dying: Integers,
    unpaid: float,
    leaving: Integers,
    level: Floats,
    out: Floats,
) -> None:
    """Sets the pensions in payment, those that cease, and what is paid at each cell's `level`.

    A pension is paid for the share of the year that is `retired`, less a share `unpaid` for the dying.
    """
    for cell in range(len(level)):
        yearly = paid = 0.0
        for row in span(bounds[cell], bounds[cell + 1]):
            own = at(weight, cell, row) * pension[row]
            yearly, paid = tally(yearly, own), tally(paid, own * at(retired, cell, row))
        paid -= unpaid * sum_at(bounds, weight, dying, pension, cell)
        out[_IN_PAYMENT, cell], out[_PENSIONS, cell] = yearly, paid * level[cell]
        out[_CEASED, cell] += sum_at(bounds, weight, leaving, pension, cell)
