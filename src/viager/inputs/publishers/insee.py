"""INSEE's workbook of population projections, and its workbook of mortality quotients."""

from dataclasses import replace
from functools import partial

from viager.errors import InputError
from viager.inputs import kinds
from viager.inputs.body import is_aside
from viager.inputs.files import open_table, sheet_names
from viager.inputs.header import SOUGHT, is_named_header
from viager.inputs.reading import Reading
from viager.inputs.source import Source

PROJECTIONS = {
    kinds.MORTALITY: ["hyp_mortaliteF", "hyp_mortaliteH"],
    kinds.POPULATION: ["populationF", "populationH"],
    kinds.FERTILITY: ["hyp_fecondite"],
    kinds.MIGRATION: ["hyp_soldemigF", "hyp_soldemigH"],
    kinds.COUNTS: ["decesF", "decesH"],
}
QUOTIENTS = {kinds.MORTALITY: ["Qmort-F", "Qmort-H"]}


def recognises(sheets: list[str]) -> bool:
    return any(set(book[kinds.MORTALITY]) <= set(sheets) for book in (PROJECTIONS, QUOTIENTS))


def sources(path: str, content: bytes, kind: kinds.Kind, reading: Reading) -> list[Source]:
    book = QUOTIENTS if "Qmort-F" in sheet_names(path, content) else PROJECTIONS
    if kind not in book:
        raise InputError(f"{path}: this INSEE workbook holds no {kind.name}. Give another file.")
    found, is_header = [], partial(is_named_header, reading)
    for name in [reading.sheet] if reading.sheet else book[kind]:
        grid = open_table(path, content, reading.model_copy(update={"sheet": name}), is_header, SOUGHT)
        if book is PROJECTIONS:
            # Totals, survivors and working figures follow the first run of ages.
            below = range(grid.header + 1, len(grid.rows))
            end = next((row for row in below if is_aside(grid.rows[row])), len(grid.rows))
            grid = replace(grid, rows=grid.rows[:end])
        publisher = "INSEE projections" if book is PROJECTIONS else "INSEE mortality quotients"
        found.append(Source(grid, publisher, by_cohort=False, multiple=1))
    return found
