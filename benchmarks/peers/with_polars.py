"""Polars expressions. Polars has no random variates, so NumPy draws them."""

import numpy as np
import polars as pl
from polars import col

from . import workload as w


class Peer:
    def __init__(self, agents: int, seed: int) -> None:
        self.rng = np.random.default_rng(seed)
        self.year = 0
        self.entrants = w.entrants_of_each_sex(agents)
        self.people = pl.DataFrame(w.mature_population(agents, self.rng))

    def step(self) -> w.Totals:
        count, rng = self.people.height, self.rng
        draws = {"death": rng.random(count), "job": rng.random(count), "shock": rng.standard_normal(count)}
        q = pl.lit(pl.Series(w.Q.ravel())).gather(col("sex").cast(pl.UInt32) * w.Q.shape[1] + col("age"))
        retired = col("age") >= w.RETIREMENT_AGE
        funded_growth = 1 + w.BOND_RETURN + (w.EQUITY_RETURN - w.BOND_RETURN) * col("equity_share")

        year = (
            self.people.with_columns(**draws)
            .lazy()
            .with_columns(
                dies=col("death") < q,
                employed=col("job") < pl.when("employed").then(1 - w.JOB_LOSS).otherwise(w.JOB_FINDING),
                z=w.PERSISTENCE * col("z") + w.SHOCK * col("shock"),
                pension=pl.when(col("age") == w.RETIREMENT_AGE)
                .then((col("notional") + col("funded")) / w.DIVISOR)
                .otherwise("pension"),
            )
            .with_columns(lived=pl.when("dies").then(0.5).otherwise(1.0))
            .with_columns(worked=pl.when(col("employed") & ~retired).then("lived").otherwise(0.0))
            .with_columns(wage=col("worked") * w.wage_scale(self.year, col("age")) * col("z").exp())
        )
        sums = year.select(
            population=pl.len(),
            workers=col("worked").sum(),
            retirees=(col("lived") * retired).sum(),
            deaths=col("dies").sum(),
            wage_bill=col("wage").sum(),
            pensions=(col("lived") * col("pension")).sum(),
        )
        survivors = (
            year.with_columns(
                age=col("age") + 1,
                notional=(col("notional") + w.NOTIONAL_RATE * col("wage")) * (1 + w.NOTIONAL_RETURN),
                funded=(col("funded") + w.FUNDED_RATE * col("wage")) * funded_growth,
                pension=col("pension") * (1 + w.INDEXATION),
            )
            .filter(~col("dies"))
            .select(self.people.columns)
        )
        # Collected together, the two queries share their common part.
        totals, people = pl.collect_all([sums, survivors])
        self.people = pl.concat([people, *(pl.DataFrame(w.entrants(self.entrants, sex, rng)) for sex in (0, 1))])
        self.year += 1
        return w.Totals(*totals.row(0))
