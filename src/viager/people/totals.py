"""Weighted sums by cell. Each `add_` kernel adds to `out`. `rows` are always in order."""

import numpy as np

from viager.arrays import Column, Floats, Integers
from viager.chance.compiled import brief, inlined, kernel, tally
from viager.people.columns import Count, People
from viager.people.packed import Amounts, span, stored, unit

_POPULATION, _DEATHS, _RETIREES = int(Count.POPULATION), int(Count.DEATHS), int(Count.RETIREES)


@kernel
def add_column(bounds: Integers, weight: Amounts, values: Floats | float, out: Floats) -> None:
    for cell in range(len(out)):
        total = 0.0
        for row in span(bounds[cell], bounds[cell + 1]):
            total = tally(total, stored(weight, row), stored(values, row))
        out[cell] += total * unit(weight, cell)


@kernel
def add_state(bounds: Integers, weight: Amounts, states: Column, state: int, out: Floats) -> None:
    for cell in range(len(out)):
        total = 0.0
        for row in span(bounds[cell], bounds[cell + 1]):
            total = tally(total, stored(weight, row), states[row] == state)
        out[cell] += total * unit(weight, cell)


@inlined
def _bisect(rows: Integers, row: int) -> int:
    """Loading a kernel that calls np.searchsorted would import SciPy."""
    low, high = 0, len(rows)
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if rows[middle] < row else (low, middle)
    return low


@inlined
def places_in(bounds: Integers, cell: int, rows: Integers) -> range:
    """The places in `rows` of those that are in one cell."""
    return span(_bisect(rows, bounds[cell]), _bisect(rows, bounds[cell + 1]))


@brief
def add_rows(bounds: Integers, weight: Amounts, rows: Integers, values: Floats | float, out: Floats) -> None:
    """`values` has one item for each of `rows`."""
    for cell in range(len(out)):
        total = 0.0
        for place in places_in(bounds, cell, rows):
            total = tally(total, stored(weight, np.uint64(rows[place])), stored(values, place))
        out[cell] += total * unit(weight, cell)


def add_claims(people: People, values: Floats | float, out: Floats) -> None:
    """`values` has one item for each of those who claim."""
    if len(people.claiming) == people.size:
        add_column(people.bounds, people.weight, values, out)
    else:
        add_rows(people.bounds, people.weight, people.claiming, values, out)


@kernel
def count_long_retired(
    bounds: Integers, weight: Amounts, retired: Floats, dying: Integers, last_year: float, out: Floats
) -> None:
    """For a block where all have claimed and none works. `out` comes in at 0. One kernel, since such rows are cheap."""
    add_column(bounds, weight, 1.0, out[_POPULATION])
    add_rows(bounds, weight, dying, 1.0, out[_DEATHS])
    for row in dying:
        retired[row] = last_year
    for cell in range(len(bounds) - 1):
        out[_RETIREES, cell] = out[_POPULATION, cell] - (1 - last_year) * out[_DEATHS, cell]


@inlined
def sum_at(bounds: Integers, weight: Amounts, rows: Integers, column: Floats, cell: int) -> float:
    """Of a whole column, over those of `rows` that are in one cell."""
    total = 0.0
    for place in places_in(bounds, cell, rows):
        total += stored(weight, rows[place]) * column[rows[place]]
    return total * unit(weight, cell)
