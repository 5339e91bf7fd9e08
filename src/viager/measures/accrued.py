"""The rows of `accrued_rights` for one scheme and one year of valuation, with the chances of living to draw them."""

import numpy as np
import polars as pl

from viager.actuarial.lexis import AGES
from viager.arrays import Floats
from viager.measures.basis import Basis
from viager.measures.statistics import divide


class AccruedRights:
    """Arrays have an item for each row of the table. Money is nominal."""

    def __init__(self, basis: Basis, year: int, scheme: str) -> None:
        rows = basis.tables["accrued_rights"].filter(year=year, scheme=scheme)
        group = rows["group"].cast(pl.Enum(basis.groups)).to_physical().to_numpy()
        self.slot = basis.age(rows["birth_year"].to_numpy(), year) + 1
        self.cell = (rows["sex"] == "male").to_numpy() * len(basis.groups) + group
        self.income_class = rows["income_class"].to_numpy()
        self.wait = rows["claim_year"].to_numpy() - year
        """Whole years until the year of the claim."""
        self.pension, self.pension_today, self.account = (
            rows[name].to_numpy() for name in ("pension", "pension_today", "account")
        )
        self.first_year_share = np.nan_to_num(divide(rows["paid_in_claim_year"].to_numpy(), self.pension))
        self._cells = basis.lexis.cells

    def at_claim(self, values: Floats) -> Floats:
        """Picks each row's own from values by [years from now, slot, cell, income class]."""
        return values[self.wait, self.slot, self.cell, self.income_class]

    def by_cell(self, values: Floats) -> Floats:
        """Sums by [slot, cell]."""
        sums = np.zeros((len(AGES), self._cells))
        np.add.at(sums, (self.slot, self.cell), values)
        return sums

    def inherited(self, alive: Floats, q: Floats) -> Floats:
        """What the accounts of each row's cohort are multiplied by until its claim, as they pass to the living."""
        held, lost = np.zeros((2, len(AGES), len(AGES)))
        accounts = self.account * self.at_claim(alive)
        np.add.at(held, (self.wait, self.slot), accounts)
        np.add.at(lost, (self.wait, self.slot), accounts * self.at_claim(q))
        gains = np.divide(held, held - lost, out=np.ones_like(held), where=held > lost)
        return np.asarray((np.cumprod(gains, axis=0) / gains)[self.wait, self.slot])
