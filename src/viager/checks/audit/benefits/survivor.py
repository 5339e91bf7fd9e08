"""A share of the dead partner's pension, from the 1 January after the death."""

from viager.checks.audit.life import Life, Year
from viager.checks.audit.scheme import Scheme
from viager.checks.audit.time import Time


def survivor_pension(scheme: Scheme, life: Life, year: Year, time: Time, base: float, own: float) -> float:
    """`base` is the partner's yearly pension, and `own` the survivor's, both in this year's money."""
    keys = scheme.keys.survivor
    if keys is None or year.couple != "widowed":
        return 0.0
    old_enough = min(max(year.age + 1 - keys.age.at(year.year, life.born), 0.0), 1.0)
    return max(keys.rate.at(year.year) * base * time.lived - keys.offset * own * time.retired, 0.0) * old_enough
