"""The kernel of a year's work. It takes rows through all its steps a tile at a time, so they leave memory once."""

import numpy as np

from viager.arrays import Column, Floats, Integers
from viager.chance.compiled import inlined, kernel, summing
from viager.chance.draws import fill_normals, uniform
from viager.people.columns import EMPLOYED, INACTIVE, Count

TILE = 256
PARTICIPATION = 4
"""Its place among the rates of a cell, which `work_a_year` unpacks."""
_WORKERS, _WAGE_BILL = int(Count.WORKERS), int(Count.WAGE_BILL)


@inlined
def _exp(x: float) -> float:
    """To the last bit or two. Unlike the C library's, it is vectorised."""
    twos = np.floor(x * 1.4426950408889634 + 0.5)
    r = x - twos * 0.6931471803691238 - twos * 1.9082149292705877e-10
    r2 = r * r
    r4 = r2 * r2
    high = 1 / 40320 + r * (1 / 362880) + r2 * (1 / 3628800 + r * (1 / 39916800)) + r4 * (1 / 479001600)
    middle = 1 / 24 + r * (1 / 120) + r2 * (1 / 720 + r * (1 / 5040))
    series = 1 + r + r2 * (1 / 2 + r * (1 / 6)) + r4 * (middle + r4 * high)
    return series * np.int64((np.int64(twos) + 1023) << 52).view(np.float64)


@inlined
def _at_work(job: int, weight: float) -> bool:
    return (job == EMPLOYED) & (weight > 0)


@kernel
def move_jobs(ids: Integers, job: Column, loss: float, finding: float, key: int) -> None:
    for row in range(len(ids)):
        draw = uniform(ids[row], key)
        job[row] = (draw >= loss) if job[row] & EMPLOYED else (draw < finding)


@summing
def _totals(weight: Floats, wage: Floats, worked: Floats) -> tuple[float, float]:
    workers = wage_bill = 0.0
    for row in range(len(weight)):
        time = weight[row] * worked[row]
        workers += time
        wage_bill += time * wage[row]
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
    draws, next_death = np.empty(TILE), 0
    for cell in range(len(rates)):
        pay, time, loss, finding, participation, part_time = rates[cell]
        for first in range(bounds[cell], bounds[cell + 1], TILE):
            stop = min(first + TILE, bounds[cell + 1])
            own, jobs, weights = ids[first:stop], job[first:stop], weight[first:stop]
            wages, times, shocks, levels = wage[first:stop], worked[first:stop], shock[first:stop], level[first:stop]
            move_jobs(own, jobs, loss, finding, job_key)
            if participation < 1:
                for row in range(len(own)):
                    jobs[row] += INACTIVE * (uniform(own[row], participation_key) >= participation)
            if len(shock):
                fill_normals(own, shock_key, draws)
                for row in range(len(own)):  # the wide columns share a loop, and are fetched while it computes
                    shocks[row] = moved = persistence * shocks[row] + deviation * draws[row]
                    wages[row], times[row] = pay * _exp(moved), time * _at_work(jobs[row], weights[row])
            else:
                for row in range(len(own)):
                    wages[row], times[row] = pay, time * _at_work(jobs[row], weights[row])
            for row in range(len(levels)):
                wages[row] *= levels[row]
            if part_time > 0:
                for row in range(len(own)):
                    wages[row] *= part_time_pay if uniform(own[row], part_time_key) < part_time else 1.0
            while next_death < len(dying) and dying[next_death] < stop:
                worked[dying[next_death]] *= last_year
                next_death += 1
            workers, wage_bill = _totals(weights, wages, times)
            out[_WORKERS, cell] += workers
            out[_WAGE_BILL, cell] += wage_bill
