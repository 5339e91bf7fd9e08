"""A person's id: year of birth, sex, group, origin and rank, in 53 bits, which a float holds exactly.

The origin is 0 for those born or entering, and for a migrant their slot at arrival plus one.
Sorting ids sorts a cohort by cell.
"""

from typing import TypeVar

import numpy as np

from viager.arrays import Integers

Number = TypeVar("Number", int, Integers)
RANKS = 1 << 27
_YEAR_ZERO = 1000


def first_id(birth_year: Number, sex: Number, group: Number, origin: Number) -> Number:
    return ((birth_year + _YEAR_ZERO) << 40) | (sex << 39) | (group << 34) | (origin << 27)


def first_id_by_cell(birth_year: int, groups: int, origin: int = 0) -> Integers:
    sexes, places = np.divmod(np.arange(2 * groups), groups)
    return first_id(np.full_like(sexes, birth_year), sexes, places, np.full_like(sexes, origin))


def birth_year_of(ids: Number) -> Number:
    return (ids >> 40) - _YEAR_ZERO


def sex_of(ids: Number) -> Number:
    return (ids >> 39) & 1


def group_of(ids: Number) -> Number:
    return (ids >> 34) & 31


def origin_of(ids: Number) -> Number:
    return (ids >> 27) & 127


def rank_of(ids: Number) -> Number:
    return ids & (RANKS - 1)


def match_of(ids: Integers, age_gap: int) -> Integers:
    """The person of the other sex and the same group and rank, with whom each may pair."""
    return (ids ^ (1 << 39)) + ((2 * sex_of(ids) - 1) * age_gap << 40)
