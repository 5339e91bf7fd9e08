"""The built-in accruals. Rights are per head of those yet to claim, and all are linear in time worked."""

from dataclasses import dataclass

import numpy as np

from viager.arrays import Floats
from viager.checks.twin.contributions import Contributions
from viager.checks.twin.economy import Economy, Follower, Price
from viager.checks.twin.grid import over, part, share
from viager.checks.twin.retirement import Claim
from viager.checks.twin.strata import Strata
from viager.checks.twin.year import Year
from viager.config.accruals import AnnuitiesKeys, FlatKeys, PointsKeys
from viager.config.keys import for_each_sex
from viager.config.schemes import Scheme


class NotLinear(Exception):
    """A scheme's pensions turn out to depend on more than means."""


@dataclass(frozen=True)
class Ground:
    """What every accrual is built from."""

    keys: Scheme
    strata: Strata
    economy: Economy
    contributions: Contributions
    revaluation: Follower
    same_careers: bool
    """Whether all of a cell work the same years, so that rights need not be linear in them."""


class Rights:
    """A notional account, and the pattern of the others: a stock that grows, and gains with each year of career."""

    is_account = True
    needs_career = True
    """Otherwise an immigrant who is past the retirement age draws what others do."""

    def __init__(self, ground: Ground) -> None:
        self.ground, self.grid = ground, ground.strata.grid
        self.all_stock = ground.strata.zeros()
        credit = ground.keys.unemployment_credit
        self.credit = None if credit is None else self.grid.by_group([credit])

    def open(self, year: Year, due: Floats, growth: Floats) -> None:
        """Revalues the stock, and sets what a whole year of career adds."""
        self.year, self.stock = year, self.all_stock[:, self.grid.rows(year.number)]
        self.stock *= growth
        self.gain = self.credited(due)

    def insures(self) -> Floats:
        contributions, number = self.ground.contributions, self.year.number
        return contributions.covered(number) * contributions.collects(number)

    def credited(self, amount: Floats) -> Floats:
        """At every age, from an amount at the working ages."""
        year, ages = self.year, self.year.working_ages
        time = year.at_work(year.careers.working)
        if self.credit is not None:
            time = time + year.at_work(year.careers.unemployed) * self.grid.now(self.credit, year.number)[ages]
        credited = np.zeros(year.people.heads.shape)
        credited[:, ages] = time * self.insures()[ages] * amount
        return credited

    def insured(self) -> Floats:
        careers = self.year.careers
        return (careers.working + careers.unemployed * (self.credit is not None)) * self.insures()

    def held(self, ages: slice, career: Floats, before: Floats | float = 1.0) -> Floats:
        """The stock after so much of this year's career, when `before` of the year has passed."""
        return self.stock[:, ages] + part(self.gain, ages) * career

    def promise(self, claim: Claim, lived: float) -> Floats:
        """The yearly pension, or the account, of someone who claims and lives `lived` of the year."""
        return self.held(claim.ages, claim.career * lived, claim.before)

    def close(self) -> None:
        ages = self.year.working_ages
        self.stock[:, ages] = self.held(ages, self.year.retirement.open[ages])

    def inherit(self, growth: Floats) -> None:
        self.stock *= growth

    def dilute(self, kept: Floats) -> None:
        self.stock[self.ground.strata.all_immigrants] *= kept


class Points(Rights):
    is_account = False

    def __init__(self, ground: Ground, keys: PointsKeys) -> None:
        super().__init__(ground)
        self.price, self.values = Price(keys.price, ground.revaluation), Price(keys.value, ground.revaluation)

    def open(self, year: Year, due: Floats, growth: Floats) -> None:
        super().open(year, due / self.price.at(year.number), np.ones(1))
        self.value = self.values.at(year.number)

    def promise(self, claim: Claim, lived: float) -> Floats:
        return super().promise(claim, lived) * self.value


class Timed(Rights):
    """Rights that count the years insured."""

    is_account = False

    def __init__(self, ground: Ground) -> None:
        super().__init__(ground)
        self.all_years = ground.strata.zeros()
        self.all_longest = np.zeros((self.grid.cohorts, 1, len(self.grid.groups), 1))

    def open(self, year: Year, due: Floats, growth: Floats) -> None:
        rows = self.grid.rows(year.number)
        self.year, self.years, self.longest = year, self.all_years[:, rows], self.all_longest[rows]
        self.time = self.insured()

    def pro_rata(self, claim: Claim, lived: float, full: Floats) -> Floats:
        """The share of a full career. A mean of years insured cannot give it once some people have too many."""
        ages, career = claim.ages, claim.career * lived
        if not self.ground.same_careers:
            too_long = self.longest[ages] + career * self.insures()[ages] > full + 1e-9
            if (too_long * claim.share)[..., 0].any():
                raise NotLinear("careers differ, and the longest are capped at a full one")
        years = over(self.years[:, ages] + part(self.time, ages) * career, full)
        return share(years) if self.ground.same_careers else years

    def close(self) -> None:
        self.years += self.time * self.year.retirement.open
        self.longest += self.insures() * self.year.retirement.open

    def dilute(self, kept: Floats) -> None:
        self.years[self.ground.strata.all_immigrants] *= kept


class Flat(Timed):
    def __init__(self, ground: Ground, keys: FlatKeys) -> None:
        super().__init__(ground)
        self.needs_career = keys.full_years is not None
        self.amounts = ground.economy.amounts(keys.amount)
        self.full = None if keys.full_years is None else self.grid.by_group([keys.full_years])

    def promise(self, claim: Claim, lived: float) -> Floats:
        amount = self.amounts[self.year.number - self.ground.economy.first]
        if self.full is None:
            return np.full(self.years[:, claim.ages].shape, amount)
        return amount * self.pro_rata(claim, lived, self.grid.now(self.full, self.year.number)[claim.ages])


class Annuities(Timed):
    """With an average reference wage, the stock is revalued earnings."""

    def __init__(self, ground: Ground, keys: AnnuitiesKeys) -> None:
        super().__init__(ground)
        self.keys, grid = keys, self.grid
        self.rate = grid.by_group([keys.rate])
        self.full = None if keys.full_years is None else grid.by_group([keys.full_years])
        self.cuts = [(grid.by_group([cut.rate]), cut.years or np.inf) for cut in keys.cuts]
        self.full_age = None if keys.full_age is None else grid.by_group([keys.full_age])
        late = keys.bonus_from or keys.full_age
        self.bonus = None
        if late is not None:
            self.bonus = grid.by_group([keys.bonus]), grid.by_sex(for_each_sex(late)), grid.by_group([keys.bonus_until])

    def open(self, year: Year, due: Floats, growth: Floats) -> None:
        super().open(year, due, growth)
        if self.keys.reference == "average":
            Rights.open(self, year, self.ground.contributions.base(year.pay, year.number), growth)

    def promise(self, claim: Claim, lived: float) -> Floats:
        year, ages, age, contributions = self.year, claim.ages, claim.age, self.ground.contributions

        def now(values: Floats) -> Floats:
            return self.grid.now(values, year.number)[ages]

        if self.keys.reference == "average":
            career = claim.career * lived
            reference = over(self.held(ages, career), self.years[:, ages] + part(self.time, ages) * career)
        else:
            assert year.careers.pay is not None
            ceiling = contributions.ceiling[year.number - 1 - contributions.first]
            reference = part(
                year.careers.pay.capped(ceiling) if claim.unreduced else year.careers.last_wage(ceiling), ages
            )
        pension = now(self.rate) * reference
        if self.keys.pro_rata:
            full = age - now(year.retirement.first_entry) if self.full is None else now(self.full)
            pension = pension * self.pro_rata(claim, lived, full)
        if claim.unreduced:
            return pension
        factor = np.ones(1)
        if self.full_age is not None:
            early = np.maximum(now(self.full_age) - age, 0)
            for rate, span in self.cuts:
                factor, early = factor - now(rate) * np.minimum(early, span), np.maximum(early - span, 0)
        if self.bonus is not None:
            rate, first, last = map(now, self.bonus)
            factor = factor + rate * np.maximum(np.minimum(age, last) - first, 0)
        return pension * np.maximum(factor, 0)

    def close(self) -> None:
        super().close()
        if self.keys.reference == "average":
            Rights.close(self)

    def dilute(self, kept: Floats) -> None:
        super().dilute(kept)
        if self.keys.reference == "average":
            Rights.dilute(self, kept)
