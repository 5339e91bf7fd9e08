"""The spread of every aggregate over the replications of one model."""

import warnings
from collections.abc import Sequence

import numpy as np
import polars as pl

from viager.reforms.differences import KEYS, aligned, deviation, with_units

PERCENTILES = (5, 10, 25, 50, 75, 90, 95)


def quantiles(replications: Sequence[pl.DataFrame]) -> pl.DataFrame:
    """From each run's `aggregates`. A run in which an aggregate is null does not count for it."""
    keys = pl.concat(table.select(KEYS) for table in replications).unique(maintain_order=True)
    values = aligned(keys, replications, "value")
    runs, spread = np.isfinite(values).sum(axis=0), deviation(values)
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # an aggregate that is always null
        columns = {"mean": np.nanmean(values, axis=0), "mean_error": spread / np.sqrt(runs), "deviation": spread}
        points = np.percentile(values, PERCENTILES, axis=0)
        partial = (runs > 0) & (runs < len(values))
        if partial.any():
            points[:, partial] = np.nanpercentile(values[:, partial], PERCENTILES, axis=0)
    columns |= {f"percentile_{rank}": row for rank, row in zip(PERCENTILES, points, strict=True)}
    return with_units(keys).with_columns(
        pl.Series("runs", runs, pl.Int64), *(pl.Series(name, row, nan_to_null=True) for name, row in columns.items())
    )
