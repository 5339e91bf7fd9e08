"""Funded accounts."""

import numpy as np

from viager.arrays import Floats
from viager.chance.compiled import item, kernel
from viager.config.accruals import FundedKeys
from viager.config.keys import MAX_AGE
from viager.config.schemes import Scheme
from viager.people.columns import Rights
from viager.schemes.rules import Accrual
from viager.schemes.views import Claim, View, Work


@kernel
def _invest(
    account: Floats,
    contribution: Floats,
    units_per_amount: float,
    mix_growth: Floats | float,
    own_growth: Floats | float,
    own_share: Floats | float,
    active: Floats | float,
    earning_share: float,
) -> None:
    for row in range(len(account)):
        growth = item(mix_growth, row) + item(own_share, row) * (item(own_growth, row) - item(mix_growth, row))
        growth = 1 + (growth - 1) * item(active, row)
        earned = growth if earning_share == 1 else 1.0 if earning_share == 0 else np.sqrt(growth)
        account[row] = account[row] * growth + contribution[row] * units_per_amount * earned


class Funded(FundedKeys, Accrual):
    """An account earns for the part of the year before the claim. The fee is taken from it after the return."""

    columns = ("account", "own_share")
    indexed = ("account",)
    account = "account"
    invested = True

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
        kept, returns = 1 - work.value(self.fee), work.returns
        assets, own = work.assets, self.own_share
        units = (1 - work.value(self.entry_fee)) / work.revaluation
        for group, rows in work.groups() if self.mix_by_group else [("", slice(None))]:
            part = returns if returns.ndim == 1 else returns[:, rows]
            rest = part[assets.index(self.rest) if self.rest else 0]
            growth = 1 + rest
            for asset, share in self.mix_by_group.get(group, self.mix).items():
                growth = growth + work.value(share) * (part[assets.index(asset)] - rest)
            _invest(
                rights["account"][rows],
                work.contribution[rows],
                units,
                growth * kept,
                (1 + part[assets.index(own.asset)]) * kept if own else 0.0,
                rights["own_share"][rows] if own else 0.0,
                work.active if isinstance(work.active, float) else work.active[rows],
                work.earning_share,
            )

    def claim(self, rights: Rights, claim: Claim) -> Floats:
        return rights["account"] * claim.revaluation / claim.divisor
