"""Whom a scheme covers, and what a year of work pays into it."""

from typing import Any

import numpy as np

from viager.arrays import Floats
from viager.checks.twin.careers import Pay
from viager.checks.twin.economy import Economy
from viager.checks.twin.grid import Grid
from viager.checks.twin.strata import Strata, total
from viager.checks.twin.year import Year
from viager.config.accruals import PointsKeys
from viager.config.schema import Config
from viager.config.schemes import Scheme


class Contributions:
    def __init__(self, keys: Scheme, config: Config, grid: Grid, economy: Economy) -> None:
        self.keys, self.grid, self.first = keys, grid, economy.first
        years = economy.years
        self.rate = keys.contribution_rate.over(years)
        self.ceiling = np.full(len(years), np.inf) if keys.ceiling is None else economy.amounts(keys.ceiling)

        def among(groups: list[str] | None) -> Floats:
            return np.array([[float(groups is None or name in groups)] for name in config.groups])

        self.groups = among(keys.groups)
        self.bands = [
            (
                band.rate.over(years)[:, None, None] * among(band.groups),
                band.lower.over(years) * np.nan_to_num(self.ceiling, posinf=0),
                np.full(len(years), np.inf) if band.upper is None else band.upper.over(years) * self.ceiling,
            )
            for band in keys.bands
        ]
        self.has_past = config.population.past_careers

    def pays(self, year: int) -> bool:
        return self.keys.opens is None or year >= self.keys.opens

    def collects(self, year: int) -> bool:
        closed = self.keys.closes is not None and year >= self.keys.closes
        return self.pays(year) and not closed and (self.has_past or year >= self.grid.start)

    def covered(self, year: int) -> Floats:
        """1 or 0, by [age, 1, group, 1]."""
        keys, grid = self.keys, self.grid
        born = year - grid.ages[: grid.count(year)] - grid.birthday
        first, stop = keys.cohorts or (-np.inf, np.inf)
        universal = keys.universal_from is not None and year >= keys.universal_from
        return (((born >= first) & (born < stop)) | universal)[:, None, None, None] * self.groups

    def base(self, pay: Pay, year: int) -> Floats:
        return pay.capped(self.ceiling[year - self.first])

    def due(self, pay: Pay, year: int) -> Floats:
        """For a whole year of work, before any call rate."""
        now = year - self.first
        weights: dict[float, Any] = {self.ceiling[now]: self.rate[now]}
        for rate, lower, upper in self.bands:
            if upper[now] > lower[now]:
                weights[upper[now]] = weights.get(upper[now], 0) + rate[now]
                weights[lower[now]] = weights.get(lower[now], 0) - rate[now]
        parts = [weight * pay.capped(cap) for cap, weight in weights.items() if cap > 0 and np.any(weight)]
        return sum(parts[1:], parts[0]) if parts else 0 * pay.capped()


class Collector:
    """A scheme of which the twin follows only the contributions."""

    def __init__(self, keys: Scheme, config: Config, strata: Strata, economy: Economy) -> None:
        self.keys, self.strata, self.grid, self.economy = keys, strata, strata.grid, economy
        self.contributions = Contributions(keys, config, self.grid, economy)

    def collect(self, year: Year, due: Floats) -> Floats:
        """What each cell of the working ages pays, before steering."""
        number, accrual = year.number, self.keys.accrual
        call_rate = accrual.call_rate.at(number) if isinstance(accrual, PointsKeys) else 1.0
        covered = year.at_work(self.contributions.covered(number))
        return year.workers * due * (covered * self.contributions.collects(number) * call_rate)

    def settle(self, year: Year) -> dict[str, Floats]:
        if year.past:
            return {}
        return {"contributions": total(self.collect(year, self.contributions.due(year.pay, year.number)))}

    def dilute(self, year: Year, kept: Floats) -> None:
        """Immigrants have arrived, without rights."""
