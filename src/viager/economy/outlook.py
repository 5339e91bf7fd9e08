"""The economy's path, settled before anyone is simulated."""

from itertools import accumulate

import numpy as np

from viager.arrays import Floats, Integers
from viager.config.keys import MAX_AGE
from viager.config.lives import RandomLife
from viager.config.population import Fertility, Migration
from viager.config.schema import Config
from viager.config.tables import Tables
from viager.economy.markets import Markets, common_shocks
from viager.errors import InputError

MARGIN = MAX_AGE + 8
"""Years kept on either side of the run: a whole life, and the longest lag of an index."""


class Outlook:
    """Yearly arrays over `years`. Growth factors are nominal, from the year before."""

    def __init__(self, config: Config, tables: Tables) -> None:
        run, economy = config.run, config.economy
        self.base_year, self.first = tables.base_year, run.start - MARGIN
        self.years: Integers = np.arange(self.first, run.end + MARGIN + 1)
        self.markets = Markets(config, tables, self.years)
        series = self.markets.expected()
        if self.markets.with_economy:
            for name in ("inflation", "wage_growth", "wage_volatility"):
                if name in economy.model_fields_set:
                    place = config.place(f"economy.{name}")
                    raise InputError(f"{place} has no effect while markets.with_economy is true: remove one")
            series, self.price_growth, wage_growth = series[:-2], series[-2], series[-1]
        else:
            self.price_growth = 1 + economy.inflation.over(self.years)
            wage_growth = (1 + economy.wage_growth.over(self.years)) * self.price_growth
        self.returns: Floats = series * (self.price_growth if self.markets.real else 1) - 1
        """Nominal, by [asset, year]: the shared path, or the mean of people's own."""
        stated = np.array([economy.wage.nearest_stated(year) for year in self.years.tolist()])
        stated = np.clip(stated if economy.wage.nominal else stated * 0 + self.base_year, self.first, self.years[-1])
        assumed = self.chain(wage_growth, config.place("economy.wage_growth"))
        self.wages: Floats = economy.wage.over(self.years) * assumed / assumed[stated - self.first]
        if economy.wage_volatility:
            self.wages *= np.exp(np.cumsum(self._future(run.seed, "economy", economy.wage_volatility)))
        self.wage_growth: Floats = np.append(wage_growth[0], self.wages[1:] / self.wages[:-1])
        self.prices = self.chain(self.price_growth, config.place("economy.inflation"))
        volatility = config.mortality.volatility if isinstance(config.mortality, RandomLife) else 0.0
        self.mortality_level: Floats = np.ones(len(self.years))
        """Multiplies every risk of death."""
        if volatility:
            self.mortality_level = np.exp(np.cumsum(self._future(run.seed, "longevity", volatility)))
        self.fertility_level: Floats = np.exp(self._lasting(run.seed, "fertility", config.fertility))
        """Multiplies every rate of fertility."""
        self.extra_migrants: Floats = self._lasting(run.seed, "migration", config.migration)
        """Adds to the net total."""

    def _lasting(self, seed: int, purpose: str, keys: Fertility | Migration | None) -> Floats:
        """Shocks of which a share stays each year."""
        if keys is None or not keys.volatility:
            return np.zeros(len(self.years))
        shocks = self._future(seed, purpose, keys.volatility)
        return np.array(list(accumulate(shocks, lambda before, shock: keys.persistence * before + shock)))

    def _future(self, seed: int, purpose: str, deviation: float) -> Floats:
        return np.where(self.years > self.base_year, deviation * common_shocks(seed, self.years, purpose), 0.0)

    def chain(self, growth: Floats, place: str) -> Floats:
        """Levels from growth factors, 1 in the first year of the run."""
        logs = np.cumsum(np.log(growth))
        if np.abs(logs - logs[MARGIN]).max() > 200:
            raise InputError(f"{place} compounds beyond what can be computed: lower it, or run fewer years")
        levels = np.cumprod(growth)
        return levels / levels[MARGIN]

    def own_returns(self, ids: Integers, year: int) -> Floats:
        """Nominal returns by asset, and by person where each has their own path."""
        if not self.markets.individual:
            return self.returns[:, year - self.first]
        growth = self.markets.drawn(ids, year)
        growth *= self.price_growth[year - self.first] if self.markets.real else 1
        growth -= 1
        return growth
