"""Notional accounts."""

from viager.arrays import Floats
from viager.chance.compiled import kernel
from viager.config.accruals import NotionalKeys
from viager.people.columns import Rights
from viager.schemes.rules import Accrual
from viager.schemes.views import Claim, Work


@kernel
def deposit(account: Floats, amounts: Floats, units_per_amount: float) -> None:
    for row in range(len(account)):
        account[row] += amounts[row] * units_per_amount


class Notional(NotionalKeys, Accrual):
    columns = indexed = ("account",)
    account = "account"

    def accrue(self, rights: Rights, work: Work) -> None:
        deposit(rights["account"], work.contribution, 1 / work.revaluation)

    def claim(self, rights: Rights, claim: Claim) -> Floats:
        return rights["account"] * claim.revaluation / claim.divisor
