"""One person, taken through the schemes year by year. The career stands in for the processes that draw a life."""

import datetime
import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from viager.arrays import NOBODY, SEXES
from viager.calculator.laws import Laws
from viager.config.keys import for_each_sex
from viager.config.schedule_forms import date_as_year
from viager.config.schema import Config
from viager.core.block import Block, Marked
from viager.core.ids import first_id
from viager.core.people import People
from viager.core.process import take_turns
from viager.core.year import Year
from viager.inputs import CareerYear
from viager.kernels.work import EMPLOYED, INACTIVE, UNEMPLOYED
from viager.processes.choice import Choice
from viager.processes.claiming import Claiming
from viager.processes.phases import Phase
from viager.processes.service import Service
from viager.schemes.holdings import Holdings
from viager.schemes.scheme import Scheme

ONLY_ROW = np.array([0])


class Month(NamedTuple):
    """Its first day. A study's years may be too early for `datetime`."""

    year: int
    month: int

    @classmethod
    def from_or_after(cls, date: float) -> "Month":
        year, past = divmod(math.ceil(12 * date - 1e-6), 12)
        return cls(year, past + 1)

    @property
    def share_before(self) -> float:
        return (self.month - 1) / 12

    @property
    def date(self) -> float:
        return self.year + self.share_before

    def __str__(self) -> str:
        return f"{self.year:04d}-{self.month:02d}"


def birth_in_law(config: Config, born: datetime.date) -> float:
    """The date from which the law counts ages, as a year with a fraction."""
    return date_as_year(born - datetime.timedelta(days=config.retirement.age_reached_on == "eve"))


@dataclass(frozen=True)
class Biography:
    birth: float
    """As `birth_in_law` gives it."""
    years: Mapping[int, CareerYear]
    claim: Month
    sex: str = "female"
    group: str | None = None
    entry_age: float | None = None
    """Where a full career is counted from. Default: the configuration's."""
    rights: Mapping[str, Mapping[str, float]] = field(default_factory=dict)
    """By scheme and column: what is held on 1 January of the claim's year, in place of what the career gave."""


class Ages(NamedTuple):
    earliest: float
    """The legal age, or that of a route which is open."""
    full_rate: float
    """From it, no scheme that covers the person cuts the pension."""
    waived: float
    """From it, a route spares any cut."""


class OnePerson:
    """For each year in turn: `open_year`, and then `work` up to the claim, or `draw` after it."""

    def __init__(self, laws: Laws, biography: Biography) -> None:
        self.laws, self.biography, self.schemes = laws, biography, laws.schemes
        config, lexis, names = laws.config, laws.world.lexis, laws.world.group_names
        self.birth_year, group = math.floor(biography.birth), names.index(biography.group or names[0])
        ids = np.array([first_id(self.birth_year, SEXES.index(biography.sex), group, 0)])
        columns: dict[str, Any] = {"job": np.ones(1, dtype=np.uint8), "wage": np.zeros(1)}
        self.block = Block(ids, np.ones(1), len(names), biography.birth - self.birth_year, columns, Phase.CAREER)
        self.cell = int(self.block.segment_of()[0])
        lived = [year for year, own in biography.years.items() if own.earnings or own.out_of_work or own.children]
        self.first_year = min([*lived, biography.claim.year])
        self.year = Year(0, config.run.seed, lexis.first, lexis.birthday > 0, laws.life.columns, laws.indices)
        self.last_pay: tuple[int, float] | None = None
        """The last year with earnings, and its pay for a whole year."""
        self._choice = next((process for process in laws.life.processes if isinstance(process, Choice)), None)
        self._service = tuple(process for process in laws.life.processes if isinstance(process, Service))
        self._own_age = for_each_sex(lexis.groups[group].retirement_age or config.retirement.age)
        for year in sorted(year for year in biography.years if year < self.first_year):
            self._take_state(biography.years[year])

    @property
    def people(self) -> People:
        return People(self.block, self.year)

    @property
    def status(self) -> str | None:
        statuses = list(self.laws.config.statuses)
        return statuses[self.people.read("status").item()] if statuses else None

    def open_year(self, number: int) -> None:
        delay = sum(scheme.terms.retirement_delay for scheme in self.schemes)
        schemes = self.schemes if number == self.first_year else map(self._inheriting, self.schemes)
        self.schemes = self.laws.following(list(schemes), number)
        self.year = replace(self.year, number=number, processes=tuple(self.schemes), plans={Claiming.name: delay})
        self.block.passing = {}
        if number <= self.biography.claim.year:
            self._take_state(self.biography.years.get(number, CareerYear()))
        if number == self.first_year:
            take_turns(self.block, self.year, "enter_phase")

    def ages(self) -> Ages:
        """As they look on 1 January, to someone who counts on staying in work if they were last year."""
        self.block.passing["chooses"] = Marked(ONLY_ROW)
        take_turns(self.block, self.year, "start_year")
        people, biography = self.people, self.biography
        legal = self._own_age[SEXES.index(biography.sex)].at(self.year.number, biography.birth)
        earliest, waived = legal + self.year.plans[Claiming.name], math.inf
        if self._choice is not None:
            first, spared = self._choice.first_ages(people, np.array([earliest]))
            earliest, waived = first.item(), spared.item()
        covering = [scheme for scheme in self.members() if scheme.law.collects and np.all(scheme.law.in_status(people))]
        full_rates = [ages.item() for scheme in covering if (ages := scheme.full_rate_ages(people)) is not None]
        return Ages(earliest, max(earliest, min(max(full_rates, default=0), waived)), waived)

    def members(self) -> list[Scheme]:
        """The schemes that are open to this group and cohort."""
        return [scheme for scheme in self.schemes if scheme.law.is_open and scheme.law.members(self.block)[self.cell]]

    def take_rights(self) -> None:
        for scheme in self.schemes:
            rights = self.biography.rights.get(scheme.name, {})
            Holdings(scheme.law, self.people).take_given({name: np.array([held]) for name, held in rights.items()})

    def work(self, cut_waived: bool = False) -> None:
        number, block, claim = self.year.number, self.block, self.biography.claim
        own = self.biography.years.get(number, CareerYear())
        active = claim.share_before if number == claim.year else 1.0
        worked = own.time_worked(active)
        pay = own.earnings / worked if worked else self._pay_forgone() if own.out_of_work else 0.0
        block.columns["wage"][:] = pay
        block.columns["job"][:] = EMPLOYED if worked > own.unemployed else UNEMPLOYED if own.unemployed else INACTIVE
        times = {"worked": worked, "unemployed": own.unemployed, "kept_from_work": own.on_leave + own.disabled}
        block.passing.update({name: np.array([min(time, active)]) for name, time in times.items()})
        if number == claim.year:
            last_wage, age = self.last_pay[1] if self.last_pay else pay, claim.date - self.biography.birth
            events = {"claim_age": age, "last_wage": last_wage, "active": active, "retired": 1 - active}
            block.passing.update({name: np.array([value]) for name, value in events.items()})
            block.passing.update({"claims": Marked(ONLY_ROW), "cut_waived": np.array([cut_waived])})
            block.columns["claimed"] = np.array([True])
        self._enter_at_own_age()
        take_turns(block, replace(self.year, processes=self._service), "step")
        take_turns(block, self.year, "settle_money")
        if worked and (number < claim.year or self.last_pay is None):
            self.last_pay = number, pay

    def draw(self) -> dict[str, float]:
        """Each scheme's pension for a whole year alive."""
        self.block.move_to_phase(Phase.RETIREMENT, self.year.columns)
        self.block.passing.update({"active": np.zeros(1), "retired": np.ones(1)})
        take_turns(self.block, self.year, "settle_money")
        return {scheme.name: self.people.read(f"{scheme.name}.pension").item() for scheme in self.schemes}

    def contributions_on(self, pay: float) -> dict[str, float]:
        """What each scheme would collect this year, from both sides, on a whole year at this pay."""
        columns = {name: own.copy() for name, own in self.block.columns.items() if name != "claimed"}
        block = self.block.draft()
        block.columns, block.passing = columns | {"wage": np.array([pay])}, {"worked": np.ones(1)}
        take_turns(block, self.year, "settle_money")
        return {own.name: People(block, self.year).read(f"{own.name}.contribution").item() for own in self.schemes}

    def _take_state(self, own: CareerYear) -> None:
        """What the configuration does not model is left out, and `benefit` says so."""
        config, columns, passing = self.laws.config, self.block.columns, self.block.passing
        if config.statuses and own.status is not None:
            columns["status"] = np.array([list(config.statuses).index(own.status)], dtype=np.uint8)
        if config.children:
            before = int(self.people.read("children").item())
            columns["children"] = np.array([before if own.children is None else own.children], dtype=np.uint8)
            gives_birth = columns["children"].item() > before and self.biography.sex == "female"
            passing["gives_birth"] = Marked(ONLY_ROW if gives_birth else NOBODY)
            passing["on_leave"] = np.array([own.on_leave > 0])
        if config.disability:
            falls_disabled = own.disabled > 0 and not self.people.read("disabled").item()
            passing["falls_disabled"] = Marked(ONLY_ROW if falls_disabled else NOBODY)
            lasts_until_the_claim = self.year.number == self.biography.claim.year and not own.earnings
            if own.disabled or not lasts_until_the_claim:
                columns["disabled"] = np.array([own.disabled > 0])

    def _pay_forgone(self) -> float:
        """Time out of work is credited on the last pay, grown like the wage level."""
        if self.last_pay is None:
            return 0.0
        (year, pay), indices = self.last_pay, self.laws.indices
        return pay * indices.level("wages", self.year.number) / indices.level("wages", year)

    def _enter_at_own_age(self) -> None:
        if (age := self.biography.entry_age) is not None and "entry_delay" not in self.block.columns:
            lexis = self.laws.world.lexis
            adult_in = max(self.birth_year + self.year.born_mid_year + lexis.adult_age - lexis.first, 0)
            delay = age - self.laws.world.entry_ages[adult_in, lexis.adult_age + 1, self.cell]
            self.block.columns["entry_delay"] = np.array([delay])

    def _inheriting(self, scheme: Scheme) -> Scheme:
        """An account grows by what the cohort's dead are expected to leave, were all accounts alike."""
        design, year, born = scheme.design, scheme.terms.year, self.birth_year
        mortality, lexis = self.laws.world.mortality, self.laws.world.lexis
        if not (design.account and design.inherits):
            return scheme
        now = year - lexis.first, lexis.age(born, year) + 1
        alive = mortality.survivors[now]
        left = float((alive * (1 - mortality.q[now])).sum())
        if left <= 0:
            return scheme
        return scheme.changed(gains={born: scheme.law.gains.get(born, 1.0) * float(alive.sum()) / left})
