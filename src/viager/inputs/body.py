"""Telling a table's rows of data from the totals, notes and empty rows around them."""

import re
from collections.abc import Callable

from viager.inputs.grid import Cell, Grid, Rows, cell_at, quoted, text
from viager.inputs.labels import columns_named, fold, words
from viager.inputs.numbers import is_number

Parser = Callable[[Cell], object]

ASIDE = re.compile(
    r"#(?!n/a|[a-z/0]+[!?]|#*$)|[*©]"  # a comment, but not a spreadsheet's #DIV/0!
    r"|\(?(sources?|notes?|n\.? ?b|champ|lecture|coverage|generated|exported|page|last updated)\b"
    r"|((grand|sub|sous)[- ]?)?(total|totaux)\b|(ensemble|all ages|tous ages)\b"
    r"|(sum|somme|mean|average|moyenne)\b"
    r"|(life expectancy|esperance de vie|indice conjoncturel|indicateur conjoncturel|age moyen)\b"
)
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
        if parse(key) is not None and not (str(row[0]).startswith("#") and is_aside(row)):
            found.append(index)
            continue
        if is_aside(row) or ASIDE.match(fold(key)):
            continue
        repeats_header = key != "" and words(key) == words(cell_at(header, column))
        starts_block = repeats_header or (is_empty(grid.rows[index - 1]) and not fold(key)[:1].isdigit())
        if chosen and found and starts_block:
            break
        if not repeats_header and holds_data(row):
            raise grid.error(
                f"{quoted(key)} is not {what}. Correct it, or remove the row if it is no part of the table.",
                index,
                column,
            )
    check_widths(grid, found)
    return found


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
        if not is_empty(row[named:]) or (grid.delimiter == " " and len(row) < named):
            raise grid.error(
                f"has {len(row)} cells under {named} column names. Give each column a name and a value, "
                "and put quotation marks around a number that holds the delimiter.",
                index,
            )
