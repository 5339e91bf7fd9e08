"""What whole lives paid and received, by cohort, sex, group and lifetime income."""

import numpy as np
import polars as pl

from viager.arrays import Floats
from viager.measures.basis import Basis
from viager.measures.redistribution import between_generations, breakdowns, by_income
from viager.measures.sample import Sample
from viager.measures.statistics import divide, gini, internal_return, ratio_with_error, sums, table
from viager.results.labels import labels


class Lifetimes:
    """Each life is valued in its year of entry, in that year's wage levels, so that all cohorts count alike."""

    def __init__(self, basis: Basis, sample: Sample, persons: pl.DataFrame) -> None:
        self.basis, self.sample, whole = basis, sample, persons["whole"].to_numpy()
        self.people, self.rows = np.flatnonzero(whole), np.flatnonzero(whole[sample.owner])
        self.ids, self.born = sample.ids[whole], sample.born[whole]
        self.weight = persons["weight"].to_numpy()[whole]
        self.entry = basis.entry_year(self.born)
        self.earnings, self.paid, self.received = (
            persons[name].to_numpy()[whole] * basis.compounding(self.entry) / basis.wages(self.entry)
            for name in ("earnings_value", "contributions_value", "benefits_value")
        )
        self.between = between_generations(self.born, self.weight * self.paid, self.weight * self.received)
        self.within = self.weight * (self.received - self.paid) - self.between

    def ginis(self) -> tuple[float, float]:
        """Before and after contributions and benefits."""
        return gini(self.earnings, self.weight), gini(self.earnings - self.paid + self.received, self.weight)

    def _relative_earnings(self) -> Floats:
        """Over the cohort's mean for the same time alive, so that an early death does not count as poverty."""
        basis, sample, rows, cells = self.basis, self.sample, self.rows, self.basis.cells
        first, width = int(cells["year"].min(initial=basis.start)), int(cells["age"].max(initial=0)) + 2
        places, count = (cells["year"] - first) * width + cells["age"] + 1, (basis.end + 1 - first) * width
        mean = divide(sums(places, cells["wage_bill"], count), sums(places, cells["lived"], count))
        peers = mean[(sample.year[rows] - first) * width + sample["age"][rows] + 1] * sample.lived[rows]
        own, theirs = (
            sums(sample.owner[rows], values / basis.wages(sample.year[rows]), sample.count)[self.people]
            for values in (sample["earnings"][rows], peers)
        )
        return np.nan_to_num(divide(own, theirs), nan=1.0)

    def table(self) -> pl.DataFrame:
        basis, sample, rows, weight = self.basis, self.sample, self.rows, self.weight
        owner, age = np.searchsorted(self.people, sample.owner[rows]), sample["age"][rows]
        real = (weight * basis.prices(self.entry) / basis.wages(self.entry))[owner] / basis.prices(sample.year[rows])
        flows = sample.contributions[rows] * real, sample.benefits[rows] * real
        income = by_income(basis, "lifetime_income", self._relative_earnings(), weight)
        retired, width = sample.total(sample["retired"])[self.people], int(age.max(initial=0)) + 1
        parts = []
        for by, names, places in (*breakdowns(basis, self.ids, self.born), income):
            count, sampled = len(names), np.bincount(places, minlength=len(names))
            people, grid = sums(places, weight, count), np.arange(count * width)
            by_age = [sums(places[owner] * width + age, flow, len(grid)) for flow in flows]
            totals = {
                "years_retired": weight * retired,
                "earnings": weight * self.earnings,
                "contributions": weight * self.paid,
                "benefits": weight * self.received,
                "transfer": self.between + self.within,
                "between_generations": self.between,
                "within_generations": self.within,
            }
            ratio = ratio_with_error(places, np.arange(len(places)), totals["benefits"], totals["contributions"], count)
            columns = {
                "by": labels([by], np.zeros(count)),
                "class": labels(names, np.arange(count)),
                "sampled": sampled,
                "people": people,
                **{name: divide(sums(places, values, count), people) for name, values in totals.items()},
                "benefits_over_contributions": ratio[0],
                "benefits_over_contributions_error": ratio[1],
                "internal_return": internal_return(grid // width, grid % width, by_age[0], by_age[1], count),
            }
            parts.append(table(columns))
        return pl.concat(parts).filter(pl.col("sampled") > 0)
