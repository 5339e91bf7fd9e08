"""Tables as CSV that a spreadsheet opens without running any of it."""

import polars as pl

from viager.results.units import unit_of

FORMULA = r"(^|;)([\s\x00-\x1f]*[=+\-@]|[\t\r])"
"""Where a spreadsheet would start a formula. French ones also start a cell after a semicolon."""
NUMBER = r"^-?\d+(\.\d+)?([eE][+-]?\d+)?$"


def _as_text(text: pl.Expr) -> pl.Expr:
    return pl.when(text.str.contains(NUMBER)).then(text).otherwise(text.str.replace_all(FORMULA, "${1}'${2}"))


def csv_of(table: pl.DataFrame) -> str:
    """Text that would be read as a formula gets an apostrophe in front, in the header too. Numbers are untouched."""
    header = pl.DataFrame({"name": table.columns}).select(_as_text(pl.col("name"))).transpose()
    # A user's name could be read as a pattern by pl.col, so columns go by place.
    text = [place for place, kind in enumerate(table.dtypes) if kind in (pl.String, pl.Categorical, pl.Enum)]
    rows = table.rename(dict(zip(table.columns, header.columns, strict=True)))
    rows = rows.with_columns(_as_text(pl.nth(place).cast(pl.String)) for place in text) if text else rows
    return header.write_csv(include_header=False) + rows.write_csv(include_header=False)


def columns_of(tables: dict[str, pl.DataFrame]) -> pl.DataFrame:
    """A CSV file has no place for units, so they get one of their own."""
    rows = [(name, column, *(unit_of(name, column) or ("", ""))) for name in tables for column in tables[name].columns]
    return pl.DataFrame(rows, dict.fromkeys(("table", "column", "unit", "meaning"), pl.String), orient="row")
