"""Names for the array types, and the order of the sexes and of the axes in arrays."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Flags = NDArray[np.bool_]
Column = NDArray[Any]

SEXES = ("female", "male")
FEMALE, MALE = 0, 1


def by_measure(totals: Floats) -> Floats:
    """Sums totals that are by [slot, measure, cell]. NumPy takes four times as long over both axes at once."""
    return np.asarray(totals.sum(axis=0).sum(axis=1))
