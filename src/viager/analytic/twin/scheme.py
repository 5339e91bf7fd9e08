"""One scheme's year: contributions, rights, claims, pensions and reserves."""

import numpy as np

from viager.analytic.twin.contributions import Contributions
from viager.analytic.twin.divisors import Divisors
from viager.analytic.twin.economy import Economy, Follower
from viager.analytic.twin.funded import EARNING, Funded
from viager.analytic.twin.grid import over, share
from viager.analytic.twin.mortality import Mortality
from viager.analytic.twin.retirement import Claim
from viager.analytic.twin.rights import Annuities, Flat, Ground, Points, Rights, part
from viager.analytic.twin.steering import Adjustment, Balancing, Books, discount_factor
from viager.analytic.twin.strata import Strata, by_age, total
from viager.analytic.twin.year import Year
from viager.arrays import Floats
from viager.config.accruals import AnnuitiesKeys, FlatKeys, FundedKeys, PointsKeys
from viager.config.economy import Index
from viager.config.schema import Config
from viager.config.schemes import Scheme as SchemeKeys
from viager.config.steering import CapitalisationKeys, NotionalContributionKeys, PayAsYouGoKeys


class Collector:
    """A scheme of which the twin follows only the contributions."""

    def __init__(self, keys: SchemeKeys, config: Config, strata: Strata, economy: Economy) -> None:
        self.keys, self.strata, self.grid, self.economy = keys, strata, strata.grid, economy
        self.contributions = Contributions(keys, config, self.grid, economy)

    def collect(self, year: Year, due: Floats) -> Floats:
        """What each cell pays, before steering."""
        number, accrual = year.number, self.keys.accrual
        call_rate = accrual.call_rate.at(number) if isinstance(accrual, PointsKeys) else 1.0
        return (
            year.workers * due * (self.contributions.covered(number) * self.contributions.collects(number) * call_rate)
        )

    def settle(self, year: Year) -> dict[str, Floats]:
        if year.past:
            return {}
        assert year.careers.pay is not None
        return {"contributions": total(self.collect(year, self.contributions.due(year.careers.pay, year.number)))}

    def dilute(self, year: Year, kept: Floats) -> None:
        """Immigrants have arrived, without rights."""


class Scheme(Collector):
    """`pension` and `inherited`, the base of a survivor's pension, are per head and for a whole year."""

    def __init__(
        self, keys: SchemeKeys, config: Config, strata: Strata, economy: Economy, mortality: Mortality, alike: bool
    ) -> None:
        super().__init__(keys, config, strata, economy)
        accrual, steering = keys.accrual, keys.steering
        self.invested, self.lost = isinstance(accrual, FundedKeys), mortality.lost
        self.revaluation = Follower(keys.revaluation or Index(on="wage_bill", lag=1), economy)
        self.indexation = Follower(keys.indexation or Index(on="prices" if self.invested else "wage_bill"), economy)
        assumed = (
            Index(on="prices", plus=steering.discount)
            if isinstance(steering, CapitalisationKeys)
            else Index(on="wage_bill")
        )  # type: ignore[arg-type]
        self.interest = Follower(keys.interest or assumed, economy)
        self.rights = _rights(Ground(keys, strata, economy, self.contributions, self.revaluation, alike), config)
        self.inherits = (
            getattr(accrual, "at_death", None) == "survivors" or getattr(steering, "accounts", 0) == "pooled"
        )
        self.adjustment = Adjustment(steering, economy) if isinstance(steering, PayAsYouGoKeys) else None
        self.divisors = self._divisors(mortality)
        self.balancing = None
        if isinstance(steering, NotionalContributionKeys) and steering.balancing:
            self.balancing = Balancing(steering, mortality)
        self.all_pensions, self.all_inherited = strata.zeros(), strata.zeros() if keys.survivor else None
        self.survivor_terms = keys.survivor and [
            self.grid.by_group([x]) for x in (keys.survivor.rate, keys.survivor.age)
        ]
        self.pool = np.full(strata.replicates, keys.reserves)
        """Reserves other than invested accounts."""
        self.last_value: Floats | None = None

    def _divisors(self, mortality: Mortality) -> Divisors | None:
        steering, start = self.keys.steering, self.grid.start
        if isinstance(steering, NotionalContributionKeys):
            return Divisors(mortality, steering.life_expectancy, discount_factor(steering), steering.weighting)
        if not isinstance(steering, CapitalisationKeys) or steering.divisor is not None:
            return None
        real = self.indexation.growth(start)[0] / self.economy.growth["prices"][start - self.economy.first, 0]
        wait = self.interest.growth(start)[0] ** (EARNING[self.keys.timing] - 1)
        return Divisors(mortality, "cohort", real / (1 + steering.discount), steering.weighting, wait)

    def _open(self, year: Year) -> Floats:
        """Revalues rights and pensions, and returns what a year of work pays in."""
        assert year.careers.pay is not None
        rows, rights = self.grid.rows(year.number), self.rights
        due = self.contributions.due(year.careers.pay, year.number)
        slowing = self.balancing.slowing if self.balancing else 1.0
        rights.open(year, due, self.revaluation.growth(year.number) * slowing)
        growth = self.indexation.growth(year.number)
        if isinstance(rights, Points) and self.keys.indexation is None:
            growth, self.last_value = (
                rights.value / (rights.value if self.last_value is None else self.last_value),
                rights.value,
            )
        self.growth = growth * slowing / (1 + getattr(self.keys.steering, "front_loading", 0))
        self.pension = self.all_pensions[:, rows]
        self.pension *= self.growth
        self.drawing = self.contributions.covered(year.number) * self.contributions.pays(year.number)
        return due

    def _conversion(self, year: Year, claim: Claim) -> Floats | float:
        """What turns a promise into a yearly pension."""
        steering, rights = self.keys.steering, self.rights
        reference = 1.0 if rights.is_account else getattr(steering, "reference_divisor", None)
        if reference is None:
            return 1.0
        if self.divisors is None:
            return 1 / steering.divisor.at(year.number)  # type: ignore[union-attr]
        accounts = 1.0
        if rights.is_account and self.divisors.weighting == "pension":
            accounts = rights.held(claim.ages, np.zeros(1), 0.0) * (1 - year.retirement.claimed[:, claim.ages])
        return over(reference, self.divisors.at(year, claim.ages, claim.before, accounts))

    def _claims(self, year: Year, drawn: Floats) -> tuple[Floats, Floats, dict[str, Floats]]:
        """Per head, the new pensions of those who live and of those who die; then the totals of the claims.

        What they draw this year is added to `drawn`.
        """
        people, zero = year.people, np.zeros(self.strata.replicates)
        living, dead, new = np.zeros((3, *self.pension.shape))
        sums = dict.fromkeys(("first", "last_wages", "capital", "capital_time"), zero)
        for claim in year.retirement.claims:
            ages, conversion = claim.ages, self._conversion(year, claim)
            whole = claim.share * self.rights.promise(claim, 1.0)
            cut_short = claim.share * self.rights.promise(claim, 1 - self.lost) if self.lost else whole
            living[:, ages] += whole * conversion
            dead[:, ages] += cut_short * conversion
            heads, dying = people.heads[:, ages] * self.drawing[ages], part(people.dying, ages)
            capital = heads * (whole + dying * (cut_short - whole))
            new[:, ages] += (
                heads * (whole + dying * (cut_short * (1 - self.lost) - whole)) * (1 - claim.before) * conversion
            )
            found = {
                "first": total(capital * conversion),
                "last_wages": total(heads * claim.share, part(year.last_wage, ages)),
            }
            if self.invested:
                found |= {"capital": total(capital), "capital_time": total(capital, 1 - claim.before)}
            sums |= {name: sums[name] + value for name, value in found.items()}
        self.award: Floats | float = 1.0
        if (promised := getattr(self.keys.steering, "replacement_rate", None)) is not None:
            self.award = over(promised.at(year.number) * sums["last_wages"], sums["first"], 1)
            sums["first"] = sums["first"] * self.award
            living, dead, new = living * self.award, dead * self.award, new * self.award
        drawn += new
        return living, dead, sums

    def _pass_on(self, year: Year) -> tuple[Floats, Floats]:
        """Closes the accounts. Returns those that go on, and those of the departed that nobody inherits."""
        people, rights, retirement = year.people, self.rights, year.retirement
        if not rights.is_account:
            rights.close()
            return np.zeros(1), np.zeros(1)
        waiting, everyone = people.heads * retirement.waiting, slice(None)
        whole = waiting * rights.held(everyone, retirement.open)
        cut_short = waiting * rights.held(everyone, retirement.open * (1 - self.lost)) if self.lost else whole
        kept, before = by_age(whole * people.staying), by_age(whole + people.dying * (cut_short - whole))
        rights.close()
        if self.inherits:
            heirs = kept > 1e-9 * before
            rights.inherit(np.where(heirs, over(before, kept), 1))
            kept = np.where(heirs, before, kept)
        return total(kept), total(before - kept)

    def _earned(self, year: Year, lived: float) -> Floats:
        """Per head, the pensions earned by those yet to claim, worked out as at the retirement age."""
        retirement = year.retirement
        if self.invested:
            return np.zeros(1)
        ages = slice(0, len(retirement.open))
        claim = Claim(ages, retirement.waiting, np.ones(1), retirement.open, retirement.legal, unreduced=True)
        conversion: Floats | float = 1.0
        reference = 1.0 if self.rights.is_account else getattr(self.keys.steering, "reference_divisor", None)
        if reference is not None:
            conversion = (
                self._conversion(year, claim) if self.divisors is None else reference / self.divisors.legal(year)
            )
        return retirement.waiting * self.rights.promise(claim, lived) * conversion * self.award

    def _survivors(self, year: Year, dead: Floats) -> Floats:
        """Pays survivors, and adds the base of those who are widowed this year."""
        assert self.all_inherited is not None and year.couples is not None and self.survivor_terms
        inherited, couples, grid = self.all_inherited[:, self.grid.rows(year.number)], year.couples, self.grid
        if year.past:
            inherited[:] = 0
            if year.number == grid.start - 1:
                self.eve = self.pension + dead + self._earned(year, 1.0)
            return np.zeros(1)
        if year.number == grid.start and grid.first < grid.start:
            inherited[:, 1:] = couples.first_widowed[:, 1:] * couples.opposite(self.eve * self.last_covered)
        inherited *= self.growth
        rate, age = (grid.now(values, year.number) for values in self.survivor_terms)
        time = rate * share(year.retirement.exact + 1 - age) * self.drawing.max(axis=2, keepdims=True)
        paid = year.present * inherited * time
        left = (self.pension + dead + self._earned(year, 1 - self.lost)) * self.contributions.covered(year.number)
        inherited += couples.from_partner(year.people.dying * left)
        return paid

    def settle(self, year: Year) -> dict[str, Floats]:
        due = self._open(year)
        drawn = year.present * self.pension * self.drawing
        living, dead, claims = self._claims(year, drawn)
        survivors = self._survivors(year, living if year.past else dead) if self.keys.survivor else np.zeros(1)
        self.last_covered = self.contributions.covered(year.number)
        self.pension += living
        accounts, unclaimed = self._pass_on(year)
        if year.past:
            if self.invested and year.number == self.grid.start - 1:
                self.pool = self.pool + self._annuities(year)
            return {}
        paid, interest = self.collect(year, due), self.interest.growth(year.number)
        pensions = total(drawn) + total(survivors)
        books = Books(total(paid), pensions, self.pool, interest, interest ** EARNING[self.keys.timing])
        call_rate: Floats | float = 1.0
        scale: Floats | float = 1.0
        if self.adjustment is not None:
            call_rate = self.adjustment.call_rate(year.number, books)
            scale = self.adjustment.pension_scale(year.number, books)
            self.adjustment.move_age(year, books)
        contributions, pensions = books.contributions * call_rate, pensions * scale
        self.pool = self.pool * interest + (contributions - pensions) * books.carry
        if isinstance(self.rights, Funded):
            bought = total(year.present * year.retirement.career, self.rights.bought)
            self.pool += claims["capital"] + claims["capital_time"] * (interest - 1) - bought * books.carry
            self.pool += unclaimed * self.inherits
        if self.balancing is not None:
            in_payment = year.people.heads * year.people.staying * self.pension
            self.balancing.review(year, paid, drawn, in_payment, accounts, self.pool)
        return {
            "contributions": contributions,
            "pensions": pensions,
            "survivor_pensions": total(survivors) * scale * np.ones_like(pensions),
            "reserves": self.pool + accounts * self.invested,
            "first_pensions": claims["first"] * scale,
            "last_wages": claims["last_wages"],
        }

    def _annuities(self, year: Year) -> Floats:
        """The value of the annuities in payment on the first 1 January."""
        assert isinstance(self.keys.steering, CapitalisationKeys)
        people, steering, start = year.people, self.keys.steering, self.grid.start
        real = self.indexation.growth(start) / self.economy.growth["prices"][start - self.economy.first]
        payments, _ = people.mortality.payments("cohort", real[0] / (1 + steering.discount))
        value = self.strata.by_class(people.mortality.now(payments, start), self.grid.rows(start))[:, 1:]
        interest = self.interest.growth(start)
        pensions = people.first[:, 1:] * self.pension * self.indexation.growth(start)
        return total(pensions, value) * interest ** (EARNING[self.keys.timing] - 1)

    def dilute(self, year: Year, kept: Floats) -> None:
        self.rights.dilute(kept)
        self.pension[self.strata.all_immigrants] *= kept


def _rights(ground: Ground, config: Config) -> Rights:
    keys = ground.keys.accrual
    if isinstance(keys, AnnuitiesKeys):
        return Annuities(ground, keys)
    if isinstance(keys, PointsKeys):
        return Points(ground, keys)
    if isinstance(keys, FlatKeys):
        return Flat(ground, keys)
    return Funded(ground, keys, config) if isinstance(keys, FundedKeys) else Rights(ground)
