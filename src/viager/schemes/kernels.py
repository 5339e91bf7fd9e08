"""Each person's contribution and pension. Rows are summed a tile at a time, while they are in the nearest cache."""

import numpy as np

from viager.arrays import Floats, Integers
from viager.chance.compiled import kernel
from viager.people.totals import weighted_sum
from viager.schemes.terms import Flow

TILE = 512
_PENSIONS, _IN_PAYMENT = int(Flow.PENSIONS), int(Flow.IN_PAYMENT)


@kernel
def contribute(bounds: Integers, weight: Floats, wage: Floats, time: Floats, bands: Floats, out: Floats) -> Floats:
    """`bands` has rows of the lower and upper wage, then each cell's rate."""
    due = np.zeros(len(wage)) if len(bands) == 0 else np.empty(len(wage))
    for cell in range(len(out) if len(bands) else 0):
        for first in range(bounds[cell], bounds[cell + 1], TILE):
            rows = slice(first, min(first + TILE, bounds[cell + 1]))
            wages, times, dues = wage[rows], time[rows], due[rows]
            for band in range(len(bands)):
                lower, upper, rate = bands[band, 0], bands[band, 1], bands[band, 2 + cell]
                for row in range(len(wages)):
                    part = rate * max(min(wages[row], upper) - lower, 0.0) * times[row]
                    dues[row] = dues[row] + part if band else part
            out[cell] += weighted_sum(weight[rows], dues)
    return due


@kernel
def pay(bounds: Integers, weight: Floats, pension: Floats, retired: Floats, level: Floats, out: Floats) -> Floats:
    paid = np.empty(len(pension))
    for cell in range(len(level)):
        for first in range(bounds[cell], bounds[cell + 1], TILE):
            rows = slice(first, min(first + TILE, bounds[cell + 1]))
            weights, pensions, times, payments, index = (
                weight[rows],
                pension[rows],
                retired[rows],
                paid[rows],
                level[cell],
            )
            for row in range(len(payments)):
                payments[row] = pensions[row] * times[row] * index
            out[_PENSIONS, cell] += weighted_sum(weights, payments)
            out[_IN_PAYMENT, cell] += weighted_sum(weights, pensions)
    return paid
