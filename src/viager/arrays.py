"""Names for the array types, and the order of the sexes in every array."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Flags = NDArray[np.bool_]
Column = NDArray[Any]

SEXES = ("female", "male")
FEMALE, MALE = 0, 1
