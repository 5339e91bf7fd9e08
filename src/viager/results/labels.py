"""Columns of text, from codes."""

from collections.abc import Iterable

import numpy as np
import polars as pl
from numpy.typing import ArrayLike


def labels(names: Iterable[str], codes: ArrayLike) -> pl.Series:
    return pl.Series(list(names), dtype=pl.String).gather(pl.Series(np.asarray(codes, dtype=np.uint32)))
