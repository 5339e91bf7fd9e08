"""Who works and for what wage, per head, whether or not they have claimed."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from viager.arrays import Flags, Floats
from viager.checks.twin.economy import Economy
from viager.checks.twin.grid import over, share
from viager.checks.twin.people import People
from viager.checks.twin.strata import Strata, by_sex
from viager.checks.twin.wages import WageLaw
from viager.config.schema import Config
from viager.config.tables import Tables


@dataclass(frozen=True)
class Drawn:
    """What sets the pay of each drawn life."""

    log_factor: Floats
    is_part_timer: Flags


@dataclass(frozen=True)
class Pay:
    """A year's pay in the cohorts of one year."""

    strata: Strata
    law: WageLaw
    part_time_pay: float
    full_time: Floats
    part_timers: Floats
    drawn: Drawn | None
    _by_ceiling: dict[float, Floats] = field(default_factory=dict)
    """Schemes share their ceilings."""

    def at(self, ages: slice) -> "Pay":
        drawn = self.drawn and Drawn(self.drawn.log_factor[:, ages], self.drawn.is_part_timer[:, ages])
        return Pay(self.strata, self.law, self.part_time_pay, self.full_time[ages], self.part_timers[ages], drawn)

    def capped(self, ceiling: float = np.inf) -> Floats:
        if ceiling not in self._by_ceiling:
            pay = self._expected(ceiling)
            if self.drawn is not None:
                pay = self.strata.join(pay, self._own if ceiling == np.inf else np.minimum(self._own, ceiling))
            self._by_ceiling[ceiling] = pay
        return self._by_ceiling[ceiling]

    @cached_property
    def _own(self) -> Floats:
        """That of each drawn life."""
        assert self.drawn is not None
        pay = self.full_time * np.exp(self.drawn.log_factor)
        if self.part_timers.any():
            pay *= np.array([1.0, self.part_time_pay]).take(self.drawn.is_part_timer)
        return pay

    def _expected(self, ceiling: float) -> Floats:
        law, part_pay = self.law, self.part_time_pay
        if ceiling == np.inf:
            return law.means[:, None, None, None, None] * self.full_time * (1 - self.part_timers * (1 - part_pay))
        expected = law.capped(self.full_time, ceiling)
        if self.part_timers.any():
            expected = expected + self.part_timers * (law.capped(self.full_time * part_pay, ceiling) - expected)
        return expected


class Careers:
    """`working` and `unemployed` are shares of those yet to claim, and `working_on` of the others."""

    def __init__(self, config: Config, tables: Tables, people: People, economy: Economy) -> None:
        keys = self.keys = config.careers
        self.people, self.economy = people, economy
        strata, grid = self.strata, self.grid = people.strata, people.grid
        self.law = WageLaw(keys, strata.classes)
        self.scale = grid.by_sex(keys.profile) * grid.by_cell("wage")
        self.part_time = grid.by_sex(keys.part_time)
        self.loss, self.finding = grid.by_sex(keys.job_loss), grid.by_sex(keys.job_finding)
        self.job = self._jobs()
        self.participation = grid.by_sex(keys.participation)
        self.after_claim = np.minimum(grid.by_sex(keys.after_claim), self.participation)
        self.target = None if config.alignment.employment is None else grid.by_sex(config.alignment.employment)
        if tables.employment_rates is not None:
            self.target = grid.targets(tables.employment_rates)
        if self.target is not None:
            self.target[: grid.start - grid.first] = np.nan
            self.participation = np.where(np.isnan(self.target), self.participation, share(over(self.target, self.job)))
        self.has_job_risk = bool(self.loss.any())
        self.has_spells = any(((x > 0) & (x < 1)).any() for x in (self.participation, self.after_claim, self.part_time))
        self.drawn_job = np.ones(strata.drawn_shape, dtype=bool)
        self.shock = strata.random.standard_normal(strata.drawn_shape) * self.law.persistent
        self.spells = strata.random.random((2, *strata.drawn_shape))
        self.has_past = config.population.past_careers
        self.pay: Pay | None = None

    def _jobs(self) -> Floats:
        """The share with a job, by [year, age, sex, 1, 1]."""
        job = over(self.finding, self.finding + self.loss, 1)
        for age in range(self.grid.entry - self.grid.youngest + 1, job.shape[1]):
            before = job[:-1, age - 1]
            job[1:, age] = before * (1 - self.loss[1:, age]) + (1 - before) * self.finding[1:, age]
        return job

    def live(self, year: int, claimed: Floats) -> None:
        """`claimed` is the share who had claimed before this year."""
        grid, strata = self.grid, self.strata
        job, active, on = (grid.now(x, year) for x in (self.job, self.participation, self.after_claim))
        full_time = grid.now(self.scale, year) * self.economy.wage[year - self.economy.first]
        part_timers = grid.now(self.part_time, year)
        self.working, self.working_on, self.unemployed = job * active, job * on, (1 - job) * active
        rows, drawn = grid.rows(year), None
        if strata.lives and (self.has_job_risk or self.has_spells):
            own_job = self._drawn_jobs(year)
            turning = np.flatnonzero(grid.ages[: len(job)] % self.keys.spell_years == 0) + rows.start
            self.spells[:, :, turning] = strata.random.random((2, *strata.shape(len(turning))))
            spell = self.spells[0][:, rows]
            own_active = spell < active
            self.working = strata.join(self.working, own_job & own_active)
            self.unemployed = strata.join(self.unemployed, ~own_job & own_active)
            if self.target is not None and year >= grid.start:
                heads = self.people.heads * (1 - claimed)
                target = grid.now(self.target, year) * by_sex(heads)
                self.working = self.people.held(self.working, job * active, heads, target)
            if on.any():
                self.working_on = strata.join(self.working_on, own_job & (spell < on))
        if strata.lives and (self.law.deviation or self.has_spells):
            drawn = Drawn(self._drawn_log_factor(rows), self.spells[1][:, rows] < part_timers)
        self.last_pay = self.pay if self.has_past or year > grid.start else None
        self.pay = Pay(strata, self.law, self.keys.part_time_pay, full_time, part_timers, drawn)

    def last_wage(self, ceiling: float = np.inf) -> Floats:
        """Last year's pay, at this year's ages."""
        assert self.pay is not None
        ages = len(self.pay.full_time)
        if self.last_pay is None:
            return np.zeros((1, ages, 1, 1, 1))
        before = self.last_pay.capped(ceiling)[:, : ages - 1]
        return np.concatenate([np.zeros((len(before), 1, *before.shape[2:])), before], axis=1)

    def _drawn_jobs(self, year: int) -> Flags:
        grid = self.grid
        job = self.drawn_job[:, grid.rows(year)]
        if self.has_job_risk:
            loss, finding = grid.now(self.loss, year), grid.now(self.finding, year)
            young = grid.entry - grid.youngest + 1
            draws = self.strata.random.random(job.shape, dtype=np.float32)
            job[:] = (job & (draws < 1 - loss)) | (~job & (draws < finding))
            job[:, :young] = draws[:, :young] < grid.now(self.job, year)[:young]
        return job

    def _drawn_log_factor(self, rows: slice) -> Floats:
        shock = self.shock[:, rows]
        if self.keys.shock_deviation:
            shock *= self.keys.persistence
            shock += self.keys.shock_deviation * self.strata.random.standard_normal(shock.shape, dtype=np.float32)
        return self.law.permanent * self.people.permanent[:, rows] + shock - self.law.deviation**2 / 2
