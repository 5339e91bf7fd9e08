"""The kernel of a year's work. It takes rows through all its steps a tile at a time, so they leave memory once.

Each step is a short loop that writes every row. Without AVX-512, a loop that writes only some bytes is not vectorised.
"""

import numpy as np

from viager.arrays import Array, Flags, Floats, Integers
from viager.kernels.arithmetic import exp, span, tally
from viager.kernels.compiling import inlined, kernel
from viager.kernels.normal import move_by_normals
from viager.kernels.packed import Amounts, Packed, stored, unit
from viager.kernels.sums import places_in
from viager.kernels.uniform import place_of, step_at, steps_below

UNEMPLOYED, EMPLOYED, INACTIVE = 0, 1, 2
"""Values of `job`. INACTIVE is added to the other two, which go on changing underneath it."""
RATES = ("pay", "time", "loss", "finding", "participation", "part_time")
"""What `work_a_year` takes for each segment, in this order."""
_TILE = 2048
_WHOLE_YEAR = 2
"""Time worked is packed in halves, since those who die live half their last year, or all of it."""


@inlined
def _next_job(place: np.uint64, job: int, loss: np.int64, finding: np.int64, key: int) -> bool:
    employed = (job & EMPLOYED) > 0
    return (step_at(place, key) < (loss if employed else finding)) != employed


@inlined
def _totals(weight: Amounts, wage: Floats, worked: Array, rows: range) -> tuple[float, float]:
    workers = wage_bill = 0.0
    for row in rows:
        time = stored(weight, row) * worked[row]
        workers, wage_bill = tally(workers, time), tally(wage_bill, time, wage[row])
    return workers, wage_bill


@kernel
def work_a_year(
    bounds: Integers,
    ids: Integers,
    weight: Amounts,
    job: Array,
    shock: Floats,
    level: Floats,
    wage: Floats,
    dying: Integers,
    rates: Floats,
    laws: tuple[float, float, float, float, float],
    keys: tuple[int, int, int, int],
    spell_keys: Integers,
) -> tuple[Packed, Floats, Floats]:
    """Moves jobs and wages. Returns the time worked, and by segment the workers and the wage bill.

    `rates` is by [segment, rate], and `spell_keys` by [segment, participation or part time]. `shock` and `level` are
    empty where the configuration has none.
    """
    persistence, deviation, part_time_pay, death_year_share, attachment = laws
    job_key, shock_key, attachment_key, lifelong_key = keys
    attached = steps_below(attachment)
    halves, units = np.empty(len(ids), dtype=np.uint8), np.empty(len(rates))
    all_workers, all_wages = np.empty(len(rates)), np.empty(len(rates))
    places = np.empty(_TILE, dtype=np.uint64)
    for segment in range(len(rates)):
        pay, time, loss, finding, participation, part_time = rates[segment]
        participation_key, part_time_key = spell_keys[segment]
        losing, finds = steps_below(loss), steps_below(finding)
        taking_part, part_timer = steps_below(participation), steps_below(part_time)
        workers = wage_bill = 0.0
        for start in range(bounds[segment], bounds[segment + 1], _TILE):
            stop = min(start + _TILE, bounds[segment + 1])
            first, rows, none = np.uint64(start), span(start, stop), span(0, 0)
            if len(shock):  # first, since its long arithmetic hides the wait for the ids
                move_by_normals(ids[start:stop], shock[start:stop], persistence, deviation, shock_key)
            for row in rows:
                places[row - first] = place_of(ids[row])
            for row in rows:
                job[row] = _next_job(places[row - first], job[row], losing, finds, job_key)
            for row in rows if participation < 1 and not attached else none:
                job[row] |= INACTIVE * (step_at(places[row - first], participation_key) >= taking_part)
            for row in rows if participation < 1 and attached else none:
                key = lifelong_key if step_at(places[row - first], attachment_key) < attached else participation_key
                job[row] |= INACTIVE * (step_at(places[row - first], key) >= taking_part)
            for row in rows:
                halves[row] = _WHOLE_YEAR * ((job[row] == EMPLOYED) & (stored(weight, row) > 0))
            for row in rows:
                wage[row] = pay * exp(shock[row]) if len(shock) else pay
            for row in rows if len(level) else none:
                wage[row] *= level[row]
            for row in rows if part_time > 0 else none:
                wage[row] *= part_time_pay if step_at(places[row - first], part_time_key) < part_timer else 1.0
            employed, earned = _totals(weight, wage, halves, rows)
            workers, wage_bill = workers + employed, wage_bill + earned
        for place in places_in(bounds, segment, dying):
            dead = dying[place]
            lost = stored(weight, dead) * halves[dead] * (1 - death_year_share)
            workers, wage_bill = workers - lost, wage_bill - lost * wage[dead]
            halves[dead] *= death_year_share
        units[segment] = time / _WHOLE_YEAR
        all_workers[segment] = workers * unit(weight, segment) * units[segment]
        all_wages[segment] = wage_bill * unit(weight, segment) * units[segment]
    return (halves, units), all_workers, all_wages


@kernel
def whole_years_of(weight: Amounts, who: Flags, dying: Integers, death_year_share: float) -> Array:
    """In halves: the time that is lived by those of `who` who are present."""
    halves = np.empty(len(who), dtype=np.uint8)
    for row in range(len(who)):
        halves[row] = _WHOLE_YEAR * (who[row] & (stored(weight, row) > 0))
    for row in dying:
        halves[row] *= death_year_share
    return halves
