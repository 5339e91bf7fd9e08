"""Yearly returns on assets: one path that all share, or one for each person."""

import numpy as np

from viager.arrays import Floats, Integers
from viager.config.economy import Bootstrap, FixedReturns, History, LognormalReturns
from viager.config.schema import Config
from viager.config.tables import Tables
from viager.core.draws import FOR_LIFE, normals, stream, uniforms
from viager.errors import InputError

EVERYONE = np.zeros(1, dtype=np.int64)
"""The id under which the shared path is drawn."""


class Markets:
    """Series are the assets' growth factors, then those of prices and wages where history gives them."""

    def __init__(self, config: Config, tables: Tables, years: Integers) -> None:
        self.keys, self.seed, self.years = config.markets, config.run.seed, years
        self.names = self.keys.names
        self.individual = config.has_own_market_paths
        self.with_economy = config.replays_economy
        self.real = self.keys.basis == "real" and not self.with_economy
        self._config, self._base_year = config, tables.base_year
        if isinstance(self.keys, LognormalReturns):
            mean = np.array([1 + asset.mean.over(years) for asset in self.keys.assets.values()])
            deviation = np.array([asset.deviation.over(years) for asset in self.keys.assets.values()])
            self._log_deviation = np.sqrt(np.log1p((deviation / mean) ** 2))
            self._mean, self._root = mean, np.linalg.cholesky(self.keys.correlations())
        elif isinstance(self.keys, History | Bootstrap):
            self._past_years, self._past = self._history(self.keys, tables)

    def expected(self) -> Floats:
        """Growth factors by [series, year] before inflation: the shared path, or the mean of people's paths."""
        keys = self.keys
        if isinstance(keys, FixedReturns):
            return np.array([1 + rate.over(self.years) for rate in keys.returns.values()])
        if isinstance(keys, History):
            return self._replay(keys)
        if not self.individual:
            return np.hstack([self.drawn(EVERYONE, year) for year in self.years.tolist()])
        if isinstance(keys, LognormalReturns):
            return self._mean
        return np.repeat(self._past.mean(axis=1, keepdims=True), len(self.years), axis=1)

    def drawn(self, ids: Integers, year: int) -> Floats:
        """Growth factors by [series, person] before inflation."""
        if isinstance(self.keys, Bootstrap):
            run, step = divmod(year - self._base_year, self.keys.block_years)
            count = len(self._past_years)
            first = (uniforms(ids, stream(self.seed, run, "bootstrap")) * count).astype(np.int64)
            return self._past[:, (first + step) % count]
        now = year - self.years[0]
        shocks = [normals(ids, stream(self.seed, year, f"return {name}")) for name in self.names]
        growth = np.zeros((len(shocks), len(ids)))
        for asset, row in enumerate(growth):
            deviation = self._log_deviation[asset, now]
            for other in range(asset + 1):
                row += (deviation * self._root[asset, other]) * shocks[other]
            row += np.log(self._mean[asset, now]) - deviation**2 / 2
        return np.exp(growth, out=growth)

    def require(self, first: int, last: int) -> None:
        """Refuses a replay that would run off the file while money is invested."""
        if isinstance(self.keys, History) and self.keys.beyond == "stop":
            shift, known = self._shift(self.keys), self._past_years
            if first + shift < known[0] or last + shift > known[-1]:
                raise InputError(
                    f"{self._config.place('markets.file')} covers {known[0]} to {known[-1]}, but the run needs "
                    f'{first + shift} to {last + shift}: change the years, or set markets.beyond = "mean"'
                )

    def _shift(self, keys: History) -> int:
        return 0 if keys.year is None else keys.year - self._base_year

    def _replay(self, keys: History) -> Floats:
        places = self.years + self._shift(keys) - self._past_years[0]
        inside = (places >= 0) & (places < len(self._past_years))
        mean = np.exp(np.log(self._past).mean(axis=1, keepdims=True))
        return np.where(inside, self._past[:, np.where(inside, places, 0)], mean)

    def _history(self, keys: History | Bootstrap, tables: Tables) -> tuple[Integers, Floats]:
        """The complete years of the file. A replay keeps the latest unbroken run of them."""
        assert tables.history is not None
        columns, place = tables.history.columns, self._config.place("markets.file")
        wanted = [
            *self.names,
            *(["inflation", "wage_growth"] if self.with_economy else ["inflation"] * self.real),
        ]
        for name in wanted:
            if name not in columns:
                cure = 'set markets.basis = "nominal"' if self.real and name == "inflation" else "add it"
                raise InputError(
                    f"{place} has no series {name}, only {', '.join(columns)}: {cure}, or change markets.assets"
                )
        years, growth = tables.history.years, 1 + np.array([columns[name] for name in wanted])
        keep = (growth > 0).all(axis=0)
        if isinstance(keys, Bootstrap):
            keep &= (years >= (keys.first_year or years[0])) & (years <= (keys.last_year or years[-1]))
        if keep.any() and isinstance(keys, History):
            gaps = years[~keep & (years < years[keep][-1])]
            keep &= years > gaps.max(initial=years[0] - 1)
        if not keep.any():
            raise InputError(f"{place} has no year with all of {', '.join(wanted)}: choose other years or assets")
        growth = growth[:, keep]
        return years[keep], growth[:-1] / growth[-1] if self.real else growth


def common_shocks(seed: int, years: Integers, purpose: str) -> Floats:
    """One normal draw a year, the same for everyone."""
    return normals(years, stream(seed, FOR_LIFE, purpose))
