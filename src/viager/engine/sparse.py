"""A recorded column that is mostly zeros, as a scheme's amounts are for those who are not in it."""

from dataclasses import dataclass

import numpy as np

from viager.arrays import Array, Floats


@dataclass(frozen=True, slots=True)
class Sparse:
    """It describes itself to a checkpoint as the whole column would, and so is saved as that."""

    rows: Array
    values: Floats
    size: int
    dtype = np.dtype(np.float64)

    @property
    def shape(self) -> tuple[int]:
        return (self.size,)

    @property
    def nbytes(self) -> int:
        return self.size * self.dtype.itemsize

    def tobytes(self) -> bytes:
        return whole(self).tobytes()


def compact(column: Array) -> Array | Sparse:
    """Whichever is clearly smaller."""
    if column.dtype != Sparse.dtype:
        return column
    rows = np.flatnonzero(column.view(np.int64) != 0)  # by its bits, so that -0.0 comes back as it was
    if 2 * len(rows) >= len(column):
        return column
    return Sparse(rows.astype(np.uint32), column.take(rows), len(column))


def whole(column: Array | Sparse) -> Array:
    if not isinstance(column, Sparse):
        return column
    values = np.zeros(column.size)
    values[column.rows] = column.values
    return values
