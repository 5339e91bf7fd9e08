"""Notional accounts."""

from viager.arrays import Floats
from viager.config.accruals import NotionalKeys
from viager.schemes.holdings import Rights
from viager.schemes.rules import Accrual
from viager.schemes.views import Claim
from viager.schemes.work_view import Work


class Notional(NotionalKeys, Accrual):
    columns = indexed = ("account",)
    account = "account"
    deposits = mixes_cohorts = True

    def passes_accounts_on(self) -> bool:
        return self.at_death == "survivors"

    def accrue(self, rights: Rights, work: Work) -> None:
        work.deposit(rights["account"])

    def claim(self, rights: Rights, claim: Claim) -> Floats:
        return rights["account"] * claim.revaluation / claim.divisor
