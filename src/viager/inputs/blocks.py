"""A table's cells gathered into one block of years by ages for each sex, without gaps or duplicates."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from viager.arrays import SEXES, Flags, Floats, Integers
from viager.errors import InputError
from viager.inputs import labels, meaning
from viager.inputs.columns import rivals
from viager.inputs.grid import Grid, listed
from viager.inputs.kinds import MORTALITY, POPULATION, Kind
from viager.inputs.labels import Ages
from viager.inputs.layout import Entry, Layout, read_layout
from viager.inputs.limits import check_values
from viager.inputs.numbers import read_numbers
from viager.inputs.reading import Reading, refuse_keys
from viager.inputs.results import AgeBasis
from viager.inputs.source import Source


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
    multiple: float | None  # the unit of counts, if anything states it
    age_basis: AgeBasis
    starts_only: bool  # groups were written as their first ages: 0, 5, 10
    remarks: tuple[str, ...]
    doubts: tuple[str, ...]

    @property
    def is_stylised(self) -> bool:
        """Teaching tables have a few ages, a fixed length of life or a constant risk."""
        return self.ages[-1].last < 30 or len(np.unique(self.values)) <= 2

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
    description = f"{grid.title} {layout.keys}"
    source = _dated(source, layout, description, kind, reading)
    basis, doubts = meaning.age_basis(grid, description, reading)
    doubts += [*source.doubts, *_unread_doubts(source, layout, reading)]
    unread = f"not read: {listed([each.label for each in layout.unread])}" if layout.unread else ""
    sexes = dict.fromkeys(entry.sex for entry in entries)
    if len(sexes) > 1:
        refuse_keys(reading, grid.path, "a table that gives each sex", "unisex")
    blocks = []
    for sex in sexes:
        own = [index for index, entry in enumerate(entries) if entry.sex == sex]
        years, ages, values, places = _gather(grid, [entries[index] for index in own], numbers.values[own])
        heading = next((each for each in layout.headings if each.column == entries[own[0]].column), None)
        groups = _groups(ages)
        label = heading.label if heading else ""
        block = Block(
            source,
            _sex(source, sex, reading),
            years,
            groups,
            values,
            places,
            label=label,
            name=heading.name if heading else "",
            percent=numbers.percent,
            multiple=reading.multiple or labels.multiple_in(label) or labels.multiple_in(grid.title) or source.multiple,
            age_basis=basis,
            starts_only=groups != ages,
            remarks=(numbers.remark, layout.remark, unread),
            doubts=tuple(doubts),
        )
        _check_ages(block)
        blocks.append(block)
    return blocks


def _dated(source: Source, layout: Layout, description: str, kind: Kind, reading: Reading) -> Source:
    """The source, with what its years stand for settled."""
    has_years = layout.entries[0].year is not None
    if kind is POPULATION:
        described = f"{description} {' '.join(each.label for each in layout.headings)}"
        return replace(source, by_cohort=False, counted_on=meaning.day_of_count(source, described, has_years, reading))
    if kind is MORTALITY and has_years:
        source = replace(source, by_cohort=layout.by_cohort or source.by_cohort)
        return meaning.with_year_basis(source, description, reading)
    refuse_keys(reading, source.grid.path, "a table without years", "by_cohort")
    if has_years and meaning.BIRTH_YEARS.search(labels.words(source.grid.title)) and not source.publisher:
        doubt = "its title speaks of years of birth, but its years are taken as calendar years. Check that they are"
        source = replace(source, doubts=(*source.doubts, doubt))
    return replace(source, counted_on=None)


def _sex(source: Source, labelled: int | None, reading: Reading) -> int | None:
    if reading.unisex or labelled == labels.BOTH:
        return None
    return meaning.titled_sex(source) if labelled is None else labelled


def _unread_doubts(source: Source, layout: Layout, reading: Reading) -> list[str]:
    if source.publisher or reading.column is not None or not (others := rivals(layout.unread, layout.headings)):
        return []
    read, unread = (listed([each.label for each in headings]) for headings in (layout.headings, others))
    return [f"the values are taken from {read}, and those of {unread} are not read. Choose with `column`"]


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
    check_values(grid.path, len(years) * len(ages))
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
