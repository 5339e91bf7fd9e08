"""The Macrohistory database of Jordà, Schularick and Taylor."""

import numpy as np

from viager.arrays import Floats
from viager.inputs.yearly import Yearly

NAME = "Macrohistory"
RETURNS = {"equities": "eq_tr", "bonds": "bond_tr", "bills": "bill_rate", "housing": "housing_tr"}
INDICES = {"inflation": "cpi", "wage_growth": "wage"}


def recognises(table: Yearly) -> bool:
    return {"eq_tr", "bond_tr", "cpi"} <= set(table.grid.rows[table.grid.header])


def columns(table: Yearly) -> dict[str, Floats]:
    held = {label: column for column, label in table.headers.items()}
    found = {name: table.numbers(held[label]).values for name, label in RETURNS.items() if label in held}
    for name, label in INDICES.items():
        if label in held:
            index = table.numbers(held[label]).values
            index = np.where(index > 0, index, np.nan)
            found[name] = np.append(np.nan, index[1:] / index[:-1] - 1)
    return found
