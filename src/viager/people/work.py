"""The kernel of a year's work. It takes rows through all its steps a tile at a time, so they leave memory once."""

import math

import numpy as np

from viager.arrays import Column, Floats, Integers
from viager.chance.compiled import inlined, kernel, multiply_add, polynomial, tally
from viager.chance.draws import step_of, steps_below
from viager.chance.normal import move_by_normals
from viager.people.columns import EMPLOYED, INACTIVE, Count
from viager.people.packed import Amounts, span, stored, unit
from viager.people.totals import places_in

TILE = 8192
_WHOLE_YEAR = 2
"""Time worked is packed in halves, since those who die live half their last year, or all of it."""
PARTICIPATION = 4
"""Its place among the rates of a cell, which `work_a_year` unpacks."""
_POPULATION, _WORKERS, _WAGE_BILL = int(Count.POPULATION), int(Count.WORKERS), int(Count.WAGE_BILL)
# fmt: off
_EXP = (
    2.7626357241447223e-07, 2.764018079620985e-06, 2.4801504346997686e-05, 0.00019841170270440067,
    0.0013888888932488599, 0.008333333385667782, 0.04166666666657314, 0.16666666666554406,
    0.5000000000000006, 1.0000000000000067, 1.0,
)
# fmt: on
"""The polynomial that equals exp at the Chebyshev points between -ln(2) / 2 and ln(2) / 2."""
_ROUNDER = 1.5 * 2**52 + 1023
"""Added to a number, it leaves in the last bits the nearest whole number, as a float's exponent."""


@inlined
def _exp(x: float) -> float:
    """To the last few bits. Unlike the C library's, it is vectorised."""
    twos = np.float64(multiply_add(x, 1 / math.log(2), _ROUNDER))
    rest = multiply_add(_ROUNDER - twos, math.log(2), x)
    return polynomial(rest, _EXP) * np.int64(twos.view(np.int64) << 52).view(np.float64)


@inlined
def _next_job(person: int, job: int, loss: np.int64, finding: np.int64, key: int) -> bool:
    employed = (job & EMPLOYED) > 0
    return (step_of(person, key) < (loss if employed else finding)) != employed


@kernel
def move_jobs(ids: Integers, job: Column, loss: float, finding: float, key: int) -> None:
    for row in range(len(ids)):
        job[row] = _next_job(ids[row], job[row], steps_below(loss), steps_below(finding), key)


@inlined
def _totals(weight: Amounts, wage: Floats, worked: Column, rows: range) -> tuple[float, float]:
    workers = wage_bill = 0.0
    for row in rows:
        time = stored(weight, row) * worked[row]
        workers, wage_bill = tally(workers, time), tally(wage_bill, time, wage[row])
    return workers, wage_bill


@kernel
def count_work(bounds: Integers, weight: Amounts, wage: Floats, worked: Floats, out: Floats) -> None:
    for cell in range(len(bounds) - 1):
        workers, wage_bill = _totals(weight, wage, worked, span(bounds[cell], bounds[cell + 1]))
        out[_WORKERS, cell], out[_WAGE_BILL, cell] = workers * unit(weight, cell), wage_bill * unit(weight, cell)


@kernel
def work_a_year(
    bounds: Integers,
    ids: Integers,
    weight: Amounts,
    job: Column,
    shock: Floats,
    level: Floats,
    wage: Floats,
    halves: Column,
    units: Floats,
    dying: Integers,
    rates: Floats,
    laws: tuple[float, float, float, float],
    keys: tuple[int, int, int, int],
    out: Floats,
) -> None:
    """Moves jobs and wages, packs the time worked into `halves` and `units`, and sets the year's counts in `out`.

    `rates` is by [cell, rate]. `shock` and `level` are empty where the configuration has none.
    """
    persistence, deviation, part_time_pay, last_year = laws
    job_key, shock_key, participation_key, part_time_key = keys
    for cell in range(len(rates)):
        pay, time, loss, finding, participation, part_time = rates[cell]
        losing, finds = steps_below(loss), steps_below(finding)
        heads = workers = wage_bill = 0.0
        for first in range(bounds[cell], bounds[cell + 1], TILE):
            stop = min(first + TILE, bounds[cell + 1])
            if len(shock):
                move_by_normals(ids[first:stop], shock[first:stop], persistence, deviation, shock_key)
            present = employed = earned = 0.0
            for row in span(first, stop):
                job[row] = has_job = _next_job(ids[row], job[row], losing, finds, job_key)
                wage[row] = paid = pay * _exp(shock[row]) if len(shock) else pay
                own = stored(weight, row)
                halves[row], at_work = _WHOLE_YEAR * (has_job & (own > 0)), own if has_job else 0.0
                present, employed, earned = tally(present, own), tally(employed, at_work), tally(earned, at_work, paid)
            employed, earned = _WHOLE_YEAR * employed, _WHOLE_YEAR * earned
            if participation < 1 or part_time > 0 or len(level):
                for row in span(first, stop if participation < 1 else first):
                    inactive = step_of(ids[row], participation_key) >= steps_below(participation)
                    job[row], halves[row] = job[row] + INACTIVE * inactive, 0 if inactive else halves[row]
                for row in span(first, stop if len(level) else first):
                    wage[row] *= level[row]
                for row in span(first, stop if part_time > 0 else first):
                    wage[row] *= part_time_pay if step_of(ids[row], part_time_key) < steps_below(part_time) else 1.0
                employed, earned = _totals(weight, wage, halves, span(first, stop))
            heads, workers, wage_bill = heads + present, workers + employed, wage_bill + earned
        for place in places_in(bounds, cell, dying):
            dead = dying[place]
            lost = stored(weight, dead) * halves[dead] * (1 - last_year)
            workers, wage_bill = workers - lost, wage_bill - lost * wage[dead]
            halves[dead] *= last_year
        units[cell] = time / _WHOLE_YEAR
        out[_POPULATION, cell] = heads * unit(weight, cell)
        out[_WORKERS, cell] = workers * unit(weight, cell) * units[cell]
        out[_WAGE_BILL, cell] = wage_bill * unit(weight, cell) * units[cell]
