"""Columns that are kept small while their block waits, for a run that would not otherwise fit in memory.

Most rights are 0 for most people, and most years insured are whole quarters. Nothing is rounded, so stowing changes the
time that a run takes and none of its results.
"""

from collections.abc import Iterator, Mapping, MutableMapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from viager.arrays import Array, Floats, Integers, Rows, pick
from viager.kernels.packed import unpack
from viager.kernels.rows import look_up
from viager.kernels.stowage import number_the_values, put_back, put_back_rows, split_off_quarters, without_zeros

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


class StowedIds:
    """Most ids follow the one before by the same step, so only the other gaps take room."""

    def __init__(self, ids: Integers) -> None:
        gaps = np.diff(ids, prepend=0)
        self._step = int(np.median(gaps[::_ONE_IN])) if len(ids) else 0
        self._further = _stowed(gaps - self._step)

    def whole(self) -> Integers:
        gaps = self._step + (self._further.whole() if isinstance(self._further, _Stowed) else self._further)
        return np.cumsum(gaps, out=gaps)


class StowedWeights:
    """Few differ, since they go by cohort, cell, income class and year of arrival. Those of micro-data may all do."""

    def __init__(self, weights: Floats) -> None:
        self._places, values = number_the_values(weights.view(np.int64))
        self._values = values.view(np.float64) if len(values) else weights

    def whole(self) -> Floats:
        return look_up(self._values, self._places) if len(self._places) else self._values


class StowedColumns(MutableMapping[str, Any]):
    """A column is laid out when it is asked for, and stays so until `stow`. After that, its array is out of date.

    One that is in another form than an array is left as it is.
    """

    def __init__(self, columns: Mapping[str, Any]) -> None:
        self._held = dict(columns)

    def stow(self) -> None:
        for name, column in self._held.items():
            if isinstance(column, np.ndarray) and column.ndim == 1:
                self._held[name] = _stowed(column)

    def __getitem__(self, name: str) -> Any:
        column = self._held[name]
        if isinstance(column, _Stowed):
            column = self._held[name] = column.whole()
        return column

    def __setitem__(self, name: str, column: Any) -> None:
        self._held[name] = column

    def __delitem__(self, name: str) -> None:
        del self._held[name]

    def __contains__(self, name: object) -> bool:
        return name in self._held

    def __iter__(self) -> Iterator[str]:
        return iter(self._held)

    def __len__(self) -> int:
        return len(self._held)

    def clear(self) -> None:
        self._held.clear()

    def __copy__(self) -> "StowedColumns":
        return StowedColumns(self._held)

    def take(self, name: str, rows: Integers) -> Array:
        return np.asarray(self._held[name].take(rows))

    def bytes_laid_out(self) -> int:
        return sum(own.size * 8 if isinstance(own, _Stowed) else own.nbytes for own in self._held.values())


def stowed(columns: Columns) -> StowedColumns:
    columns = columns if isinstance(columns, StowedColumns) else StowedColumns(columns)
    columns.stow()
    return columns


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
