"""The floor on a first pension."""

from viager.checks.audit.scheme import Scheme


def at_least_the_minimum(scheme: Scheme, year: int, pension: float) -> float:
    """A scheme that closes gives it only to those with some right."""
    keys = scheme.keys
    if keys.minimum_pension is None or (keys.closes is not None and not pension):
        return pension
    return max(pension, scheme.amount(keys.minimum_pension, year))
