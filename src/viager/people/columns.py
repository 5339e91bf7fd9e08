"""People born in the same year, as NumPy columns sorted by id."""

from collections.abc import Iterator
from enum import IntEnum
from typing import Any

import numpy as np

from viager.arrays import Column, Flags, Floats, Integers
from viager.chance.compiled import brief
from viager.people.ids import first_id_by_cell, origin_of
from viager.people.packed import Amounts, packed_if_even, unpack

NOBODY: Integers = np.empty(0, dtype=np.int64)
NO_TIME: Floats = np.empty(0)
ALL = slice(None)
SINGLE, PARTNERED, WIDOWED = 0, 1, 2
UNEMPLOYED, EMPLOYED, INACTIVE = 0, 1, 2
"""Values of `job`. INACTIVE is added to the other two, which go on changing underneath it."""


class Count(IntEnum):
    """Weighted totals that a block hands over each year, by cell."""

    POPULATION = 0
    DEATHS = 1
    WORKERS = 2
    WAGE_BILL = 3
    RETIREES = 4
    CLAIMS = 5
    CLAIM_AGES = 6
    LAST_WAGES = 7
    PARTNERED = 8
    WIDOWED = 9
    MIGRANTS = 10


@brief
def scale_at(column: Column, rows: Integers, factor: float) -> None:
    """NumPy would do it, but would give up the interpreter's lock twice."""
    for row in rows:
        column[row] *= factor


class Rights(dict[str, Floats]):
    """One scheme's columns. A declared column is made, full of zeros, when it is first used."""

    def __init__(self, size: int, declared: tuple[str, ...]) -> None:
        self.size, self.declared = size, declared

    def __missing__(self, name: str) -> Floats:
        if name not in self.declared:
            raise KeyError(f"{name} is not among the accrual's columns, {self.declared}")
        self[name] = column = np.zeros(self.size)
        return column

    def take(self, rows: Integers | slice) -> "Rights":
        """A copy of some rows, or of `ALL`."""
        taken = Rights(self.size if isinstance(rows, slice) else len(rows), self.declared)
        for name, column in self.items():
            taken[name] = column.copy() if isinstance(rows, slice) else column[rows]
        return taken


class People:
    """The dead, emigrants and migrants yet to come keep a row, with a weight of 0."""

    def __init__(self, birth_year: int, birthday: float, groups: int, columns: dict[str, Column]) -> None:
        self.birth_year, self.birthday, self.groups = birth_year, birthday, groups
        self.columns = {name: column for name, column in columns.items() if name != "weight"}
        """`id` always; the others only while they matter. They are listed in docs/architecture.md."""
        self.weight: Amounts = columns["weight"]
        """Kernels read it as it is, and other code through `weights`."""
        self.rights: list[Rights] = []
        self.pensions: list[Rights] = []
        """For each scheme: the accrual's columns, and what is in payment in units of its indexation."""
        self.waiting = True
        """Whether anyone has yet to claim."""
        self.gone = 0
        self.to_come = int(np.count_nonzero(columns["weight"] == 0))
        self.present = 0
        """Rows of those who have left, of migrants yet to come, and of those there on this 1 January."""
        self.sampled = NOBODY
        self._limits = np.append(first_id_by_cell(birth_year, groups), np.iinfo(np.int64).max)
        self.index()
        # This year's events.
        self.year = self.age = 0
        self.dying = self.leaving = self.claiming = NOBODY
        self.claim_age = self.last_wage = np.empty(0)
        self.active: Floats | float = 1.0
        """The share of the year before the claim."""
        self.worked: Amounts = NO_TIME
        """The share of the year in a job, during working life."""
        self.late_work: Floats | None = None
        """The part of `worked` that comes after the claim."""
        self.returns: Floats | None = None
        self.unemployed: Floats | None = None
        """These two are worked out for the first scheme that asks."""

    def index(self) -> None:
        self.ids: Integers = self.columns["id"]
        self.size = len(self.ids)
        self.bounds: Integers = self.ids.searchsorted(self._limits)
        """Cell c is rows bounds[c] to bounds[c + 1]."""
        if "sampled" in self.columns:
            self.sampled = np.flatnonzero(self.columns["sampled"])

    @property
    def long_retired(self) -> bool:
        """Whether all had claimed before this year. Only the dying then have a `retired` below 1."""
        return not (self.waiting or len(self.claiming))

    @property
    def claimants(self) -> Integers | slice:
        """`claiming`, as the quickest index: with one retirement age, a whole block claims at once."""
        return ALL if len(self.claiming) == self.size else self.claiming

    def cell_of(self, rows: Integers | slice) -> Integers:
        return self.per_row(np.arange(2 * self.groups), rows)

    def class_of(self, rows: Integers | slice) -> Any:
        return self.columns["income_class"][rows] if "income_class" in self.columns else 0

    def _bounds_in(self, rows: Integers | slice) -> Integers:
        return self.bounds if isinstance(rows, slice) else rows.searchsorted(self.bounds)

    def per_row(self, by_cell: Column, rows: Integers | slice = ALL) -> Column:
        """For all the rows, or for some in order."""
        places = self._bounds_in(rows)
        return by_cell.repeat(places[1:] - places[:-1])

    def unpacked(self, values: Amounts, rows: Integers | slice = ALL) -> Floats:
        if not isinstance(values, tuple):
            return values[rows]
        multiples, units = values[0][rows], values[1]
        unpack(self._bounds_in(rows), multiples, units, unpacked := np.empty(len(multiples)))
        return unpacked

    def weights(self, rows: Integers | slice = ALL) -> Floats:
        """For all the rows, or for some in order."""
        return self.unpacked(self.weight, rows)

    def are_here(self, rows: Integers | slice = ALL) -> Flags:
        return self._weight_rows[rows] > 0

    @property
    def _weight_rows(self) -> Column:
        return self.weight[0] if isinstance(self.weight, tuple) else self.weight

    def pack_weight(self) -> None:
        self.weight = packed_if_even(self.bounds, self.weights())

    def weight_times(self, factors: Floats) -> Amounts:
        """`factors` is by [cell, class]."""
        if factors.shape[1] > 1:
            return self.weights() * factors[self.cell_of(ALL), self.class_of(ALL)]
        if isinstance(self.weight, tuple):
            present, units = self.weight
            return present, units * factors[:, 0]
        return self.weight * self.per_row(factors[:, 0])

    def join(self, rows: Integers, weights: Floats) -> None:
        self.weight = self.weights()
        self.weight[rows] = weights
        self.to_come -= len(rows)

    def leave(self, rows: Integers) -> None:
        scale_at(self._weight_rows, rows, 0.0)
        self.gone += len(rows)

    def cells(self) -> Iterator[tuple[int, slice]]:
        bounds = self.bounds.tolist()
        return ((cell, slice(bounds[cell], bounds[cell + 1])) for cell in range(2 * self.groups))

    def find(self, ids: Integers) -> tuple[Flags, Integers]:
        """Which of `ids` are here, and their rows."""
        rows = np.minimum(np.searchsorted(self.ids, ids), self.size - 1)
        found = self.ids[rows] == ids
        return found, rows[found]

    def compact(self) -> None:
        """Drops the rows of those who are gone for good. Called at the end of a year."""
        kept = self.are_here()
        rows = np.flatnonzero(kept | (origin_of(self.ids) > self.age + 2) if self.to_come else kept)
        self.claiming = self.dying = self.leaving = NOBODY
        self.columns = {name: column[rows] for name, column in self.columns.items()}
        weight = self._weight_rows[rows]
        self.weight = (weight, self.weight[1]) if isinstance(self.weight, tuple) else weight
        self.rights = [rights.take(rows) for rights in self.rights]
        self.pensions = [pensions.take(rows) for pensions in self.pensions]
        self.gone = 0
        self.index()
