"""A block of q, m or survivors as a closed table of death probabilities."""

import re
from dataclasses import replace

import numpy as np

from viager.arrays import Floats
from viager.inputs import life_table
from viager.inputs.blocks import Block
from viager.inputs.kinds import measure_in
from viager.inputs.labels import words
from viager.inputs.meaning import left_out_in_steps
from viager.inputs.reading import Reading, refuse_keys
from viager.inputs.results import OLDEST
from viager.inputs.units import ASK, NO_COUNTS, rate_unit, unit_remark

NAMES = {"q": "death probabilities", "m": "central death rates", "survivors": "survivors"}
SPARSE_AGE = 90  # from here on, a publisher may have nobody to observe
SHORTEST = 70  # a table that stops sooner says too little about old age to be extended
OPEN_CLOSES = 100  # an open group that starts sooner holds too many years to die in one
MEAN_AGES_AT_DEATH = (10, 106)


def without_unobserved_ages(block: Block, reading: Reading) -> Block:
    """Survivors that are 0 at the youngest ages in every year start later."""
    observed = np.flatnonzero(np.nan_to_num(block.values).any(axis=0))
    if not observed.size or observed[0] == 0 or _measure(block, reading) != "survivors":
        return block
    first = observed[0]
    return replace(block, ages=block.ages[first:], values=block.values[:, first:], places=block.places[:, first:])


def death_probabilities(block: Block, reading: Reading) -> tuple[Floats, list[str]]:
    """Probabilities by [year, age from 0], and remarks on how they were found."""
    measure = _measure(block, reading)
    block.refuse(block.values < 0, "{value} at {cell} is negative. Correct it.")
    block = _with_young_ages_blank(block, measure)
    dying, per = _by_group(block, measure, reading)
    remarks = [NAMES[measure] + unit_remark(per)]
    if block.source.by_cohort and _fill_young_ages(dying):
        remarks.append("ages left out for early cohorts take the next cohort's rates")
    widths = np.array([age.last - age.first + 1 for age in block.ages])
    if (widths > 1).any():
        remarks.append("groups split by a monotone cubic that keeps their survival")

    table = np.ones((len(dying), OLDEST + 1))
    ends = []
    for year, row in enumerate(dying):
        known = _known_groups(block, year, row, measure)
        single = np.append(np.zeros(block.ages[0].first), life_table.single_years(row[:known], widths[:known]))
        if single[-1] < 1 and len(single) < OLDEST:
            if len(single) < SHORTEST or not single.any():
                raise block.error(
                    f"the table stops at {block.about(year, known - 1)}, too soon to be extended. "
                    "Add older ages, or end it with a probability of 1.",
                    year,
                    known - 1,
                )
            ends.append(len(single) - 1)
            single = life_table.extend(single)
        table[year, : min(len(single), OLDEST)] = single[:OLDEST]
    last = int((table == 1).argmax(axis=1).max())
    if ends:
        after = f"{min(ends)}" if min(ends) == max(ends) else f"{min(ends)} to {max(ends)}"
        remarks.append(f"extended after age {after} on a logistic curve")
    _check_plausible(block, table, per)
    return table[:, : last + 1], [*remarks, f"closed at {last}"]


def _with_young_ages_blank(block: Block, measure: str) -> Block:
    """Zeros may stand for the ages at which nobody was observed."""
    left_out = left_out_in_steps(block.values) & bool(block.source.by_cohort)
    if measure == "survivors" and block.source.by_cohort:
        left_out = (np.nan_to_num(block.values) == 0).cumprod(axis=1).astype(bool)
    return replace(block, values=np.where(left_out, np.nan, block.values))


def _falls_from_a_radix(block: Block) -> bool:
    values = block.values[-1][np.nan_to_num(block.values[-1]) > 0]
    starts_round = len(values) > 10 and re.fullmatch("10{3,}", f"{values[0]:.9g}") is not None
    return starts_round and bool((np.diff(values) <= 0).all())


def _measure(block: Block, reading: Reading) -> str:
    named = block.source.measure or measure_in(block.name)
    # L(x), the years lived, looks like survivors but does not start from a round number.
    if block.label in ("Lx", "L(x)") and not re.fullmatch("10*", f"{block.values[0, 0]:.9g}"):
        named = None
    if named and reading.measure not in (None, named):
        raise block.error(f"`measure` = {reading.measure!r}, but the file holds {NAMES[named]}. Remove it.")
    measure = reading.measure or named or measure_in(words(block.source.grid.title))
    if measure is None and _falls_from_a_radix(block):
        return "survivors"
    if measure is None:
        raise block.error(
            'nothing says what these values are. Set `measure` to "q" (death probabilities), '
            '"m" (central death rates) or "survivors".'
        )
    return measure


def _by_group(block: Block, measure: str, reading: Reading) -> tuple[Floats, float]:
    """The probability of dying within each age group, NaN where unknown, and the file's unit."""
    values, grid, last = block.values, block.source.grid, block.ages[-1]
    firsts = np.array([age.first for age in block.ages])
    if measure == "survivors":
        refuse_keys(reading, grid.path, "survivors", "per")
        rising = np.diff(values, axis=1, prepend=np.inf) > 0
        block.refuse(rising, "survivors rise to {value} at {cell}. Correct it, or check `measure`.")
        dying, per = life_table.from_survivors(values), 1.0
    else:
        is_abridged = firsts[:3].tolist() == [0, 1, 5] or re.search(r"[n5] ?q|x n\b", block.name)
        if block.starts_only and measure == "q" and not is_abridged:
            raise block.error(
                "the ages are not consecutive, so a probability may be for one year or for a group. "
                "Write the ages as groups (5-9), or give every age.",
                group=2,
            )
        per = rate_unit(grid, block.label, block.percent, np.nanmax(values), reading)
        # Central rates among the last few survivors can be several a year.
        limit = np.where((measure == "m") & (firsts >= SPARSE_AGE), 50, 1)
        block.refuse(values / per > limit, f"{{value}} at {{cell}} is too high{unit_remark(per)}. {ASK} {NO_COUNTS}")
        dying = values / per
        if measure == "m":
            widths = np.array([age.last - age.first + 1 for age in block.ages])
            dying = life_table.from_central_rates(dying, firsts, widths)
    # The last of 0, 5, ... 85 is an open group too, if everybody dies in it.
    if last.open or (block.starts_only and (dying[:, -1] == 1).all()):
        dying[:, -1] = 1 if last.first >= OPEN_CLOSES else np.nan
    return dying, per


def _fill_young_ages(dying: Floats) -> bool:
    """Cohort tables leave out the ages that a cohort had passed when observation began."""
    left_out = np.isnan(dying).cumprod(axis=1).astype(bool)
    for cohort in range(len(dying) - 2, -1, -1):
        dying[cohort, left_out[cohort]] = dying[cohort + 1, left_out[cohort]]
    return bool(left_out.any())


def _known_groups(block: Block, year: int, dying: Floats, measure: str) -> int:
    """How many age groups to use: up to the first certain death, or the first blank at old ages."""
    stops = np.flatnonzero(np.isnan(dying) | (dying == 1))
    if not stops.size:
        return len(dying)
    stop = int(stops[0])
    old = block.ages[stop].first >= SPARSE_AGE
    if dying[stop] == 1:
        later = dying[stop:]
        if not old and ((later > 0) & (later < 1)).any():
            problem = f"everybody dies at {block.about(year, stop)}, yet the table goes on. Correct it."
            raise block.error(problem, year, stop)
        return stop + 1
    blank = np.isnan(block.values[year])
    gaps = stop + np.flatnonzero(blank[stop:])
    if gaps.size:
        gap = int(gaps[0])
        unobserved = measure == "m" and block.places[year, gap, 0] >= 0
        if block.ages[gap].first < (SHORTEST if block.ends_early else SPARSE_AGE) or not (
            blank[gap:].all() or unobserved
        ):
            raise block.error(f"has no value for {block.about(year, gap)}. Add it.", year, gap)
    if stop == 0:
        raise block.error(f"has no usable value for {block.about(year, 0)}. Add younger ages.", year)
    return stop


def _check_plausible(block: Block, table: Floats, per: float) -> None:
    first = min(block.ages[0].first, OLDEST)
    at_death = first + life_table.life_expectancy(table, first, block.age_basis)
    low, high = MEAN_AGES_AT_DEATH
    wrong = ((at_death < low) | (at_death > high)) & (not block.is_stylised)
    # A unit ten times too large leaves a life of about 100 years, but spares the very old.
    if per > 1:
        wrong |= (table[:, 95:100].max(axis=1) < 0.06) & (at_death > 90)
    for year in np.flatnonzero(wrong)[:1]:
        when = "" if block.years is None else f" in {block.years[year]}"
        raise block.error(
            f"the table is implausible: people would die at {at_death[year]:.1f} on average{when}. "
            "Check `per`, `measure` and `column`.",
            year,
        )
