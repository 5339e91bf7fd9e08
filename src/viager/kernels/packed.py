"""Columns that take a byte a row, and how a kernel reads any column. Most passes wait on memory, so bytes are time."""

from typing import Any

import numba
import numpy as np
from numba.extending import overload

from viager.arrays import Array, Floats, Integers
from viager.kernels.arithmetic import span
from viager.kernels.compiling import kernel, kernel_keeping_gil

Packed = tuple[Array, Floats]
"""Each row's small whole multiple, and each segment's unit. A named tuple is slower to pass to a kernel."""
Amounts = Floats | Packed


def packed_if_even(bounds: Integers, weight: Floats) -> Amounts:
    """Packed, if all those present in each segment have one weight."""
    present, sizes = weight > 0, bounds[1:] - bounds[:-1]
    units = np.zeros(len(sizes))
    units[sizes > 0] = np.maximum.reduceat(weight, bounds[:-1][sizes > 0])
    even = (weight == units.repeat(sizes) * present).all()
    return (present.view(np.uint8), units) if even else weight


def stored_rows(values: Amounts) -> Array:
    """What is kept for each row. It is 0 exactly where the amount is."""
    return values[0] if isinstance(values, tuple) else values


def added(bounds: Integers, values: Amounts, more: Amounts, times: Floats | float) -> Amounts:
    """`values + more * times`. Times of one year stay packed if they can: they are far too small to overflow."""
    if isinstance(values, tuple) and isinstance(more, tuple) and values[1] is more[1] and np.all(times == 1):
        return values[0] + more[0], values[1]
    return _added(bounds, values, more, times)


@kernel
def _added(bounds: Integers, values: Amounts, more: Amounts, times: Floats | float) -> Floats:
    sums = np.empty(bounds[-1])
    for segment in range(len(bounds) - 1):
        own_unit, other_unit = unit(values, segment), unit(more, segment)
        for row in span(bounds[segment], bounds[segment + 1]):
            sums[row] = stored(values, row) * own_unit + stored(more, row) * other_unit * stored(times, row)
    return sums


@kernel
def unpack(bounds: Integers, multiples: Array, units: Floats) -> Floats:
    amounts = np.empty(len(multiples))
    for segment in range(len(units)):
        own = units[segment]
        for row in span(bounds[segment], bounds[segment + 1]):
            amounts[row] = multiples[row] * own
    return amounts


@kernel_keeping_gil
def scale_at(column: Array, rows: Integers, factor: float) -> None:
    """NumPy would do it, but would give up the interpreter's lock twice."""
    for row in rows:
        column[row] *= factor


@kernel_keeping_gil
def whole_years(bounds: Integers, dying: Integers, death_year_share: float) -> Packed:
    """1 for everyone but the dying, who live half their last year or all of it."""
    halves = np.full(bounds[-1], 2, dtype=np.uint8)
    for row in dying:
        halves[row] = 2 * death_year_share
    return halves, np.full(len(bounds) - 1, 0.5)


def stored(values: Array | Amounts | float, row: int | np.uint64) -> float:
    """Inside a kernel: a row of a column, in the unit of its segment. One number may stand for a whole column."""
    raise NotImplementedError


def unit(values: Amounts | float, segment: int) -> float:
    """Inside a kernel: what `stored` is to be multiplied by. It is best applied once, to a sum."""
    raise NotImplementedError


@overload(stored, strict=False)
def _stored(values: Any, row: Any) -> Any:
    if isinstance(values, numba.types.BaseTuple):
        return lambda values, row: float(values[0][row])
    return (lambda values, row: values[row]) if isinstance(values, numba.types.Array) else lambda values, row: values


@overload(unit, strict=False)
def _unit(values: Any, segment: Any) -> Any:
    packed = isinstance(values, numba.types.BaseTuple)
    return (lambda values, segment: values[1][segment]) if packed else lambda values, segment: 1.0
