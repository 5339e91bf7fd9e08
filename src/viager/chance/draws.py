"""A draw is a pure function of the seed, the person, the year and the purpose.

Seed, year and purpose are hashed to a stream. The person's id picks a place in it, through SplitMix64
(Steele, Lea and Flood, 2014).
"""

import hashlib
from functools import lru_cache

import numpy as np

from viager.arrays import Floats, Integers
from viager.chance.compiled import inlined, kernel

FOR_LIFE = 0
"""The year under which lifelong traits are drawn."""

EDITION = 2
"""Raised when a seed comes to give other draws. In the first, normal draws were not quantiles."""
STEPS = 2.0**53
_GOLDEN = np.uint64(0x9E3779B97F4A7C15)


@lru_cache(maxsize=256)
def stream(seed: int, year: int, purpose: str) -> int:
    digest = hashlib.blake2b(f"{seed} {year} {purpose}".encode(), digest_size=8).digest()
    return int.from_bytes(digest, "little", signed=True)


@inlined
def _mix(state: np.uint64) -> np.uint64:
    state = (state ^ (state >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    state = (state ^ (state >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return state ^ (state >> np.uint64(31))


@inlined
def step_of(person: int, key: int) -> np.int64:
    """A uniform draw as a whole number of steps, each of 1 / STEPS."""
    return np.int64(_mix(np.uint64(person) * _GOLDEN + np.uint64(key)) >> np.uint64(11))


@inlined
def steps_below(chance: float) -> np.int64:
    """A draw is below `chance` exactly when its step is below this, which is quicker to test."""
    return np.int64(np.ceil(min(chance, 1.0) * STEPS))


@kernel
def uniforms(ids: Integers, key: int) -> Floats:
    draws = np.empty(len(ids))
    for row in range(len(ids)):
        draws[row] = step_of(ids[row], key) / STEPS
    return draws
