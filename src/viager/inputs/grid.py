"""A file's cells, each of which can say where it lies."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from viager.errors import InputError

# Workbooks and Parquet hold numbers as such; those need no decimal mark and lose no digit.
Cell = str | float
Rows = list[list[Cell]]
# Says whether a row is the header of the kind of table that is sought.
HeaderTest = Callable[[Rows, int], bool]

TITLE_ROWS = 200


def text(cell: Cell) -> str:
    return cell if isinstance(cell, str) else f"{cell:.15g}"


def quoted(cell: Cell) -> str:
    shown = text(cell)
    return repr(shown if len(shown) <= 50 else shown[:47] + "...")


def listed(cells: Sequence[Cell]) -> str:
    return ", ".join(map(quoted, cells[:24])) + (", ..." if len(cells) > 24 else "")


def cell_at(row: list[Cell], column: int) -> Cell:
    return row[column] if column < len(row) else ""


@dataclass(frozen=True)
class Grid:
    path: str
    rows: Rows
    lines: Sequence[int]  # each row's number as the user's editor shows it
    sheet: str | None = None
    delimiter: str | None = None
    remarks: tuple[str, ...] = ()
    row_name: str = "line"
    header: int = 0
    transposed: bool = False
    caption: str = ""  # the title of a transposed grid, which has no rows above its header

    @property
    def title(self) -> str:
        """The text above the header, back to any earlier table."""
        lines = [self.caption]
        for row in reversed(self.rows[: self.header]):
            if sum(text(cell)[:1].isdigit() for cell in row) > 1 and text(row[0])[:1].isdigit():
                break
            lines.append((self.delimiter or " ").join(text(cell) for cell in row if cell != ""))
        return "\n".join(reversed(lines))

    def place(self, row: int, column: int | None = None) -> str:
        if self.transposed:
            row, column = column or 0, row
        if self.sheet is None:
            return f"{self.row_name} {self.lines[row]}" if self.lines[row] else "column names"
        if column is None:
            return f"row {self.lines[row]}"
        return f"cell {column_letters(column)}{self.lines[row]}"

    def error(self, problem: str, row: int | None = None, column: int | None = None) -> InputError:
        sheet = "" if self.sheet is None else f", sheet {self.sheet!r}"
        place = "" if row is None else f", {self.place(row, column)}"
        return InputError(f"{self.path}{sheet}{place}: {problem}")

    def note(self, *remarks: str) -> str:
        sheet = [] if self.sheet is None else [f"sheet {self.sheet}"]
        return note(self.path, *sheet, *self.remarks, *remarks)


def note(path: str, *remarks: str) -> str:
    return f"{Path(path).name}: {'; '.join(dict.fromkeys(filter(None, remarks)))}."


def find_header(grid: Grid, is_header: HeaderTest, header_row: int | None) -> int | None:
    if header_row is None:
        rows: Sequence[int] = range(min(len(grid.rows), TITLE_ROWS))
    else:
        rows = [row for row, line in enumerate(grid.lines) if line == header_row]
    return next((row for row in rows if is_header(grid.rows, row)), None)


def column_letters(column: int) -> str:
    return ("" if column < 26 else column_letters(column // 26 - 1)) + chr(ord("A") + column % 26)
