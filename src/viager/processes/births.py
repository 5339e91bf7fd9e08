"""The new cohorts of each year: those who are born, and those who join at the age of entry."""

import numpy as np

from viager.actuarial.demography import Demography, bell_curve
from viager.actuarial.lexis import AGES
from viager.arrays import FEMALE, Floats
from viager.config.population import Fertility
from viager.core.process import Process
from viager.processes.world import World


class Births(Process):
    """Births are a count, and not a draw for each woman."""

    name = "births"

    def __init__(self, world: World, demography: Demography, net_migrants: Floats | None) -> None:
        self.demography, self.lexis, self._net_migrants = demography, world.lexis, net_migrants
        self._has_entrants, self._fertility = world.config.has_entrants, fertility_table(world, world.config.fertility)

    def newcomers(self, year: int, population: Floats) -> dict[int, Floats]:
        """By age, the people of each cell. `population` is that of 1 January, by [slot, cell]."""
        demography, adult_age, cohorts = self.demography, self.lexis.adult_age, {}
        is_beyond_the_first_population = adult_age - (year - demography.start) < demography.youngest
        if self._has_entrants and is_beyond_the_first_population:
            cohorts[adult_age] = demography.entering_cohort(year) * demography.shares(year, adult_age)
        if self._fertility is not None:
            cohorts[-1] = self._born(year, population, self._fertility) * demography.shares(year, -1)
        elif self._net_migrants is not None:  # an empty cohort, for those who will join it
            cohorts[-1] = np.zeros(self.lexis.cells)
        return cohorts

    def _born(self, year: int, population: Floats, fertility: Floats) -> float:
        """To the women expected in mid-year."""
        mortality, now, women = self.demography.mortality, year - self.lexis.first, slice(len(self.lexis.groups))
        mothers = (population * (1 - mortality.cell_mean(mortality.q[now], year) / 2))[:, women].sum(axis=1)
        if self._net_migrants is not None:
            mothers = np.maximum(mothers + self._net_migrants[now, :, FEMALE] / 2, 0)
        return float((mothers * fertility[now]).sum())


def fertility_table(world: World, keys: Fertility | None) -> Floats | None:
    """By [year, slot]."""
    lexis, level = world.lexis, world.outlook.fertility_level[:, None]
    if table := world.tables.fertility:
        return lexis.from_file(table, table.values)[..., FEMALE] * level
    if keys is None or keys.total is None:
        return None
    reached = AGES + 1.0
    curve = bell_curve(reached, keys.mean_age.over(lexis.years), keys.deviation, (reached >= 15) & (reached <= 50))
    return keys.total.over(lexis.years) * curve * level
