"""Columns that are kept small while their block waits, for a run that would not otherwise fit in memory.

Most rights are 0 for most people, and most years insured are whole quarters. Nothing is rounded, so stowing changes the
time that a run takes and none of its results.
"""

from collections.abc import Iterator, Mapping, MutableMapping
from dataclasses import dataclass

import numpy as np

from viager.arrays import Array, Integers, Rows, pick
from viager.kernels.packed import unpack
from viager.kernels.stowage import put_back, put_back_rows, split_off_quarters, without_zeros

Columns = MutableMapping[str, Array]
_ONE_IN = 251
"""The form of a column is chosen from so few of its rows."""
_MOST_BYTES = 6.5
"""For each row. A column that would take more is not worth the time."""


def _in_wholes(quarters: Array) -> Array:
    return unpack(np.array([0, len(quarters)]), quarters, np.array([0.25]))


@dataclass(frozen=True, slots=True)
class _Stowed:
    size: int
    type: np.dtype
    quarters: Array | None
    marks: Array
    values: Integers

    def whole(self) -> Array:
        column = np.zeros(self.size, self.type) if self.quarters is None else _in_wholes(self.quarters)
        put_back(self.marks, self.values, column.view(np.int64))
        return column

    def take(self, rows: Integers) -> Array:
        if len(rows) and not 0 <= rows.min() <= rows.max() < self.size:
            return self.whole().take(rows)
        taken = np.zeros(len(rows), self.type) if self.quarters is None else _in_wholes(self.quarters.take(rows))
        put_back_rows(self.marks, self.values, rows, taken.view(np.int64))
        return taken


def _stowed(column: Array) -> Array | _Stowed:
    if column.itemsize != 8 or not len(column):
        return column
    some = column[::_ONE_IN].copy()
    plain_bytes = 8 * np.count_nonzero(some) / len(some)
    split_bytes = 1 + 8 * np.count_nonzero(split_off_quarters(some)[1]) / len(some) if column.dtype == float else np.inf
    if min(plain_bytes, split_bytes) > _MOST_BYTES:
        keeps_dropped_rows = isinstance(column.base, np.ndarray) and column.base.size > column.size
        return column.copy() if keeps_dropped_rows else column
    quarters, rest = split_off_quarters(column) if split_bytes < plain_bytes else (None, column)
    return _Stowed(len(column), column.dtype, quarters, *without_zeros(rest.view(np.int64)))


class StowedColumns(MutableMapping[str, Array]):
    """A column is laid out when it is asked for, and stays so until `stow`. After that, its array is out of date."""

    def __init__(self, columns: Mapping[str, Array | _Stowed]) -> None:
        self._held = dict(columns)

    def stow(self) -> None:
        for name, column in self._held.items():
            if not isinstance(column, _Stowed):
                self._held[name] = _stowed(column)

    def __getitem__(self, name: str) -> Array:
        column = self._held[name]
        if isinstance(column, _Stowed):
            column = self._held[name] = column.whole()
        return column

    def __setitem__(self, name: str, column: Array) -> None:
        self._held[name] = column

    def __delitem__(self, name: str) -> None:
        del self._held[name]

    def __contains__(self, name: object) -> bool:
        return name in self._held

    def __iter__(self) -> Iterator[str]:
        return iter(self._held)

    def __len__(self) -> int:
        return len(self._held)

    def __copy__(self) -> "StowedColumns":
        return StowedColumns(self._held)

    def take(self, name: str, rows: Integers) -> Array:
        return self._held[name].take(rows)

    def bytes_laid_out(self) -> int:
        return sum(own.size * 8 if isinstance(own, _Stowed) else own.nbytes for own in self._held.values())


def rows_of(columns: Columns, name: str, rows: Rows) -> Array:
    """Some rows are read without laying out the column."""
    if type(columns) is StowedColumns and not isinstance(rows, slice):  # `isinstance` is slow for an abstract class
        return columns.take(name, rows)
    return pick(columns[name], rows)


def bytes_of(columns: Columns) -> int:
    """When they are laid out."""
    if isinstance(columns, StowedColumns):
        return columns.bytes_laid_out()
    return sum(column.nbytes for column in columns.values())
