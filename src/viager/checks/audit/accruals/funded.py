"""Contributions are invested, in a portfolio that is rebalanced each year."""

from viager.checks.audit.accruals.account import Account
from viager.checks.audit.contributions import Work
from viager.checks.audit.life import Life, Year
from viager.checks.audit.scheme import TIMING, Scheme
from viager.checks.audit.time import Time
from viager.config.accruals import FundedKeys


class Funded(Account):
    def __init__(self, keys: FundedKeys, scheme: Scheme, life: Life) -> None:
        super().__init__(scheme, life)
        self.keys = keys
        self.own_share = life.given_by("entry").get(f"{scheme.name}.own_share", 0.0)

    def accrue(self, year: Year, time: Time, work: Work) -> None:
        if self.account or work.contribution:
            invested_for = 1.0 if self.scheme.draws_down else time.before_claim
            growth = 1 + (self.growth(year) - 1) * invested_for
            deposit = work.contribution * (1 - self.keys.entry_fee.at(year.year))
            self.account = self.account * growth + deposit * growth ** TIMING[self.scheme.keys.timing]

    def growth(self, year: Year) -> float:
        """Of the portfolio over a whole year, after the fee."""
        keys, life = self.keys, self.life
        mix = keys.mix_by_group.get(life.group, keys.mix)
        shares = {asset: share.at(year.year, life.born, int(year.age)) for asset, share in mix.items()}
        rest = keys.rest or self.scheme.setting.config.markets.names[0]
        earned = sum(share * self._return(asset, year) for asset, share in shares.items())
        earned += (1 - sum(shares.values())) * self._return(rest, year)
        if keys.own_share is not None:
            earned += self.own_share * (self._return(keys.own_share.asset, year) - earned)
        return (1 + earned) * (1 - keys.fee.at(year.year))

    def _return(self, asset: str, year: Year) -> float:
        """On their own market path if they have one, and else on everyone's."""
        column = f"return.{asset}"
        own = year.recorded.get(column)
        return self.scheme.setting.economy.path(column, year.year) if own is None else float(own)

    def take(self, given: dict[str, float]) -> None:
        super().take(given)
        self.own_share = given.get("own_share", self.own_share)
