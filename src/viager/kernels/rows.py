"""Single passes for what NumPy does slowly: it branches on each flag, and widens each code of a byte to eight."""

import numpy as np

from viager.arrays import Array, Flags, Floats, Integers
from viager.kernels.arithmetic import span
from viager.kernels.compiling import kernel
from viager.kernels.packed import Amounts, stored


@kernel
def choose(flags: Flags, if_true: Floats | float, if_false: Floats | float) -> Floats:
    """`np.where`."""
    chosen = np.empty(len(flags))
    for row in range(len(flags)):
        first, second = stored(if_true, row), stored(if_false, row)
        chosen[row] = first if flags[row] else second
    return chosen


def only_where(flags: Flags, values: Amounts) -> Amounts:
    """0 elsewhere. What is packed stays so."""
    return (values[0] * flags.view(np.uint8), values[1]) if isinstance(values, tuple) else choose(flags, values, 0.0)


@kernel
def add_product(column: Floats, values: Floats, factors: Array | float) -> None:
    """`column += values * factors`."""
    for row in range(len(column)):
        column[row] += values[row] * stored(factors, row)


@kernel
def add_at(column: Floats, rows: Integers, values: Floats) -> None:
    """`column[rows] += values`."""
    for place in range(len(rows)):
        column[rows[place]] += values[place]


@kernel
def look_up(table: Array, codes: Array) -> Array:
    """`table[codes]`."""
    found = np.empty(len(codes), dtype=table.dtype)
    for row in range(len(codes)):
        found[row] = table[codes[row]]
    return found


@kernel
def look_up_by_segment(bounds: Integers, table: Array, codes: Array) -> Floats:
    """`table` is by [segment, code]."""
    found = np.empty(len(codes))
    for segment in range(len(table)):
        own = table[segment]
        for row in span(bounds[segment], bounds[segment + 1]):
            found[row] = own[codes[row]]
    return found


@kernel
def differ_among(codes: Array, values: Floats, among: Flags) -> Flags:
    """`(codes != values) & among`."""
    differ = np.empty(len(codes), dtype=np.bool_)
    for row in range(len(codes)):
        differ[row] = (codes[row] != values[row]) & among[row]
    return differ
