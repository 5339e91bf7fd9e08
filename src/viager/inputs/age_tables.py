"""Tables by age, sex and year, from one file or several."""

from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache
from pathlib import Path

from viager.arrays import FEMALE, MALE, SEXES, Floats
from viager.errors import InputError
from viager.inputs import kinds, spreading
from viager.inputs.blocks import Block, read_blocks
from viager.inputs.doubts import doubts_about
from viager.inputs.files import read_table_file
from viager.inputs.grid import note
from viager.inputs.joining import Part, join
from viager.inputs.kinds import Kind
from viager.inputs.life_table import life_expectancy
from viager.inputs.mortality import death_probabilities, without_unobserved_ages
from viager.inputs.publishers import open_sources
from viager.inputs.reading import Files, Reading, refuse_keys
from viager.inputs.results import AgeTable

Convert = Callable[[Block, Reading], tuple[Floats, list[str]]]


def read_mortality(files: Files, reading: Reading) -> AgeTable:
    """Single-year death probabilities, which are 1 at the last age."""
    table = _read(files, reading, kinds.MORTALITY, death_probabilities)
    last = table.values.shape[2] - 1
    ages = [table.first_age] + [65] * (table.first_age < 65 < last)

    def figures(year: int) -> str:
        lives = (life_expectancy(table.values[:, year], min(age, last), table.age_basis) for age in ages)
        return " and ".join(f"{e[0]:.2f} / {e[1]:.2f} at {age}" for age, e in zip(ages, lives, strict=True))

    return _summed_up(table, "Life expectancy, women / men", figures)


def read_population(files: Files, reading: Reading) -> AgeTable:
    """Numbers of people."""
    table = _total(_read(files, reading, kinds.POPULATION, spreading.people), "Population")
    if not table.values.any():
        raise InputError(f"{_paths(files)[0][1]}: the population is zero at every age. Check `column`.")
    return table


def read_fertility(files: Files, reading: Reading, as_shares: bool = False) -> AgeTable:
    """Births per woman in a year, or each age's share of them. The men's values are zero."""
    if isinstance(files, dict) or isinstance(reading.sheet, dict) or isinstance(reading.column, dict):
        raise InputError(f"{_paths(files)[0][1]}: fertility is not by sex. Give one `file`, `sheet` and `column`.")
    table = _read(
        files, reading, kinds.FERTILITY, spreading.shares_of_births if as_shares else spreading.births_per_woman
    )
    table.values[MALE] = 0
    if as_shares:
        return table
    return _summed_up(table, "Children per woman", lambda year: f"{table.values[FEMALE, year].sum():.2f}")


def read_migration(files: Files, reading: Reading) -> AgeTable:
    """Net numbers of migrants, which may be negative."""
    return _total(_read(files, reading, kinds.MIGRATION, spreading.net_counts), "Net migration")


def read_rates(files: Files, reading: Reading) -> AgeTable:
    """Shares between 0 and 1, such as employment rates."""
    table = _read(files, reading, kinds.RATES, spreading.shares)
    return _summed_up(table, "Highest rate", lambda year: f"{table.values[:, year].max():.3g}")


def read_counts(files: Files, reading: Reading) -> AgeTable:
    """Numbers of events, such as deaths."""
    return _total(_read(files, reading, kinds.COUNTS, spreading.counts), "Total")


def _total(table: AgeTable, name: str) -> AgeTable:
    return _summed_up(table, name, lambda year: f"{table.values[:, year].sum():,.0f}")


def _summed_up(table: AgeTable, name: str, figures: Callable[[int], str]) -> AgeTable:
    """Add a note by which the user can see at a glance whether the table was understood."""
    when = "if born in" if table.by_cohort else "in"
    ends = [
        figures(year) + ("" if table.first_year is None else f" {when} {table.first_year + year}")
        for year in sorted({0, table.values.shape[1] - 1})
    ]
    return replace(table, notes=(*table.notes, f"{name}: {'; '.join(ends)}."))


def _paths(files: Files) -> list[tuple[int | None, str]]:
    """Each path, with the sex under which it is given."""
    if isinstance(files, dict) and set(files) != set(SEXES):
        raise InputError(f"`file` has the keys {', '.join(files) or 'none'}. Give it `female` and `male`.")
    given: list[tuple[int | None, str | list[str]]]
    if not isinstance(files, dict):
        given = [(None, files)]
    elif files["female"] == files["male"]:
        given = [(None, files["female"])]
    else:
        given = [(sex, files[name]) for sex, name in enumerate(SEXES)]
    if not all(paths for _, paths in given):
        raise InputError("`file` is empty. Give the path of a file.")
    return [(sex, str(path)) for sex, paths in given for path in (paths if isinstance(paths, list) else [paths])]


def _read(files: Files, reading: Reading, kind: Kind, convert: Convert) -> AgeTable:
    # Keyed by content, so that a file that changes is never served from the cache.
    contents = tuple((sex, path, read_table_file(path, reading)) for sex, path in _paths(files))
    keys = reading.model_dump_json(include=set(Reading.model_fields))
    table = _read_contents(contents, keys, kind, convert)
    return replace(table, values=table.values.copy())


@lru_cache(maxsize=16)
def _read_contents(
    contents: tuple[tuple[int | None, str, bytes], ...], keys: str, kind: Kind, convert: Convert
) -> AgeTable:
    reading = Reading.model_validate_json(keys)
    unused = ["per" if kind.counts else "multiple"]
    unused += ["measure", "by_cohort"] * (kind is not kinds.MORTALITY) + ["counted_on"] * (kind is not kinds.POPULATION)
    refuse_keys(reading, contents[0][1], f"a table of {kind.name}", *unused)
    sexes: list[list[Part]] = [[], []]
    notes, warnings = [], []
    for given, path, content in contents:
        described: list[tuple[Block, list[str]]] = []
        for sex, block in _blocks(path, content, kind, reading, given):
            values, remarks = convert(block, reading)
            is_scaled = convert is spreading.shares_of_births
            doubts = [*block.doubts, *(() if is_scaled else doubts_about(block, values, kind, reading))]
            warnings += [f"{Path(path).name}: {doubt}" for doubt in doubts]
            if sex is None and kind.counts:
                values, remarks = values / 2, [*remarks, "no sexes, so half are taken as women"]
            elif sex is None and kind is not kinds.FERTILITY:
                remarks = [*remarks, "used for both sexes"]
            for each in (FEMALE, MALE) if sex is None else (sex,):
                sexes[each].append(Part(block, values))
            described.append((block, remarks))
        notes.append(_note(path, described))
    if not all(sexes):
        only = FEMALE if sexes[FEMALE] else MALE
        sexes = [sexes[only]] * 2
        if kind is not kinds.FERTILITY:
            name = Path(contents[0][1]).name
            notes.append(f"{name} is for {SEXES[only]}s only, and is used for both sexes.")
            warnings.append(
                f"{notes[-1]} Give a `file`, a `sheet` or a `column` for each sex, or confirm it with `unisex = true`"
            )
    values, first_year, remarks = join(sexes, beyond=float(kind is kinds.MORTALITY))
    block = sexes[FEMALE][0].block
    if block.ages[0].first >= values.shape[2]:
        raise block.error(f"starts at age {block.ages[0]}, past the oldest age. Add younger ages.")
    if first_year is not None and block.source.counted_on == "31 December":
        first_year += 1
    return AgeTable(
        values,
        first_age=block.ages[0].first,
        first_year=first_year,
        by_cohort=bool(block.source.by_cohort),
        age_basis=block.age_basis,
        notes=(*notes, *remarks),
        mid_year=block.source.counted_on == "1 July",
        warnings=tuple(dict.fromkeys(warnings)),
    )


def _blocks(
    path: str, content: bytes, kind: Kind, reading: Reading, given: int | None
) -> list[tuple[int | None, Block]]:
    """A file's blocks, each with the sex that it serves for, or None for both."""
    sheets: list[tuple[int | None, Reading]] = [(given, reading)]
    if isinstance(reading.sheet, dict):
        if len(set(reading.sheet.values())) != 2:
            raise InputError(f"{path}: give `sheet` one name, or two that differ for `female` and `male`.")
        sheets = [
            (SEXES.index(name), reading.model_copy(update={"sheet": sheet}))
            for name, sheet in reading.sheet.items()
            if given in (None, SEXES.index(name))
        ]
    found: list[tuple[int | None, Block]] = []
    for sex, own in sheets:
        sources = open_sources(path, content, kind, own)
        blocks = [block for source in sources for block in read_blocks(source, kind, own)]
        if kind is kinds.MORTALITY:
            blocks = [without_unobserved_ages(block, own) for block in blocks]
        fitting = [block for block in blocks if sex is None or block.sex in (None, sex)]
        if sex is not None and not fitting:
            raise blocks[0].source.grid.error(
                f"is a table for {SEXES[1 - sex]}s, but is given under `{SEXES[sex]}`. "
                "Swap them, or confirm it with `unisex = true`."
            )
        found += [(block.sex if sex is None else sex, block) for block in fitting]
    return found


def _note(path: str, described: list[tuple[Block, list[str]]]) -> str:
    first = described[0][0]
    sheets = dict.fromkeys(block.source.grid.sheet for block, _ in described if block.source.grid.sheet)
    columns = dict.fromkeys(block.label for block, _ in described if block.name not in ("", "value"))
    remarks = [
        first.source.publisher,
        f"sheet {' and '.join(map(str, sheets))}" if sheets else "",
        *first.source.grid.remarks,
        *first.remarks,
        f"column {' and '.join(columns)}" if columns else "",
        f"ages {first.ages[0].first} to {first.ages[-1].last}{'+' * first.ages[-1].open}"
        + (" reached in the year" if first.age_basis == "reached" else ""),
    ]
    if first.years:
        remarks.append(f"{'born' if first.source.by_cohort else 'years'} {first.years[0]}-{first.years[-1]}")
    return note(path, *remarks, *(remark for _, own in described for remark in own))
