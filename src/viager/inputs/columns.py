"""Choosing the columns of values in a table by age, from what their headers say."""

import re
from typing import NamedTuple

from viager.inputs import labels
from viager.inputs.grid import Grid, listed, text
from viager.inputs.kinds import (
    COUNTS,
    FERTILITY,
    MEASURES,
    MIGRATION,
    MORTALITY,
    POPULATION,
    Kind,
    measure_in,
)
from viager.inputs.reading import Reading


class Heading(NamedTuple):
    """A header such as "qx women 2020 (per 1,000)", taken apart."""

    column: int
    label: str
    name: str  # what is left without the sex, the year and the unit
    sex: int | None
    year: int | None


def parse_heading(column: int, label: str, lettered: bool) -> Heading:
    """`lettered` says that the table marks its sexes by single letters, so that M is not a death rate."""
    if (year := labels.calendar_year(label)) is not None:
        return Heading(column, label, "", None, year)
    sexes = labels.SEX_WORDS | (labels.SEX_LETTERS if lettered else {})
    sexes |= dict.fromkeys(["total", "ensemble", "both"], labels.BOTH)
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])(?!X)", " ", label)
    parts = labels.words(labels.UNIT.sub(" ", labels.fold(spaced))).split()
    named = {sexes[part] for part in parts if part in sexes}
    years = [int(part) for part in parts if re.fullmatch("[0-9]{4}", part) and labels.calendar_year(part)]
    year = years[0] if len(years) == 1 else None
    # "Hommes" and "Nombre de femmes" name the same thing.
    idle = {str(year), "sexes", "nombre", "number", "of", "de", "d", "des", *sexes}
    name = " ".join(part for part in parts if part not in idle)
    sex = min(named) if len(named - {labels.BOTH}) <= 1 and named else None
    return Heading(column, label, name, sex, year)


def choose_columns(grid: Grid, headers: dict[int, str], kind: Kind, reading: Reading) -> list[Heading]:
    letters = {word for label in headers.values() for word in labels.words(label).split()}
    lettered = kind is not FERTILITY and bool(letters & {"f", "w", "h"})
    headings = [parse_heading(column, label, lettered) for column, label in headers.items()]
    if reading.column is not None:
        chosen = _asked_for(headings, reading.column)
        if not chosen:
            raise grid.error(
                f"has no column of numbers {reading.column!r}. "
                f"Set `column` to one of {listed(list(headers.values()))}.",
                grid.header,
            )
    else:
        chosen = _evident(grid, headings, kind, reading.measure)
    chosen = [heading for heading in chosen if heading.sex in (0, 1)] or chosen
    if len({heading.year is None for heading in chosen}) > 1:
        chosen = [heading for heading in chosen if heading.year is not None or heading.sex != labels.BOTH]
    return chosen


def _asked_for(headings: list[Heading], column: str) -> list[Heading]:
    # Letter case counts first, because life tables have both lx and Lx.
    return (
        [heading for heading in headings if heading.label == column]
        or [heading for heading in headings if labels.words(heading.label) == labels.words(column)]
        or [heading for heading in headings if heading.name and heading.name == labels.words(column)]
    )


def _evident(grid: Grid, headings: list[Heading], kind: Kind, measure: str | None) -> list[Heading]:
    if not headings:
        raise grid.error("has no column of numbers beside the ages. Add the values.", grid.header)
    names = {heading.name for heading in headings}
    if kind is MORTALITY:
        for wanted in [measure] if measure else MEASURES:
            if fitting := {name for name in names if measure_in(name) == wanted}:
                names = fitting
                break
    elif any(heading.sex in (0, 1) and not heading.name for heading in headings):
        # Columns for the sexes say more than one for their total.
        names = {heading.name for heading in headings if heading.sex in (0, 1)}
    else:
        names = {name for name in names if kind.names(name)} or names
    chosen = [heading for heading in headings if heading.name in names]
    if any(heading.label in ("lx", "l(x)") for heading in chosen):
        chosen = [heading for heading in chosen if heading.label not in ("Lx", "L(x)")]
    if len(names) > 1:
        shown = listed([text(heading.label) for heading in chosen])
        raise grid.error(f"several columns could hold the {kind.name}: {shown}. Choose with `column`.", grid.header)
    for other in (MORTALITY, FERTILITY, POPULATION, MIGRATION, COUNTS):
        if other is not kind and other.names(chosen[0].name) and not (kind is COUNTS and other.counts):
            raise grid.error(
                f"column {chosen[0].label!r} does not seem to hold {kind.name}. "
                "Give another file, or confirm it with `column`.",
                grid.header,
            )
    return chosen
