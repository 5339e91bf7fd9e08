"""Weighted sums by cell. Each `add_` kernel adds to `out`. `rows` are always in order."""

import numpy as np

from viager.arrays import Column, Floats, Integers
from viager.chance.compiled import brief, inlined, item, kernel, tally


@kernel
def add_column(bounds: Integers, weight: Floats, values: Floats | float, out: Floats) -> None:
    for cell in range(len(out)):
        rows, total = slice(bounds[cell], bounds[cell + 1]), 0.0
        weights, own = weight[rows], item(values, rows)
        for row in range(len(weights)):
            total = tally(total, weights[row] * item(own, row))
        out[cell] += total


@kernel
def add_state(bounds: Integers, weight: Floats, states: Column, state: int, out: Floats) -> None:
    for cell in range(len(out)):
        rows, total = slice(bounds[cell], bounds[cell + 1]), 0.0
        weights, own = weight[rows], states[rows]
        for row in range(len(weights)):
            total = tally(total, weights[row] * (own[row] == state))
        out[cell] += total


@inlined
def _places(bounds: Integers, rows: Integers, cell: int) -> range:
    """Unsigned, so that indexing need not allow for counting from the end."""
    return range(np.uint64(np.searchsorted(rows, bounds[cell])), np.uint64(np.searchsorted(rows, bounds[cell + 1])))


@brief
def add_rows(bounds: Integers, weight: Floats, rows: Integers, values: Floats | float, out: Floats) -> None:
    """`values` has one item for each of `rows`."""
    for cell in range(len(out)):
        total = 0.0
        for place in _places(bounds, rows, cell):
            total = tally(total, weight[np.uint64(rows[place])] * item(values, place))
        out[cell] += total


@inlined
def sum_at(bounds: Integers, weight: Floats, rows: Integers, column: Floats, cell: int) -> float:
    """Of a whole column, over those of `rows` that are in one cell."""
    total = 0.0
    for place in _places(bounds, rows, cell):
        total += weight[rows[place]] * column[rows[place]]
    return total


@brief
def add_column_at(bounds: Integers, weight: Floats, rows: Integers, column: Floats, out: Floats) -> None:
    for cell in range(len(out)):
        out[cell] += sum_at(bounds, weight, rows, column, cell)


@brief
def scale_at(column: Floats, rows: Integers, factor: float) -> None:
    """NumPy would do it, but would give up the interpreter's lock twice."""
    for row in rows:
        column[row] *= factor
