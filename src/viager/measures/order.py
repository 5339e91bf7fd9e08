"""The risk of the order of returns: each life's own returns, met in another order."""

import numpy as np
import polars as pl

from viager.arrays import Floats, Integers
from viager.config.accruals import FundedKeys
from viager.core.draws import FOR_LIFE, stream, uniforms
from viager.core.ids import group_of
from viager.measures.basis import Basis
from viager.measures.risk import comparable
from viager.measures.sample import Sample
from viager.measures.statistics import divide, sums, table
from viager.results.labels import labels
from viager.schemes.law import EARNING_SHARE

LIVES = 100
"""At most this many sampled lives are reshuffled."""
_MEASURES = ("actual", "reversed", "shuffled", "deviation", "percentile_5", "percentile_95")


def risk_of_order(basis: Basis, sample: Sample, shuffles: int) -> pl.DataFrame:
    claims = basis.tables["claims"]
    people = np.sort(sample.find(claims["id"].to_numpy()[comparable(basis, claims)]))
    people = people[people >= 0]
    people = people[np.linspace(0, len(people) - 1, min(len(people), LIVES)).astype(np.int64)]
    careers = Careers(basis, sample, people)
    parts = [table({"group": labels([], []), "scheme": labels([], []), "lives": np.zeros(0, dtype=np.int64)})]
    parts[0] = parts[0].with_columns(pl.lit(None, pl.Float64).alias(name) for name in _MEASURES)
    for name, scheme in basis.config.schemes.items():
        if not isinstance(scheme.accrual, FundedKeys):
            continue
        rates = (sample.at_claim(f"{name}.first_pension") / sample.at_claim("last_wage").clip(1e-300))[people]
        capital = careers.capital(name, scheme.accrual, shuffles)
        kept = capital[0] > 0
        rates = rates[kept] * capital[:, kept] / capital[0, kept]
        others = rates[2:]
        own = (rates[0], rates[1], others.mean(axis=0), others.std(axis=0), *np.quantile(others, [0.05, 0.95], axis=0))
        groups, places = np.unique(group_of(sample.ids[people[kept]]), return_inverse=True)
        weight, count = sample.at_claim("weight")[people[kept]], len(groups)
        columns = {"group": labels(basis.groups, groups), "scheme": labels([name], groups * 0)}
        means = [divide(sums(places, weight * values, count), sums(places, weight, count)) for values in own]
        lives = np.bincount(places, minlength=count)
        parts.append(table({**columns, "lives": lives, **dict(zip(_MEASURES, means, strict=True))}))
    return pl.concat(parts)


class Careers:
    """Arrays are by [years before the claim, from the earliest; person]."""

    def __init__(self, basis: Basis, sample: Sample, people: Integers) -> None:
        self.basis, self.sample, self.ids, self.born = basis, sample, sample.ids[people], sample.born[people]
        claim = sample.row_in(sample.claim_year[people], people)
        rows = claim - np.arange((claim - sample.first[people]).max(initial=0) + 1)[::-1, None]
        self.recorded, self.rows = rows >= sample.first[people], np.maximum(rows, sample.first[people])
        self.years = sample.year[self.rows]
        self.active = 1 - sample["retired"][self.rows] / sample.lived[self.rows]
        self.returns = np.zeros((len(basis.outlook.markets.names), *rows.shape))
        for year in np.unique(self.years).tolist():
            steps, owners = np.nonzero(self.years == year)
            returns = basis.outlook.own_returns(self.ids[owners], year)
            self.returns[:, steps, owners] = returns.reshape(len(returns), -1)

    def capital(self, name: str, keys: FundedKeys, shuffles: int) -> Floats:
        """At the claim, by [order, person]. The first order is the actual one, and the second its reverse."""
        paid = self.sample[f"{name}.contribution"][self.rows] * self.recorded * (self.active > 0)
        paid *= 1 - keys.entry_fee.over(self.years)
        earning = EARNING_SHARE[self.basis.config.schemes[name].timing]
        invested = np.cumsum(paid > 0, axis=0) - (paid > 0) * (earning == 0) > 0
        orders = self._orders(invested & (self.active == 1), shuffles)
        mix, kept, owners = self._mix(keys), 1 - keys.fee.over(self.years), np.arange(len(self.ids))
        account = np.zeros((shuffles + 2, len(owners)))
        for step, order in enumerate(orders):
            growth = (1 + (mix[:, step, None] * self.returns[:, order, owners]).sum(axis=0)) * kept[step]
            growth = 1 + (growth - 1) * self.active[step]
            account = account * growth + paid[step] * growth**earning
        return account

    def _orders(self, moving: np.ndarray, shuffles: int) -> Integers:
        """By [step, order, person]: the step whose returns are met. Only whole years with money invested move."""
        steps = np.arange(len(moving))[:, None, None]
        draws = np.random.default_rng(self.basis.config.run.seed).random((len(moving), shuffles + 2, len(self.ids)))
        draws[:, :2] = np.hstack([steps, len(moving) - 1 - steps]) / len(moving)
        # Each person's moving years follow one another, so they sort between those before and those after.
        before = np.cumsum(moving, axis=0) == 0
        fixed = np.where(before[:, None], steps - len(moving), steps + 1)
        return np.argsort(np.where(moving[:, None], draws, fixed), axis=0)

    def _mix(self, keys: FundedKeys) -> Floats:
        """Shares by [asset, step, person]. They go with the year of age, and not with the returns."""
        basis, assets = self.basis, self.basis.outlook.markets.names
        mix, when = np.zeros_like(self.returns), (self.years, self.born + basis.lexis.birthday)
        for place, group in enumerate(basis.groups):
            for asset, share in keys.mix_by_group.get(group, keys.mix).items():
                shares = share.over(*when, basis.age(self.born, self.years))
                mix[assets.index(asset)] += shares * (group_of(self.ids) == place)
        mix[assets.index(keys.rest) if keys.rest else 0] += 1 - mix.sum(axis=0)
        if own := keys.own_share:
            draws = uniforms(self.ids, stream(basis.config.run.seed, FOR_LIFE, "rule portfolio"))
            personal = own.lowest + (own.highest - own.lowest) * draws
            mix *= 1 - personal
            mix[assets.index(own.asset)] += personal
        return mix
