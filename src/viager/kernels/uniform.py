"""Uniform draws. A person's id picks a place in a stream, through SplitMix64 (Steele, Lea and Flood, 2014)."""

import numpy as np

from viager.arrays import Floats, Integers
from viager.kernels.arithmetic import as_float, lowest_bit, span
from viager.kernels.compiling import inlined, kernel
from viager.kernels.packed import Amounts, stored

STEPS = 2.0**53
_GOLDEN = np.uint64(0x9E3779B97F4A7C15)
_BITS = 64


@inlined
def _mix(state: np.uint64) -> np.uint64:
    state = (state ^ (state >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    state = (state ^ (state >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return state ^ (state >> np.uint64(31))


@inlined
def place_of(person: int) -> np.uint64:
    """The same in every stream, so several draws can share it."""
    return np.uint64(person) * _GOLDEN


@inlined
def step_at(place: np.uint64, key: int) -> np.int64:
    """A uniform draw as a whole number of steps, each of 1 / STEPS."""
    return np.int64(_mix(place + np.uint64(key)) >> np.uint64(11))


@inlined
def step_of(person: int, key: int) -> np.int64:
    return step_at(place_of(person), key)


@inlined
def steps_below(chance: float) -> np.int64:
    """A draw is below `chance` exactly when its step is below this, which is quicker to test."""
    return np.int64(np.ceil(min(chance, 1.0) * STEPS))


@kernel
def uniforms(ids: Integers, key: int) -> Floats:
    draws = np.empty(len(ids))
    for row in range(len(ids)):
        draws[row] = as_float(step_of(ids[row], key)) / STEPS
    return draws


@kernel
def uniforms_by_segment(bounds: Integers, ids: Integers, keys: Integers) -> Floats:
    draws = np.empty(len(ids))
    for segment in range(len(keys)):
        key = keys[segment]
        for row in span(bounds[segment], bounds[segment + 1]):
            draws[row] = as_float(step_of(ids[row], key)) / STEPS
    return draws


@kernel
def draw_rows(bounds: Integers, ids: Integers, weight: Amounts | float, chance: Floats, key: int) -> Integers:
    """The rows of those present whose draw falls below their segment's chance."""
    rows, count = np.empty(len(ids), dtype=np.int64), 0
    for segment in range(len(chance)):
        limit, stop = steps_below(chance[segment]), bounds[segment + 1]
        for first in range(bounds[segment], stop if limit > 0 else 0, _BITS):
            hits = np.uint64(0)  # they are rare, so a bit is set for each without a branch, and then sought
            for place in span(0, min(_BITS, stop - first)):
                hits |= np.uint64(step_of(ids[np.uint64(first) + place], key) < limit) << place
            while hits:
                rows[count], count = first + lowest_bit(hits), count + 1
                hits &= hits - np.uint64(1)
    found, count = rows[:count], 0
    for row in found:  # without a branch, so that the weights are fetched side by side
        rows[count] = row
        count += stored(weight, row) > 0
    return rows[:count].copy()
