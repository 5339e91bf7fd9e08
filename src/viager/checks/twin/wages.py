"""The law of a person's wage factor, which is lognormal, or a slice of one within an income class."""

from functools import cached_property
from statistics import NormalDist
from typing import Any

import numpy as np

from viager.arrays import Floats
from viager.config.lives import Careers


def normal_below(values: Any) -> Floats:
    from scipy.special import ndtr

    return ndtr(values)


def normal_quantile(shares: Any) -> Floats:
    from scipy.special import ndtri

    return ndtri(np.clip(shares, 1e-15, 1 - 1e-15))


class WageLaw:
    def __init__(self, keys: Careers, classes: int) -> None:
        self.classes, self.permanent = classes, keys.permanent_deviation
        self.persistent = keys.shock_deviation / np.sqrt(1 - keys.persistence**2)
        self.deviation = float(np.hypot(self.permanent, self.persistent))
        normal = NormalDist()
        self.edges = np.array([-40.0, *(normal.inv_cdf(place / classes) for place in range(1, classes)), 40.0])
        self.means = classes * np.diff([normal.cdf(edge - self.permanent) for edge in self.edges])
        """The mean factor of each class."""

    def capped(self, wage: Floats, ceiling: float) -> Floats:
        """The mean of min(wage x factor, ceiling), with a first axis for the classes."""
        if not self.deviation or ceiling <= 0:
            return np.minimum(wage, ceiling)[None]
        logs = np.log(ceiling / np.maximum(wage, 1e-100 * ceiling))
        if self.classes == 1:
            return wage * self._capped(logs[None], self.deviation, self.edges[0], self.edges[1])
        points, values = self._table
        within = np.array([np.interp(logs, points, row) for row in values])
        return np.where(logs < points[0], ceiling, wage * within)

    def _capped(self, logs: Floats, deviation: float, low: Any, high: Any) -> Floats:
        """For a lognormal factor of mean 1 whose normal lies between two edges, and a cap of exp(logs)."""
        kink = np.clip(logs / deviation + deviation / 2, low, high)
        below = normal_below(kink - deviation) - normal_below(low - deviation)
        return self.classes * (below + np.exp(logs) * (normal_below(-kink) - normal_below(-high)))

    @cached_property
    def _table(self) -> tuple[Floats, Floats]:
        """Integrates over the persistent factor, on a grid whose step is that of the table."""
        step = self.deviation / 400
        reach = int(7 * self.persistent / step)
        shocks = step * np.arange(-reach, reach + 1)
        weights = np.exp(-0.5 * (shocks / (self.persistent or 1)) ** 2)
        shocks -= self.persistent**2 / 2
        weights *= np.exp(shocks) / weights.sum()
        wide = step * np.arange(-3200 - reach, 3201 + reach)
        capped = self._capped(
            wide + self.persistent**2 / 2, self.permanent, self.edges[:-1, None], self.edges[1:, None]
        )
        return np.asarray(wide[reach : len(wide) - reach]), np.array(
            [np.convolve(row, weights, "valid") for row in capped]
        )
