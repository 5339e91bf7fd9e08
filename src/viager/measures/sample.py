"""The table `lives` as arrays: each sampled person's rows follow one another, by year."""

from functools import cached_property

import numpy as np
import polars as pl
from numpy.typing import ArrayLike

from viager.arrays import Flags, Floats, Integers
from viager.core.ids import birth_year_of
from viager.measures.basis import Basis


class Sample:
    def __init__(self, basis: Basis) -> None:
        self.basis, self.frame = basis, basis.tables["lives"]
        ids = self["id"]
        self.first: Integers = np.flatnonzero(np.diff(ids, prepend=-1))
        self.last: Integers = np.flatnonzero(np.diff(ids, append=-1))
        """Each person's first and last row."""
        self.ids: Integers = ids[self.first]
        self.count, self.born = len(self.ids), birth_year_of(self.ids)
        self.owner: Integers = np.repeat(np.arange(self.count), self.last - self.first + 1)
        """Each row's person."""
        self.year, self.dies = self["year"], self["dies"]
        self.lived: Floats = 1 - basis.lost * self.dies
        self.contributions = self.over_schemes("contribution")
        self.pensions = self.over_schemes("pension") + self.over_schemes("survivor_pension")
        """These two are by row, for the schemes whose redistribution is measured."""
        self.benefits = self.pensions
        """With bequests."""
        if bequeathing := list(filter(basis.leaves_bequests, basis.measured)):
            self.benefits = self.pensions + self.over_schemes("rights", bequeathing) * (self.dies | self["emigrates"])
        claims = basis.tables["claims"]
        self._claims = claims.filter(pl.Series(self.find(claims["id"].to_numpy()) >= 0))
        self._claimant = self.find(self._claims["id"].to_numpy())
        self.claim_year = self.at_claim("year")

    def total(self, values: ArrayLike) -> Floats:
        """From rows to people."""
        return np.add.reduceat(np.asarray(values, dtype=float), self.first)

    def birthdays(self, people: Integers) -> Floats | float:
        """Exact age on 1 January, less the age in completed years."""
        if not self.basis.config.has_own_birthdays:
            return self.basis.lexis.birthday
        return np.asarray(1 - (self["birth_month"][self.first[people]] - 0.5) / 12)

    def __getitem__(self, column: str) -> np.ndarray:
        return self.frame[column].to_numpy()

    def over_schemes(self, column: str, schemes: list[str] | None = None) -> Floats:
        total = np.zeros(len(self.frame))
        for scheme in schemes or self.basis.measured:
            total += self[f"{scheme}.{column}"]
        return total

    @cached_property
    def running_earnings(self) -> Floats:
        """The sum of earnings over the wage level, in all the rows before each."""
        return np.append(0, np.cumsum(self["earnings"] / self.basis.wages(self.year)))

    def find(self, ids: Integers) -> Integers:
        """The places of these people, or -1."""
        places = np.searchsorted(self.ids, ids)
        return np.where(np.append(self.ids, -1)[places] == ids, places, -1)

    def row_in(self, years: ArrayLike, people: Integers | slice = slice(None)) -> Integers:
        """Each person's row of that year, or -1."""
        first, last = self.first[people], self.last[people]
        rows = first + np.nan_to_num(np.asarray(years) - self.year[first], nan=-1).astype(np.int64)
        return np.where((rows >= first) & (rows <= last), rows, -1)

    def at_claim(self, column: str) -> Floats:
        """A column of `claims` by person, NaN for those who have not claimed."""
        values = np.full(self.count, np.nan)
        values[self._claimant] = self._claims[column].to_numpy()
        return values

    def partners(self, rows: Integers) -> Integers:
        """The id of the present or last partner, or 0."""
        return self.frame["partner"].gather(rows).fill_null(0).to_numpy()

    def is_(self, state: str, rows: Integers) -> Flags:
        return (self.frame["couple"].gather(rows) == state).to_numpy()
