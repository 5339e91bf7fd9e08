"""How many people there are at first, and how many are born, enter and migrate."""

import numpy as np

from viager.actuarial.lexis import AGES, Lexis
from viager.actuarial.mortality import Mortality
from viager.arrays import FEMALE, Column, Floats
from viager.config.population import Entrants, Fertility, Migration, Pyramid
from viager.config.schedule import parse_range
from viager.config.schema import Config
from viager.config.tables import Tables
from viager.errors import InputError


class Demography:
    """Counts are of people, not agents. `first` is the first 1 January's, by [slot, cell]."""

    def __init__(self, config: Config, tables: Tables, mortality: Mortality, given: Floats | None = None) -> None:
        """`given` is the first population, where micro-data says it."""
        self.keys = keys = config.population
        self.mortality, self.lexis, self.start = mortality, mortality.lexis, config.run.start
        lexis, now = self.lexis, self.start - self.lexis.first
        growth = np.cumsum(np.log1p(keys.growth.over(lexis.years[:, 0])))
        self._entrants = np.exp(growth - growth[now])
        if isinstance(keys, Entrants):
            first = self._mature()
        elif isinstance(keys, Pyramid):
            first = lexis.for_all_groups(_pyramid(keys, tables, self.start)) * self.mix(self.start)
        else:
            assert given is not None
            first = given
        if not first.sum() > 0:
            raise InputError(f"{config.place('population')} holds nobody: give counts above 0")
        size = keys.size or (config.run.agents if isinstance(keys, Entrants) else first.sum())
        self.size = float(size)
        self.factor = float(size / first.sum())
        """What the data's counts are multiplied by, to make `size`."""
        self.flow_factor = 1.0 if isinstance(keys, Entrants) else self.factor
        """The same for counts of migrants and deaths. Entrants come from no data, so such counts stand as given."""
        self.scale = float(size / config.run.agents)
        """People for each agent."""
        self.first: Floats = first * self.factor
        self.youngest = int(AGES[first.any(axis=1)][0])
        self._entrants *= self.factor if isinstance(keys, Entrants) else self._entry_size_of_the_youngest()
        if (carried := tables.carried) is not None:
            resized = self.size / carried.people
            self.flow_factor = carried.flow_factor * resized
            self.scale = carried.people_per_agent * resized * (carried.agents / config.run.agents)
            self._entrants *= carried.entrants * resized / self.entering_cohort(self.start - 1)
        if getattr(keys, "start", None) == "empty":
            self.first[lexis.adult_age + 2 :] = 0
        self._fertility = _fertility(getattr(keys, "fertility", None), tables, lexis)
        self.migration = _migration(getattr(keys, "migration", None), tables, lexis)
        """Net migrants by [year - first, slot, sex]. They move on 31 December."""
        if self.migration is not None:
            self.migration *= self.flow_factor

    def mix(self, year: int) -> Floats:
        """Each group's share of its sex, by [slot, cell]."""
        return self.mortality.mix[year - self.lexis.first].sum(axis=-1)

    def _sexes(self, year: int) -> Floats:
        women = self.keys.female_share.at(year)
        return self.lexis.for_all_groups(np.array([women, 1 - women]))

    def _mature(self) -> Floats:
        now, counts = self.start - self.lexis.first, np.zeros((len(AGES), self.lexis.cells))
        for since, slot in enumerate(range(self.lexis.adult_age + 1, len(AGES))):
            alive = self.mortality.survivors[now, slot].sum(axis=-1)
            counts[slot] = self._entrants[now - since] * self._sexes(self.start - since) * alive
        return counts

    def _entry_size_of_the_youngest(self) -> float:
        """Moved to the first year by the growth of entrants."""
        now, since = self.start - self.lexis.first, self.youngest - self.lexis.adult_age
        survivors = self.mortality.survivors
        alive, entered = (
            survivors[now, self.youngest + 1].sum(),
            survivors[now - since, self.lexis.adult_age + 1].sum(),
        )
        size = self.first[self.youngest + 1].sum() * (entered / alive if alive else 1)
        return float(size / self._entrants[now - since])

    def entering_cohort(self, year: int) -> float:
        return float(self._entrants[year - self.lexis.first])

    def entrants(self, year: int) -> Floats | None:
        """By cell: those who join on 1 January at the youngest age of entry, beyond the first population."""
        age = self.lexis.adult_age
        if not getattr(self.keys, "entrants", True) or age - (year - self.start) >= self.youngest:
            return None
        return self._entrants[year - self.lexis.first] * self._sexes(year) * self.mix(year)[age + 1]

    @property
    def has_births(self) -> bool:
        """With migration alone, an empty cohort is born, for those who will join it."""
        return self._fertility is not None or self.migration is not None

    def births(self, year: int, population: Floats) -> Floats:
        """By cell, from the women expected in mid-year. `population` is 1 January's, by [slot, cell]."""
        if self._fertility is None:
            return np.zeros(self.lexis.cells)
        now, women = year - self.lexis.first, slice(len(self.lexis.groups))
        risk = self.mortality.cell_mean(self.mortality.q[now], year)
        mothers = (population * (1 - risk / 2))[:, women].sum(axis=1)
        if self.migration is not None:
            mothers = np.maximum(mothers + self.migration[now, :, FEMALE] / 2, 0)
        return float((mothers * self._fertility[now]).sum()) * self._sexes(year) * self.mix(year)[0]

    def immigrants(self, year: int, age: int, years: int = 1) -> Floats:
        """Those who join a cohort in each year from this one, by [years from now, cell]."""
        steps = np.arange(min(years, len(AGES) - 2 - age) if self.migration is not None else 0)
        if self.migration is None:
            return np.zeros((0, self.lexis.cells))
        now, slots = year - self.lexis.first + steps, age + 1 + steps
        net = self.lexis.for_all_groups(np.maximum(self.migration[now, slots], 0))
        return np.asarray(net * self.mortality.mix[now + 1, slots + 1].sum(axis=-1))

    def greatest_growth(self, end: int) -> float:
        """The largest expected population up to `end`, with immigrants still to come, over the first."""
        counts, most = self.first.copy(), 0.0
        for year in range(self.start, end + 1):
            now = year - self.lexis.first
            if (entrants := self.entrants(year)) is not None:
                counts[self.lexis.adult_age + 1] += entrants
            if self.has_births:
                counts[0] = self.births(year, counts)
            coming = 0.0 if self.migration is None else np.maximum(self.migration[now], 0).sum()
            most = max(most, counts.sum() + coming * min(end - year, 30))
            counts *= 1 - self.mortality.q[now, :, :, 0]
            if self.migration is not None:
                counts += self.lexis.for_all_groups(np.maximum(self.migration[now], 0)) / len(self.lexis.groups)
            counts = np.roll(counts, 1, axis=0)
        return float(most / self.size)

    def emigration(self, year: int, staying: Floats) -> Floats | None:
        """The chance of leaving by [slot, cell], given those who survive the year."""
        if self.migration is None:
            return None
        leaving = np.maximum(-self.migration[year - self.lexis.first], 0)
        present = staying.reshape(len(AGES), 2, -1).sum(axis=-1)
        return self.lexis.for_all_groups(np.divide(leaving, present, out=np.zeros_like(leaving), where=present > 0))


def _pyramid(keys: Pyramid, tables: Tables, start: int) -> Floats:
    """By [slot, sex]."""
    counts = np.zeros((len(AGES), 2))
    for text, pair in (keys.ages or {}).items():
        first, stop = (int(age) for age in parse_range(text))
        counts[first + 1 : stop + 1] = np.array(pair) / (stop - first)
    if table := tables.pyramid:
        row = 0 if table.first_year is None else (start if keys.year is None else keys.year) - table.first_year
        # A count on 1 July is brought to 1 January as the mean of the two around it.
        values = table.values[:, max(row - table.mid_year, 0) : row + 1].mean(axis=1).T
        values = values[1:] if table.age_basis == "reached" else values
        counts[1 : len(values) + 1] = values[: len(AGES) - 1]
    return counts


def _bell(ages: Column, mean: Floats | float, deviation: float, inside: Column) -> Floats:
    curve = np.exp(-(((ages - mean) / deviation) ** 2) / 2) * inside
    return np.asarray(curve / curve.sum(axis=-1, keepdims=True))


def _fertility(keys: Fertility | None, tables: Tables, lexis: Lexis) -> Floats | None:
    if tables.fertility:
        return lexis.from_file(tables.fertility, tables.fertility.values)[..., FEMALE]
    if keys is None or keys.total is None:
        return None
    reached = AGES + 1.0
    curve = _bell(reached, keys.mean_age.over(lexis.years), keys.deviation, 1.0 * (abs(reached - 32.5) < 18))
    return keys.total.over(lexis.years) * curve


def _migration(keys: Migration | None, tables: Tables, lexis: Lexis) -> Floats | None:
    if tables.migration:
        return lexis.from_file(tables.migration, tables.migration.values)
    if keys is None or keys.total is None:
        return None
    ages = AGES + lexis.birthday + 0.5
    curve = _bell(ages, keys.mean_age, keys.deviation, 1.0 * ((ages >= 0) & (AGES < 80)))
    return np.repeat((keys.total.over(lexis.years) * curve / 2)[..., None], 2, axis=-1)
