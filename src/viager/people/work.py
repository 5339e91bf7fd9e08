"""The kernel of a year's work. It takes rows through all its steps a tile at a time, so they leave memory once."""

import math

import numpy as np

from viager.arrays import Column, Floats, Integers
from viager.chance.compiled import inlined, kernel, multiply_add, polynomial, tally
from viager.chance.draws import uniform
from viager.chance.normal import move_by_normals
from viager.people.columns import EMPLOYED, INACTIVE, Count

TILE = 8192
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


@kernel
def _totals(weight: Floats, wage: Floats, worked: Floats) -> tuple[float, float]:
    workers = wage_bill = 0.0
    for row in range(len(weight)):
        time = weight[row] * worked[row]
        workers, wage_bill = tally(workers, time), tally(wage_bill, time * wage[row])
    return workers, wage_bill


@kernel
def count_work(bounds: Integers, weight: Floats, wage: Floats, worked: Floats, out: Floats) -> None:
    for cell in range(len(bounds) - 1):
        rows = slice(bounds[cell], bounds[cell + 1])
        out[_WORKERS, cell], out[_WAGE_BILL, cell] = _totals(weight[rows], wage[rows], worked[rows])


@kernel
def work_a_year(
    bounds: Integers,
    ids: Integers,
    weight: Floats,
    job: Column,
    shock: Floats,
    level: Floats,
    wage: Floats,
    worked: Floats,
    dying: Integers,
    rates: Floats,
    laws: tuple[float, float, float, float],
    keys: tuple[int, int, int, int],
    out: Floats,
) -> None:
    """`rates` is by [cell, rate]. `shock` and `level` are empty where the configuration has none."""
    persistence, deviation, part_time_pay, last_year = laws
    job_key, shock_key, participation_key, part_time_key = keys
    next_death = 0
    for cell in range(len(rates)):
        pay, time, loss, finding, participation, part_time = rates[cell]
        for first in range(bounds[cell], bounds[cell + 1], TILE):
            stop = min(first + TILE, bounds[cell + 1])
            own, jobs, weights = ids[first:stop], job[first:stop], weight[first:stop]
            wages, times, shocks, levels = wage[first:stop], worked[first:stop], shock[first:stop], level[first:stop]
            if len(shock):
                move_by_normals(own, shocks, persistence, deviation, shock_key)
            heads = workers = wage_bill = 0.0
            for row in range(len(own)):  # the wide columns share a loop, and are fetched while it computes
                jobs[row] = employed = _next_job(own[row], jobs[row], loss, finding, job_key)
                times[row] = share = time if employed & (weights[row] > 0) else 0.0
                wages[row] = paid = pay * _exp(shocks[row]) if len(shock) else pay
                heads, workers = tally(heads, weights[row]), tally(workers, weights[row] * share)
                wage_bill = tally(wage_bill, weights[row] * share * paid)
            if participation < 1 or part_time > 0 or len(level):
                for row in range(len(own) if participation < 1 else 0):
                    inactive = uniform(own[row], participation_key) >= participation
                    jobs[row], times[row] = jobs[row] + INACTIVE * inactive, 0.0 if inactive else times[row]
                for row in range(len(levels)):
                    wages[row] *= levels[row]
                for row in range(len(own) if part_time > 0 else 0):
                    wages[row] *= part_time_pay if uniform(own[row], part_time_key) < part_time else 1.0
                workers, wage_bill = _totals(weights, wages, times)
            while next_death < len(dying) and dying[next_death] < stop:
                row = dying[next_death]
                lost = weight[row] * worked[row] * (1 - last_year)
                workers, wage_bill, next_death = workers - lost, wage_bill - lost * wage[row], next_death + 1
                worked[row] *= last_year
            out[_POPULATION, cell] += heads
            out[_WORKERS, cell] += workers
            out[_WAGE_BILL, cell] += wage_bill
