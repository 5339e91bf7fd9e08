"""Numbers as people write them: either decimal mark, grouped thousands, percentages, currencies."""

import math
import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from viager.arrays import Floats
from viager.inputs.grid import Cell, Grid, cell_at, quoted

MISSING = {"", ".", "..", "...", "-", "\u2013", "\u2014", ":", "na", "n/a", "#n/a", "nan", "null", "nd"}
TRUTHS = dict.fromkeys(["true", "vrai", "wahr", "yes", "oui"], 1.0) | dict.fromkeys(
    ["false", "faux", "falsch", "no", "non"], 0.0
)
PLAIN = re.compile(r"-?[0-9]+(\.[0-9]+)?")
NUMBER = re.compile(r"[-+]?[.,]?[0-9][0-9., ']*(e[-+]?[0-9]+)?")
# 1,234 or 1.234: a thousand and more, or a little over one.
TWO_WAYS = re.compile(r"[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}")
WRITTEN_WITH = {
    mark: re.compile(rf"[-+]?([0-9]*|[1-9][0-9]{{0,2}}([{other} '][0-9]{{3}})+)([{mark}][0-9]*)?(e[-+]?[0-9]+)?")
    for mark, other in (".,", ",.")
}
SIGNS = str.maketrans(
    {"\u2212": "-", "\u2013": "-", "\u2019": "'", "\u00a0": " ", "\u202f": " ", "\u2009": " "}
    | dict.fromkeys("$€£\u200b", "")
)
# Offices mark a value as provisional, estimated and so on. "bn" and "pc" are units, not flags.
FLAG = re.compile(r"(?<=[0-9:])(?: (?!bn|pc)[bcdefinprsuz]{1,3}| ?\([a-z]{1,3}\)|\*{1,2})$")
LARGEST = 1e18


class Numbers(NamedTuple):
    values: Floats  # NaN where missing
    percent: bool  # the cells carry a % sign, which `values` leaves unapplied
    remark: str


def _bare(cell: str) -> str:
    cell = FLAG.sub("", cell)
    bare = re.sub(r"^(eur|usd) ?| ?(eur|usd|%)$", "", cell.translate(SIGNS).strip().lower()).lstrip("'")
    return re.sub(r"^\((.*)\)$", r"-\1", bare).strip()


def is_number(cell: Cell) -> bool:
    return not isinstance(cell, str) or NUMBER.fullmatch(_bare(cell)) is not None


def is_missing(cell: Cell) -> bool:
    return isinstance(cell, str) and FLAG.sub("", cell).lower() in MISSING


def _mark_shown(bare: str) -> str | None:
    """The decimal mark that this number proves, if only one makes sense of it."""
    if not NUMBER.fullmatch(bare):
        return None
    marks = [mark for mark, pattern in WRITTEN_WITH.items() if pattern.fullmatch(bare)]
    return marks[0] if len(marks) == 1 else None


def _marks_shown(cells: Iterable[Cell]) -> set[str | None]:
    return {_mark_shown(_bare(cell)) for cell in cells if isinstance(cell, str)} - {None}


def _decimal_mark(grid: Grid, places: Sequence[tuple[int, int]], cells: list[Cell]) -> str:
    doubtful = None
    for place, cell in zip(places, cells, strict=True):
        if isinstance(cell, str) and ("," in cell or "." in cell):
            if mark := _mark_shown(_bare(cell)):
                return mark
            if doubtful is None and TWO_WAYS.fullmatch(_bare(cell)):
                doubtful = place, cell
    if doubtful is None:
        return "."
    place, cell = doubtful
    # The other cells of these rows may prove the mark, or else the totals in these columns.
    beside = (other for row in {row for row, _ in places} for other in grid.rows[row])
    totals = (cell_at(row, column) for column in {column for _, column in places} for row in grid.rows[grid.header :])
    marks = _marks_shown(beside) or _marks_shown(totals)
    if len(marks) == 1:
        return marks.pop() or "."
    if "." in cell and grid.delimiter in (",", " "):
        return "."
    raise grid.error(
        f'{quoted(cell)} may have decimals or grouped thousands. Set `decimal` to the decimal mark, "." or ",".',
        *place,
    )


def read_numbers(grid: Grid, places: Sequence[tuple[int, int]], decimal: str | None) -> Numbers:
    """The cells at these (row, column) places, all read with one decimal mark."""
    cells = [cell_at(grid.rows[row], column) for row, column in places]
    mark = decimal or _decimal_mark(grid, places, cells)
    values = np.array([_number(cell, mark) for cell in cells], dtype=np.float64)
    for index in np.flatnonzero(np.abs(values) > LARGEST)[:1]:
        cell = cells[index]
        if isinstance(cell, str) and _mark_shown(_bare(cell)) not in (None, mark):
            problem = f"does not fit the decimal mark {mark!r}. Use one mark throughout, or check `decimal`"
        else:
            problem = "is not a number. Correct it, or remove its column if that is not needed"
        raise grid.error(f"{quoted(cell)} {problem}.", *places[index])
    signed = np.array([isinstance(cell, str) and cell.endswith("%") for cell in cells], dtype=bool)
    if signed.any():
        for index in np.flatnonzero(~signed & (np.abs(values) > 0))[:1]:
            raise grid.error(
                f"{quoted(cells[index])} has no % sign, though other values do. Write them all alike.",
                *places[index],
            )
    return Numbers(values, bool(signed.any()), "decimal commas" if mark == "," else "")


def _number(cell: Cell, mark: str) -> float:
    """Infinity stands for a cell that is no number."""
    if not isinstance(cell, str):
        return cell
    if mark == "." and PLAIN.fullmatch(cell):
        return float(cell)
    if is_missing(cell):
        return math.nan
    bare = _bare(cell)
    if not (NUMBER.fullmatch(bare) and WRITTEN_WITH[mark].fullmatch(bare)):
        return math.inf
    return float(re.sub(f"[^-+0-9e{mark}]", "", bare).replace(",", "."))
