"""The pensions of one given career, by the code that the simulation uses."""

import datetime
import math
from dataclasses import dataclass

import numpy as np

from viager.arrays import SEXES
from viager.config.schedule import date_as_year
from viager.config.schema import Config
from viager.errors import InputError
from viager.inputs import Career
from viager.people.columns import ALL, People, Rights
from viager.people.ids import first_id
from viager.schemes.scheme import Scheme
from viager.schemes.settlement import PENSION_COLUMNS, settle
from viager.schemes.terms import Flow
from viager.schemes.views import View
from viager.schemes.world import World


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
    world = World(config)
    schemes = [Scheme(name, world) for name in config.schemes]
    birth = date_as_year(born - datetime.timedelta(days=config.retirement.age_reached_on == "eve"))
    age, earnings = date_as_year(claim) - birth, dict(zip(career.years.tolist(), career.earnings.tolist(), strict=True))
    paid = [year for year, amount in earnings.items() if amount > 0]
    _require_order(world, born, claim, paid)
    people = _one_person(world, schemes, birth, sex, group)
    first = min(paid, default=claim.year)
    if any(scheme.accrual.invested for scheme in schemes):
        world.outlook.markets.require(first, claim.year)
    for year in range(first, claim.year + 1):
        people.year, people.age = year, max(world.lexis.age(people.birth_year, year), 0)
        share = (claim.month - 1) / 12 if year == claim.year else 1.0
        people.columns["wage"][:] = earnings.get(year, 0) / (share or 1)
        people.worked = np.array([share * (earnings.get(year, 0) > 0)])
        if year == claim.year:
            people.claiming, people.claim_age, people.active = np.array([0]), np.array([age]), np.array([share])
            people.last_wage = np.array([earnings.get(max((y for y in paid if y < year), default=year), 0.0)])
            people.columns["retired"] = np.array([1 - share])
        people.returns, people.unemployed, statements = None, None, {}
        for scheme in schemes:
            scheme.open_year(year)
            if year == first:
                scheme.accrual.begin(people.rights[scheme.place], View(scheme, people))
            statements[scheme.name] = settle(scheme, people, np.zeros((len(Flow), world.lexis.cells)))
            _inherit(scheme, people)
    for scheme in schemes:
        if scheme.terms.replacement_rate is not None:
            raise InputError(
                f"{config.place(f'schemes.{scheme.name}.steering')} scales pensions by everyone's claims, which one "
                "career cannot give: run the population, and use `viager explain`"
            )
    cell = people.cell_of(ALL)[0]
    workings = {
        scheme.name: {step: float(np.ravel(value)[0]) for step, value in statements[scheme.name].claimed.items()}
        for scheme in schemes
        if scheme.drawing(people.birth_year, people.birthday)[cell]
    }
    own = world.lexis.groups[cell % len(world.group_names)].retirement_age or config.retirement.age
    legal = own.at(claim.year, birth)
    early = math.floor(12 * (birth + age) + 1e-9) < math.floor(12 * (birth + legal) + 1e-9)
    return Benefit(age, workings, [f"The claim is at {age:.2f}, before the retirement age of {legal:.2f}."] * early)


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


def _one_person(world: World, schemes: list[Scheme], birth: float, sex: str, group: str | None) -> People:
    names, birth_year = world.group_names, math.floor(birth)
    if group is not None and group not in names:
        raise InputError(f'--group "{group}" is not in the configuration: choose among {", ".join(names)}')
    person = first_id(birth_year, SEXES.index(sex), names.index(group) if group else 0, 0)
    columns = {"id": np.array([person]), "weight": np.ones(1), "job": np.ones(1, dtype=np.uint8)}
    people = People(birth_year, birth - birth_year, len(names), columns | {"wage": np.zeros(1)})
    people.rights = [Rights(1, scheme.columns) for scheme in schemes]
    people.pensions = [Rights(1, PENSION_COLUMNS) for _ in schemes]
    return people


def _inherit(scheme: Scheme, people: People) -> None:
    """An account grows by what the cohort's dead are expected to leave, were all accounts alike."""
    mortality, now = scheme.world.mortality, (people.year - scheme.world.lexis.first, people.age + 1)
    alive = mortality.survivors[now]
    left = float((alive * (1 - mortality.q[now])).sum())
    if scheme.account and scheme.inherits and left > 0:
        scheme.gains[people.birth_year] = scheme.gains.get(people.birth_year, 1.0) * float(alive.sum()) / left
