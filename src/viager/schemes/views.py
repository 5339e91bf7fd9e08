"""What an accrual is shown: a block of people born in the same year, their work, or their claim."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, Generic, TypeVar

import numpy as np

from viager.arrays import Flags, Floats, Integers
from viager.chance.draws import FOR_LIFE, stream, uniforms
from viager.config.schedule import Schedule
from viager.people.columns import ALL, EMPLOYED, UNEMPLOYED, People
from viager.people.ids import group_of, sex_of
from viager.people.packed import Amounts
from viager.schemes.dues import Dues
from viager.schemes.kernels import deposit

if TYPE_CHECKING:
    from viager.schemes.scheme import Scheme

Value = TypeVar("Value")


class lazy(Generic[Value]):
    """Like functools.cached_property, which in Python 3.11 holds one lock across all threads."""

    def __init__(self, compute: Callable[[Any], Value]) -> None:
        self.compute, self.__doc__ = compute, compute.__doc__

    def __get__(self, view: Any, owner: type) -> Value:
        value = view.__dict__[self.compute.__name__] = self.compute(view)
        return value


def _read_only(values: Value) -> Value:
    """The books and the other schemes read the same array, so a rule that wrote to it would change them unseen."""
    if not isinstance(values, np.ndarray):
        return values
    view = values.view()
    view.setflags(write=False)
    return view


class View:
    """Arrays have an item for each person. Money is this year's."""

    def __init__(self, scheme: "Scheme", people: People, rows: Integers | slice = ALL) -> None:
        self._scheme, self._people, self._rows = scheme, people, rows
        self.terms = scheme.terms
        self.year = self.terms.year if people is scheme.anyone else people.year
        self.revaluation = scheme.unit(people)
        """Money for one unit of an indexed column, with what the cohort has inherited from its dead."""

    @property
    def born(self) -> float:
        """The date of birth, as a year with a fraction."""
        return self._people.birth_year + self._people.birthday

    @property
    def age(self) -> Any:
        """Exact age on 1 January."""
        return self.year - self.born

    @property
    def sex(self) -> Integers:
        """0 for women, 1 for men."""
        return sex_of(self._people.ids[self._rows])

    @property
    def group(self) -> Integers:
        """The place of each person's group in the configuration."""
        return group_of(self._people.ids[self._rows])

    @property
    def wage_level(self) -> float:
        """The economy's wage level this year."""
        return self._scheme.world.indices.chains["wages"].level(self.year)

    def uniform(self, purpose: str, yearly: bool = True) -> Floats:
        """Each person's own draw for this purpose: new each year, or one for life."""
        key = stream(self._scheme.world.seed, self.year if yearly else FOR_LIFE, f"rule {purpose}")
        return uniforms(self._people.ids[self._rows], key)

    def value(self, schedule: Schedule) -> float:
        """A dated key's value for this year and cohort."""
        return schedule.at(self.year, self.born, self._people.age)

    def amount(self, money: Schedule, year: int | None = None, revalued: bool = False) -> float:
        """A key in money, in the money of `year`. It follows wages, or if `revalued` the revaluation."""
        scheme = self._scheme
        return scheme.world.indices.amount(
            money, self.year if year is None else year, scheme.revaluation if revalued else None
        )

    def revaluation_in(self, year: int) -> float:
        return self._scheme.revaluation.level(year)

    def indexation_in(self, year: int) -> float:
        return self._scheme.indexation.level(year)

    def insured(self) -> Flags | bool:
        """Whether each was in work last year, or unemployed with credit."""
        job = self._people.columns["job"]
        return np.asarray(
            (job == EMPLOYED) | ((job == UNEMPLOYED) & (self._scheme.keys.unemployment_credit is not None))
        )


class Work(View):
    """A year of working life, up to the claim or to death."""

    def __init__(self, scheme: "Scheme", people: People, worked: Amounts, dues: Dues) -> None:
        super().__init__(scheme, people)
        self._worked, self._dues = worked, dues
        self.active = _read_only(people.active)
        """The share of the year before the claim."""
        self.deposited: Floats | None = None

    @lazy
    def wage(self) -> Floats:
        """Pay for a whole year, whether or not it was earned."""
        return _read_only(self._dues.wage)

    @lazy
    def worked(self) -> Floats:
        """The share of the year in a job."""
        return _read_only(self._people.unpacked(self._worked))

    @lazy
    def contribution(self) -> Floats:
        """What earns rights: the contribution before the call rate, with any credit for unemployment."""
        return self._dues.each()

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
        people, dues, scheme = self._people, self._dues, self._scheme
        share = scheme.earning_share * scheme.accrual.invested
        returns = growth, own_growth, own_share, self.active, None if share == 0.5 else share
        wage, time, band = dues.as_one_band()
        units = kept / self.revaluation
        self.deposited = deposit(people.bounds, people.weight, wage, time, band, account, units, *returns)
        dues.sums = self.deposited[1]

    @lazy
    def covered(self) -> Floats | float:
        """1 for those who earn rights in this scheme this year, else 0."""
        scheme, people = self._scheme, self._people
        if not scheme.collects(people):
            return 0.0
        return 1.0 if scheme.keys.groups is None else people.per_row(scheme.covered)

    @lazy
    def credited(self) -> Floats | float:
        """The share of the year in unemployment, if the scheme credits it."""
        return (
            0.0
            if self._scheme.keys.unemployment_credit is None
            else _read_only(self._scheme.world.careers.unemployed(self._people))
        )

    @property
    def credit_share(self) -> float:
        """The share of the wage on which credited time earns rights."""
        return self._scheme.credit_share(self._people)

    @lazy
    def earnings(self) -> Floats:
        """Earnings that count: up to the ceiling, with any credit for unemployment."""
        share = self.credit_share
        earnings = np.minimum(self.wage, self._scheme.ceiling)
        earnings *= self.worked + share * self.credited if share else self.worked
        if not (isinstance(self.covered, float) and self.covered):
            earnings *= self.covered
        return earnings

    @property
    def assets(self) -> list[str]:
        """The assets' names, in the order of `returns`."""
        return self._scheme.world.outlook.markets.names

    def groups(self) -> list[tuple[str, slice]]:
        """Runs of rows that belong to one group, with its name."""
        names = self._scheme.world.group_names
        return [(names[cell % len(names)], rows) for cell, rows in self._people.cells()]

    @property
    def returns(self) -> Floats:
        """Nominal returns by asset, or by [asset, person] where each has their own market path."""
        if self._people.returns is None:
            self._people.returns = self._scheme.world.outlook.own_returns(self._people.ids, self.year)
        return _read_only(self._people.returns)


class Claim(View):
    """Those who claim. If `unreduced`, they are only valued: as if of retirement age, with no cut or bonus."""

    def __init__(
        self,
        scheme: "Scheme",
        people: People,
        rows: Integers,
        age: Floats,
        last_wage: Floats,
        unreduced: bool = False,
    ) -> None:
        super().__init__(scheme, people, rows)
        self._age, self.unreduced = age, unreduced
        self.last_wage: Floats = np.minimum(last_wage, scheme.last_ceiling)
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
        people, careers = self._people, self._scheme.world.careers
        year = people.year - people.age + careers.lexis.adult_age
        entry = careers.entry_age[max(year - careers.lexis.first, 0), careers.lexis.adult_age + 1]
        return np.asarray(np.maximum(self._age - people.per_row(entry, self._rows), 1e-9))

    @lazy
    def divisor(self) -> Floats | float:
        """The price of a pension of 1 a year, under the scheme's steering rule."""
        assert not isinstance(self._rows, slice)
        self.workings["divisor"] = divisor = self._scheme.divisors.at(self._scheme, self._people, self._rows, self._age)
        return divisor
