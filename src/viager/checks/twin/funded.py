"""Invested accounts."""

import numpy as np

from viager.arrays import Floats
from viager.checks.twin.grid import part
from viager.checks.twin.rights import Ground, Rights
from viager.checks.twin.year import Year
from viager.config.accruals import FundedKeys
from viager.config.economy import LognormalReturns
from viager.config.schema import Config

EARNING = {"start": 1.0, "middle": 0.5, "end": 0.0}
"""The share of the year for which money that moves earns interest."""
NODES = 5


class Funded(Rights):
    """An account compounds a person's own share, so the stock has a first axis for the nodes of an integral over it."""

    def __init__(self, ground: Ground, keys: FundedKeys, config: Config) -> None:
        super().__init__(ground)
        grid, strata, economy, names = self.grid, ground.strata, ground.economy, config.markets.names
        self.keys, self.earning = keys, EARNING[ground.keys.timing]
        self.mix = np.zeros((len(names), len(grid.years), len(grid.ages), 1, len(grid.groups), 1))
        for place, group in enumerate(config.groups):
            for asset, held in keys.mix_by_group.get(group, keys.mix).items():
                self.mix[names.index(asset), :, :, 0, place, 0] = grid.values(held)
        self.mix[names.index(keys.rest or names[0])] += 1 - self.mix.sum(axis=0)
        self.nodes, self.own, self.asset = np.ones(1), np.zeros((1, 1, grid.cohorts, 1, 1, 1)), 0
        if keys.own_share is not None:
            points, weights = np.polynomial.legendre.leggauss(NODES)
            drawn = strata.random.uniform(-1, 1, strata.drawn_shape)
            spread = (1 + np.array([strata.join(point, drawn) for point in points])) / 2
            self.own = keys.own_share.lowest + (keys.own_share.highest - keys.own_share.lowest) * spread
            self.nodes, self.asset = weights / 2, names.index(keys.own_share.asset)
        self.all_stock = np.zeros((len(self.nodes), *self.all_stock.shape))
        self.fee, self.entry_fee = keys.fee.over(economy.years), keys.entry_fee.over(economy.years)
        markets = config.markets
        self.risky = markets if isinstance(markets, LognormalReturns) and markets.paths == "individual" else None

    def open(self, year: Year, due: Floats, growth: Floats) -> None:
        grid, economy, strata = self.grid, self.ground.economy, self.ground.strata
        now, rows = year.number - economy.first, grid.rows(year.number)
        self.year, self.stock = year, self.all_stock[:, :, rows]
        self.bought = self.credited(due)
        self.gain = self.bought * (1 - self.entry_fee[now])
        own, mix = self.own[:, :, rows], self.mix[:, year.number - grid.first, : grid.count(year.number)]
        shares = [(1 - own) * held + own * (asset == self.asset) for asset, held in enumerate(mix)]
        returns = list(economy.returns[:, now])
        self.variance: Floats | float = 0.0
        """Of a person's growth over its mean."""
        if self.risky is not None:
            covariance = self._covariance(self.risky, year.number)
            parts = [held * mean for held, mean in zip(shares, returns, strict=True)]
            square = sum(a * b * np.exp(covariance[i, j]) for i, a in enumerate(parts) for j, b in enumerate(parts))
            is_mean = (np.arange(strata.count) < strata.means.stop)[:, None, None, None, None]
            self.variance = np.asarray((square / sum(parts) ** 2 - 1) * is_mean)
            if strata.lives:
                if year.luck is None:
                    year.luck = self._luck(covariance, year.number)
                returns = [strata.join(mean, mean * luck) for mean, luck in zip(returns, year.luck, strict=True)]
        self.growth = sum(held * gross for held, gross in zip(shares, returns, strict=True)) * (1 - self.fee[now])

    @staticmethod
    def _covariance(markets: LognormalReturns, year: int) -> Floats:
        spread = np.array([asset.deviation.at(year) / (1 + asset.mean.at(year)) for asset in markets.assets.values()])
        logs = np.sqrt(np.log1p(spread**2))
        return markets.correlations() * np.outer(logs, logs)

    def _luck(self, covariance: Floats, year: int) -> Floats:
        assert self.risky is not None
        strata = self.ground.strata
        normals = strata.random.standard_normal((len(covariance), *strata.shape(self.grid.count(year))))
        deviations = np.sqrt(np.diag(covariance))
        root = np.linalg.cholesky(self.risky.correlations()) * deviations[:, None]
        return np.exp(np.einsum("ab,b...->a...", root, normals) - (deviations**2 / 2).reshape(-1, 1, 1, 1, 1, 1))

    def grown(self, ages: slice, time: Floats | float, power: float = 1.0) -> Floats:
        """The mean of a power of the growth over part of a year. For a root, the growth is taken as lognormal."""
        whole = part(self.growth, ages)
        growth = whole if isinstance(time, float) and time == 1 else 1 + (whole - 1) * time
        if power in (0, 1):
            return growth if power else np.ones(1)
        if self.risky is None:
            return growth**power
        spread = 1 + part(np.asarray(self.variance), ages) * (time * whole / growth) ** 2
        return growth**power * spread ** (-power * (1 - power) / 2)

    def _held(self, ages: slice, career: Floats, before: Floats | float) -> Floats:
        paid = part(self.gain, ages) * career
        return part(self.stock, ages) * self.grown(ages, before) + paid * self.grown(ages, before, self.earning)

    def mean(self, values: Floats) -> Floats:
        """Over people's own shares."""
        return values[0] if len(values) == 1 else np.einsum("n,n...->...", self.nodes, values)

    def held(self, ages: slice, career: Floats, before: Floats | float = 1.0) -> Floats:
        return self.mean(self._held(ages, career, before))

    def close(self) -> None:
        self.stock[:] = self._held(slice(None), self.year.retirement.open, 1.0)

    def dilute(self, kept: Floats) -> None:
        self.stock[:, self.ground.strata.all_immigrants] *= kept
