"""The same pension for everyone, or a share of it for a short career."""

from viager.checks.audit.accruals.rights import Claim, Rights
from viager.checks.audit.contributions import Work
from viager.checks.audit.life import Life, Year
from viager.checks.audit.scheme import Scheme
from viager.checks.audit.time import Time
from viager.config.accruals import FlatKeys


class Flat(Rights):
    def __init__(self, keys: FlatKeys, scheme: Scheme, life: Life) -> None:
        super().__init__(scheme, life)
        self.keys, self.years = keys, 0.0

    def accrue(self, year: Year, time: Time, work: Work) -> None:
        if self.keys.full_years is not None:
            self.years += work.worked + work.credited

    def pension(self, claim: Claim) -> float:
        amount = claim.steps["amount"] = self.scheme.amount(self.keys.amount, claim.year)
        if self.keys.full_years is None:
            return amount
        return amount * min(self.years * claim.carried_on / self.keys.full_years.at(claim.year, self.life.born), 1.0)

    def take(self, given: dict[str, float]) -> None:
        self.years = given.get("years", self.years)

    @property
    def shown(self) -> float:
        return self.years
