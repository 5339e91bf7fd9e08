"""Weighted sums by cell. Each adds to `out`."""

import numpy as np

from viager.arrays import Column, Floats, Integers
from viager.chance.compiled import brief, item, kernel, summing


@summing
def weighted_sum(weight: Floats, values: Floats | float) -> float:
    result = 0.0
    for row in range(len(weight)):
        result += weight[row] * item(values, row)
    return result


@kernel
def add_weights(bounds: Integers, weight: Floats, out: Floats) -> None:
    for cell in range(len(out)):
        out[cell] += weighted_sum(weight[bounds[cell] : bounds[cell + 1]], 1.0)


@kernel
def add_column(bounds: Integers, weight: Floats, values: Floats, out: Floats) -> None:
    for cell in range(len(out)):
        first, stop = bounds[cell], bounds[cell + 1]
        out[cell] += weighted_sum(weight[first:stop], values[first:stop])


@summing
def _weight_where(weight: Floats, states: Column, state: int) -> float:
    result = 0.0
    for row in range(len(weight)):
        result += weight[row] * (states[row] == state)
    return result


@kernel
def add_state(bounds: Integers, weight: Floats, states: Column, state: int, out: Floats) -> None:
    for cell in range(len(out)):
        first, stop = bounds[cell], bounds[cell + 1]
        out[cell] += _weight_where(weight[first:stop], states[first:stop], state)


@summing
def _rows_sum(weight: Floats, rows: Integers, values: Floats | float, first: int, stop: int) -> float:
    result = 0.0
    for place in range(np.uint64(first), np.uint64(stop)):
        result += weight[np.uint64(rows[place])] * item(values, place)
    return result


@brief
def add_rows(bounds: Integers, weight: Floats, rows: Integers, values: Floats | float, out: Floats) -> None:
    """`rows` are in order, and `values` has one item for each."""
    places = np.searchsorted(rows, bounds)
    for cell in range(len(out)):
        first, stop = places[cell], places[cell + 1]
        out[cell] += _rows_sum(weight, rows, values, first, stop)
