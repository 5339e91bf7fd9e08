"""The children for whom an accrual has yet to grant anything."""

from typing import Any, NamedTuple

import numpy as np

from viager.arrays import FEMALE, NOBODY, Floats, Integers, at_rows
from viager.kernels.rows import differ_among
from viager.schemes.work_view import Work


class Births(NamedTuple):
    """The mothers who have new children, and how many."""

    rows: Integers
    children: Floats

    def of(self, values: Any) -> Any:
        """The mothers' own, from everyone's values or from one number."""
        return at_rows(values, self.rows)


NO_BIRTHS = Births(NOBODY, np.zeros(0))


def count_new_children(counted: Floats, work: Work) -> Births:
    """Brings the column `counted` up to date.

    Children born abroad count once their mother has arrived, so that she brings no rights with her.
    """
    rows = np.flatnonzero(differ_among(work.children, counted, work.is_here))
    if not len(rows):
        return NO_BIRTHS
    new = work.children[rows] - counted[rows]
    counted[rows] += new
    mothers = work.sex_at(rows) == FEMALE
    return Births(rows[mothers], new[mothers])
