"""People in NumPy columns, sorted by id."""

import copy
from collections.abc import MutableMapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from viager.arrays import ALL, NOBODY, Array, Flags, Floats, Integers, Rows, pick
from viager.core.columns import Declared
from viager.core.ids import birth_year_of, first_ids, origin_at, origin_of
from viager.core.stowage import Columns, StowedIds, StowedWeights, rows_of, stowed
from viager.kernels.packed import Amounts, packed_if_even, scale_at, stored_rows, unpack
from viager.kernels.rows import add_at, look_up_by_segment
from viager.kernels.search import find_sorted
from viager.kernels.sums import count_above_zero, sum_column, sum_product, sum_rows

BIRTH_MONTH = "birth_month"
"""Where a block has this column, people are born in the middle of their month, and not all on its `birthday`."""
_MIDDLES_OF_MONTHS = (np.arange(13) - 0.5) / 12


@dataclass(frozen=True, slots=True)
class Marked:
    """A column that few people have a value in, stored as their rows. For a flag, those for whom it is true."""

    rows: Integers
    values: Array | None = None

    def read(self, column: Array, rows: Rows) -> Array:
        """Writes the values into `column`, which has an item for each of `rows`."""
        if isinstance(rows, slice) or rows is self.rows:
            column[self.rows if isinstance(rows, slice) else ALL] = True if self.values is None else self.values
        elif len(rows) > len(self.rows):  # the fewer are sought among the more
            found, places = find_sorted(rows, self.rows)
            column[places] = True if self.values is None else self.values[found]
        else:
            found, places = find_sorted(self.rows, rows)
            column[found] = True if self.values is None else self.values[places]
        return column


class Block:
    """A part of a large cohort, or several small cohorts in the same phase of life.

    A *segment* is the rows of one cohort and cell, where a *cell* is a sex and a group. Those who have left, and those
    who have yet to join, keep a row with a weight of 0.
    """

    def __init__(
        self, ids: Integers, weight: Amounts, groups: int, birthday: float, columns: Columns, phase: int = 0
    ) -> None:
        self.weight, self.groups, self.cells, self.birthday, self.phase = weight, groups, 2 * groups, birthday, phase
        self.columns = columns
        """Those that last from year to year. One that nobody has written is left out."""
        self.passing: MutableMapping[str, Any] = {}
        """Those of this year alone, in any form that `read` knows."""
        self._stowed_weights: StowedWeights | None = None
        self._index(ids)

    # These two are plain attributes, and are worked out here only after `stow`.

    @cached_property
    def ids(self) -> Integers:
        assert self._stowed_ids is not None
        return self._stowed_ids.whole()

    @cached_property
    def weight(self) -> Amounts:
        assert self._stowed_weights is not None
        return self._stowed_weights.whole()

    def _index(self, ids: Integers) -> None:
        self.ids, self.size = ids, len(ids)
        self._stowed_ids: StowedIds | None = None
        self.id_range = first, stop = (int(ids[0]), int(ids[-1]) + 1) if len(ids) else (0, 0)
        years = np.arange(birth_year_of(first), birth_year_of(stop - 1) + 2 if len(ids) else birth_year_of(first) + 1)
        starts = ids.searchsorted(first_ids(years, self.groups)).reshape(-1, self.cells)
        has_rows = starts[1:, 0] > starts[:-1, 0]
        self.birth_years: Integers = years[:-1][has_rows]
        self.bounds: Integers = np.concatenate([starts[:-1][has_rows].ravel(), starts[-1, :1]])
        """Segment s is rows bounds[s] to bounds[s + 1]."""
        self.cohort_bounds: Integers = self.bounds[:: self.cells].copy()
        self._places = np.add.outer(self.birth_years * -self.cells, np.arange(self.cells)).ravel()
        self._cells = self._places % self.cells

    def places(self, born_in_slot_0: int) -> Integers:
        """Where each segment lies in a flattened table by [slot, cell]."""
        return self._places + born_in_slot_0 * self.cells

    def has(self, name: str) -> bool:
        return name in self.columns or name in self.passing

    def read(self, name: str, declared: Declared, rows: Rows = ALL) -> Array:
        """A plain array, which may be the column itself."""
        if name in self.columns:
            return rows_of(self.columns, name, rows)
        size, stored = self.size if isinstance(rows, slice) else len(rows), self.passing.get(name)
        if stored is None:
            return declared[name].filled(size)
        if isinstance(stored, Marked):
            return stored.read(declared[name].filled(size), rows)
        if callable(stored):
            return self.unpacked(self.amounts(name, declared) if isinstance(rows, slice) else stored(rows))
        return np.full(size, stored) if isinstance(stored, float) else self.unpacked(stored, rows)

    def add_up(self, names: Sequence[str], declared: Declared, rows: Rows, total: Floats) -> None:
        """Adds some columns of money to `total`."""
        for name in names:
            stored = self.passing.get(name)
            if isinstance(stored, Marked) and stored.values is not None and isinstance(rows, slice):
                add_at(total, stored.rows, stored.values)
            else:
                total += self.read(name, declared, rows)

    def amounts(self, name: str, declared: Declared) -> Amounts:
        """A whole column, which is packed if it was stored so."""
        stored = self.passing.get(name)
        if callable(stored):
            stored = self.passing[name] = stored(ALL)
        return stored if isinstance(stored, tuple | np.ndarray) else self.read(name, declared)

    def writable(self, name: str, declared: Declared) -> Array:
        """The column itself, made if need be."""
        if name in self.columns:
            return self.columns[name]
        held = self.passing if declared[name].kept == "year" else self.columns
        held[name] = column = self.read(name, declared)
        return column

    def unpacked(self, values: Amounts, rows: Rows = ALL) -> Floats:
        if not isinstance(values, tuple):
            return pick(values, rows)
        return unpack(self.bounds_among(rows), pick(values[0], rows), values[1])

    def bounds_among(self, rows: Rows) -> Integers:
        """`bounds`, as places in `rows`."""
        return _within(self.bounds, rows)

    def quickest(self, rows: Integers) -> Rows:
        """An event that strikes a whole block needs no index."""
        return ALL if len(rows) == self.size else rows

    def by_segment(self, by_cell: Array) -> Array:
        """Along the last axis."""
        return by_cell.take(self._cells, axis=-1)

    def spread(self, by_segment: Array, rows: Rows = ALL) -> Array:
        """Each person's value, from their segment's."""
        return _repeat(by_segment, self.bounds, rows)

    def spread_cohorts(self, by_cohort: Array, rows: Rows = ALL) -> Array:
        return _repeat(by_cohort, self.cohort_bounds, rows)

    def look_up(self, table: Floats, codes: Array, rows: Rows = ALL) -> Floats:
        """Each person's value from a table by [segment, code]. `codes` has an item for each of `rows`."""
        return look_up_by_segment(self.bounds_among(rows), np.ascontiguousarray(table), codes)

    def born(self, rows: Rows = ALL) -> Floats:
        """Dates of birth, as years with a fraction."""
        if BIRTH_MONTH in self.columns:
            dates = self.birth_years[:, None] + _MIDDLES_OF_MONTHS
            return look_up_by_segment(_within(self.cohort_bounds, rows), dates, self.columns[BIRTH_MONTH][rows])
        return self.spread_cohorts(self.birth_years + self.birthday, rows)

    def segment_of(self, rows: Rows = ALL) -> Integers:
        return self.spread(np.arange(len(self.bounds) - 1), rows)

    def find(self, ids: Integers) -> tuple[Flags, Integers]:
        """Which of `ids` have a row, and those rows."""
        return find_sorted(self.ids, ids)

    def weights(self, rows: Rows = ALL) -> Floats:
        return self.unpacked(self.weight, rows)

    def are_here(self, rows: Rows = ALL) -> Flags:
        return stored_rows(self.weight)[rows] > 0

    def agents_here(self) -> Integers:
        """By cohort."""
        return count_above_zero(self.cohort_bounds, stored_rows(self.weight))

    def total(self, values: Array | Amounts | float, rows: Rows = ALL) -> Floats:
        """Weighted sums by segment. `values` has an item for each of `rows`, or is one number."""
        if isinstance(rows, slice) or len(rows) == self.size:
            return sum_column(self.bounds, self.weight, values)
        assert not isinstance(values, tuple)
        return sum_rows(self.bounds, self.weight, rows, values)

    def total_of_product(self, values: Array | Amounts, factors: Array) -> Floats:
        return sum_product(self.bounds, self.weight, values, factors)

    def weight_times(self, factors: Floats, classes: Array | None = None) -> Amounts:
        """`factors` is by [segment, class], and `classes` gives each person's if there are several."""
        if classes is not None:
            return self.weights() * self.look_up(factors, classes)
        if isinstance(self.weight, tuple):
            return self.weight[0], self.weight[1] * factors[:, 0]
        return unpack(self.bounds, self.weight, factors[:, 0].copy())

    def join(self, rows: Integers, weights: Floats) -> None:
        self.weight = self.weights()
        self.weight[rows] = weights

    def leave(self, rows: Integers) -> None:
        scale_at(stored_rows(self.weight), rows, 0.0)

    def drop_the_gone(self, ages: Integers, most: float) -> None:
        """At a year's end, drops the empty rows once they are a whole cohort, or well over the share `most` of all."""
        sizes = self.cohort_bounds[1:] - self.cohort_bounds[:-1]
        gone, limit = sizes - self.agents_here(), 100 + most * self.size
        if gone.sum() <= limit and (gone < sizes).all():
            return
        next_origins = origin_at(ages + 1)
        to_come = self.bounds[1:] - self.ids.searchsorted(first_ids(self.birth_years, self.groups, next_origins))
        gone -= to_come.reshape(-1, self.cells).sum(axis=1)
        if gone.sum() > limit or (gone == sizes)[1:].any():
            kept = self.are_here()
            if to_come.any():
                kept |= origin_of(self.ids) >= self.spread_cohorts(next_origins)
            self.keep(np.flatnonzero(kept))
        elif gone[0] == sizes[0]:
            self.keep(slice(sizes[0], None))

    def keep(self, rows: Rows) -> None:
        """Drops the other rows. Call it between two years. A slice copies nothing, and so frees nothing."""
        before, weight = self.birth_years, stored_rows(self.weight)[rows]
        self.columns = {name: pick(column, rows) for name, column in self.columns.items()}
        self._index(self.ids[rows])
        if isinstance(self.weight, tuple):
            units = self.weight[1].reshape(-1, self.cells)[before.searchsorted(self.birth_years)]
            self.weight = weight, units.ravel()
        else:
            self.weight = weight

    def empty(self) -> None:
        """Frees its memory, whoever still refers to it."""
        self.weight, self.columns, self._stowed_weights = np.zeros(0), {}, None
        self._index(NOBODY)

    def part(self, rows: Integers) -> "Block":
        """A copy of some rows."""
        part = self.draft()
        part.keep(rows)
        return part

    def draft(self) -> "Block":
        """A block that shares this one's arrays, and whose columns can be replaced without changing this one."""
        draft = copy.copy(self)
        draft.columns, draft.passing = copy.copy(self.columns), copy.copy(self.passing)
        return draft

    def move_to_phase(self, phase: int, declared: Declared) -> None:
        self.phase, self.columns = phase, copy.copy(self.columns)
        for name in [name for name in self.columns if name in declared and declared[name].is_dropped_in(phase)]:
            del self.columns[name]

    def stow(self) -> None:
        """Makes its columns small, until they are next asked for. Nobody may still hold one to write to it."""
        self.columns, self.passing, laid_out = stowed(self.columns), stowed(self.passing), vars(self)
        if "ids" in laid_out:
            self._stowed_ids = self._stowed_ids or StowedIds(self.ids)
            del self.ids
        if isinstance(weights := laid_out.get("weight"), np.ndarray):
            self._stowed_weights = StowedWeights(weights)
            del self.weight

    def pack_weight(self) -> None:
        self.weight = packed_if_even(self.bounds, self.weights())


def _within(bounds: Integers, rows: Rows) -> Integers:
    """The same bounds, as places in `rows`."""
    return bounds if isinstance(rows, slice) else rows.searchsorted(bounds)


def _repeat(values: Array, bounds: Integers, rows: Rows) -> Array:
    places = _within(bounds, rows)
    return values.repeat(places[1:] - places[:-1])


def merged(blocks: Sequence[Block], declared: Declared) -> Block:
    """One block of all their people. They are in the same phase, between two years."""
    ids, first = np.concatenate([block.ids for block in blocks]), blocks[0]
    neighbours = list(pairwise(block.id_range for block in blocks))
    order: Rows = ALL if all(before[1] <= after[0] for before, after in neighbours) else np.argsort(ids, kind="stable")
    names = dict.fromkeys(name for block in blocks for name in block.columns)

    def joined(name: str) -> Array:
        parts = [own.columns[name] if name in own.columns else declared[name].filled(own.size) for own in blocks]
        return pick(np.concatenate(parts), order)

    columns = {name: joined(name) for name in names}
    packed = [block.weight for block in blocks if isinstance(block.weight, tuple)]
    share_no_cohort = all(birth_year_of(before[1] - 1) < birth_year_of(after[0]) for before, after in neighbours)
    if len(packed) == len(blocks) and share_no_cohort:
        multiples, units = map(np.concatenate, zip(*packed, strict=True))
        return Block(ids, (multiples, units), first.groups, first.birthday, columns, first.phase)
    weight = np.concatenate([block.weights() for block in blocks])[order]
    block = Block(ids[order], weight, first.groups, first.birthday, columns, first.phase)
    block.pack_weight()
    return block
