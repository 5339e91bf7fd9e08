"""Levies and tapers on incomes. A *band* is a threshold, that of those who are taxed jointly, and a rate."""

import numpy as np

from viager.arrays import Flags, Floats
from viager.kernels.arithmetic import span
from viager.kernels.compiling import kernel
from viager.kernels.packed import stored

_TILE = 1024
"""Each band is a short loop, which can be vectorised, over so many rows, which stay in the nearest cache."""


@kernel
def levy_by_band(base: Floats, income: Floats, jointly: Flags | float, bands: Floats) -> Floats:
    """All of `base`, at the rate of the last band whose threshold `income` exceeds."""
    due = np.empty(len(base))
    for first in range(0, len(base), _TILE):
        rows = span(first, min(first + _TILE, len(base)))
        for row in rows:
            due[row] = 0.0
        for band in range(len(bands)):
            alone, together, rate = bands[band]
            for row in rows:
                at_this_rate, before = base[row] * rate, due[row]
                due[row] = at_this_rate if income[row] > (together if stored(jointly, row) else alone) else before
    return due


@kernel
def in_slices(income: Floats, jointly: Flags | float, bands: Floats, least: float) -> Floats:
    """Each band's rate on the part of `income` from its threshold to the next, and in all at `least` so much."""
    due = np.empty(len(income))
    for first in range(0, len(income), _TILE):
        rows, rate_below = span(first, min(first + _TILE, len(income))), 0.0
        for row in rows:
            due[row] = 0.0
        for band in range(len(bands)):
            alone, together, rate = bands[band]
            for row in rows:
                above = income[row] - (together if stored(jointly, row) else alone)
                due[row] += (rate - rate_below) * max(above, 0.0)
            rate_below = rate
        for row in rows:
            due[row] = max(due[row], least)
    return due


@kernel
def take_from(whole: float, cuts: Floats, least: float) -> Floats:
    """Turns `cuts` into what they leave of `whole`, or into 0 unless that is more than the `least`."""
    for row in range(len(cuts)):
        left = whole - cuts[row]
        cuts[row] = left if left > least else 0.0
    return cuts


@kernel
def keep_where(flags: Flags, values: Floats) -> None:
    """Sets the others to 0."""
    for row in range(len(values)):
        own = values[row]
        values[row] = own if flags[row] else 0.0
