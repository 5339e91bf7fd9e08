"""Choosing the columns of values in a table by age, from what their headers say."""

import re
from typing import NamedTuple

from viager.arrays import FEMALE, MALE, SEXES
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
from viager.inputs.periods import Period, calendar_period
from viager.inputs.reading import Reading

# What stands beside the values without competing with them: the other functions of a life table, and codes.
CODE = re.compile(
    r"(.* )?(id|code)( .*)?|(var|sex|parent|loctype)id|sort ?order|mid ?period|time mid"
    r"|coordinate|decimals|unit mult|notes?"
)
BESIDE = re.compile(
    r"(.* )?[n15]? ?[adelpst] ?[xy]( .*)?|[adelpt]|(.* )?(expectancy|expectation|esperance|gestorbene)( .*)?|"
    + CODE.pattern
)
VALUE = re.compile(r"(obs |observation )?value|valeur|wert")
GLUED_YEAR = re.compile(r"(?<![0-9])(?:1[789]|2[0-3])[0-9]{2}(?![0-9])")
DATE = re.compile(r"(?<![a-z0-9])([0-9]{1,2}[./][0-9]{1,2}[./][0-9]{4}|[0-9]{4}[-/][0-9]{4}|[0-9]{4})(?![a-z0-9])")


class Heading(NamedTuple):
    """A header such as "qx women 2020 (per 1,000)", taken apart."""

    column: int
    label: str
    name: str  # what is left without the sex, the year and the unit
    sex: int | None
    period: Period | None


def parse_heading(column: int, label: str, lettered: bool, glued: bool) -> Heading:
    """`lettered` says that the table marks its sexes by single letters, so that M is not a death rate.

    `glued` says that it writes its years within words, as in POPESTIMATE2019.
    """
    if (period := calendar_period(label)) is not None:
        return Heading(column, label, "", None, period)
    sexes = labels.SEX_WORDS | (labels.SEX_LETTERS if lettered else {})
    sexes |= dict.fromkeys(["total", "ensemble", "both", "insgesamt", "zusammen"], labels.BOTH)
    spaced = labels.UNIT.sub(" ", labels.fold(re.sub(r"(?<=[a-z])(?=[A-Z])(?!X)", " ", label)))
    spaced = re.sub(r"\b(pop|death)(?=(fe)?male|total)", r"\1 ", spaced)
    if glued:
        spaced = GLUED_YEAR.sub(r" \g<0> ", spaced)
    dated = [found for found in DATE.finditer(spaced.replace("_", " ")) if calendar_period(found[0])]
    if len(dated) == 1:
        period, spaced = calendar_period(dated[0][0]), f"{spaced[: dated[0].start()]} {spaced[dated[0].end() :]}"
    parts = labels.words(spaced).split()
    named = {sexes[part] for part in parts if part in sexes}
    # "Hommes" and "Nombre de femmes" name the same thing.
    idle = {"sexes", "geschlecht", "nombre", "number", "of", "de", "d", "des", *sexes}
    name = " ".join(part for part in parts if part not in idle)
    sex = min(named) if len(named - {labels.BOTH}) <= 1 and named else None
    return Heading(column, label, name, sex, period)


def parse_headings(headers: dict[int, str], kind: Kind, reading: Reading) -> list[Heading]:
    letters = {word for label in headers.values() for word in labels.words(label).split()}
    lettered = kind is not FERTILITY and bool(letters & {"f", "w", "h"})
    # One such column, taken alone, is a table without years, which serves for any.
    years = {year for label in headers.values() for year in GLUED_YEAR.findall(labels.fold(label))}
    asked = reading.column.values() if isinstance(reading.column, dict) else [reading.column]
    glued = len(years) > 1 and not any(GLUED_YEAR.search(str(column)) for column in asked)
    headings = [parse_heading(column, label, lettered, glued) for column, label in headers.items()]
    return _with_actuarial_sexes(headings) if kind is MORTALITY else headings


def _with_actuarial_sexes(headings: list[Heading]) -> list[Heading]:
    """Actuaries write a man's age as x and a woman's as y, so that qx beside qy is the men's."""
    sexless = {heading.name for heading in headings if heading.sex is None}
    for_men = {name: re.sub(r"\b([qml] ?)y\b", r"\1x", name) for name in sexless}
    pairs = {women: men for women, men in for_men.items() if men != women and men in sexless}

    def sexed(heading: Heading) -> Heading:
        if heading.sex is None and heading.name in pairs:
            return heading._replace(name=pairs[heading.name], sex=FEMALE)
        return heading._replace(sex=MALE) if heading.sex is None and heading.name in pairs.values() else heading

    return [sexed(heading) for heading in headings]


def choose_columns(grid: Grid, headings: list[Heading], kind: Kind, reading: Reading) -> list[Heading]:
    if isinstance(reading.column, dict):
        if len(set(reading.column.values())) != 2:
            raise grid.error("give `column` one name, or two that differ for `female` and `male`.")
        return [
            heading._replace(sex=SEXES.index(sex))
            for sex, column in reading.column.items()
            for heading in _asked_for(grid, headings, column)
        ]
    if reading.column is not None:
        chosen = _asked_for(grid, headings, reading.column)
    else:
        chosen = _evident(grid, headings, kind, reading.measure)
    chosen = [heading for heading in chosen if heading.sex in (0, 1)] or chosen
    if len({heading.period is None for heading in chosen}) > 1:
        chosen = [heading for heading in chosen if heading.period is not None or heading.sex != labels.BOTH]
    return chosen


def rivals(unread: list[Heading], chosen: list[Heading]) -> list[Heading]:
    """The unread columns that may have been the ones to read."""
    names, has_both_sexes = {each.name for each in chosen}, {FEMALE, MALE} <= {each.sex for each in chosen}

    everybody = {*names, "persons", "people", "all"}

    def is_total(heading: Heading) -> bool:
        return has_both_sexes and (heading.sex == labels.BOTH or (heading.sex is None and heading.name in everybody))

    def is_other_measure(heading: Heading) -> bool:
        return measure_in(heading.name) not in (None, measure_in(chosen[0].name))

    return [each for each in unread if not (is_total(each) or is_other_measure(each) or BESIDE.fullmatch(each.name))]


def _asked_for(grid: Grid, headings: list[Heading], column: str | int) -> list[Heading]:
    plain = labels.words(str(column))
    # Letter case counts first, because life tables have both lx and Lx.
    found = (
        [heading for heading in headings if column in (heading.label, heading.column + 1)]
        or [heading for heading in headings if labels.words(heading.label) == plain]
        or [heading for heading in headings if heading.name and heading.name == plain]
    )
    if not found:
        names = listed([heading.label for heading in headings])
        raise grid.error(f"has no column of numbers {column!r}. Set `column` to one of {names}.", grid.header)
    return found


def _evident(grid: Grid, headings: list[Heading], kind: Kind, measure: str | None) -> list[Heading]:
    if not headings:
        raise grid.error("has no column of numbers beside the ages. Add the values.", grid.header)
    headings = [heading for heading in headings if not CODE.fullmatch(heading.name)] or headings
    names = {heading.name for heading in headings}
    names = {name for name in names if VALUE.fullmatch(name)} if not any(map(kind.names, names)) else names
    names = names or {heading.name for heading in headings}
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
