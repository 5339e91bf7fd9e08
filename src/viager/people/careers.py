"""Jobs and wages."""

import numpy as np

from viager.actuarial.lexis import AGES, Lexis
from viager.arrays import Column, Floats
from viager.chance.draws import FOR_LIFE, stream, uniforms
from viager.chance.normal import normals
from viager.config.schema import Config
from viager.people.columns import EMPLOYED, UNEMPLOYED, People
from viager.people.work import PARTICIPATION, move_jobs, work_a_year

CAREER_COLUMNS = ("job", "wage", "wage_shock", "wage_level")
_NONE = np.empty(0)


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
        self._rates = np.stack([self.pay, self.time, self.loss, self.finding, self.participation, self.part_time], -1)
        self._laws = keys.persistence, keys.shock_deviation, keys.part_time_pay, last_year
        self._moves = bool(self.loss.any())
        self.last_late_age = int(AGES[self.after_claim.any(axis=(0, 2))].max(initial=-2))
        """The oldest age at which anyone works after claiming."""

    def now(self, people: People) -> tuple[int, int]:
        return people.year - self.lexis.first, people.age + 1

    def begin(self, people: People) -> None:
        """Jobs and shocks start from their long-run laws."""
        columns, now = people.columns, self.now(people)
        columns["wage"] = np.zeros(people.size)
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

    def next_jobs(self, people: People) -> Column:
        """Who will have a job this year, before anyone leaves the labour force."""
        job, now, key = people.columns["job"].copy(), self.now(people), stream(self.seed, people.year, "job")
        for cell, rows in people.cells():
            move_jobs(people.ids[rows], job[rows], self.loss[now][cell], self.finding[now][cell], key)
        return job

    def spell(self, people: People, purpose: str) -> int:
        return stream(self.seed, people.age // self.keys.spell_years, purpose)

    def work(self, people: People, out: Floats, participation: Floats | None = None) -> None:
        """As if nobody had claimed. `participation` replaces the configured shares, when employment is aligned."""
        columns, rates = people.columns, self._rates[self.now(people)]
        if participation is not None:
            rates = rates.copy()
            rates[:, PARTICIPATION] = participation
        yearly = stream(self.seed, people.year, "job"), stream(self.seed, people.year, "wage shock")
        keys = *yearly, self.spell(people, "participation"), self.spell(people, "part time")
        shock, level = columns.get("wage_shock", _NONE), columns.get("wage_level", _NONE)
        people.worked = worked = np.empty(people.size, dtype=np.uint8), np.empty(len(rates))
        own = columns["job"], shock, level, columns["wage"], *worked
        work_a_year(people.bounds, people.ids, people.weight, *own, people.dying, rates, self._laws, keys, out)

    def stop_work(self, people: People, worked: Floats) -> None:
        """Cuts the year short at the claim, unless the person works on."""
        worked *= people.active
        if people.age <= self.last_late_age:
            # The configured participation, since a target of employment is only for those yet to claim.
            now = self.now(people)
            share = people.per_row(np.minimum(self.after_claim[now], self.participation[now]))
            stays = uniforms(people.ids, self.spell(people, "participation")) < share
            stays &= (people.columns["job"] & EMPLOYED > 0) & people.are_here()
            people.late_work = late = stays * (1 - np.asarray(people.active))
            late[people.dying] *= self.last_year
            worked += late

    def unemployed(self, people: People) -> Floats:
        """The share of this year spent looking for a job."""
        if people.unemployed is None:
            people.unemployed = time = people.per_row(self.time[self.now(people)])
            time *= (people.columns["job"] == UNEMPLOYED) & people.are_here()
            time *= people.active
            time[people.dying] *= self.last_year
        return people.unemployed
