"""Contributions, deposits and payments. Rows are summed a tile at a time, while they are in the nearest cache.

`bands` has rows of the lower and upper wage, then each cell's rate.
"""

import numpy as np

from viager.arrays import Floats, Integers
from viager.chance.compiled import inlined, item, kernel, summing
from viager.people.totals import weighted_sum

TILE = 64
"""Short, so that all the columns are fetched from memory side by side."""


@inlined
def _fill_dues(wages: Floats, times: Floats, bands: Floats, cell: int, dues: Floats) -> None:
    for band in range(len(bands)):
        lower, upper, rate = bands[band, 0], bands[band, 1], bands[band, 2 + cell]
        for row in range(len(wages)):
            due = rate * max(min(wages[row], upper) - lower, 0.0) * times[row]
            dues[row] = dues[row] + due if band else due


@kernel
def contribute(bounds: Integers, weight: Floats, wage: Floats, time: Floats, bands: Floats, out: Floats) -> Floats:
    """Each person's contribution. Their weighted sums are added to `out`."""
    dues = np.zeros(len(wage)) if len(bands) == 0 else np.empty(len(wage))
    for cell in range(len(out) if len(bands) else 0):
        for first in range(bounds[cell], bounds[cell + 1], TILE):
            rows = slice(first, min(first + TILE, bounds[cell + 1]))
            _fill_dues(wage[rows], time[rows], bands, cell, dues[rows])
            out[cell] += weighted_sum(weight[rows], dues[rows])
    return dues


@summing
def _three_sums(weight: Floats, first: Floats, second: Floats, third: Floats) -> tuple[float, float, float]:
    one = two = three = 0.0
    for row in range(len(weight)):
        one, two, three = (
            one + weight[row] * first[row],
            two + weight[row] * second[row],
            three + weight[row] * third[row],
        )
    return one, two, three


@kernel
def deposit(
    bounds: Integers,
    weight: Floats,
    wage: Floats,
    time: Floats,
    bands: Floats,
    account: Floats,
    units_per_amount: float,
    mix_growth: Floats | float,
    own_growth: Floats | float,
    own_share: Floats | float,
    active: Floats | float,
    earning_share: float,
) -> Floats:
    """Grows each account and adds its contribution. Returns by cell: accounts before, contributions, accounts after."""
    sums, dues, before = np.zeros((3, len(bounds) - 1)), np.zeros(TILE), np.empty(TILE)
    for cell in range(len(bounds) - 1):
        for first in range(bounds[cell], bounds[cell + 1], TILE):
            rows = slice(first, min(first + TILE, bounds[cell + 1]))
            accounts, mixes, owns = account[rows], item(mix_growth, rows), item(own_growth, rows)
            shares, times = item(own_share, rows), item(active, rows)
            _fill_dues(wage[rows], time[rows], bands, cell, dues)
            for row in range(len(accounts)):
                growth = item(mixes, row) + item(shares, row) * (item(owns, row) - item(mixes, row))
                growth = 1 + (growth - 1) * item(times, row)
                earned = growth if earning_share == 1 else 1.0 if earning_share == 0 else np.sqrt(growth)
                before[row] = accounts[row]
                accounts[row] = accounts[row] * growth + dues[row] * units_per_amount * earned
            for place, total in enumerate(_three_sums(weight[rows], before, dues, accounts)):
                sums[place, cell] += total
    return sums


@summing
def _pension_sums(weight: Floats, pension: Floats, retired: Floats) -> tuple[float, float]:
    yearly = paid = 0.0
    for row in range(len(weight)):
        own = weight[row] * pension[row]
        yearly, paid = yearly + own, paid + own * retired[row]
    return yearly, paid


@kernel
def pay(bounds: Integers, weight: Floats, pension: Floats, retired: Floats, yearly: Floats, paid: Floats) -> None:
    """Sets by cell the sums of yearly pensions, and of those for the share of the year that is paid."""
    for cell in range(len(paid)):
        rows = slice(bounds[cell], bounds[cell + 1])
        yearly[cell], paid[cell] = _pension_sums(weight[rows], pension[rows], retired[rows])
