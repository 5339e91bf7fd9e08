"""What notional and funded accounts have in common."""

from viager.checks.audit.accruals.rights import Claim, Rights


class Account(Rights):
    account = 0.0

    def inherit(self, year: int) -> None:
        """At the end of the year, the accounts of a cohort's dead go to its survivors."""
        if self.account:
            self.account *= self.scheme.inheritance(self.life.birth_year, year)

    def pension(self, claim: Claim) -> float:
        claim.steps["capital"] = self.account
        if not self.account:
            return 0.0
        divisor = claim.steps["divisor"] = claim.divisor()
        return self.account / divisor

    def take(self, given: dict[str, float]) -> None:
        self.account = given.get("account", self.account)

    @property
    def shown(self) -> float:
        return self.account
