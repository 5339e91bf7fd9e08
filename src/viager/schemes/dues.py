"""A block's contributions to one scheme, worked out only in the detail that is asked for."""

from dataclasses import dataclass

import numpy as np

from viager.arrays import Floats, Integers
from viager.people.columns import People
from viager.people.packed import Amounts
from viager.schemes.kernels import contribute


@dataclass(slots=True)
class Dues:
    """Before the call rate."""

    people: People
    wage: Floats
    time: Amounts
    bands: Floats
    sums: Floats | None = None
    """By cell, once some pass over the rows has given them."""

    def each(self) -> Floats:
        self._sum(dues := np.zeros(self.people.size))
        return dues

    def _sum(self, dues: Floats | None) -> None:
        self.sums = np.zeros(2 * self.people.groups)
        contribute(self.people.bounds, self.people.weight, self.wage, self.time, self.bands, dues, self.sums)

    def of(self, rows: Integers) -> Floats:
        """For some rows, in order."""
        wage, time, dues = self.wage[rows], self.people.unpacked(self.time, rows), np.zeros(len(rows))
        unused = np.zeros(2 * self.people.groups)
        contribute(rows.searchsorted(self.people.bounds), wage, wage, time, self.bands, dues, unused)
        return dues

    def as_one_band(self) -> tuple[Floats, Amounts | float, Floats]:
        """A wage, a time and a single band that give the same contributions."""
        if len(self.bands) == 1:
            return self.wage, self.time, self.bands[0]
        return self.each(), 1.0, np.array([0, np.inf, *[1] * (2 * self.people.groups)])

    def total(self) -> Floats | float:
        if self.sums is None and len(self.bands):
            self._sum(None)
        return 0.0 if self.sums is None else self.sums
