"""A block of people born in the same year, and its two stages."""

from typing import TYPE_CHECKING

import numpy as np

from viager.arrays import Floats
from viager.engine.lives import Page, observe
from viager.people.careers import CAREER_COLUMNS
from viager.people.columns import ALL, NO_TIME, NOBODY, PARTNERED, SINGLE, WIDOWED, Count, People, Rights, scale_at
from viager.people.couples import News
from viager.people.microdata import GIVEN
from viager.people.totals import add_claims, add_column, add_rows, add_state, count_long_retired
from viager.people.work import count_work
from viager.schemes.settlement import PENSION_COLUMNS, Statement, settle
from viager.schemes.terms import Flow
from viager.schemes.valuation import survivor_base, value_rights
from viager.schemes.views import View

if TYPE_CHECKING:
    from viager.engine.simulation import Simulation


class Block:
    def __init__(self, model: "Simulation", people: People) -> None:
        self.model, self.people, self.world, self.schemes = model, people, model.world, model.schemes
        people.rights = [Rights(people.size, scheme.columns) for scheme in self.schemes]
        people.pensions = [Rights(people.size, PENSION_COLUMNS) for _ in self.schemes]
        self.totals = np.zeros((len(Count) + len(self.schemes) * len(Flow), self.world.lexis.cells))
        """All that leaves the block in a year, apart from news for partners and sampled lives."""
        self.counts = self.totals[: len(Count)]
        self.flows = list(self.totals[len(Count) :].reshape(len(self.schemes), len(Flow), -1))
        self.news: list[News] = []
        self.page: Page | None = None
        self.mortality_factor: Floats | None = None
        self.participation: Floats | None = None
        """These two are set by alignment."""

    def remove(self) -> None:
        """Called when it leaves the population."""

    def begin_career_if_due(self) -> None:
        people = self.people
        if "wage" not in people.columns and people.waiting and people.age >= self.world.lexis.adult_age:
            self.world.careers.begin(people)
            if "income_class" in people.columns:
                rows = people.sampled
                self.model.record.give("entry", "income_class", people.ids[rows], people.columns["income_class"][rows])
            for scheme, rights in zip(self.schemes, people.rights, strict=True):
                scheme.accrual.begin(rights, View(scheme, people))
                for name, column in rights.items():
                    rows = people.sampled
                    self.model.record.give("entry", f"{scheme.name}.{name}", people.ids[rows], column[rows])

    def live(self) -> None:
        """Deaths are drawn, those who are due claim, and the rest work or not."""
        people, counts, world, past = self.people, self.counts, self.world, self.model.in_the_past
        columns, bounds, weight = people.columns, people.bounds, people.weight
        self.begin_career_if_due()
        self.totals.fill(0)
        people.present = people.size - people.gone - people.to_come
        people.leaving = people.dying = dying = NOBODY if past else world.deaths.draw(people, self.mortality_factor)
        last_year = world.mortality.last_year
        if people.waiting or "wage" in columns:
            if len(dying):
                add_rows(bounds, weight, dying, 1.0, counts[Count.DEATHS])
            if "wage" in columns:
                self._retire(past)
                self._work(past)
            else:
                add_column(bounds, weight, 1.0, counts[Count.POPULATION])
            if "retired" in columns:
                scale_at(columns["retired"], dying, last_year)
                add_column(bounds, weight, columns["retired"], counts[Count.RETIREES])
        else:
            count_long_retired(bounds, weight, columns["retired"], dying, last_year, counts)
        if "couple" in columns:
            add_state(bounds, weight, columns["couple"], PARTNERED, counts[Count.PARTNERED])
            add_state(bounds, weight, columns["couple"], WIDOWED, counts[Count.WIDOWED])

    def _work(self, past: bool) -> None:
        people, columns, careers = self.people, self.people.columns, self.world.careers
        careers.work(people, self.counts, self.participation)
        earnings = columns.get(f"{GIVEN}earnings_{people.year}") if past else None
        if earnings is None and "retired" not in columns:
            return
        people.worked = worked = people.unpacked(people.worked)
        if earnings is not None:
            np.copyto(columns["wage"], earnings, where=earnings > 0)
            np.copyto(worked, earnings > 0, where=earnings >= 0)
        if "retired" in columns:
            careers.stop_work(people, worked)
        if earnings is not None:  # a year that is known has no invented unemployment
            careers.unemployed(people)[earnings >= 0] = 0
        count_work(people.bounds, people.weight, columns["wage"], worked, self.counts)

    def _retire(self, past: bool) -> None:
        people, retirement = self.people, self.world.retirement
        retired = people.columns.get(GIVEN + "retired") if past else None
        near = people.waiting and (retired is not None or retirement.is_near(people))
        ages = retirement.own_ages(people) if near else None
        if ages is not None and retired is not None:  # micro-data says who has claimed by the first year
            latest = self.world.config.run.start - 1 - people.birth_year - people.birthday
            ages = np.where(retired == 0, np.inf, np.where(retired == 1, np.minimum(ages, latest), ages))
        retirement.claim(people, ages)
        if len(people.claiming):
            for count, values in (
                (Count.CLAIMS, 1.0),
                (Count.CLAIM_AGES, people.claim_age),
                (Count.LAST_WAGES, people.last_wage),
            ):
                add_claims(people, values, self.counts[count])

    def rehearse(self, place: int) -> None:
        self.flows[place].fill(0)
        settle(self.schemes[place], self.people, self.flows[place], rehearsal=True)

    def settle(self) -> None:
        """Contributions, accrual, first pensions and payments; then the dead leave and migrants move."""
        people, model = self.people, self.model
        if model.emigration is not None and (chance := model.emigration[people.age + 1]).any():
            emigrants = model.arrivals.emigrate(people, chance)
            add_rows(people.bounds, people.weight, emigrants, -1.0, self.counts[Count.MIGRANTS])
            people.leaving = np.union1d(people.dying, emigrants)
        if model.rehearsed:
            self.totals[len(Count) :] = 0
        statements = []
        for scheme, flows in zip(self.schemes, self.flows, strict=True):
            if model.valuing:
                value_rights(scheme, people, flows)
            statements.append(settle(scheme, people, flows))
        self.news = self._news(statements) if "couple" in people.columns else []
        self.page = observe(model, people, statements)
        if model.in_the_past:
            self._thin(statements)
        elif len(people.leaving):
            people.leave(people.leaving)
        if model.emigration is not None:
            self._immigrate()
        self.tidy()

    def _immigrate(self) -> None:
        people = self.people
        if len(rows := self.model.arrivals.immigrate(people)):
            add_rows(people.bounds, people.weight, rows, 1.0, self.counts[Count.MIGRANTS])
            for pensions, flows in zip(people.pensions, self.flows, strict=True):
                if "pension" in pensions:  # a flat or minimum pension, awarded while they were abroad
                    add_rows(people.bounds, people.weight, rows, -pensions["pension"][rows], flows[Flow.CEASED])

    def _news(self, statements: list[Statement]) -> list[News]:
        people, news = self.people, []
        couple, partner = people.columns["couple"], people.columns["partner"]
        claims = {place: own.spouse_base for place, own in enumerate(statements) if own.spouse_base is not None}
        if claims:
            told = (couple[people.claiming] == PARTNERED) & people.are_here(people.claiming)
            news.append(
                News(
                    partner[people.claiming[told]],
                    PARTNERED,
                    {place: base[told] for place, base in claims.items()},
                )
            )
        if len(rows := people.dying[couple[people.dying] == PARTNERED]):
            bases = {
                scheme.place: survivor_base(scheme, people, rows) for scheme in self.schemes if scheme.keys.survivor
            }
            news.append(News(partner[rows], WIDOWED, bases))
        if len(people.leaving) > len(people.dying):
            rows = np.setdiff1d(people.leaving, people.dying, assume_unique=True)
            news.append(News(partner[rows[couple[rows] == PARTNERED]], SINGLE, {}))
        return news

    def _thin(self, statements: list[Statement]) -> None:
        """In a past year, the weight that is lost stands for the dead, and releases their accounts."""
        people = self.people
        risks = self.world.deaths.thinning(people)
        if risks is None:
            return
        lost = people.weight_times(risks)
        for scheme, statement, flows in zip(self.schemes, statements, self.flows, strict=True):
            if scheme.account and scheme.inherits and scheme.account in people.rights[scheme.place]:
                released, unpaid = np.zeros((2, len(flows[0])))
                add_column(people.bounds, lost, people.rights[scheme.place][scheme.account], released)
                if statement.dues is not None:
                    add_column(people.bounds, lost, statement.dues.each(), unpaid)
                if scheme.draws_down and statement.pension is not None:  # what they did not draw stays invested
                    invested = flows[Flow.OPENING] + flows[Flow.CREDITED] - flows[Flow.CONVERTED]
                    growth = np.divide(flows[Flow.CLOSING], invested, out=np.ones_like(invested), where=invested > 0)
                    add_column(people.bounds, lost, -statement.pension(ALL) * people.per_row(growth), unpaid)
                unpaid *= 1 - self.world.mortality.last_year
                flows[Flow.RELEASED] = released * scheme.unit(people) - unpaid
                flows[Flow.CLOSING] -= unpaid
        people.weight = people.weight_times(1 - risks)

    def tidy(self) -> None:
        """Frees what the block no longer needs."""
        people, columns = self.people, self.people.columns
        people.returns = people.late_work = people.unemployed = None
        people.worked = NO_TIME
        if len(people.claiming):
            columns["retired"][people.claimants] = 1
            people.claiming, people.claim_age, people.last_wage = NOBODY, np.empty(0), np.empty(0)
        if not people.waiting and "wage" in columns:
            for scheme, rights in zip(self.schemes, people.rights, strict=True):
                if not scheme.draws_down:
                    rights.clear()
            if people.age >= self.world.careers.last_late_age:
                for name in CAREER_COLUMNS:
                    columns.pop(name, None)
                people.active = 0.0
        if people.size > people.gone > 100 + people.size // (6 if people.waiting else 3):  # a retired row costs less
            people.compact()
