"""The rise in the first pension of a parent of a large family."""

from viager.checks.audit.life import Life
from viager.checks.audit.scheme import Scheme


def child_bonus(scheme: Scheme, life: Life, year: int, children: int) -> float:
    """As a share of the pension."""
    keys = scheme.keys.child_bonus
    if keys is None or children < keys.children:
        return 0.0
    return keys.rate.at(year, life.born) + keys.further_rate.at(year, life.born) * (children - keys.children)
