"""Holds deaths and employment to targets, by moving the threshold that people's own draws are held against."""

from collections.abc import Sequence

import numpy as np

from viager.arrays import SEXES, Floats
from viager.chance.draws import stream, uniforms
from viager.config.schema import Config
from viager.config.tables import Tables
from viager.inputs import AgeTable
from viager.people.careers import Careers
from viager.people.columns import EMPLOYED, People
from viager.people.deaths import Deaths
from viager.people.demography import Demography
from viager.people.ids import sex_of

FAR = 1.5
"""Target deaths that are this many times above or below the life table's are more likely a mistake than a scenario."""
_MISSED = "Alignment cannot reach the target for the "
_FAR_OFF = "The targets of alignment.death_counts come to "


class Shortfalls:
    """What is wrong with one year's targets."""

    def __init__(self) -> None:
        self.missed: dict[str, list[str]] = {"deaths": [], "employment": []}
        """The ages and sexes whose target is out of reach."""
        self.target_deaths = self.table_deaths = 0.0
        """Both are of the ages for which a file has a target."""

    def warn(self, warnings: dict[str, int], year: int) -> None:
        """A run gets at most one warning about deaths and one about employment, from the first year that needs it."""
        for name, missed in self.missed.items():
            openings = (_MISSED + name, _FAR_OFF) if name == "deaths" else (_MISSED + name,)
            if any(warning.startswith(openings) for warning in warnings):
                continue
            sentences = []
            if name == "deaths" and not self.table_deaths / FAR <= self.target_deaths <= self.table_deaths * FAR:
                sentences.append(
                    f"{_FAR_OFF}{self.target_deaths:,.0f} deaths, where the life table gives {self.table_deaths:,.0f}. "
                    "Check the file's unit and population.size: annuities are still priced on the life table"
                )
            if missed:
                others = f", nor {len(missed) - 1} more of that year's targets" if len(missed) > 1 else ""
                sentences.append(f"{_MISSED}{name} of {missed[0]}{others}")
            if sentences:
                warnings[". ".join(sentences)] = year


class Alignment:
    """Targets are by [year - first, slot, sex], and NaN where there is none."""

    def __init__(
        self, config: Config, tables: Tables, deaths: Deaths, careers: Careers, demography: Demography
    ) -> None:
        self.keys, self.deaths, self.careers = config.alignment, deaths, careers
        self.seed, self.lexis = config.run.seed, careers.lexis
        self._one_agent = demography.scale
        self._counts = self._employment = None
        if counts := tables.death_counts:
            self._counts = self._from_file(counts) * demography.flow_factor
            if counts.first_year is not None:
                years = self.lexis.years[:, 0] - counts.first_year
                self._counts[(years < 0) | (years >= counts.values.shape[1])] = np.nan
        if tables.employment_rates:
            self._employment = self._from_file(tables.employment_rates)
        elif self.keys.employment:
            self._employment = self.lexis.by_sex(self.keys.employment)

    @property
    def wanted(self) -> bool:
        return bool(self.keys.deaths) or self._counts is not None or self._employment is not None

    def _from_file(self, table: AgeTable) -> Floats:
        values = np.where(np.arange(table.values.shape[2]) >= table.first_age, table.values, np.nan)
        return self.lexis.from_file(table, values, beyond=np.nan)

    def mortality(self, blocks: Sequence[People], shortfalls: Shortfalls) -> Floats | None:
        """By cell, what multiplies the risks of this cohort."""
        if self._counts is None and self.keys.deaths is None:
            return None
        ids = np.concatenate([people.ids for people in blocks])
        weight = np.concatenate([people.weights() for people in blocks])
        risks = np.concatenate([self.deaths.own_risks(people) for people in blocks])
        draws, factors = uniforms(ids, stream(self.seed, blocks[0].year, "death")), np.ones(2)
        for sex in range(2):
            own = (sex_of(ids) == sex) & (weight > 0)
            target = np.nan if self._counts is None else self._counts[self.careers.now(blocks[0])][sex]
            expected = (weight[own] * risks[own]).sum()
            if not np.isnan(target):
                shortfalls.target_deaths += target
                shortfalls.table_deaths += expected
            elif self.keys.deaths:
                target = expected
            if not np.isnan(target):
                free, certain = own & (risks > 0) & (risks < 1), weight[own & (risks >= 1)].sum()
                scores = draws[free] / risks[free]
                factors[sex] = self._threshold(
                    blocks[0], "deaths", sex, scores, weight[free], target - certain, shortfalls
                )
        return self.lexis.for_all_groups(factors)

    def participation(self, blocks: Sequence[People], shortfalls: Shortfalls) -> Floats | None:
        """By cell, the share in the labour force that gives the target with a job."""
        if self._employment is None or "job" not in blocks[0].columns:
            return None
        now = self.careers.now(blocks[0])
        blocks = [people for people in blocks if "job" in people.columns]
        jobs = [self.careers.next_jobs(people) for people in blocks]
        ids = np.concatenate([people.ids for people in blocks])
        weight = np.concatenate([people.weights() * (people.columns.get("retired", 0) == 0) for people in blocks])
        draws = uniforms(ids, self.careers.spell(blocks[0], "participation"))
        shares = self.careers.participation[now].reshape(2, -1).copy()
        for sex, rate in enumerate(self._employment[now]):
            if not np.isnan(rate):
                own = (sex_of(ids) == sex) & (weight > 0)
                able = own & (np.concatenate(jobs) & EMPLOYED > 0)
                target = rate * weight[own].sum()
                shares[sex] = self._threshold(
                    blocks[0], "employment", sex, draws[able], weight[able], target, shortfalls
                )
        return shares.ravel()

    def _threshold(
        self,
        people: People,
        name: str,
        sex: int,
        scores: Floats,
        weight: Floats,
        target: float,
        shortfalls: Shortfalls,
    ) -> float:
        """The score below which the weights sum to the target. The last agent counts by chance, to avoid bias."""
        order = np.argsort(scores)
        scores, weight = scores[order], weight[order]
        totals = np.cumsum(weight)
        slack = 1e-9 * (abs(target) + weight.sum()) + weight.max(initial=self._one_agent)
        if not -slack <= target <= weight.sum() + slack:
            shortfalls.missed[name].append(f"{SEXES[sex]}s aged {people.age}")
        chance = uniforms(np.array([2 * people.birth_year + sex]), stream(self.seed, people.year, f"align {name}"))
        count = int(np.searchsorted(totals - weight * (1 - chance[0]), target))
        if count == 0:
            return 0.0
        return float(scores[count - 1] + (scores[count] if count < len(scores) else 2 * scores[-1] + 1)) / 2
