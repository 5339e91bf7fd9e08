"""Telling a table's rows of data from the totals, notes and empty rows around them."""

import re
from collections.abc import Callable

from viager.inputs.grid import Cell, Grid, Rows, cell_at, quoted, text
from viager.inputs.labels import calendar_year, columns_named, fold, is_total, words
from viager.inputs.numbers import is_number

Parser = Callable[[Cell], object]

ASIDE = re.compile(
    r"#(?!n/a|[a-z/0]+[!?]|#*$)|[*©]"  # a comment, but not a spreadsheet's #DIV/0!
    r"|\(?(sources?|notes?|n\.? ?b|champ|lecture|coverage|generated|exported|page|last updated)\b"
    r"|((grand|sub|sous)[- ]?)?(total|totaux)\b|(ensemble|all ages|tous ages)\b"
    r"|(sum|somme|mean|median|average|moyenne)\b"
    r"|(insgesamt|zusammen|summe|durchschnitt[a-z]*|quelle|stand|footnotes?|fussnoten?|how to cite|latest update)\b"
    r"|(life expectancy|esperance de vie|indice conjoncturel|indicateur conjoncturel|age moyen)\b"
)
NOTES_HEADING = re.compile(r"(foot)?notes?|fussnoten?|symbol legend")
FLAG_ALONE = re.compile(r"[a-z]|\(\)")
RUN_TOGETHER = re.compile(r"^[0-9]+ *[;,|\t]|[;|\t] *[0-9.,]+ *([;|\t]|$)")


def is_empty(row: list[Cell]) -> bool:
    return row.count("") == len(row)


def is_aside(row: list[Cell]) -> bool:
    """An empty row, a note or a total."""
    return is_empty(row) or ASIDE.match(fold(next(cell for cell in row if cell != ""))) is not None


def holds_data(row: list[Cell]) -> bool:
    """Whether a row has numbers, even if the wrong delimiter runs them together."""
    return any(is_number(cell) or RUN_TOGETHER.search(text(cell)) for cell in row)


def has_data_below(rows: Rows, header: int, column: int, parse: Parser, *names: re.Pattern[str]) -> bool:
    """Whether `header` heads a column that can be parsed. `names` match the headers of such columns."""
    below = [row for row in rows[header + 1 : header + 12] if not is_empty(row)][:4]
    filled = sum(cell != "" for cell in rows[header])
    for row in below:
        if parse(cell_at(row, column)) is not None:
            return filled > 1 and len(row) > 1
        if any(columns_named(row, name) for name in names):
            return False  # only a title that reads like the header below it
    return False


def data_rows(grid: Grid, column: int, parse: Parser, what: str, chosen: bool) -> list[int]:
    """The rows below the header whose cell in `column` can be parsed as `what`.

    No other row that holds numbers is passed over unless it says that it is a total or a note.
    A table that the user has `chosen` by its header row ends where another block starts.
    """
    header = grid.rows[grid.header]
    found: list[int] = []
    for index in range(grid.header + 1, len(grid.rows)):
        row = grid.rows[index]
        key = cell_at(row, column)
        if found and _is_note(grid, index, column, found[-1], parse(key) is not None):
            continue
        if parse(key) is not None and not (str(row[0]).startswith("#") and is_aside(row)):
            found.append(index)
            continue
        if is_aside(row) or ASIDE.match(fold(key)) or is_total(key):
            continue
        repeats_header = key != "" and words(key) == words(cell_at(header, column))
        starts_block = repeats_header or (is_empty(grid.rows[index - 1]) and not fold(key)[:1].isdigit())
        if chosen and found and starts_block:
            break
        heads_section = sum(cell != "" for cell in row) == 1 and any(map(calendar_year, row))
        if not repeats_header and not heads_section and holds_data(row):
            raise grid.error(
                f"{quoted(key)} is not {what}. Correct it, or remove the row if it is no part of the table.",
                index,
                column,
            )
    check_widths(grid, found)
    return found


def _is_note(grid: Grid, index: int, column: int, last_data: int, looks_like_data: bool) -> bool:
    """A sentence with a year in it, or one with a footnote's number if it is set apart from the data."""
    row = grid.rows[index]
    between = grid.rows[last_data + 1 : min(index, last_data + 50)]
    if is_empty(row) or (looks_like_data and all(map(holds_data, between))):
        return False
    has_values = any(is_number(cell) and not calendar_year(cell) for cell in row[1:])
    if has_values or (column > 0 and len(row) >= len(grid.rows[last_data]) and cell_at(row, column) != ""):
        return False
    is_under_notes = any(each and NOTES_HEADING.fullmatch(words(each[0])) for each in between)
    return is_under_notes or any(len(re.findall(r"[^\W\d_]{2,}", text(cell))) >= 4 for cell in row[:2])


def check_widths(grid: Grid, rows: list[int]) -> None:
    """Refuse rows whose cells may have slipped into the wrong columns."""
    if grid.delimiter is None or grid.transposed or not rows:
        return
    tiers = [
        grid.rows[grid.header],
        *(row for row in grid.rows[grid.header + 1 : rows[0]] if not is_aside(row)),
    ]
    named = max((column + 1 for tier in tiers for column, cell in enumerate(tier) if cell != ""), default=0)
    for index in rows:
        row = grid.rows[index]
        # The last column of flags may have no name, like the others.
        if not all(cell == "" or FLAG_ALONE.fullmatch(text(cell)) for cell in row[named:]) or (
            grid.delimiter == " " and len(row) < named
        ):
            raise grid.error(
                f"has {len(row)} cells under {named} column names. Give each column a name and a value, "
                "and put quotation marks around a number that holds the delimiter.",
                index,
            )
