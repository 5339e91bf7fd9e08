"""A column of sexes."""

from collections.abc import Callable, Iterable

from viager.errors import InputError
from viager.inputs.grid import Cell, Grid, cell_at, quoted
from viager.inputs.labels import BOTH, fold, parse_sex


def code_sexes(
    cells: Iterable[Cell], totals: bool, error: Callable[[str, Cell], InputError]
) -> tuple[dict[Cell, int], str]:
    """The sex that each distinct label stands for, and a remark if they are numbers."""
    codes = {}
    for cell in dict.fromkeys(cells):
        sex = parse_sex(cell)
        if sex is None or (sex == BOTH and not totals):
            raise error(
                f"{quoted(cell)} is not a sex. Write female and male, F and M (or H), or 1 for men and 2 for women.",
                cell,
            )
        codes[cell] = sex
    seen = {fold(cell): cell for cell in codes}
    if "h" in seen and "m" in seen and 0 not in codes.values():
        raise error("H and M would both be men. Write F for women.", seen["m"])
    return codes, "sex 1 is male and 2 female" if any(label[0] in "12" for label in seen) else ""


def read_sexes(grid: Grid, rows: list[int], column: int, totals: bool) -> tuple[list[int], str]:
    cells = [cell_at(grid.rows[row], column) for row in rows]
    codes, remark = code_sexes(
        cells, totals, lambda problem, cell: grid.error(problem, rows[cells.index(cell)], column)
    )
    return [codes[cell] for cell in cells], remark
