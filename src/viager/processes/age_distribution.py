"""The age at which each person claims, when it is drawn from a distribution."""

from typing import Any

import numpy as np
from scipy.special import ndtr, ndtri

from viager.arrays import Floats, Rows
from viager.config.age_distribution import AgeDistribution, NormalAge
from viager.config.shares import drawn_from
from viager.core.draws import uniforms
from viager.core.people import People


def drawn_ages(keys: AgeDistribution, people: People, rows: Rows, legal: Floats, delay: float, classes: int) -> Floats:
    """`legal` is the age that offsets count from. It already has the `delay` of steering rules."""
    offsets, latest = _offsets(keys, people, rows, classes), np.maximum(legal, people.dated(keys.latest, rows) + delay)
    if keys.normal is None:
        return np.minimum(legal + offsets, latest)
    normal = np.maximum(people.dated(keys.normal.age, rows) + delay, legal)
    ages = _stretched(keys.normal, offsets, keys.offsets[-1][0], legal, normal, latest)
    return np.where(people.read("disabled", rows), normal, ages) if keys.normal.for_disabled else ages


def _offsets(keys: AgeDistribution, people: People, rows: Rows, classes: int) -> Floats:
    block, ids = people.block, people.block.ids[rows]
    draws = uniforms(ids, people.key("retirement", yearly=False))
    if keys.correlation:
        within = uniforms(ids, people.key("rank in the income class", yearly=False))
        income = ndtri(np.clip((people.read("income_class", rows) + within) / classes, 1e-12, 1 - 1e-12))
        draws = ndtr(keys.correlation * income + np.sqrt(1 - keys.correlation**2) * ndtri(draws))
    if not keys.is_by_cohort:
        return drawn_from(keys.shares_of(0), draws)
    by_cohort = np.split(draws, ids.searchsorted(block.ids[block.cohort_bounds[1:-1]]))
    cohorts = zip(block.birth_years + block.birthday, by_cohort, strict=True)
    return np.concatenate([drawn_from(keys.shares_of(born), own) for born, own in cohorts])


def _stretched(keys: NormalAge, offsets: Floats, last: float, legal: Floats, normal: Any, latest: Floats) -> Floats:
    """Straight lines join the legal age, the normal age, and the age of the `last` offset, which stays where it is."""
    ages = legal + np.minimum(offsets, 0) + np.clip(offsets / keys.offset, 0, 1) * (normal - legal)
    if last <= keys.offset:
        return np.asarray(ages)
    beyond = np.maximum(offsets - keys.offset, 0) / (last - keys.offset)
    return np.asarray(ages + beyond * np.maximum(np.minimum(legal + last, latest) - normal, 0))
