"""A column of sexes."""

import re
from collections.abc import Callable, Iterable

from viager.arrays import SEXES
from viager.errors import InputError
from viager.inputs.grid import Cell, Grid, cell_at, quoted, text
from viager.inputs.labels import BOTH, fold, parse_sex
from viager.inputs.numbers import TRUTHS
from viager.inputs.reading import Reading


def code_sexes(
    cells: Iterable[Cell], reading: Reading, totals: bool, error: Callable[[str, Cell], InputError]
) -> tuple[dict[Cell, int], str]:
    """The sex that each distinct label stands for, and a remark if they are numbers."""
    given = {_plain(str(label)): SEXES.index(sex) for sex, label in (reading.sex_labels or {}).items()}
    distinct = dict.fromkeys(cells)
    # Beside 1 and 2, 0 is their total. Beside 1 alone it is a sex, but nothing says which.
    zero_is_total = {"1", "2"} <= set(map(_plain, distinct))
    codes = {}
    for cell in distinct:
        sex = BOTH if zero_is_total and _plain(cell) == "0" else parse_sex(cell)
        if given:
            sex = given.get(_plain(cell), BOTH if sex == BOTH else None)
        if sex is None or (sex == BOTH and not totals):
            raise error(
                f"{quoted(cell)} is not a sex. Write female and male, F and M (or H), or 1 for men and 2 for women; "
                "or say how the file writes them, as in `sex_labels = { female = 0, male = 1 }`.",
                cell,
            )
        codes[cell] = sex
    if given:
        return codes, ""
    seen = {fold(cell): cell for cell in codes}
    if "h" in seen and "m" in seen and 0 not in codes.values():
        raise error("H and M would both be men. Write F for women.", seen["m"])
    return codes, "sex 1 is male and 2 female" if any(label[0] in "12" for label in seen) else ""


def _plain(cell: Cell) -> str:
    return text(TRUTHS.get(fold(cell), re.sub(r"[.,]0+$", "", fold(cell))))


def read_sexes(grid: Grid, rows: list[int], column: int, reading: Reading, totals: bool) -> tuple[list[int], str]:
    cells = [cell_at(grid.rows[row], column) for row in rows]
    codes, remark = code_sexes(
        cells, reading, totals, lambda problem, cell: grid.error(problem, rows[cells.index(cell)], column)
    )
    return [codes[cell] for cell in cells], remark
