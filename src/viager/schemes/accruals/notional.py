"""Notional accounts."""

from viager.arrays import Floats
from viager.config.accruals import NotionalKeys
from viager.people.columns import Rights
from viager.schemes.rules import Accrual
from viager.schemes.views import Claim, Work


class Notional(NotionalKeys, Accrual):
    columns = indexed = ("account",)
    account = "account"
    deposits = True

    def accrue(self, rights: Rights, work: Work) -> None:
        work.deposit(rights["account"])

    def claim(self, rights: Rights, claim: Claim) -> Floats:
        return rights["account"] * claim.revaluation / claim.divisor
