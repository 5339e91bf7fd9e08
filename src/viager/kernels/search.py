"""Finding many ids at once."""

import numpy as np

from viager.arrays import Flags, Integers
from viager.kernels.compiling import inlined, kernel

_CLOSE_TOGETHER = 6
"""With no more than this many known for each that is wanted, one pass over them all is quicker than searching."""


@inlined
def _are_in_order(values: Integers) -> bool:
    falls = False
    for place in range(len(values) - 1):
        falls |= values[place] > values[place + 1]
    return not falls


@inlined
def _walk(known: Integers, wanted: Integers, places: Integers) -> None:
    place, last, seeking = 0, len(known) - 1, 0
    while seeking < len(wanted):
        places[seeking] = place
        is_further = (known[place] < wanted[seeking]) & (place < last)
        place, seeking = place + is_further, seeking + 1 - is_further


@inlined
def _bisect_together(known: Integers, wanted: Integers, places: Integers) -> None:
    """Every search takes its next step in turn, so that their waits for memory overlap."""
    left = len(known)
    while left > 1:
        half = left // 2
        for seeking in range(len(wanted)):
            places[seeking] += half * (known[np.uint64(places[seeking] + half)] <= wanted[seeking])
        left -= half


@kernel
def find_sorted(known: Integers, wanted: Integers) -> tuple[Flags, Integers]:
    """Which of `wanted` are among `known`, which are in order, and the places of those that are."""
    found, places, count = np.zeros(len(wanted), dtype=np.bool_), np.zeros(len(wanted), dtype=np.int64), 0
    if not len(known):
        return found, places[:0]
    if len(known) <= _CLOSE_TOGETHER * len(wanted) and _are_in_order(wanted):
        _walk(known, wanted, places)
    else:
        _bisect_together(known, wanted, places)
    for seeking in range(len(wanted)):
        found[seeking], places[count] = known[places[seeking]] == wanted[seeking], places[seeking]
        count += found[seeking]
    return found, places[:count]
