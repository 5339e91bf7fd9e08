"""Aswath Damodaran's historical returns for the United States."""

from dataclasses import replace

from viager.arrays import Floats
from viager.inputs.grid import Grid
from viager.inputs.labels import words
from viager.inputs.yearly import Yearly

NAME = "Damodaran"
SHEET = "Returns by year"
HEADERS = {
    "equities": "s p 500",
    "small_caps": "us small cap",
    "bills": "3 month t bill",
    "bonds": "us t bond",
    "corporate_bonds": "baa corporate bond",
    "housing_prices": "real estate",  # without rents, unlike Macrohistory's housing
    "gold": "gold",
    "inflation": "inflation rate",
}


def without_summaries(grid: Grid) -> Grid:
    """The grid above the averages over periods, if it has Damodaran's."""
    labels = [words(row[0]) if row else "" for row in grid.rows]
    heading = "arithmetic average historical return"
    end = labels.index(heading) if heading in labels[grid.header :] else 0
    return replace(grid, rows=grid.rows[:end]) if end > grid.header else grid


def recognises(table: Yearly) -> bool:
    return {"s p 500 includes dividends", "stocks bills"} <= set(map(words, table.headers.values()))


def columns(table: Yearly) -> dict[str, Floats]:
    found = {}
    for name, start in HEADERS.items():
        # Nominal returns come first; the same names then head compounded values and real returns.
        column = next((at for at, label in table.headers.items() if words(label).startswith(start)), None)
        if column is not None:
            values, percent, _ = table.numbers(column)
            found[name] = values / 100 if percent else values
    return found
