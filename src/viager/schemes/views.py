"""What an accrual is shown: some people, their work, or their claim."""

from collections.abc import Callable
from typing import Any, Generic, TypeVar

import numpy as np

from viager.arrays import ALL, Array, Flags, Floats, Integers, Rows
from viager.config.schedule import Schedule
from viager.core.draws import uniforms
from viager.core.ids import group_of, sex_of
from viager.core.people import People, read_only
from viager.kernels.work import EMPLOYED, UNEMPLOYED
from viager.processes.phases import WORKING_LIFE
from viager.schemes.contributions import Contributions
from viager.schemes.law import Law

Value = TypeVar("Value")
WORKED = "worked before the claim"


class lazy(Generic[Value]):
    """Like functools.cached_property, which in Python 3.11 holds one lock across all threads."""

    def __init__(self, compute: Callable[[Any], Value]) -> None:
        self.compute, self.__doc__ = compute, compute.__doc__

    def __get__(self, view: Any, owner: type) -> Value:
        value = view.__dict__[self.compute.__name__] = self.compute(view)
        return value


class View:
    """Arrays have an item for each person, and `view["name"]` is a process's column. Money is this year's.

    What depends on the year of birth is one number, unless the accrual `mixes_cohorts` and it differs between them.
    """

    def __init__(self, law: Law, people: People, rows: Rows = ALL) -> None:
        self._law, self._people, self._block, self._rows = law, people, people.block, rows
        self.terms, self.year = law.terms, people.year

    def __getitem__(self, name: str) -> Array:
        return self._people.borrow(name, self._rows)

    def by_birth_year(self, value_of: Callable[[int], Any]) -> Any:
        """One value for all, or else each person's."""
        birth_years, sizes = self._cohorts
        values = [value_of(birth_year) for birth_year in birth_years]
        return values[0] if len(set(values)) == 1 else np.repeat(values, sizes)

    @lazy
    def _cohorts(self) -> tuple[list[int], Integers | int]:
        block, rows = self._block, self._rows
        if len(block.birth_years) == 1:
            return block.birth_years.tolist(), 0
        sizes = np.diff(block.cohort_bounds if isinstance(rows, slice) else rows.searchsorted(block.cohort_bounds))
        return block.birth_years[sizes > 0].tolist(), sizes[sizes > 0]

    @lazy
    def born(self) -> Any:
        """The date of birth, as a year with a fraction."""
        return self.by_birth_year(lambda birth_year: birth_year + self._block.birthday)

    @property
    def age(self) -> Any:
        """Exact age on 1 January."""
        return self.year - self.born

    @property
    def sex(self) -> Integers:
        """0 for women, 1 for men."""
        return sex_of(self._block.ids[self._rows])

    @property
    def group(self) -> Integers:
        """The place of each person's group in the configuration."""
        return group_of(self._block.ids[self._rows])

    @lazy
    def revaluation(self) -> Any:
        """Money for one unit of an indexed column, with what the cohort has inherited from its dead."""
        return self.by_birth_year(self._law.unit) if self._law.gains else self.terms.revaluation

    @property
    def wage_level(self) -> float:
        """The economy's wage level this year."""
        return self._people.wage_level

    def uniform(self, purpose: str, yearly: bool = True) -> Floats:
        """Each person's own draw for this purpose: new each year, or one for life."""
        return uniforms(self._block.ids[self._rows], self._people.key(f"rule {purpose}", yearly))

    def value(self, schedule: Schedule) -> Any:
        """A dated key's value for this year and cohort."""
        if schedule.by_year_only:
            return schedule.at(self.year)
        year, birthday, age_of = self.year, self._block.birthday, self._law.design.world.lexis.age
        return self.by_birth_year(lambda born: schedule.at(year, born + birthday, age_of(born, year)))

    def amount(self, money: Schedule, year: int | None = None, revalued: bool = False) -> float:
        """A key in money, in the money of `year`. It follows wages, or if `revalued` the revaluation."""
        law = self._law
        return law.indices.amount(money, self.year if year is None else year, law.revaluation if revalued else None)

    def revaluation_in(self, year: int) -> float:
        return self._law.revaluation.level(year)

    def indexation_in(self, year: int) -> float:
        return self._law.indexation.level(year)

    def insured(self) -> Flags:
        """Whether each was in work last year, or unemployed with credit."""
        job, is_credited = self._people.read("job", self._rows), self._law.design.keys.unemployment_credit is not None
        return np.asarray((job == EMPLOYED) | ((job == UNEMPLOYED) & is_credited))


class Work(View):
    """A year of working life, up to the claim or to death."""

    def __init__(self, law: Law, people: People) -> None:
        super().__init__(law, people)
        # An account that is drawn down stays invested all year.
        self._active = 1.0 if law.design.draws_down else people.stored("active")
        if self._block.phase in WORKING_LIFE:
            wage, worked, bands = people.read("wage"), people.stored("worked"), law.bands_for(self._block)
        else:
            wage, worked, bands = np.zeros(people.size), np.zeros(people.size), law.bands_for(self._block)[:0]
        self.paid = Contributions(self._block, wage, worked, bands)
        """For the books: the contributions that are paid."""
        self._worked = people.read("worked") - people.read("late_work") if self._block.has("late_work") else worked
        self.account_sums: tuple[Floats, Floats]
        """For the books, once `deposit` has set them: the accounts before and after it, by segment."""

    @lazy
    def earning(self) -> Contributions:
        """For the books: the contributions that earn rights."""
        paid = self.paid
        if len(paid.bands) and np.any(self.credit_share):
            return Contributions(self._block, paid.wage, self.worked + self.credit_share * self.credited, paid.bands)
        return paid if self._worked is paid.time else Contributions(self._block, paid.wage, self._worked, paid.bands)

    @property
    def active(self) -> Any:
        """The share of the year before the claim."""
        return read_only(self._active)

    @lazy
    def wage(self) -> Any:
        """Pay for a whole year, whether or not it was earned."""
        return read_only(self.paid.wage)

    @lazy
    def worked(self) -> Any:
        """The share of the year in a job."""
        passing = self._block.passing  # unpacked once for all schemes
        if WORKED not in passing:
            passing[WORKED] = self._block.unpacked(self._worked)
        return read_only(passing[WORKED])

    @lazy
    def contribution(self) -> Floats:
        """What earns rights: the contribution before the call rate, with any credit for unemployment."""
        return self.earning.each()

    def deposit(
        self,
        account: Floats,
        kept: float = 1.0,
        growth: Floats | float = 1.0,
        own_growth: Floats | float = 0.0,
        own_share: Floats | float = 0.0,
    ) -> None:
        """Grows `account`, with `own_share` of it at `own_growth`, and adds the `kept` share of the contribution.

        It is one pass over the rows, which also gives the books their sums.
        """
        design, money = self._law.design, self._law.units(self._block)
        returns, earning_share = (growth, own_growth, own_share, self._active), design.earning_share * design.invested
        before, after = self.earning.deposit(account, kept / money, *returns, earning_share=earning_share)
        self.account_sums = before * money, after * money

    @lazy
    def covered(self) -> Floats | float:
        """1 for those who earn rights in this scheme this year, else 0."""
        members = self._law.members(self._block) * self._law.collects
        return float(members[0]) if (members == members[0]).all() else self._block.spread(members)

    @property
    def covers_nobody(self) -> bool:
        return isinstance(self.covered, float) and not self.covered

    def if_covered(self, values: Floats) -> Floats:
        return values if isinstance(self.covered, float) and self.covered else values * self.covered

    @lazy
    def credited(self) -> Any:
        """The share of the year in unemployment, if the scheme credits it."""
        return 0.0 if self._law.design.keys.unemployment_credit is None else read_only(self._people.read("unemployed"))

    @lazy
    def credit_share(self) -> Any:
        """The share of the wage on which credited time earns rights."""
        credit = self._law.design.keys.unemployment_credit
        return 0.0 if credit is None else self.value(credit)

    @lazy
    def earnings(self) -> Floats:
        """Earnings that count: up to the ceiling, with any credit for unemployment."""
        earnings: Floats = np.minimum(self.wage, self._law.ceiling)
        earnings *= self.worked + self.credit_share * self.credited if np.any(self.credit_share) else self.worked
        return self.if_covered(earnings)

    @property
    def assets(self) -> list[str]:
        """The assets' names, in the order of `returns`."""
        return self._law.design.world.outlook.markets.names

    def groups(self) -> list[tuple[str, Rows]]:
        """Rows that belong to one group, with its name."""
        names, bounds = self._law.design.world.group_names, self._block.bounds.tolist()
        if len(self._block.birth_years) > 1:
            return [(name, np.flatnonzero(self.group == place)) for place, name in enumerate(names)]
        return [(name, slice(*bounds[cell : cell + 2])) for cell, name in enumerate(names * 2)]

    @property
    def returns(self) -> Any:
        """Nominal returns by asset, or by [asset, person] where each has their own market path."""
        passing = self._block.passing  # drawn once for all schemes
        if "market returns" not in passing:
            passing["market returns"] = self._law.design.world.outlook.own_returns(self._block.ids, self.year)
        return read_only(passing["market returns"])


class Claim(View):
    """Those who claim. If `unreduced`, they are only valued: as if of retirement age, with no cut or bonus."""

    def __init__(
        self, law: Law, people: People, rows: Integers, age: Floats, last_wage: Floats, unreduced: bool = False
    ) -> None:
        super().__init__(law, people, rows)
        self._claimants, self._age, self.unreduced = rows, age, unreduced
        self.last_wage: Floats = np.minimum(last_wage, law.last_ceiling)
        """Pay for the whole of last year, up to the ceiling."""
        self.workings: dict[str, Floats | float] = {}
        """Steps of the calculation, by name, for `viager explain` and `viager benefit` to print."""

    @property
    def age(self) -> Any:
        """Exact age at the claim."""
        return self._age

    @lazy
    def career(self) -> Floats:
        """Years from the age of entry to the claim."""
        world = self._law.design.world
        years = np.maximum(self.year - self._people.ages + world.lexis.adult_age - world.lexis.first, 0)
        entry_ages = world.entry_ages[years, world.lexis.adult_age + 1].ravel()
        return np.asarray(np.maximum(self._age - self._block.spread(entry_ages, self._rows), 1e-9))

    @lazy
    def divisor(self) -> Floats | float:
        """The price of a pension of 1 a year, under the scheme's steering rule."""
        law, divisors = self._law, self._law.design.divisors
        divisor: Floats | float
        if law.design.draws_down:
            divisor = divisors.for_drawdown(self._age)
        elif self.terms.divisor is not None:
            divisor = self.terms.divisor
        else:
            divisor = divisors.for_annuity(self._people, self._claimants, self._age, law.heads, law.accounts)
        self.workings["divisor"] = divisor
        return divisor
