"""Jobs and wages."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from viager.actuarial.lexis import AGES
from viager.arrays import Flags, Floats, Integers, Rows
from viager.core.block import Block
from viager.core.columns import Column
from viager.core.draws import normals, stream, uniforms
from viager.core.people import People
from viager.core.process import Process, overwrite
from viager.kernels.uniform import uniforms_by_segment
from viager.kernels.work import EMPLOYED, INACTIVE, RATES, UNEMPLOYED, work_a_year
from viager.processes.phases import WORKING_LIFE, Phase
from viager.processes.world import GIVEN, World

_NONE = np.empty(0)
_JOB = "0 without a job and 1 with one, plus 2 while out of the labour force."


class Work(Process):
    name = "work"
    columns = {
        "job": Column(np.uint8, _JOB, "code", kept=Phase.LATE_WORK, saved=False),
        "wage": Column(
            float, "Pay for a whole year, whether or not it is earned.", "nominal money", kept=Phase.LATE_WORK, lowest=0
        ),
        "wage_shock": Column(float, "The persistent wage shock.", "log", kept=Phase.LATE_WORK, recorded=False),
        "worked": Column(float, "Share of the year in a job.", "fraction", kept="year"),
        "late_work": Column(float, "The part of `worked` after the claim.", "fraction", kept="year", recorded=False),
        "unemployed": Column(float, "Share of the year looking for a job.", "fraction", kept="year", recorded=False),
    }

    def __init__(self, world: World) -> None:
        self.keys = keys = world.config.careers
        lexis, self._death_year_share = world.lexis, world.mortality.death_year_share
        self.shock_variance = keys.shock_deviation**2 / (1 - keys.persistence**2)
        pay = lexis.by_cell(group.wage for group in lexis.groups) * world.outlook.wages[:, None, None]
        pay *= lexis.for_all_groups(lexis.by_sex(keys.profile)) * np.exp(-self.shock_variance / 2)  # keeps the mean
        time = np.clip(AGES[:, None] + lexis.birthday + 1 - world.entry_ages, 0, 1)
        shares = keys.job_loss, keys.job_finding, keys.participation, keys.part_time
        self._table = np.stack([pay, time, *(lexis.for_all_groups(lexis.by_sex(share)) for share in shares)], axis=-1)
        self._after_claim = lexis.for_all_groups(lexis.by_sex(keys.after_claim))
        self._anyone_loses_a_job = bool(self.table("loss").any())
        self.last_late_age = int(AGES[self._after_claim.any(axis=(0, 2))].max(initial=-2))
        """The oldest age at which anyone works after claiming."""

    def table(self, rate: str) -> Floats:
        """One of `RATES`, by [year, slot, cell]."""
        return self._table[..., RATES.index(rate)]

    def enter_phase(self, people: People) -> None:
        """Jobs and shocks start from their long-run laws."""
        block = people.block
        if block.phase != Phase.CAREER:
            return
        people["wage"], people["job"] = 0.0, True
        if self._anyone_loses_a_job:
            loss, finding = people.rates(self.table("loss")), people.rates(self.table("finding"))
            employed = np.divide(finding, loss + finding, out=np.ones_like(loss), where=loss > 0)
            people["job"] = uniforms(block.ids, people.key("first job", yearly=False)) < block.spread(employed)
        if self.shock_variance:
            draws = normals(block.ids, people.key("first wage shock", yearly=False))
            people.store("wage_shock", draws * np.sqrt(self.shock_variance))

    def step(self, people: People) -> None:
        block = people.block
        if block.phase not in WORKING_LIFE:
            return
        worked, workers, wage_bill = self._work_as_if_nobody_had_claimed(people)
        earnings = block.columns.get(f"{GIVEN}earnings_{people.year}") if people.past else None
        if earnings is not None or block.has("claimed"):
            worked = block.unpacked(worked)
            if earnings is not None:
                np.copyto(people["wage"], earnings, where=earnings > 0)
                np.copyto(worked, earnings > 0, where=earnings >= 0)
            worked *= people.stored("active")
            if people.ages.min() <= self.last_late_age:
                worked += self._work_after_the_claim(people)
            workers, wage_bill = block.total(worked), block.total(worked * people["wage"])
        people.store("worked", worked)
        people.add("workers", workers)
        people.add("wage_bill", wage_bill)
        this_year = people.rates(self._table)[:, RATES.index("time")], people.stored("active"), people.marked("dies")
        people.store("unemployed", partial(self._time_unemployed, block, *this_year, earnings))

    def _work_as_if_nobody_had_claimed(self, people: People) -> tuple[Any, Floats, Floats]:
        block, keys, rates = people.block, self.keys, people.rates(self._table)
        if (aligned := people.this_year.plans.get("alignment", {}).get("employment")) is not None:
            overwrite(rates[:, RATES.index("participation")], people.at_age(aligned))
        shock, level = (block.columns.get(name, _NONE) for name in ("wage_shock", "wage_level"))
        return work_a_year(
            block.bounds,
            block.ids,
            block.weight,
            people["job"],
            shock,
            level,
            people["wage"],
            people.marked("dies"),
            rates,
            (keys.persistence, keys.shock_deviation, keys.part_time_pay, self._death_year_share),
            (people.key("job"), people.key("wage shock")),
            self._spell_keys(people, "participation", "part time"),
        )

    def _work_after_the_claim(self, people: People) -> Floats:
        # The configured participation, since a target of employment is only for those yet to claim.
        share = np.minimum(people.rates(self._after_claim), people.rates(self.table("participation")))
        stays = self.participation_draws(people) < people.block.spread(share)
        stays &= (people["job"] & EMPLOYED > 0) & people.block.are_here()
        late_work: Floats = stays * (1 - people.stored("active"))
        late_work[people.marked("dies")] *= self._death_year_share
        people.store("late_work", late_work)
        return late_work

    def _time_unemployed(
        self, block: Block, time: Floats, active: Floats | float, dying: Integers, earnings: Floats | None, rows: Rows
    ) -> Floats:
        unemployed = block.spread(time)
        unemployed *= (block.columns["job"] == UNEMPLOYED) & block.are_here()
        unemployed *= active
        unemployed[dying] *= self._death_year_share
        if earnings is not None:  # a year that micro-data gives has no invented unemployment
            unemployed[earnings >= 0] = 0
        return unemployed[rows]

    def _spell_keys(self, people: People, *purposes: str) -> Integers:
        """By [segment, purpose]. A spell's draw stays the same for `spell_years` of age."""
        spells = (people.ages // self.keys.spell_years).tolist()
        keys = [[stream(people.this_year.seed, spell, purpose) for purpose in purposes] for spell in spells]
        return np.array(keys).repeat(people.block.cells, axis=0)

    def participation_draws(self, people: People) -> Floats:
        keys = self._spell_keys(people, "participation").ravel()
        return uniforms_by_segment(people.block.bounds, people.block.ids, keys)

    def will_have_a_job(self, people: People) -> Flags:
        """This year, before anyone leaves the labour force."""
        block, draws = people.block, uniforms(people.block.ids, people.key("job"))
        loss, finding = (block.spread(people.rates(self.table(rate))) for rate in ("loss", "finding"))
        return np.where(people.read("job") & EMPLOYED > 0, draws >= loss, draws < finding)

    def saved_names(self) -> dict[str, Column]:
        return super().saved_names() | {
            "employed": Column(bool, "Whether they had a job last year, or would have if active."),
            "inactive": Column(bool, "Whether they were out of the labour force."),
        }

    def saved_values(self, people: People) -> dict[str, Any]:
        if people.block.phase not in WORKING_LIFE:
            return {}
        own = {name: people.read(name) for name in ("wage", "wage_shock") if people.block.has(name)}
        return own | {"employed": people.read("job") & EMPLOYED > 0, "inactive": people.read("job") >= INACTIVE}

    def take_given(self, people: People, given: Mapping[str, Floats]) -> None:
        if people.block.phase not in WORKING_LIFE:
            return
        overwrite(people["wage"], given.get("wage"))
        overwrite(people["job"], given.get("employed"))
        if "inactive" in given:
            overwrite(people["job"], (people["job"] & EMPLOYED) + INACTIVE * given["inactive"])
        if self.shock_variance:
            if "wage" in given:  # the permanent factor explains all of it
                people["wage_shock"][given["wage"] > 0] = self.shock_variance / 2
            overwrite(people["wage_shock"], given.get("wage_shock"))
