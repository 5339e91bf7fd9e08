"""Who claims when. The age is drawn apart from wages and deaths, so a share per head describes it."""

from dataclasses import dataclass

import numpy as np

from viager.arrays import Floats
from viager.checks.twin.grid import share
from viager.checks.twin.strata import Strata
from viager.config.age_distribution import AgeDistribution
from viager.config.keys import MAX_AGE, for_each_sex
from viager.config.schema import Config
from viager.config.steering import PayAsYouGoKeys


@dataclass(frozen=True)
class Claim:
    """Those who claim this year at one offset from the retirement age."""

    ages: slice
    share: Floats
    before: Floats
    """The share of the year that passes before the claim."""
    career: Floats
    """The part of it that follows the entry age."""
    age: Floats
    unreduced: bool = False


class Retirement:
    """After `live`: the year's `claims`, and the shares who had `claimed` before it and have `claimed_by_now`."""

    def __init__(self, config: Config, strata: Strata) -> None:
        keys, self.strata = config.retirement, strata
        grid = self.grid = strata.grid
        self.offsets = [(0.0, 1.0)]
        self.age = grid.by_group(
            [for_each_sex(group.retirement_age or keys.age).female for group in grid.groups]
        )  # or not covered
        self.latest = np.broadcast_to(float(MAX_AGE), self.age.shape)
        if isinstance(keys, AgeDistribution):
            self.offsets, self.latest = keys.offsets, grid.by_group([keys.latest])
        self.entry = grid.by_group(grid.entries)
        self.exact: Floats = (grid.ages.astype(float) + grid.birthday)[:, None, None, None]
        rows = np.maximum(np.arange(len(grid.years))[:, None] - grid.ages + grid.entry, 0)
        self.first_entry = self.entry[np.minimum(rows, len(rows) - 1), grid.entry - grid.youngest]
        """The entry age in the year in which each cohort could first work."""
        self.entered = share(self.exact + 1 - self.entry)
        tops = np.cumsum([part for _, part in self.offsets])[:-1]
        self.drawn = np.searchsorted(tops, strata.random.random(strata.drawn_shape))
        self.delay = np.zeros(strata.replicates if _is_steered(config) else 1)
        """What steering rules add to the age. Without them, all replicates have the same ages."""
        self.pending = np.ones((len(self.offsets), grid.cohorts, 1, len(grid.groups), len(self.delay)), dtype=bool)
        self.all_claimed = strata.zeros() if len(self.offsets) > 1 else np.zeros(self.pending.shape)
        self.first_claims = grid.first if config.population.past_careers else grid.start

    def live(self, year: int) -> None:
        grid = self.grid
        rows, entered = grid.rows(year), grid.now(self.entered, year)
        exact, legal = self.exact[: len(entered)], grid.now(self.age, year) + self.delay
        latest = np.maximum(grid.now(self.latest, year), legal)
        claimed = self.claimed_by_now = self.all_claimed[:, rows]
        self.legal, self.open, self.claimed, self.claims = legal, entered, claimed.copy(), []
        in_a_career = np.flatnonzero((self.pending[:, rows] & (entered > 0)).any(axis=(0, 2, 3, 4)))
        self.career_ages = slice(in_a_career[0], in_a_career[-1] + 1) if len(in_a_career) else slice(0, 1)
        """Nobody of another age is between entry and claim in the year."""
        if year < self.first_claims:
            return
        age = np.minimum(legal + np.reshape([offset for offset, _ in self.offsets], (-1, 1, 1, 1, 1)), latest)
        due = self.pending[:, rows] & (age < exact + 1 - 1e-9)
        self.pending[:, rows] &= ~due
        for place, is_due in enumerate(due.any(axis=(2, 3, 4))):
            if not len(found := np.flatnonzero(is_due)):
                continue
            ages = slice(found[0], found[-1] + 1)
            claiming: Floats = due[None, place, ages].astype(float)
            if len(self.offsets) > 1:
                claiming = claiming * self.strata.join(self.offsets[place][1], self.drawn[:, rows][:, ages] == place)
            before = share(age[place, ages] - exact[ages])
            career = np.maximum(before - 1 + entered[ages], 0)
            self.claims.append(Claim(ages, claiming, before, career, exact[ages] + before))
            claimed[:, ages] += claiming


def _is_steered(config: Config) -> bool:
    rules = (scheme.steering for scheme in config.schemes.values())
    return any(isinstance(rule, PayAsYouGoKeys) and rule.adjust == "retirement_age" for rule in rules)
