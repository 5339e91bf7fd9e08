"""Blocks of counts and rates as values for single ages."""

import numpy as np

from viager.arrays import Floats
from viager.inputs.blocks import Block
from viager.inputs.labels import unit_in
from viager.inputs.reading import Reading, refuse_keys
from viager.inputs.results import OLDEST
from viager.inputs.units import ASK, NO_COUNTS, rate_unit, unit_remark

CHILDBEARING = (10, 64)
CHILDREN_PER_WOMAN = (0.3, 12)
MULTIPLES = {1: "counts", 1e3: "counts in thousands", 1e6: "counts in millions"}
DAYS = {"1 January": "on 1 January", "1 July": "mid-year", "31 December": "on 31 December, which is the next 1 January"}


def net_counts(block: Block, reading: Reading) -> tuple[Floats, list[str]]:
    _check_filled(block)
    if block.percent or (reading.multiple is None and (unit_in(block.label) or unit_in(block.source.grid.title))):
        raise block.error("its title or header says that these are rates. Give counts, or set `multiple`.")
    multiple = block.multiple or 1
    widths = np.array([age.last - age.first + 1 for age in block.ages])
    counts = _each_age(block, block.values * multiple / widths)
    if counts.shape[1] > OLDEST + 1:
        counts = np.column_stack([counts[:, :OLDEST], counts[:, OLDEST:].sum(axis=1)])
    return counts, [
        MULTIPLES.get(multiple, f"counts times {multiple:g}"),
        "groups spread evenly" if (widths > 1).any() else "",
        f"ages {block.ages[-1]} all taken as {block.ages[-1].first}" if block.ages[-1].open else "",
    ]


def counts(block: Block, reading: Reading) -> tuple[Floats, list[str]]:
    _check_positive(block)
    return net_counts(block, reading)


def people(block: Block, reading: Reading) -> tuple[Floats, list[str]]:
    if block.age_basis == "reached" and block.ages[0].last == 0 and (block.values[:, 0] > 0).any():
        raise block.error(
            "by age reached in the year, nobody is 0 on 1 January. "
            "Give completed years under the header `age`, without `age_basis`."
        )
    values, remarks = counts(block, reading)
    return values, [*remarks, DAYS[block.source.counted_on or "1 January"]]


def shares(block: Block, reading: Reading) -> tuple[Floats, list[str]]:
    values, remarks = _rates(block, reading)
    if block.ages[-1].open and values.shape[1] <= OLDEST:
        values = np.pad(values, ((0, 0), (0, OLDEST + 1 - values.shape[1])), mode="edge")
    return values[:, : OLDEST + 1], remarks


def births_per_woman(block: Block, reading: Reading) -> tuple[Floats, list[str]]:
    if _are_percentages_of_births(block):
        raise block.error(
            "its values add up to 100, so they are percentages of all births. "
            "Give the children per woman beside the file, as `total`."
        )
    values, remarks = _rates(block, reading)
    values = _at_childbearing_ages(block, values)
    total = values.sum(axis=1)
    low, high = CHILDREN_PER_WOMAN
    for year in np.flatnonzero((total > high) | ((total < low) & (total > 0)))[:1]:
        raise block.error(f"the rates add up to {total[year]:.3g} children per woman. {ASK}", year)
    return values[:, : OLDEST + 1], remarks


def shares_of_births(block: Block, reading: Reading) -> tuple[Floats, list[str]]:
    """Rates in any unit, or percentages of all births, brought to one child per woman."""
    refuse_keys(reading, block.source.grid.path, "fertility that `total` scales", "per")
    _check_filled(block)
    _check_positive(block)
    widths = np.array([age.last - age.first + 1 for age in block.ages])
    values = _each_age(block, block.values / widths if _are_percentages_of_births(block) else block.values)
    values = _at_childbearing_ages(block, values)[:, : OLDEST + 1]
    for year in np.flatnonzero(values.sum(axis=1) == 0)[:1]:
        raise block.error("has no births to scale to `total`. Add them.", year)
    return values / values.sum(axis=1, keepdims=True), ["the ages of mothers alone, scaled to `total`"]


def _are_percentages_of_births(block: Block) -> bool:
    return bool(np.allclose(block.values.sum(axis=1), 100, atol=0.1))


def _at_childbearing_ages(block: Block, values: Floats) -> Floats:
    youngest = block.ages[0]
    if youngest.first == 0 and youngest.last >= 14:
        # By custom, the rate of "under 20" is that of the five ages below 20.
        values[:, : youngest.last - 4] = 0
    outside = np.array([age.last < CHILDBEARING[0] or age.first > CHILDBEARING[1] for age in block.ages])
    block.refuse(outside & (block.values > 0), "{value} at {cell} is no fertility rate. Check the file.")
    return values


def _rates(block: Block, reading: Reading) -> tuple[Floats, list[str]]:
    _check_filled(block)
    _check_positive(block)
    per = rate_unit(block.source.grid, block.label, block.percent, block.values.max(), reading)
    if per == 1 and reading.per is None and block.values.max() > 1:
        per = block.source.per or 1
    block.refuse(block.values > per, f"{{value}} at {{cell}} is too high{unit_remark(per)}. {ASK} {NO_COUNTS}")
    grouped = any(age.last > age.first for age in block.ages)
    remarks = [f"rates{unit_remark(per)}", "a group's rate holds at each of its ages" if grouped else ""]
    return _each_age(block, block.values / per), remarks


def _each_age(block: Block, values: Floats) -> Floats:
    repeated = np.repeat(values, [age.last - age.first + 1 for age in block.ages], axis=1)
    return np.pad(repeated, ((0, 0), (block.ages[0].first, 0)))


def _check_filled(block: Block) -> None:
    block.refuse(np.isnan(block.values), "has no value for {cell}. Add it, as 0 if there is none.")


def _check_positive(block: Block) -> None:
    block.refuse(block.values < 0, "{value} at {cell} is negative. Correct it.")
