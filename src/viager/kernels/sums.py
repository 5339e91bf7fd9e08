"""Weighted sums by segment. `rows` are always in order."""

import numpy as np

from viager.arrays import Array, Floats, Integers
from viager.kernels.arithmetic import span, tally
from viager.kernels.compiling import inlined, kernel, kernel_keeping_gil
from viager.kernels.packed import Amounts, stored, unit


@kernel
def sum_column(bounds: Integers, weight: Amounts, values: Array | Amounts | float) -> Floats:
    sums = np.empty(len(bounds) - 1)
    for segment in range(len(sums)):
        total = 0.0
        for row in span(bounds[segment], bounds[segment + 1]):
            total = tally(total, stored(weight, row), stored(values, row))
        sums[segment] = total * unit(weight, segment) * unit(values, segment)
    return sums


@kernel
def count_above_zero(bounds: Integers, values: Array) -> Integers:
    counts = np.empty(len(bounds) - 1, dtype=np.int64)
    for segment in range(len(counts)):
        count = np.int32(0)
        for row in span(bounds[segment], bounds[segment + 1]):
            count = np.int32(count + (values[row] > 0))
        counts[segment] = count
    return counts


@inlined
def _bisect(rows: Integers, row: int) -> int:
    low, high = 0, len(rows)
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if rows[middle] < row else (low, middle)
    return low


@inlined
def places_in(bounds: Integers, segment: int, rows: Integers) -> range:
    """The places in `rows` of those that are in one segment."""
    return span(_bisect(rows, bounds[segment]), _bisect(rows, bounds[segment + 1]))


@kernel_keeping_gil
def sum_rows(bounds: Integers, weight: Amounts, rows: Integers, values: Floats | float) -> Floats:
    """`values` has one item for each of `rows`."""
    sums = np.empty(len(bounds) - 1)
    for segment in range(len(sums)):
        total = 0.0
        for place in places_in(bounds, segment, rows):
            total = tally(total, stored(weight, np.uint64(rows[place])), stored(values, place))
        sums[segment] = total * unit(weight, segment)
    return sums


@kernel_keeping_gil
def sum_column_at(bounds: Integers, weight: Amounts, rows: Integers, column: Floats) -> Floats:
    """Of a whole column, over some of its rows."""
    sums = np.empty(len(bounds) - 1)
    for segment in range(len(sums)):
        total = 0.0
        for place in places_in(bounds, segment, rows):
            total += stored(weight, rows[place]) * column[rows[place]]
        sums[segment] = total * unit(weight, segment)
    return sums


@kernel
def sum_by_code(bounds: Integers, weight: Amounts, values: Floats, codes: Array, count: int) -> Floats:
    """By [code, segment], for codes below `count`."""
    sums = np.empty((count, len(bounds) - 1))
    for segment in range(len(bounds) - 1):
        for code in range(count):  # a vectorised pass for each is quicker than one pass that scatters
            total = 0.0
            for row in span(bounds[segment], bounds[segment + 1]):
                value = values[row]
                total = tally(total, stored(weight, row), value if codes[row] == code else 0.0)
            sums[code, segment] = total * unit(weight, segment)
    return sums


@kernel
def sum_product(bounds: Integers, weight: Amounts, values: Array | Amounts, factors: Array) -> Floats:
    sums = np.empty(len(bounds) - 1)
    for segment in range(len(sums)):
        total = 0.0
        for row in span(bounds[segment], bounds[segment + 1]):
            total = tally(total, stored(weight, row), stored(values, row) * factors[row])
        sums[segment] = total * unit(weight, segment) * unit(values, segment)
    return sums
