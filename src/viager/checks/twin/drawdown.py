"""A funded scheme whose accounts stay invested after the claim."""

from typing import Any

import numpy as np

from viager.arrays import Floats
from viager.checks.twin.funded import EARNING, Funded
from viager.checks.twin.grid import part
from viager.checks.twin.scheme import Scheme, shared_out
from viager.checks.twin.strata import by_age, total
from viager.checks.twin.year import Year
from viager.config.steering import CapitalisationKeys


class Drawdown(Scheme):
    """`invested` is what those who have claimed still hold, per head."""

    rights: Funded

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        keys = self.keys.steering
        assert isinstance(keys, CapitalisationKeys)
        self.all_invested = np.zeros(self.rights.all_stock.shape)
        exact = (self.grid.ages + self.grid.birthday)[:, None, None, None]
        years = np.maximum(keys.until_age - exact, 1) if keys.payout == "drawdown" else np.full(exact.shape, np.inf)
        discount = 1 / (1 + keys.discount)
        self.withdrawn = (1 - discount) / (1 - discount**years) if keys.discount else 1 / years
        """The share of an account that makes a year's pension."""

    def settle(self, year: Year) -> dict[str, Floats]:
        due, people, rights, retirement = self._open(year), year.people, self.rights, year.retirement
        self.invested = invested = self.all_invested[:, :, self.grid.rows(year.number)]
        pension = invested.copy()
        saved = year.waiting * retirement.open
        for claim in retirement.claims:
            account = claim.share * part(rights.stock, claim.ages)
            invested[:, :, claim.ages] += account
            pension[:, :, claim.ages] += account * (1 - claim.before)
        pension *= self.withdrawn[: invested.shape[2]] * self.drawing
        growth, gain = rights.grown(slice(None), 1.0), rights.gain * rights.grown(slice(None), 1.0, rights.earning)
        # What a whole year alive adds to the accounts of those who have claimed.
        change = gain * (year.career - saved) - pension * growth
        invested *= growth
        invested += change
        rights.close()
        whole = people.heads * rights.mean(invested + rights.stock * year.waiting)
        lost = people.heads * people.dying * self.lost * rights.mean(change + gain * saved)
        factor, accounts, unclaimed = shared_out(by_age(whole - lost), by_age(whole * people.staying), self.inherits)
        rights.inherit(factor)
        invested *= factor
        if year.past:
            return {}
        contributions, interest = total(self.collect(year, due)), self.interest.growth(year.number)
        bought = total(year.present * year.career, rights.bought)
        self.pool = self.pool * interest + (contributions - bought) * interest ** EARNING[self.keys.timing]
        self.pool += unclaimed * self.inherits
        pensions = total(year.present, rights.mean(pension))
        return {"contributions": contributions, "pensions": pensions, "reserves": self.pool + accounts}

    def dilute(self, year: Year, kept: Floats) -> None:
        self.rights.dilute(kept)
        self.invested[:, self.strata.all_immigrants] *= kept
