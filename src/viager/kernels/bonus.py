"""The bonus for the quarters that are worked late, where several rules compete for each."""

import numpy as np

from viager.arrays import Floats
from viager.kernels.compiling import kernel


@kernel
def best_rate_each_quarter(ends: Floats, years: Floats, opens: Floats, waits: Floats, rates: Floats) -> Floats:
    """Each person's sum, over the quarters of the `years` before their date in `ends`, of the best rate that applies.

    `opens` and `rates` are by [rule, person]. A rule applies from the date at which it opens, after it has waited for
    its number of quarters in `waits`.
    """
    sums, counted = np.zeros(len(ends)), np.empty(len(waits))
    for person in range(len(ends)):
        counted[:] = 0
        for back in range(int(np.floor(4 * max(years[person], 0))), 0, -1):
            date, best = ends[person] - back / 4, 0.0
            for rule in range(len(waits)):
                is_open = date >= opens[rule, person]
                counted[rule] += is_open
                if is_open and counted[rule] > waits[rule]:
                    best = max(best, rates[rule, person])
            sums[person] += best
    return sums
