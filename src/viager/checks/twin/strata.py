"""The layers of the twin's arrays, which are by [stratum, age, sex, group, replicate].

Most strata hold expected values: natives, then immigrants, for each income class. The others hold a few drawn lives.
Replicate 0 gives these no weight, and is the expected value. In each other replicate, a cell of n agents hands the
weight of sqrt(n) of them to its drawn lives. To first order its totals then have the covariances of n independent
lives, across years and quantities, and they go through the same feedback as the run's.
"""

from typing import Any

import numpy as np

from viager.arrays import Array, Floats
from viager.checks.twin.grid import Grid

SEED = 20_250_101
RARE = 0.02


class Strata:
    def __init__(self, grid: Grid, classes: int, immigration: bool, lives: int, replicates: int) -> None:
        self.grid, self.classes, self.lives, self.replicates = grid, classes, lives, replicates
        means, guests = classes * (1 + immigration), int(immigration and lives > 0)
        self.count = means + guests + lives
        self.means, self.draws = slice(0, means), slice(means, self.count)
        self.natives, self.drawn_natives = slice(0, classes), slice(means + guests, self.count)
        self.immigrants, self.drawn_immigrants = slice(classes, means), slice(means, means + guests)
        self.all_immigrants = slice(classes, means + guests)
        self.random = np.random.default_rng(SEED)
        self.drawn_shape = (guests + lives, grid.cohorts, 2, len(grid.groups), replicates)
        self.income_class = np.zeros(self.drawn_shape, dtype=np.int64)
        """Of each drawn life."""

    def zeros(self) -> Floats:
        """A value for every cohort of the run."""
        return np.zeros((self.count, *self.drawn_shape[1:]))

    def shape(self, ages: int) -> tuple[int, ...]:
        """Of the drawn lives of some ages."""
        return (self.drawn_shape[0], ages, *self.drawn_shape[2:])

    def join(self, expected: Any, drawn: Array) -> Floats:
        """`expected` is the same for natives and immigrants, and may differ by class."""
        joined = np.empty((self.count, *drawn.shape[1:]))
        joined[self.natives], joined[self.draws] = expected, drawn
        if self.means != self.natives:
            joined[self.immigrants] = expected
        return joined

    def own(self, values: Floats, cohorts: slice) -> Floats:
        """For each drawn life, the value of its class."""
        classes = self.income_class[:, cohorts]
        if len(values) == 1:
            return np.broadcast_to(values, classes.shape)
        return np.take_along_axis(np.broadcast_to(values, (len(values), *classes.shape[1:])), classes, axis=0)

    def by_class(self, values: Floats, cohorts: slice) -> Floats:
        return values if len(values) == 1 else self.join(values, self.own(values, cohorts))

    def happens(self, chance: Floats, ages: int) -> Floats:
        """1 or 0 for each drawn life. Few lives would miss a rare event, so it gets two even values instead.

        They have its mean and variance, which keeps every covariance, since totals are linear in each event.
        """
        draws = self.random.random(self.shape(ages), dtype=np.float32)
        deviation = np.sqrt(np.maximum(chance * (1 - chance), 0))
        spread = chance + np.copysign(deviation, draws - 0.5)
        return np.where(np.minimum(chance, 1 - chance) < RARE, spread, draws < chance)


def total(values: Floats, times: Any = None) -> Floats:
    """The sum of an array, or of a product, for each replicate."""
    if times is None:
        return np.asarray(np.einsum("cr->r", _by_replicate(values)))
    if np.shape(times) == values.shape:
        return np.asarray(np.einsum("cr,cr->r", _by_replicate(values), _by_replicate(times)))
    return total(values * times)


def _by_replicate(values: Floats) -> Floats:
    return values.reshape(-1, values.shape[-1])


def by_age(values: Floats) -> Floats:
    """The sum for each cohort and replicate, shaped to broadcast."""
    return values.sum(axis=0).sum(axis=(1, 2), keepdims=True)


def by_sex(values: Floats) -> Floats:
    """The sum for each cohort, sex and replicate, shaped to broadcast."""
    return values.sum(axis=0).sum(axis=2, keepdims=True)
