"""Contributions, deposits and payments.

`bands` has rows of the lower and upper wage, then each cell's rate.
"""

import numpy as np

from viager.arrays import Floats, Integers
from viager.chance.compiled import inlined, item, kernel, tally
from viager.people.totals import sum_at
from viager.schemes.terms import Flow

_IN_PAYMENT, _PENSIONS, _CEASED = int(Flow.IN_PAYMENT), int(Flow.PENSIONS), int(Flow.CEASED)


@inlined
def _due(wage: float, time: float, lower: float, upper: float, rate: float) -> float:
    return rate * max(min(wage, upper) - lower, 0.0) * time


@kernel
def contribute(bounds: Integers, weight: Floats, wage: Floats, time: Floats, bands: Floats, out: Floats) -> Floats:
    """Each person's contribution. Their weighted sums are added to `out`."""
    dues = np.zeros(len(wage))
    for cell in range(len(out)):
        rows = slice(bounds[cell], bounds[cell + 1])
        weights, wages, times, own = weight[rows], wage[rows], time[rows], dues[rows]
        for band in range(len(bands)):
            lower, upper, rate, total = bands[band, 0], bands[band, 1], bands[band, 2 + cell], 0.0
            for row in range(len(own) if rate else 0):
                due = _due(wages[row], times[row], lower, upper, rate)
                own[row] += due
                total = tally(total, weights[row] * due)
            out[cell] += total
    return dues


@kernel
def deposit(
    bounds: Integers,
    weight: Floats,
    wage: Floats,
    time: Floats | float,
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
        rows, rate = slice(bounds[cell], bounds[cell + 1]), band[2 + cell]
        weights, wages, times, accounts = weight[rows], wage[rows], item(time, rows), account[rows]
        mixes, owns = item(mix_growth, rows), item(own_growth, rows)
        shares, actives = item(own_share, rows), item(active, rows)
        before = paid = after = 0.0
        for row in range(len(accounts)):
            growth = item(mixes, row) + item(shares, row) * (item(owns, row) - item(mixes, row))
            growth = 1 + (growth - 1) * item(actives, row)
            earned = np.sqrt(growth) if earning_share is None else growth if earning_share else 1.0
            own, held, due = weights[row], accounts[row], _due(wages[row], item(times, row), lower, upper, rate)
            accounts[row] = grown = held * growth + due * units_per_amount * earned
            before, paid, after = tally(before, own * held), tally(paid, own * due), tally(after, own * grown)
        sums[0, cell], sums[1, cell], sums[2, cell] = before, paid, after
    return sums


@kernel
def pay(
    bounds: Integers,
    weight: Floats,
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
        rows = slice(bounds[cell], bounds[cell + 1])
        weights, pensions, shares = weight[rows], pension[rows], item(retired, rows)
        yearly = paid = 0.0
        for row in range(len(weights)):
            own = weights[row] * pensions[row]
            yearly, paid = tally(yearly, own), tally(paid, own * item(shares, row))
        paid -= unpaid * sum_at(bounds, weight, dying, pension, cell)
        out[_IN_PAYMENT, cell], out[_PENSIONS, cell] = yearly, paid * level[cell]
        out[_CEASED, cell] += sum_at(bounds, weight, leaving, pension, cell)
