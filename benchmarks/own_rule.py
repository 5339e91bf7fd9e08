"""The reference workload's notional scheme, as a user would write it."""

from typing import Any

from viager.rules import Accrual, Claim, Rights, Steering, Terms, Work


class Notional(Accrual):
    columns = indexed = ("account",)

    def accrue(self, rights: Rights, work: Work) -> None:
        rights["account"] += work.contribution / work.revaluation

    def claim(self, rights: Rights, claim: Claim) -> Any:
        return rights["account"] * claim.revaluation / claim.divisor


class FixedDivisor(Steering):
    def set_terms(self, terms: Terms) -> None:
        terms.divisor = 20
