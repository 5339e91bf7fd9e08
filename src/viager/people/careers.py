"""Jobs and wages."""

import numpy as np

from viager.actuarial.lexis import AGES, Lexis
from viager.arrays import Column, Floats, Integers
from viager.chance.compiled import kernel, summing
from viager.chance.draws import FOR_LIFE, fill_normals, normals, stream, uniform, uniforms
from viager.config.schema import Config
from viager.people.columns import EMPLOYED, INACTIVE, UNEMPLOYED, Count, People

CAREER_COLUMNS = ("job", "wage", "worked", "wage_shock", "wage_level")
TILE = 1024
_WORKERS, _WAGE_BILL = int(Count.WORKERS), int(Count.WAGE_BILL)


@kernel
def move_jobs(bounds: Integers, ids: Integers, job: Column, loss: Floats, finding: Floats, key: int) -> None:
    for cell in range(len(loss)):
        own, jobs = ids[bounds[cell] : bounds[cell + 1]], job[bounds[cell] : bounds[cell + 1]]
        lose, find = loss[cell], finding[cell]
        for row in range(len(own)):
            draw = uniform(own[row], key)
            jobs[row] = (draw >= lose) if jobs[row] & EMPLOYED else (draw < find)


@kernel
def _withdraw(bounds: Integers, ids: Integers, job: Column, participation: Floats, key: int) -> None:
    for cell in range(len(participation)):
        own, jobs = ids[bounds[cell] : bounds[cell + 1]], job[bounds[cell] : bounds[cell + 1]]
        share = participation[cell]
        for row in range(len(own)):
            jobs[row] = (jobs[row] & EMPLOYED) + INACTIVE * (uniform(own[row], key) >= share)


@kernel
def _move_shocks(ids: Integers, shock: Floats, persistence: float, deviation: float, key: int) -> None:
    draws = np.empty(TILE)
    for first in range(0, len(ids), TILE):
        tile = shock[first : first + TILE]
        fill_normals(ids[first : first + TILE], key, draws)
        for row in range(len(tile)):
            tile[row] = persistence * tile[row] + deviation * draws[row]


@kernel
def _cut_hours(bounds: Integers, ids: Integers, wage: Floats, part_time: Floats, pay: float, key: int) -> None:
    for cell in range(len(part_time)):
        own, wages = ids[bounds[cell] : bounds[cell + 1]], wage[bounds[cell] : bounds[cell + 1]]
        share = part_time[cell]
        for row in range(len(own)):
            wages[row] *= pay if uniform(own[row], key) < share else 1.0


@kernel
def _work(
    bounds: Integers, weight: Floats, job: Column, wage: Floats, worked: Floats, pay: Floats, time: Floats
) -> None:
    """On entry `wage` holds each person's own factor."""
    for cell in range(len(pay)):
        rows = slice(bounds[cell], bounds[cell + 1])
        weights, jobs, wages, times = weight[rows], job[rows], wage[rows], worked[rows]
        level, share = pay[cell], time[cell]
        for row in range(len(wages)):
            wages[row] *= level
            times[row] = share if (jobs[row] == EMPLOYED) & (weights[row] > 0) else 0.0


@summing
def _work_totals(weight: Floats, wage: Floats, worked: Floats) -> tuple[float, float]:
    workers = wage_bill = 0.0
    for row in range(len(weight)):
        time = weight[row] * worked[row]
        workers += time
        wage_bill += time * wage[row]
    return workers, wage_bill


@kernel
def count_work(bounds: Integers, weight: Floats, wage: Floats, worked: Floats, out: Floats) -> None:
    for cell in range(len(bounds) - 1):
        rows = slice(bounds[cell], bounds[cell + 1])
        out[_WORKERS, cell], out[_WAGE_BILL, cell] = _work_totals(weight[rows], wage[rows], worked[rows])


class Careers:
    """`wage` is a year's pay, whether or not it is earned; `worked` is the share of the year in which it is."""

    def __init__(self, config: Config, lexis: Lexis, wages: Floats, last_year: float) -> None:
        self.keys = keys = config.careers
        self.seed, self.lexis, self.last_year = config.run.seed, lexis, last_year
        self.entry_age = lexis.by_cell(group.entry_age or config.population.entry_age for group in lexis.groups)
        self.time = np.clip(AGES[:, None] + lexis.birthday + 1 - self.entry_age, 0, 1)
        self.shock_variance = keys.shock_deviation**2 / (1 - keys.persistence**2)
        self.pay = lexis.by_cell(group.wage for group in lexis.groups) * wages[:, None, None]
        # Shocks leave the mean wage as it is.
        self.pay *= lexis.for_all_groups(lexis.by_sex(keys.profile)) * np.exp(-self.shock_variance / 2)
        self.loss, self.finding, self.participation, self.part_time, self.after_claim = (
            lexis.for_all_groups(lexis.by_sex(rate))
            for rate in (
                keys.job_loss,
                keys.job_finding,
                keys.participation,
                keys.part_time,
                keys.after_claim,
            )
        )
        self._moves, self._part_time = bool(self.loss.any()), bool(self.part_time.any())
        self._withdraws = bool((self.participation < 1).any())
        self.last_late_age = int(AGES[self.after_claim.any(axis=(0, 2))].max(initial=-2))
        """The oldest age at which anyone works after claiming."""

    def now(self, people: People) -> tuple[int, int]:
        return people.year - self.lexis.first, people.age + 1

    def begin(self, people: People) -> None:
        """Jobs and shocks start from their long-run laws."""
        columns, now = people.columns, self.now(people)
        columns["wage"], columns["worked"] = np.zeros(people.size), np.zeros(people.size)
        columns["job"] = np.ones(people.size, dtype=np.uint8)
        if self._moves:
            loss, finding = self.loss[now], self.finding[now]
            employed = np.divide(finding, loss + finding, out=np.ones_like(loss), where=loss > 0)
            columns["job"][:] = uniforms(people.ids, stream(self.seed, FOR_LIFE, "first job")) < people.per_row(
                employed
            )
        if self.shock_variance:
            draws = normals(people.ids, stream(self.seed, FOR_LIFE, "first wage shock"))
            columns["wage_shock"] = draws * np.sqrt(self.shock_variance)

    def move(self, people: People, job: Column) -> None:
        if self._moves:
            now, key = self.now(people), stream(self.seed, people.year, "job")
            move_jobs(people.bounds, people.ids, job, self.loss[now], self.finding[now], key)

    def spell(self, people: People, purpose: str) -> int:
        return stream(self.seed, people.age // self.keys.spell_years, purpose)

    def work(self, people: People, participation: Floats | None = None) -> None:
        """`participation` replaces the configured shares, when employment is aligned."""
        keys, columns, now = self.keys, people.columns, self.now(people)
        bounds, ids, job, wage = people.bounds, people.ids, columns["job"], columns["wage"]
        self.move(people, job)
        if participation is not None or self._withdraws:
            shares = self.participation[now] if participation is None else participation
            _withdraw(bounds, ids, job, shares, self.spell(people, "participation"))
        if self.shock_variance:
            key = stream(self.seed, people.year, "wage shock")
            _move_shocks(ids, columns["wage_shock"], keys.persistence, keys.shock_deviation, key)
            np.exp(columns["wage_shock"], out=wage)
        else:
            wage.fill(1)
        if "wage_level" in columns:
            wage *= columns["wage_level"]
        if self._part_time:
            _cut_hours(bounds, ids, wage, self.part_time[now], keys.part_time_pay, self.spell(people, "part time"))
        _work(bounds, people.weight, job, wage, columns["worked"], self.pay[now], self.time[now])

    def stop_work(self, people: People) -> None:
        """Cuts the year short at the claim, unless the person works on, and at death."""
        worked, people.late_work = people.columns["worked"], None
        if not isinstance(people.active, float):
            worked *= people.active
            if people.age <= self.last_late_age:
                share = people.per_row(self.after_claim[self.now(people)])
                stays = uniforms(people.ids, self.spell(people, "participation")) < share
                late = (stays & (people.columns["job"] & EMPLOYED > 0) & (people.weight > 0)) * (1 - people.active)
                worked += late
                late[people.dying] *= self.last_year
                people.late_work = late
        if len(people.dying):
            worked[people.dying] *= self.last_year

    def unemployed(self, people: People) -> Floats:
        """The share of this year spent looking for a job."""
        time = people.per_row(self.time[self.now(people)])
        time *= (people.columns["job"] == UNEMPLOYED) & (people.weight > 0)
        time *= people.active
        time[people.dying] *= self.last_year
        return time
