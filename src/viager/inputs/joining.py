"""Joining the parts of a table, from several files or sheets, over years and sexes."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from viager.arrays import SEXES, Floats
from viager.inputs.blocks import Block
from viager.inputs.mortality import SPARSE_AGE

INTERPOLATED_STEPS = ({5}, {10})


@dataclass(frozen=True)
class Part:
    block: Block
    values: Floats  # [year, age from 0]


def join(sexes: list[list[Part]], beyond: float) -> tuple[Floats, int | None, list[str]]:
    """Values by [sex, year, age], the first year and any remarks. `beyond` fills ages past a part's last."""
    parts = [part for own in sexes for part in own]
    for part in parts:
        _check_alike(parts[0].block, part.block)
    _check_ends(sexes[0][-1], sexes[1][-1], beyond)
    width = max(part.values.shape[1] for part in parts)
    (women, years, remark), (men, other_years, _) = (_over_years(own, width, beyond) for own in sexes)
    if years != other_years:
        spans = [f"{sex} {own[0]}-{own[-1]}" for sex, own in zip(SEXES, (years, other_years), strict=True)]
        raise sexes[1][0].block.source.grid.error(
            f"the sexes cover different years ({', '.join(spans)}). Give both the same years."
        )
    return np.stack([women, men]), years[0] if years else None, [remark] if remark else []


def _check_alike(first: Block, other: Block) -> None:
    differences = {
        "having years": (first.years is None) != (other.years is None),
        "being by year of birth": bool(first.source.by_cohort) != bool(other.source.by_cohort),
        "its `age_basis`": first.age_basis != other.age_basis,
        "the day of its count": first.source.counted_on != other.source.counted_on,
        "its first age": first.ages[0].first != other.ages[0].first,
    }
    for difference, differs in differences.items():
        if differs:
            raise other.error(f"differs from {first.source.grid.path} in {difference}. Make them alike.")


def _check_ends(women: Part, men: Part, beyond: float) -> None:
    """One sex that stops before the other, with no sign of an end, is a file cut short."""
    short, long = sorted((women, men), key=lambda part: part.block.ages[-1].last)
    end, other = short.block.ages[-1], long.block.ages[-1]
    is_closed = beyond == 1 and (end.last >= SPARSE_AGE or (short.values[:, : end.last + 1] == 1).any())
    if end.last < other.last and not end.open and not is_closed:
        problem = f"the ages stop at {end}, but go on to {other} for the other sex. Add the rest."
        raise short.block.error(problem, len(short.values) - 1, len(short.block.ages) - 1)


def _over_years(parts: list[Part], width: int, beyond: float) -> tuple[Floats, range, str]:
    padded = [np.pad(p.values, ((0, 0), (0, width - p.values.shape[1])), constant_values=beyond) for p in parts]
    values = np.concatenate(padded)
    if parts[0].block.years is None:
        if len(parts) > 1:
            raise parts[1].block.error("has no years by which to join it to the other file. Add `year`.")
        return values, range(0), ""
    origins = [(year, row, part.block) for part in parts for row, year in enumerate(part.block.years or ())]
    order = sorted(range(len(origins)), key=lambda index: origins[index][0])
    years = [origins[index][0] for index in order]
    steps = {b - a for a, b in pairwise(years)}
    if steps in INTERPOLATED_STEPS:
        every = range(years[0], years[-1] + 1)
        filled = np.column_stack([np.interp(every, years, column) for column in values[order].T])
        return filled, every, f"Years between those given, every {steps.pop()}, are interpolated linearly."
    for (before, _, earlier), (after, row, block) in pairwise(origins[index] for index in order):
        if after == before:
            raise block.error(f"year {after} is also in {earlier.source.grid.path}. Keep it in one file.", row)
        if after > before + 1:
            raise block.error(f"the years jump from {before} to {after}. Add those between.", row)
    return values[order], range(years[0], years[-1] + 1), ""
