"""Taking one table's rows from a file that holds several countries, variants or measures."""

import re
from collections.abc import Hashable
from dataclasses import dataclass

from viager.inputs.grid import Cell, Grid, cell_at, listed, text
from viager.inputs.header import named_column
from viager.inputs.kinds import MEASURES, measure_in
from viager.inputs.labels import is_total, name_of, words
from viager.inputs.reading import Reading

COUNTRY_HEADER = re.compile(
    r"(country|location|geo|region|area|entity)( name| code| id| label)?|pays|land|name|loc ?id|geography|ref area"
    r"|iso ?[23]?( code| alpha ?[23])?|geopolitical entity.*|reference area|.*country or area|un code|code"
)
# Columns whose one value says what the numbers are.
DESCRIBES = re.compile(r"units?( of measure)?|uom|scalar factor|measure|indic(ator| de)?( name)?|agedef|.* indicator")
FLAGS = re.compile(r".*\b(flags?|status|footnotes?|notes?|symbol|last update|sort order|index)\b.*")
# The codes of Eurostat, and of others who follow SDMX.
CODES = {
    "ths": "thousands",
    "ths per": "thousands",
    "mio": "millions",
    "mio per": "millions",
    "pc": "%",
    "probdeath": "qx",
    "deathrate": "mx",
    "reach": "age reached",
}
CENTRAL_VARIANTS = ("medium", "median", "bsl", "baseline projections")


@dataclass(frozen=True)
class Dimension:
    """A column, or the headings of sections, by which rows may differ."""

    name: str
    cells: dict[int, Cell]  # by row

    @property
    def is_country(self) -> bool:
        return not self.name or COUNTRY_HEADER.fullmatch(name_of(self.name)) is not None

    def labels(self, rows: list[int]) -> list[Cell]:
        return list(dict.fromkeys(self.cells[row] for row in rows))

    def rows_with(self, rows: list[int], wanted: list[str]) -> list[int]:
        asked = {words(each) for each in wanted} - {""}
        fitting = {label for label in self.labels(rows) if words(label) in asked}
        fitting = fitting or {label for label in self.labels(rows) if asked & _code_and_name(label)}
        return [row for row in rows if self.cells[row] in fitting]


def _code_and_name(label: Cell) -> set[str]:
    """The parts of "FR:France" or of "00 Sweden"."""
    parts = re.fullmatch(r"([\w-]+) ?:(.*)|([0-9]+) (.*)", text(label))
    return {words(part) for part in (parts.groups() if parts else ()) if part}


def dimension(grid: Grid, rows: list[int], column: int) -> Dimension:
    name = text(cell_at(grid.rows[grid.header], column))
    return Dimension(name, {row: cell_at(grid.rows[row], column) for row in rows})


def country_columns(grid: Grid) -> list[int]:
    return [at for at, cell in enumerate(grid.rows[grid.header]) if COUNTRY_HEADER.fullmatch(name_of(cell))]


def rows_where(grid: Grid, rows: list[int], reading: Reading) -> list[int]:
    for name, wanted in (reading.where or {}).items():
        is_number = name.isdecimal() and name not in map(text, grid.rows[grid.header])
        column = dimension(grid, rows, named_column(grid, "where", int(name) if is_number else name))
        own = column.rows_with(rows, [str(each) for each in (wanted if isinstance(wanted, list) else [wanted])])
        if not own:
            raise grid.error(f"no row has {name} = {wanted!r}. In `where`, give one of {listed(column.labels(rows))}.")
        rows = own
    return rows


def rows_of_country(grid: Grid, rows: list[int], countries: list[Dimension], country: str) -> list[int]:
    if not countries:
        raise grid.error(
            "`country` has no meaning for a table without a column of countries. Remove it, or use `where`.",
            grid.header,
        )
    for each in countries:
        if own := each.rows_with(rows, [country]):
            return own
    raise grid.error(f"set `country` to one of {names_of_countries(rows, countries, country)}.")


def names_of_countries(rows: list[int], countries: list[Dimension], near: str = "") -> str:
    """The fullest names, with those first that start like the one asked for."""
    names = max((each.labels(rows) for each in countries), key=lambda own: sum(len(words(cell)) for cell in own))
    return listed(sorted(names, key=lambda name: not (near and words(near)[:4] in words(name))))


def one_table(
    grid: Grid, about: dict[int, Hashable], dimensions: list[Dimension], measure: str | None
) -> tuple[list[int], list[str], list[str]]:
    """The rows to keep where several are `about` the same age, sex and year; then remarks and doubts."""
    rows, remarks, doubts = list(about), [], []
    candidates = sorted(dimensions, key=lambda each: (not each.is_country, bool(FLAGS.fullmatch(name_of(each.name)))))
    while clash := _first_clash(rows, about):
        differing = next((each for each in candidates if each.cells[clash[0]] != each.cells[clash[1]]), None)
        if differing is None:
            break  # a plain duplicate, which is reported with its cell
        rivals = _rivals(rows, about, differing)
        chosen = _evident(rivals, measure)
        example = f'`where = {{ {_as_key(differing)} = "{text(rivals[0] if chosen is None else chosen)}" }}`'
        if chosen is None and differing.is_country and len(rivals) > 1:
            countries = [each for each in candidates if each.is_country and len(each.labels(rows)) > 1]
            names = names_of_countries(rows, countries)
            if differing.name:
                raise grid.error(f"holds several countries. Set `country` to one of {names}.")
            raise grid.error(f"holds several tables: {names}. Choose one with `country`, or with `header_row`.")
        if chosen is None:
            raise grid.error(
                f"holds several tables, for {listed(rivals)} in column {differing.name!r}. Choose one, as in {example}."
            )
        left_out = set(rivals) - {chosen}
        rows = [row for row in rows if differing.cells[row] not in left_out]
        remarks.append(f"rows of {text(chosen)}")
        if words(chosen) in CENTRAL_VARIANTS:
            doubts.append(f"of its variants, {text(chosen)!r} is taken. Confirm or change that, as in {example}")
    return rows, remarks, doubts


def _as_key(dimension: Dimension) -> str:
    return dimension.name if re.fullmatch(r"[\w-]+", dimension.name, re.ASCII) else f'"{dimension.name}"'


def _first_clash(rows: list[int], about: dict[int, Hashable]) -> tuple[int, int] | None:
    seen: dict[Hashable, int] = {}
    return next(((first, row) for row in rows if (first := seen.setdefault(about[row], row)) != row), None)


def _rivals(rows: list[int], about: dict[int, Hashable], dimension: Dimension) -> list[Cell]:
    """The labels that share an age, sex and year with another. Estimates followed by a projection do not."""
    shared: dict[Hashable, set[Cell]] = {}
    for row in rows:
        shared.setdefault(about[row], set()).add(dimension.cells[row])
    clashing = {label for own in shared.values() if len(own) > 1 for label in own}
    return [label for label in dimension.labels(rows) if label in clashing]


def _evident(rivals: list[Cell], measure: str | None) -> Cell | None:
    """The total, the central variant, or for mortality the measure sought."""
    choices = [[label for label in rivals if is_total(label) and text(label) != "999"]]
    choices.append([label for label in rivals if words(label) in CENTRAL_VARIANTS])
    for wanted in MEASURES if measure == "any" else [measure] if measure else []:
        choices.append([label for label in rivals if measure_in(words(_in_words(label))) == wanted])
    return next((own[0] for own in choices if len(own) == 1), None)


def _in_words(label: Cell) -> str:
    return CODES.get(words(text(label).partition(":")[0]), text(label))


def description(grid: Grid, rows: list[int], dimensions: list[Dimension]) -> str:
    """What columns such as `unit` say of all these rows."""
    said = []
    for each in dimensions:
        name, own = name_of(each.name), each.labels(rows)
        if DESCRIBES.fullmatch(name) and len(own) == 1:
            said.append(_in_words(own[0]))
        elif name == "unit mult" and len(own) == 1:
            said.append({"3": "thousands", "6": "millions"}.get(words(own[0])[:1], ""))
        elif name in ("unit", "unit mult", "scalar factor") and len(own) > 1:
            raise grid.error(f"its rows have different units: {listed(own)}. Choose one with `where`.")
    return "\n".join(said)
