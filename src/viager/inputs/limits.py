"""How large a file may be. Each limit is checked before the memory that it guards is taken."""

from dataclasses import dataclass

from viager.errors import InputError

MEGABYTE = 10**6
# Real tables pack 5 to 30 times. Only a file made to exhaust memory packs this well.
LARGEST_PACKING = 200


@dataclass(frozen=True)
class Limits:
    what: str
    cure: str
    size: int  # in bytes, unpacked
    rows: int  # of text or Parquet
    cells: int  # of text or of a sheet, each of which becomes a Python object
    typed_cells: int  # of a file that holds its numbers as such

    def exceeded(self, place: str, limit: str) -> InputError:
        return InputError(f"{place}: has over {limit}, too much for {self.what}. {self.cure}.")

    def check_size(self, place: str, size: int) -> None:
        if size > self.size:
            raise self.exceeded(place, f"{self.size // MEGABYTE:,} MB")

    def check_shape(self, place: str, rows: int, cells: int, typed: bool = False) -> None:
        most_cells = self.typed_cells if typed else self.cells
        if rows > self.rows:
            raise self.exceeded(place, f"{self.rows:,} rows")
        if cells > most_cells:
            raise self.exceeded(place, f"{most_cells:,} cells")


# Three centuries of single ages, for each sex and their total, make 110,000 rows.
TABLE = Limits(
    "a table",
    "Check that it is the right file. If it holds many countries, set `country`",
    size=50 * MEGABYTE,
    rows=500_000,
    cells=5_000_000,
    typed_cells=5_000_000,
)
MOST_VALUES = 500_000
"""Of one table by age, once its country and its columns are chosen."""
ALL_COUNTRIES_SIZE = 4_000 * MEGABYTE
"""Of a text file from which one country's lines are taken."""
WORKBOOK_SIZE = 1_000 * MEGABYTE
"""Of all of a workbook's sheets, unpacked."""


def check_values(path: str, count: int) -> None:
    if count > MOST_VALUES:
        raise TABLE.exceeded(path, f"{MOST_VALUES:,} values")


def microdata_limits() -> Limits:
    """A population may be as large as the machine can hold."""
    import psutil

    memory = psutil.virtual_memory().total
    return Limits(
        "micro-data in this machine's memory",
        "Save it as Parquet with only the columns that the run needs, or take a sample",
        size=memory // 4,
        rows=memory // 32,
        cells=memory // 128,
        typed_cells=memory // 8,
    )
