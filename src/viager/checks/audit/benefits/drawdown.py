"""An invested account that is spent year by year, in place of an annuity."""

from viager.checks.audit.life import Year
from viager.config.steering import CapitalisationKeys


def yearly_share(keys: CapitalisationKeys, year: Year) -> float:
    """The share of the account that a whole year's withdrawal takes."""
    if keys.payout == "interest":
        return keys.discount / (1 + keys.discount)
    years_left, discount = max(keys.until_age - year.age, 1.0), 1 / (1 + keys.discount)
    annuity_certain = (1 - discount**years_left) / (1 - discount) if keys.discount else years_left
    return 1 / annuity_certain
