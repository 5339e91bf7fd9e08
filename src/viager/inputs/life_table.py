"""The arithmetic that turns a published table into single-year death probabilities that end at 1."""

import numpy as np

from viager.arrays import Floats, Integers
from viager.inputs.results import OLDEST, AgeBasis

# The yearly growth of the log odds of dying at old ages, in human populations.
SLOPES = (0.08, 0.16)
# The age at which about half die within the year, in most countries and periods.
EVEN_ODDS_AGE = 105


def from_central_rates(rates: Floats, firsts: Integers, widths: Integers) -> Floats:
    """The probability of dying within each age group, from its central death rate."""
    # Those who die live half the year, but infants much less (Keyfitz's rule, capped).
    lived = np.where(firsts == 0, np.minimum(0.07 + 1.7 * rates, 0.31), 0.5)
    single = np.minimum(rates / (1 + (1 - lived) * rates), 1)
    grouped = -np.expm1(-widths * rates - 0.008 * widths**3 * rates**2)  # Reed and Merrell
    return np.where(widths == 1, single, grouped)


def from_survivors(survivors: Floats) -> Floats:
    """The probability of dying within each age group, which is unknown for the last."""
    following = np.append(survivors[:, 1:], np.full((len(survivors), 1), np.nan), axis=1)
    dying = 1 - following / np.where(survivors > 0, survivors, np.nan)
    return np.where(survivors == 0, 1.0, dying)


def single_years(dying: Floats, widths: Integers) -> Floats:
    """Split age groups along a monotone cubic through the cumulative hazard, which keeps their survival."""
    if (widths == 1).all():
        return dying
    from scipy.interpolate import PchipInterpolator

    if dying[-1] == 1:
        # No hazard is that high: the last group's deaths are spread evenly.
        return np.append(single_years(dying[:-1], widths[:-1]), 1 / np.arange(widths[-1], 0, -1))
    bounds = np.append(0, widths.cumsum())
    hazard = PchipInterpolator(bounds, np.append(0, -np.log1p(-dying).cumsum()))(np.arange(bounds[-1] + 1))
    return -np.expm1(-np.maximum(np.diff(hazard), 0))


def extend(dying: Floats) -> Floats:
    """Go on to the oldest age, the log odds of dying heading in a straight line for even odds."""
    # The line starts from the last five ages, since one alone is too noisy. Their own trend would
    # mislead: mortality rises more slowly in the sixties and seventies than it does later.
    ages = np.flatnonzero(dying > 0)[-5:]
    odds = np.log(dying[ages] / (1 - dying[ages])).mean()
    slope = np.clip(-odds / max(EVEN_ODDS_AGE - ages.mean(), 1), *SLOPES)
    later = odds + slope * (np.arange(len(dying), OLDEST + 1) - ages.mean())
    return np.append(dying, 1 / (1 + np.exp(-later)))


def life_expectancy(dying: Floats, age: int, basis: AgeBasis) -> Floats:
    """At an exact age, from probabilities by age from 0 along the last axis."""
    if basis == "exact":
        return 0.5 + np.cumprod(1 - dying[..., age:], axis=-1).sum(axis=-1)
    # By age reached, survivors are counted half a year after their birthday, on average.
    alive = np.cumprod(1 - dying[..., age:], axis=-1)
    at_birthday = 1.0 if age == 0 else (1 + alive[..., 0]) / 2
    return (alive.sum(axis=-1) + (at_birthday - alive[..., 0]) / 4) / at_birthday
