"""The kernel of a year's work. It takes rows through all its steps a tile at a time, so they leave memory once."""

import math

import numpy as np

from viager.arrays import Column, Floats, Integers
from viager.chance.compiled import inlined, kernel, multiply_add, polynomial, tally
from viager.chance.draws import uniform
from viager.chance.normal import move_by_normals
from viager.people.columns import EMPLOYED, INACTIVE, Count
from viager.people.packed import Amounts, Packed, at, span
from viager.people.totals import places_in

TILE = 8192
_WHOLE_YEAR = 2
"""Time worked is packed in halves, since those who die live half their last year, or all of it."""
PARTICIPATION = 4
"""Its place among the rates of a cell, which `work_a_year` unpacks."""
_POPULATION, _WORKERS, _WAGE_BILL = int(Count.POPULATION), int(Count.WORKERS), int(Count.WAGE_BILL)
_EVEN_TERMS, _ODD_TERMS = (tuple(1 / math.factorial(power) for power in range(top, -1, -2)) for top in (12, 11))
_ROUNDER = 1.5 * 2**52 + 1023
"""Added to a number, it leaves in the last bits the nearest whole number, as a float's exponent."""


@inlined
def _exp(x: float) -> float:
    """To the last few bits. Unlike the C library's, it is vectorised."""
    twos = np.float64(multiply_add(x, 1 / math.log(2), _ROUNDER))
    rest = multiply_add(_ROUNDER - twos, math.log(2), x)
    series = multiply_add(polynomial(rest * rest, _ODD_TERMS), rest, polynomial(rest * rest, _EVEN_TERMS))
    return series * np.int64(twos.view(np.int64) << 52).view(np.float64)


@inlined
def _next_job(person: int, job: int, loss: float, finding: float, key: int) -> bool:
    employed = (job & EMPLOYED) > 0
    return (uniform(person, key) < (loss if employed else finding)) != employed


@kernel
def move_jobs(ids: Integers, job: Column, loss: float, finding: float, key: int) -> None:
    for row in range(len(ids)):
        job[row] = _next_job(ids[row], job[row], loss, finding, key)


@inlined
def _totals(weight: Amounts, wage: Floats, worked: Amounts, cell: int, rows: range) -> tuple[float, float]:
    workers = wage_bill = 0.0
    for row in rows:
        time = at(weight, cell, row) * at(worked, cell, row)
        workers, wage_bill = tally(workers, time), tally(wage_bill, time * wage[row])
    return workers, wage_bill


@kernel
def count_work(bounds: Integers, weight: Amounts, wage: Floats, worked: Floats, out: Floats) -> None:
    for cell in range(len(bounds) - 1):
        rows = span(bounds[cell], bounds[cell + 1])
        out[_WORKERS, cell], out[_WAGE_BILL, cell] = _totals(weight, wage, worked, cell, rows)


@kernel
def work_a_year(
    bounds: Integers,
    ids: Integers,
    weight: Amounts,
    job: Column,
    shock: Floats,
    level: Floats,
    wage: Floats,
    dying: Integers,
    rates: Floats,
    laws: tuple[float, float, float, float],
    keys: tuple[int, int, int, int],
    out: Floats,
) -> tuple[Column, Floats]:
    """Moves jobs and wages, adds the year's counts to `out`, and returns the time worked, packed.

    `rates` is by [cell, rate]. `shock` and `level` are empty where the configuration has none.
    """
    persistence, deviation, part_time_pay, last_year = laws
    job_key, shock_key, participation_key, part_time_key = keys
    halves, units = np.empty(len(ids), dtype=np.uint8), np.empty(len(rates))
    worked = Packed(halves, units)
    for cell in range(len(rates)):
        pay, time, loss, finding, participation, part_time = rates[cell]
        units[cell] = time / _WHOLE_YEAR
        for first in range(bounds[cell], bounds[cell + 1], TILE):
            stop = min(first + TILE, bounds[cell + 1])
            if len(shock):
                move_by_normals(ids[first:stop], shock[first:stop], persistence, deviation, shock_key)
            heads = workers = wage_bill = 0.0
            for row in span(first, stop):
                job[row] = employed = _next_job(ids[row], job[row], loss, finding, job_key)
                wage[row] = paid = pay * _exp(shock[row]) if len(shock) else pay
                own = at(weight, cell, row)
                halves[row], at_work = _WHOLE_YEAR * (employed & (own > 0)), own * time if employed else 0.0
                heads, workers, wage_bill = tally(heads, own), tally(workers, at_work), tally(wage_bill, at_work * paid)
            if participation < 1 or part_time > 0 or len(level):
                for row in span(first, stop if participation < 1 else first):
                    inactive = uniform(ids[row], participation_key) >= participation
                    job[row], halves[row] = job[row] + INACTIVE * inactive, 0 if inactive else halves[row]
                for row in span(first, stop if len(level) else first):
                    wage[row] *= level[row]
                for row in span(first, stop if part_time > 0 else first):
                    wage[row] *= part_time_pay if uniform(ids[row], part_time_key) < part_time else 1.0
                workers, wage_bill = _totals(weight, wage, worked, cell, span(first, stop))
            out[_POPULATION, cell] += heads
            out[_WORKERS, cell] += workers
            out[_WAGE_BILL, cell] += wage_bill
        for place in places_in(bounds, cell, dying):
            dead = dying[place]
            lost = at(weight, cell, dead) * at(worked, cell, dead) * (1 - last_year)
            out[_WORKERS, cell] -= lost
            out[_WAGE_BILL, cell] -= lost * wage[dead]
            halves[dead] *= last_year
    return halves, units
