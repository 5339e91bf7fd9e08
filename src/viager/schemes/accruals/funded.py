"""Funded accounts."""

from typing import Any

import numpy as np

from viager.arrays import ALL, Floats, Rows
from viager.config.accruals import FundedKeys
from viager.config.keys import MAX_AGE
from viager.config.schedule import Schedule
from viager.config.schemes import Scheme
from viager.schemes.holdings import Rights
from viager.schemes.rules import Accrual
from viager.schemes.views import Claim, View
from viager.schemes.work_view import Work


class Funded(FundedKeys, Accrual):
    """An account earns for the part of the year before the claim. The fee is taken from it after the return."""

    columns = ("account", "own_share")
    indexed = ("account",)
    account = "account"
    invested = deposits = mixes_cohorts = True

    def check(self, scheme: Scheme) -> None:
        if scheme.revaluation:
            raise ValueError(
                "revaluation has no effect on a funded account, which earns the markets' returns: remove it"
            )
        if self.own_share and self.own_share.lowest > self.own_share.highest:
            raise ValueError("accrual.own_share has lowest above highest: swap them")
        years, ages = np.arange(-500, 4000)[:, None], np.arange(MAX_AGE + 1)
        for mix in (self.mix, *self.mix_by_group.values()):
            dated = any(share.axes() - {"age"} for share in mix.values())
            when = years if dated else years[:1]
            if np.max(sum(share.over(when, when - ages, ages) for share in mix.values())) > 1 + 1e-9:
                raise ValueError("accrual.mix has shares that sum to more than 1: lower them")

    def begin(self, rights: Rights, people: View) -> None:
        if own := self.own_share:
            rights["own_share"] = own.lowest + (own.highest - own.lowest) * people.uniform("portfolio", yearly=False)

    def accrue(self, rights: Rights, work: Work) -> None:
        kept, returns, own = 1 - work.value(self.fee), work.returns, self.own_share
        if self.mix_by_group:
            growth = np.empty(rights.size)
            for group, rows in work.groups():
                mix = self.mix_by_group.get(group, self.mix)
                growth[rows] = self._growth(mix, returns if returns.ndim == 1 else returns[:, rows], work, rows)
        else:
            growth = self._growth(self.mix, returns, work, ALL)
        personal = ((1 + returns[work.assets.index(own.asset)]) * kept, rights["own_share"]) if own else ()
        growth *= kept
        work.deposit(rights["account"], 1 - work.value(self.entry_fee), growth, *personal)

    def _growth(self, mix: dict[str, Schedule], returns: Floats, work: Work, rows: Rows) -> Any:
        rest = returns[work.assets.index(self.rest) if self.rest else 0]
        growth = 1 + rest
        for name, schedule in mix.items():
            share = work.value(schedule)
            if np.any(share):
                growth = growth + (share[rows] if np.ndim(share) else share) * (returns[work.assets.index(name)] - rest)
        return growth

    def claim(self, rights: Rights, claim: Claim) -> Floats:
        return rights["account"] * claim.revaluation / claim.divisor
