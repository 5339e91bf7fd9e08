"""Tables as CSV that a spreadsheet opens without running any of it."""

import re

import polars as pl

from viager.results.units import unit_of

FORMULA = re.compile(r"(^|;)(?=[\s\x00-\x1f]*[=+\-@]|[\t\r])")
"""Where a spreadsheet would start a formula. French ones also start a cell after a semicolon."""
NUMBER = re.compile(r"-?\d+(\.\d+)?([eE][+-]?\d+)?")


def _as_text(text: str) -> str:
    return text if NUMBER.fullmatch(text) else FORMULA.sub(r"\1'", text)


def _guarded(column: pl.Series) -> pl.Series:
    if column.dtype in (pl.String, pl.Categorical, pl.Enum):
        changes = {text: safe for text in set(column.to_list()) if text and (safe := _as_text(text)) != text}
        if changes:  # unnamed, since Polars could read a user's name as a pattern
            return column.alias("").cast(pl.String).replace(changes).alias(_as_text(column.name))
    return column.alias(_as_text(column.name))


def csv_of(table: pl.DataFrame) -> str:
    """Text that would be read as a formula gets an apostrophe in front, in the header too. Numbers are untouched."""
    return pl.DataFrame([_guarded(column) for column in table.get_columns()]).write_csv()


def columns_of(tables: dict[str, pl.DataFrame]) -> pl.DataFrame:
    """A CSV file has no place for units, so they get one of their own."""
    rows = [(name, column, *(unit_of(name, column) or ("", ""))) for name in tables for column in tables[name].columns]
    return pl.DataFrame(rows, dict.fromkeys(("table", "column", "unit", "meaning"), pl.String), orient="row")
