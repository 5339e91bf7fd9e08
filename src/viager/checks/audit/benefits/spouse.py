"""Tops a pension up to a share of the partner's, once both have claimed."""

from viager.checks.audit.life import Year
from viager.checks.audit.scheme import Scheme
from viager.checks.audit.time import Time


def spouse_top_up(scheme: Scheme, year: Year, time: Time, base: float, own: float) -> float:
    """`base` is the partner's yearly pension before any cut or bonus, and `own` the spouse's own."""
    keys = scheme.keys.spouse
    if keys is None or year.couple != "partnered":
        return 0.0
    return max(keys.rate.at(year.year) * base - own, 0.0) * time.retired
