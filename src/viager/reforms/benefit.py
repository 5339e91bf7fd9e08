"""The pensions of one given career, by the code that the simulation uses."""

import datetime
import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from viager.arrays import SEXES
from viager.config.keys import for_each_sex
from viager.config.schedule import date_as_year
from viager.config.schema import Config
from viager.core.block import Block, Marked
from viager.core.ids import first_id
from viager.core.process import take_turns
from viager.core.year import Year
from viager.economy.indices import Indices
from viager.engine.life import Life
from viager.errors import InputError
from viager.inputs import Career
from viager.processes.phases import Phase
from viager.processes.world import World
from viager.schemes.scheme import Scheme, build_scheme


@dataclass(frozen=True)
class Benefit:
    """Money is that of the year of the claim."""

    age: float
    workings: dict[str, dict[str, float]]
    """For each scheme that covers the person: the steps, ending with `first_pension`, a year's worth."""
    warnings: list[str]


def benefit(
    config: Config, career: Career, born: datetime.date, claim: datetime.date, sex: str, group: str | None
) -> Benefit:
    """Steering rules apply what they know in advance. Indices follow the configuration's assumptions."""
    world = World.of(config)
    indices, lexis = Indices(config, world.outlook), world.lexis
    schemes = [build_scheme(name, world, indices) for name in config.schemes]
    columns = Life(world, schemes).columns
    birth = date_as_year(born - datetime.timedelta(days=config.retirement.age_reached_on == "eve"))
    age, earnings = date_as_year(claim) - birth, dict(zip(career.years.tolist(), career.earnings.tolist(), strict=True))
    paid = [year for year, amount in earnings.items() if amount > 0]
    _require_order(world, born, claim, paid)
    person, first = _one_person(world, birth, sex, group), min(paid, default=claim.year)
    if any(scheme.design.invested for scheme in schemes):
        world.outlook.markets.require(first, claim.year)
    year = Year(first, config.run.seed, lexis.first, lexis.birthday > 0, columns, indices)
    for number in range(first, claim.year + 1):
        share = (claim.month - 1) / 12 if number == claim.year else 1.0
        person.columns["wage"][:] = earnings.get(number, 0) / (share or 1)
        person.passing = {"worked": np.array([share * (earnings.get(number, 0) > 0)])}
        if number == claim.year:
            last_wage = earnings.get(max((earlier for earlier in paid if earlier < number), default=number), 0.0)
            events = {"claim_age": age, "last_wage": last_wage, "active": share, "retired": 1 - share}
            person.passing |= {name: np.array([value]) for name, value in events.items()}
            person.passing["claims"], person.columns["claimed"] = Marked(np.array([0])), np.array([True])
        schemes = [scheme.in_year(number, indices) for scheme in schemes]
        year = replace(year, number=number, processes=tuple(schemes))
        take_turns(person, year, *["enter_phase"] * (number == first), "settle_money")
        schemes = [_inheriting(scheme, math.floor(birth)) for scheme in schemes]
    for scheme in schemes:
        if scheme.terms.replacement_rate is not None:
            raise InputError(
                f"{config.place(f'schemes.{scheme.name}.steering')} scales pensions by everyone's claims, which one "
                "career cannot give: run the population, and use `viager explain`"
            )
    cell = person.segment_of()[0]
    workings = {
        scheme.name: _numbers(person.passing[f"{scheme.name}.workings"])
        for scheme in schemes
        if scheme.law.is_open and scheme.law.members(person)[cell]
    }
    own = lexis.groups[cell % len(world.group_names)].retirement_age or config.retirement.age
    legal = for_each_sex(own)[SEXES.index(sex)].at(claim.year, birth)
    early = math.floor(12 * (birth + age) + 1e-9) < math.floor(12 * (birth + legal) + 1e-9)
    warnings = [f"The claim is at {age:.2f}, before the retirement age of {legal:.2f}."] * early
    if config.statuses:
        warnings.append(f"The whole career has the first status, {next(iter(config.statuses))}.")
    if config.children or config.disability:
        warnings.append("The career has no children and no disability.")
    if config.processes:
        names = ", ".join(config.processes)
        warnings.append(f"A career file does not live the processes {names}: their columns keep their first values.")
    return Benefit(age, workings, warnings)


def _numbers(steps: dict[str, Any]) -> dict[str, float]:
    return {step: float(np.ravel(value)[0]) for step, value in steps.items()}


def _require_order(world: World, born: datetime.date, claim: datetime.date, paid: list[int]) -> None:
    first, last = world.outlook.years[[8, -1]].tolist()
    if not 14 <= claim.year - born.year <= 119:
        raise InputError(f"--claim {claim:%Y-%m} is not 14 to 119 years after --born {born}: check both dates")
    if min([*paid, claim.year]) < first or claim.year > last:
        raise InputError(f"The career and the claim must fall within {first} to {last}: move run.start nearer")
    for year in paid:
        if not born.year < year < claim.year + (claim.month > 1):
            raise InputError(
                f"--career has earnings in {year}, which is not between the birth and the claim ({claim:%Y-%m}): "
                "remove that line, or correct the dates"
            )


def _one_person(world: World, birth: float, sex: str, group: str | None) -> Block:
    names, birth_year = world.group_names, math.floor(birth)
    if group is not None and group not in names:
        raise InputError(f'--group "{group}" is not in the configuration: choose among {", ".join(names)}')
    person = first_id(birth_year, SEXES.index(sex), names.index(group) if group else 0, 0)
    columns: dict[str, Any] = {"job": np.ones(1, dtype=np.uint8), "wage": np.zeros(1)}
    return Block(np.array([person]), np.ones(1), len(names), birth - birth_year, columns, Phase.CAREER)


def _inheriting(scheme: Scheme, birth_year: int) -> Scheme:
    """An account grows by what the cohort's dead are expected to leave, were all accounts alike."""
    design, year = scheme.design, scheme.terms.year
    mortality, lexis = design.world.mortality, design.world.lexis
    now = year - lexis.first, lexis.age(birth_year, year) + 1
    alive = mortality.survivors[now]
    left = float((alive * (1 - mortality.q[now])).sum())
    if not (design.account and design.inherits and left > 0):
        return scheme
    return scheme.changed(gains={birth_year: scheme.law.gains.get(birth_year, 1.0) * float(alive.sum()) / left})
