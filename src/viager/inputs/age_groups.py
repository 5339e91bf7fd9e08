"""From the ages as a file lists them, with subtotals and open classes, to groups that follow one another."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from viager.arrays import Floats, Integers
from viager.inputs.kinds import MORTALITY, Kind
from viager.inputs.labels import OPEN_CLASS, UNKNOWN_AGE, Ages

# Published subtotals are rounded apart from their parts.
SUBTOTAL_TOLERANCE = 0.01
MANY_UNKNOWN = 0.02


@dataclass(frozen=True)
class Cells:
    ages: list[Ages]
    values: Floats  # [period, age group], NaN where blank or absent
    places: Integers  # [period, age group, (row, column)], -1 where the file has no such cell
    remarks: tuple[str, ...] = ()
    doubts: tuple[str, ...] = ()
    ends_early: bool = False  # some periods have an open group below the table's last ages

    def keeping(self, groups: list[int]) -> "Cells":
        ages = [self.ages[group] for group in groups]
        return replace(self, ages=ages, values=self.values[:, groups], places=self.places[:, groups])

    def remarking(self, remark: str) -> "Cells":
        return replace(self, remarks=(*self.remarks, remark))


def consecutive_groups(cells: Cells, kind: Kind) -> Cells:
    """Groups that still overlap or leave a gap are left for the caller to report."""
    unknown = np.zeros(len(cells.values))
    if UNKNOWN_AGE in cells.ages and len(cells.ages) > 1:
        unknown = np.nan_to_num(cells.values[:, cells.ages.index(UNKNOWN_AGE)])
        cells = cells.keeping([group for group, ages in enumerate(cells.ages) if ages != UNKNOWN_AGE])
    cells = _without_subtotals(_with_open_class(_with_ends_left_out(cells)), kind)
    if not kind.counts:
        filled = np.flatnonzero(~np.isnan(cells.values).all(axis=0))
        if filled.size and filled[0] > 0:
            cells = cells.remarking(f"blank below age {cells.ages[filled[0]].first}")
        return cells.keeping(list(range(filled[0], filled[-1] + 1))) if filled.size else cells
    known = np.nansum(cells.values, axis=1)
    if not unknown.any() or not known[unknown != 0].all():
        return cells
    share = np.divide(unknown, known, out=np.zeros_like(known), where=unknown != 0)
    remark = f"people of unknown age, up to {np.abs(share).max():.2%} more, are spread in proportion"
    doubts = (f"{remark}. Remove their rows to leave them out",) if np.abs(share).max() > MANY_UNKNOWN else ()
    return replace(cells, values=cells.values * (1 + share[:, None]), doubts=cells.doubts + doubts).remarking(remark)


def _with_ends_left_out(cells: Cells) -> Cells:
    """In 0-1, 1-5, 5-10 each group stops short of its second age."""
    ranges = [ages for ages in cells.ages if ages.last > ages.first]
    if len(ranges) < 2 or any(before.last != after.first for before, after in pairwise(ranges)):
        return cells
    shortened = [ages._replace(last=ages.last - 1) if ages in ranges else ages for ages in cells.ages]
    return replace(cells, ages=shortened).remarking(f"ages {ranges[0]} run up to exactly {ranges[0].last}")


def _with_open_class(cells: Cells) -> Cells:
    """Eurostat's open class starts after the last age that has a value, which changes over the years."""
    if OPEN_CLASS not in cells.ages or len(cells.ages) == 1:
        return cells
    at = cells.ages.index(OPEN_CLASS)
    others = cells.keeping([group for group in range(len(cells.ages)) if group != at])
    ages, values, places = list(others.ages), others.values, others.places
    for period in np.flatnonzero(~np.isnan(cells.values[:, at])):
        filled = [each for each, value in zip(ages, values[period], strict=True) if not np.isnan(value)]
        if not filled or any(each.open for each in filled):
            continue
        first = max(each.last for each in filled) + 1
        if (group := Ages(first, first, open=True)) not in ages:
            ages.append(group)
            values = np.pad(values, ((0, 0), (0, 1)), constant_values=np.nan)
            places = np.pad(places, ((0, 0), (0, 1), (0, 0)), constant_values=-1)
        values[period, ages.index(group)] = cells.values[period, at]
        places[period, ages.index(group)] = cells.places[period, at]
    order = sorted(range(len(ages)), key=ages.__getitem__)
    return replace(cells, ages=ages, values=values, places=places).keeping(order)


def _overlap(one: Ages, other: Ages) -> bool:
    return (one.open or other.first <= one.last) and (other.open or one.first <= other.last)


def _without_subtotals(cells: Cells, kind: Kind) -> Cells:
    if not any(_overlap(before, after) for before, after in pairwise(cells.ages)):
        return cells
    is_filled = ~np.isnan(cells.values).all(axis=0)
    filled = cells.keeping(np.flatnonzero(is_filled).tolist())
    chain = _finest_chain(filled.ages)
    subtotals = [group for group in range(len(filled.ages)) if group not in chain]
    kept = filled.keeping(chain)
    if not chain or not all(_is_subtotal(filled, group, kept, kind) for group in subtotals):
        return cells
    for group in reversed(subtotals):
        kept = _closed_early(kept, filled, group, kind)
    doubts = [
        f"the subtotal for ages {filled.ages[group]} is not the sum of those ages, which are the ones read. Check them"
        for group in subtotals
        if kind.counts and _adds_up(filled, group, kept) is False
    ]
    remark = "subtotals left out" if subtotals else ""
    return replace(kept, doubts=(*kept.doubts, *doubts[:1])).remarking(remark)


def _finest_chain(ages: list[Ages]) -> list[int]:
    """The longest run of groups that starts at the youngest age and leaves no gap."""
    longest: dict[int, list[int]] = {}  # by first age
    for group in reversed(range(len(ages))):
        own = ages[group]
        chain = [group] if own.open else [group, *longest.get(own.last + 1, [])]
        if len(chain) >= len(longest.get(own.first, [])):
            longest[own.first] = chain
    return longest[ages[0].first] if ages else []


def _is_subtotal(cells: Cells, group: int, kept: Cells, kind: Kind) -> bool:
    own, last = cells.ages[group], kept.ages[-1]
    if own.open and not last.open:
        # The last age may hold everybody older without saying so.
        return own.first < last.first and kind.counts and _adds_up(cells, group, kept) is True
    return (own.open or own.last > own.first) and (own.first <= last.first if last.open else own.last <= last.last)


def _adds_up(cells: Cells, group: int, kept: Cells) -> bool | None:
    """None if the kept groups do not start and end where this one does."""
    own = cells.ages[group]
    parts = [at for at, ages in enumerate(kept.ages) if _overlap(own, ages)]
    first, last = kept.ages[parts[0]], kept.ages[parts[-1]]
    if first.first != own.first or not (own.open or (last.last == own.last and not last.open)):
        return None
    stated, summed = cells.values[:, group], kept.values[:, parts].sum(axis=1)
    both = ~np.isnan(stated + summed)
    return bool(np.allclose(summed[both], stated[both], rtol=SUBTOTAL_TOLERANCE, atol=len(parts) ** 0.5))


def _closed_early(kept: Cells, cells: Cells, group: int, kind: Kind) -> Cells:
    """In the periods that give 85+ and nothing finer, that group is the last."""
    own = cells.ages[group]
    start = next((at for at, ages in enumerate(kept.ages) if ages.first == own.first), None)
    if not own.open or start is None:
        return kept
    periods = np.isnan(kept.values[:, start:]).all(axis=1) & ~np.isnan(cells.values[:, group])
    if not periods.any():
        return kept
    values, places = kept.values.copy(), kept.places.copy()
    places[periods, start] = cells.places[periods, group]
    if kind.counts:
        values[periods, start:] = 0
        values[periods, start] = cells.values[periods, group]
    elif kind is not MORTALITY:  # whose tables are extended
        values[periods, start:] = cells.values[periods, group, None]
    return replace(kept, values=values, places=places, ends_early=True).remarking(f"some years end at {own}")


def from_starts(ages: list[Ages]) -> list[Ages]:
    """Ages 0, 5, 10... or 0, 1, 5, 10... stand for the groups that start at them."""
    starts = [age.first for age in ages]
    regular = [0, *starts[2:]] if starts[:3] == [0, 1, 5] else starts
    steps = {b - a for a, b in pairwise(regular)}
    if len(regular) < 3 or steps not in ({5}, {10}) or any(age.last > age.first for age in ages):
        return ages
    ends = [*starts[1:], starts[-1] + steps.pop()]
    return [age if age.open else Ages(age.first, end - 1) for age, end in zip(ages, ends, strict=True)]
