"""A table's cells gathered into one block of years by ages for each sex, without gaps or duplicates."""

import re
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from viager.arrays import SEXES, Flags, Floats, Integers
from viager.errors import InputError
from viager.inputs import labels
from viager.inputs.grid import Grid
from viager.inputs.kinds import POPULATION, Kind
from viager.inputs.labels import Ages
from viager.inputs.layout import Entry, read_layout
from viager.inputs.numbers import read_numbers
from viager.inputs.reading import Reading
from viager.inputs.results import AgeBasis

MID_YEAR = re.compile(r"\b(mid ?year|(1|1st|1er) (july|juillet)|july 1(st)?)\b")


@dataclass(frozen=True)
class Source:
    """A grid, and what its publisher's layout tells beyond the cells."""

    grid: Grid
    publisher: str = ""
    sex: int | None = None
    measure: str | None = None
    by_cohort: bool = False
    mid_year: bool = False


@dataclass(frozen=True)
class Block:
    source: Source
    sex: int | None
    years: list[int] | None
    ages: list[Ages]
    values: Floats  # [year, age group], NaN where blank or absent
    places: Integers  # [year, age group, (row, column)], -1 where the file has no such cell
    label: str  # the header of the values
    name: str  # the same in plain words, without sex, year or unit
    percent: bool
    age_basis: AgeBasis
    starts_only: bool  # groups were written as their first ages: 0, 5, 10
    remarks: tuple[str, ...]

    def error(self, problem: str, year: int = 0, group: int = 0) -> InputError:
        """An error at a cell, or at the nearest one if the file lacks it."""
        present = np.flatnonzero(self.places[year, :, 0] >= 0)
        row, column = self.places[year, present[np.abs(present - group).argmin()]]
        return self.source.grid.error(problem, int(row), int(column))

    def about(self, year: int, group: int) -> str:
        return _about(self.sex, None if self.years is None else self.years[year], self.ages[group])

    def refuse(self, wrong: Flags, problem: str) -> None:
        """Stop at the first wrong cell. `problem` may hold {value} and {cell}."""
        for year, group in np.argwhere(wrong)[:1]:
            value, cell = f"{self.values[year, group]:g}", self.about(year, group)
            raise self.error(problem.format(value=value, cell=cell), year, group)


def _about(sex: int | None, year: int | None, ages: Ages) -> str:
    whose = f" ({SEXES[sex]})" if sex in (0, 1) and sex is not None else ""
    return f"age {ages}{'' if year is None else f' in {year}'}{whose}"


def read_blocks(source: Source, kind: Kind, reading: Reading) -> list[Block]:
    grid = source.grid
    layout = read_layout(grid, kind, reading)
    entries = [entry for entry in layout.entries if entry.sex in (0, 1)] or layout.entries
    if len({entry.year is None for entry in entries}) > 1:
        raise grid.error("some columns name a year and some do not. Choose with `column`.", grid.header)
    numbers = read_numbers(grid, [(entry.row, entry.column) for entry in entries], reading.decimal)
    source = replace(source, by_cohort=source.by_cohort or layout.by_cohort)
    if kind is POPULATION and MID_YEAR.search(labels.words(f"{grid.title} {layout.keys}")):
        source = replace(source, mid_year=True)
    basis = _age_basis(grid, f"{grid.title} {layout.keys}", reading)
    blocks = []
    for sex in dict.fromkeys(entry.sex for entry in entries):
        own = [index for index, entry in enumerate(entries) if entry.sex == sex]
        years, ages, values, places = _gather(grid, [entries[index] for index in own], numbers.values[own])
        heading = next((each for each in layout.headings if each.column == entries[own[0]].column), None)
        groups = _groups(ages)
        block = Block(
            source,
            _titled_sex(source) if sex is None else None if sex == labels.BOTH else sex,
            years,
            groups,
            values,
            places,
            label=heading.label if heading else "",
            name=heading.name if heading else "",
            percent=numbers.percent,
            age_basis=basis,
            starts_only=groups != ages,
            remarks=(numbers.remark, layout.remark),
        )
        _check_ages(block)
        blocks.append(block)
    return blocks


def _titled_sex(source: Source) -> int | None:
    if source.sex is not None:
        return source.sex
    sex = labels.sex_in(source.grid.title)
    return labels.sex_in(source.grid.sheet or "") if sex is None else sex


def _age_basis(grid: Grid, description: str, reading: Reading) -> AgeBasis:
    said = re.search(r"\bages? (atteints?|reached|(au|at|on) 31 (12|dec[a-z]*))\b|\bardy\b", labels.words(description))
    if said and reading.age_basis == "exact":
        raise grid.error("its ages are those reached in the year. Remove `age_basis`.", grid.header)
    return "reached" if said else reading.age_basis or "exact"


def _gather(grid: Grid, entries: list[Entry], numbers: Floats) -> tuple[list[int] | None, list[Ages], Floats, Integers]:
    seen: dict[tuple[int | None, Ages], Entry] = {}
    for entry in entries:
        if (first := seen.setdefault((entry.year, entry.ages), entry)) is not entry:
            raise grid.error(
                f"{_about(*entry[:3])} is given twice, first at {grid.place(first.row, first.column)}. "
                "Keep one, tell them apart by `year` or `sex`, or choose a table with `header_row`.",
                entry.row,
                entry.column,
            )
    years = sorted({entry.year or 0 for entry in entries})
    ages = sorted({entry.ages for entry in entries})
    year_index, age_index = ({key: index for index, key in enumerate(keys)} for keys in (years, ages))
    at = [year_index[entry.year or 0] for entry in entries], [age_index[entry.ages] for entry in entries]
    values = np.full((len(years), len(ages)), np.nan)
    places = np.full((*values.shape, 2), -1)
    values[at], places[at] = numbers, [entry[3:] for entry in entries]
    filled = np.flatnonzero(~np.isnan(values).all(axis=1))
    if not filled.size:
        raise grid.error("has no values. Fill them in.", entries[0].row, entries[0].column)
    kept = slice(filled[0], filled[-1] + 1)
    return None if entries[0].year is None else years[kept], ages, values[kept], places[kept]


def _groups(ages: list[Ages]) -> list[Ages]:
    """Ages 0, 5, 10... or 0, 1, 5, 10... stand for the groups that start at them."""
    starts = [age.first for age in ages]
    regular = [0, *starts[2:]] if starts[:3] == [0, 1, 5] else starts
    steps = {b - a for a, b in pairwise(regular)}
    if len(regular) < 3 or steps not in ({5}, {10}) or any(age.last > age.first for age in ages):
        return ages
    ends = [*starts[1:], starts[-1] + steps.pop()]
    return [age if age.open else Ages(age.first, end - 1) for age, end in zip(ages, ends, strict=True)]


def _check_ages(block: Block) -> None:
    for group, (before, after) in enumerate(pairwise(block.ages), 1):
        year = int(np.argmax(block.places[:, group, 0] >= 0))
        if before.open or after.first <= before.last:
            raise block.error(f"ages {before} and {after} overlap. Keep one of them.", year, group)
        if after.first > before.last + 1:
            missing = Ages(before.last + 1, after.first - 1)
            raise block.error(f"age {missing} is missing before age {after}. Add it.", year, group)
