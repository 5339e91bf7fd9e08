"""Rates that are allowed, but are more likely a percentage written without its division by 100."""

from collections.abc import Iterator

import numpy as np

from viager.config.accruals import FundedKeys
from viager.config.schema import Config


def implausible_rates(config: Config) -> Iterator[tuple[str, int]]:
    """A warning for each, with the first year of the run that it concerns."""
    rates = [
        ("economy.wage_growth", config.economy.wage_growth, 0.1),
        ("economy.gdp_growth", config.economy.gdp_growth, 0.1),
        ("economy.inflation", config.economy.inflation, 0.2),
        ("population.growth", config.population.growth, 0.09),
        *((f"{place}.plus", index.plus, 0.15) for place, index in config.indices()),
    ]
    for name, scheme in config.schemes.items():
        if isinstance(scheme.accrual, FundedKeys):
            rates.append((f"schemes.{name}.accrual.fee", scheme.accrual.fee, 0.05))
    years = np.arange(config.run.start, config.run.end + 1)
    for name, rate, limit in rates:
        values = rate.over(years)
        for place in np.flatnonzero(np.abs(values) > limit)[:1]:
            value = values[place]
            yield f"{name} is {100 * value:g}% a year. For {value:g}%, write {value / 100:g}", int(years[place])
