"""Columns that take a byte a row, and how a kernel reads any column. Most passes wait on memory, so bytes are time."""

from typing import Any

import numba
import numpy as np
from numba.extending import overload

from viager.arrays import Column, Floats, Integers
from viager.chance.compiled import inlined, kernel

Packed = tuple[Column, Floats]
"""Each row's small whole multiple, and each cell's unit. A named tuple is slower to pass to a kernel."""
Amounts = Floats | Packed


def packed_if_even(bounds: Integers, weight: Floats) -> Amounts:
    """Packed, if all those present in each cell have one weight."""
    present, sizes = weight > 0, bounds[1:] - bounds[:-1]
    units = np.zeros(len(sizes))
    units[sizes > 0] = np.maximum.reduceat(weight, bounds[:-1][sizes > 0])
    even = (weight == units.repeat(sizes) * present).all()
    return (present.view(np.uint8), units) if even else weight


@inlined
def span(first: int, stop: int) -> range:
    """Unsigned rows: allowing for an index that counts from the end would stop a loop being vectorised."""
    return range(np.uint64(first), np.uint64(stop))


@kernel
def unpack(bounds: Integers, multiples: Column, units: Floats, out: Floats) -> None:
    for cell in range(len(units)):
        own = units[cell]
        for row in span(bounds[cell], bounds[cell + 1]):
            out[row] = multiples[row] * own


def stored(values: Amounts | float, row: int | np.uint64) -> float:
    """Inside a kernel: a row of a column, in the units of its cell. One number may stand for a whole column."""
    raise NotImplementedError


def unit(values: Amounts | float, cell: int) -> float:
    """Inside a kernel: what `stored` is to be multiplied by. It is best applied once, to a sum."""
    raise NotImplementedError


@overload(stored, strict=False)
def _stored(values: Any, row: Any) -> Any:
    if isinstance(values, numba.types.BaseTuple):
        return lambda values, row: float(values[0][row])
    return (lambda values, row: values[row]) if isinstance(values, numba.types.Array) else lambda values, row: values


@overload(unit, strict=False)
def _unit(values: Any, cell: Any) -> Any:
    packed = isinstance(values, numba.types.BaseTuple)
    return (lambda values, cell: values[1][cell]) if packed else lambda values, cell: 1.0
