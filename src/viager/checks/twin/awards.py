"""First pensions: what claims are awarded, and what those yet to claim have earned."""

from dataclasses import dataclass

import numpy as np

from viager.arrays import Floats
from viager.checks.twin.divisors import Divisors
from viager.checks.twin.grid import over, part
from viager.checks.twin.retirement import Claim
from viager.checks.twin.rights import Flat, Rights
from viager.checks.twin.strata import total
from viager.checks.twin.year import Year
from viager.config.schemes import Scheme
from viager.config.steering import DefinedBenefitKeys, NotionalContributionKeys


@dataclass
class Awarded:
    """One year's claims."""

    living: Floats
    """Yearly pensions, per head of those who live to the year's end."""
    dead: Floats
    """Per head of the others, who earned less in their last year."""
    drawn: Floats
    """What each cell draws of them this year."""
    capital: Floats
    """The total of the accounts converted."""
    capital_years: Floats
    """The same, times what is left of the year."""


class Awards:
    def __init__(self, keys: Scheme, rights: Rights, divisors: Divisors | None, lost: float) -> None:
        self.steering, self.rights, self.divisors, self.lost = keys.steering, rights, divisors, lost
        self.scale: Floats | float = 1.0
        """What a promised replacement rate multiplies this year's first pensions by."""

    def _conversion(self, year: Year, claim: Claim) -> Floats | float:
        """What turns a promise into a yearly pension."""
        rights = self.rights
        stated = self.steering.reference_divisor if isinstance(self.steering, NotionalContributionKeys) else None
        reference = 1.0 if rights.is_account else stated
        if reference is None:
            return 1.0
        if self.divisors is None:
            return 1 / self.steering.divisor.at(year.number)  # type: ignore[union-attr]
        accounts: Floats | float = 1.0
        if self.divisors.weighting == "pension":
            accounts = rights.held(claim.ages, np.zeros(1), 0.0) * (1 - year.retirement.claimed[:, claim.ages])
        return over(reference, self.divisors.at(year, claim, accounts))

    def award(self, year: Year, shape: tuple[int, ...], drawing: Floats) -> Awarded:
        people, none = year.people, np.zeros(shape[-1])
        living, dead, drawn = np.zeros((3, *shape))
        first = last_wages = capital = capital_years = none
        promised = self.steering.replacement_rate if isinstance(self.steering, DefinedBenefitKeys) else None
        for claim in year.retirement.claims:
            ages, conversion = claim.ages, self._conversion(year, claim)
            whole = claim.share * self.rights.promise(claim, 1.0)
            cut_short = claim.share * self.rights.promise(claim, 1 - self.lost) if self.lost else whole
            living[:, ages] += whole * conversion
            dead[:, ages] += cut_short * conversion
            if year.past and promised is None:  # nothing else of a past claim is counted
                continue
            heads, dying = people.heads[:, ages] * drawing[ages], part(people.dying, ages)
            claimed = heads * (whole + dying * (cut_short - whole))
            drawn[:, ages] += (claimed - heads * dying * cut_short * self.lost) * ((1 - claim.before) * conversion)
            capital, capital_years = capital + total(claimed), capital_years + total(claimed, 1 - claim.before)
            if promised is not None:
                first = first + total(claimed, conversion)
                last_wages = last_wages + total(heads * claim.share, part(year.last_wage, ages))
        if promised is not None:
            self.scale = over(promised.at(year.number) * last_wages, first, 1)
            living, dead, drawn = living * self.scale, dead * self.scale, drawn * self.scale
        return Awarded(living, dead, drawn, capital, capital_years)

    def earned(self, year: Year, lived: float) -> Floats:
        """Per head, the pensions of those yet to claim, worked out as for someone of the retirement age."""
        retirement, earned = year.retirement, np.zeros(year.people.heads.shape)
        waiting = np.flatnonzero((year.waiting.any(axis=0) & (retirement.open > 0)).any(axis=(1, 2, 3)))
        if len(waiting):
            ages = slice(0 if isinstance(self.rights, Flat) else waiting[0], waiting[-1] + 1)
            age = np.maximum(retirement.legal[ages], retirement.exact[ages])
            claim = Claim(ages, year.waiting[:, ages], np.ones(1), retirement.open[ages], age, unreduced=True)
            earned[:, ages] = (
                claim.share * self.rights.promise(claim, lived) * self._conversion(year, claim) * self.scale
            )
        return earned
