"""The limit: one hard-wired numba pass over cohort blocks, on two threads, with a table for normal draws.

A block holds one sex of one cohort, so rates are scalars. The dead are masked. Notional accounts and
pensions are held in units of their index. Explicit signatures compile at import, outside any timing.
"""

from concurrent.futures import ThreadPoolExecutor
from statistics import NormalDist
from typing import Any, NamedTuple

import numpy as np
from numba import njit

from . import workload as w

TILE = 1024  # short loops over a tile vectorise, and stay in the first cache
NORMAL_BITS = 12
NORMALS = np.array([NormalDist().inv_cdf((i + 0.5) / 2**NORMAL_BITS) for i in range(2**NORMAL_BITS)])
NORMALS /= NORMALS.std()
ROW = "f8[::1]"
OPTIONS: dict[str, Any] = {"nogil": True, "fastmath": True, "error_model": "numpy"}


@njit("u8(u8, i8)", **OPTIONS)
def _bits(key: Any, row: int) -> Any:
    """SplitMix64's output number `row` of the stream `key`."""
    x = key + np.uint64(row) * np.uint64(0x9E3779B97F4A7C15)
    x = (x ^ (x >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    x = (x ^ (x >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return x ^ (x >> np.uint64(31))


@njit("f8(u8, i8)", **OPTIONS)
def _uniform(key: Any, row: int) -> float:
    return float(np.int64(_bits(key, row) >> np.uint64(11))) * 2.0**-53


@njit("f8(f8)", **OPTIONS)
def _exp(z: float) -> float:
    """A series, which vectorises where the C library's exp does not. Within 1e-12 up to |z| = 1.5."""
    x = z / 8
    tail = 1 / 120 + x * (1 / 720 + x * (1 / 5040 + x * (1 / 40320 + x / 362880)))
    return (1 + x * (1 + x * (1 / 2 + x * (1 / 6 + x * (1 / 24 + x * tail))))) ** 8


@njit(f"UniTuple(f8, 4)(b1[::1], b1[::1], {ROW}, {ROW}, {ROW}, {ROW}, u8[::1], f8, f8, f8)", **OPTIONS)
def _work(
    alive: Any,
    employed: Any,
    z: Any,
    equity_share: Any,
    notional: Any,
    funded: Any,
    keys: Any,
    q: float,
    scale: float,
    notional_rate: float,
) -> tuple[float, float, float, float]:
    death_key, job_key, shock_key = keys[0], keys[1], keys[2]
    worked, shock, quantile = np.empty(TILE), np.empty(TILE), np.empty(TILE, np.uint16)
    population = deaths = 0
    workers = wage_bill = 0.0
    for start in range(0, len(alive), TILE):
        end = min(start + TILE, len(alive))
        living, in_job, level = alive[start:end], employed[start:end], z[start:end]
        share, rights, capital = equity_share[start:end], notional[start:end], funded[start:end]
        for i in range(end - start):
            was_alive = living[i]
            dies = was_alive & (_uniform(death_key, start + i) < q)
            has_job = _uniform(job_key, start + i) < (1 - w.JOB_LOSS if in_job[i] else w.JOB_FINDING)
            living[i], in_job[i] = was_alive ^ dies, has_job
            worked[i] = (0.5 if dies else 1.0) if was_alive & has_job else 0.0
            quantile[i] = _bits(shock_key, start + i) >> np.uint64(64 - NORMAL_BITS)
            population += was_alive
            deaths += dies
        for i in range(end - start):
            shock[i] = NORMALS[quantile[i]]
        # The wide columns share one loop, so that memory is fetched while the arithmetic runs.
        for i in range(end - start):
            level[i] = w.PERSISTENCE * level[i] + w.SHOCK * shock[i]
            earned = scale * worked[i] * _exp(level[i])
            growth = 1 + w.BOND_RETURN + (w.EQUITY_RETURN - w.BOND_RETURN) * share[i]
            rights[i] += notional_rate * earned
            capital[i] = (capital[i] + w.FUNDED_RATE * earned) * growth
            workers += worked[i]
            wage_bill += earned
    return float(population), float(deaths), workers, wage_bill


@njit(f"void(b1[::1], b1[::1], {ROW}, {ROW}, {ROW}, {ROW}, u8[::1])", **OPTIONS)
def _enter(alive: Any, employed: Any, z: Any, equity_share: Any, notional: Any, funded: Any, keys: Any) -> None:
    job_key, z_key, share_key = keys[0], keys[1], keys[2]
    for i in range(len(alive)):
        alive[i], notional[i], funded[i] = True, 0.0, 0.0
        employed[i] = _uniform(job_key, i) < w.EMPLOYMENT
        equity_share[i] = _uniform(share_key, i)
    for i in range(len(alive)):
        z[i] = w.Z_VARIANCE**0.5 * NORMALS[_bits(z_key, i) >> np.uint64(64 - NORMAL_BITS)]


@njit(f"UniTuple(f8, 3)(b1[::1], {ROW}, u8, f8)", **OPTIONS)
def _draw_pensions(alive: Any, pension: Any, key: Any, q: float) -> tuple[float, float, float]:
    population = deaths = 0
    paid = 0.0
    for i in range(len(alive)):
        was_alive = alive[i]
        dies = was_alive & (_uniform(key, i) < q)
        alive[i] = was_alive ^ dies
        population += was_alive
        deaths += dies
        paid += pension[i] * (was_alive - 0.5 * dies)
    return float(population), float(deaths), paid


class Block(NamedTuple):
    alive: Any
    employed: Any
    z: Any
    equity_share: Any
    notional: Any  # from the claim on, the pension
    funded: Any


class Peer:
    def __init__(self, agents: int, seed: int) -> None:
        *self.rngs, rng = np.random.default_rng(seed).spawn(3)
        self.year = 0
        self.blocks: tuple[list[Block], ...] = ([], [])  # by sex, youngest first
        self.rooms: tuple[list[Block], ...] = ([], [])  # the memory behind each, which entrants inherit
        self.entrants = w.entrants_of_each_sex(agents)
        for sex, age, people in w.mature_cohorts(agents, rng):
            count = len(people["age"])
            people["alive"] = np.ones(count, dtype=bool)
            if age > w.RETIREMENT_AGE:
                people["notional"] = people["pension"]
            room = Block(*(np.pad(people[name], (0, max(self.entrants - count, 0))) for name in Block._fields))
            self.rooms[sex].append(room)
            self.blocks[sex].append(Block(*(column[:count] for column in room)))
        self.threads = ThreadPoolExecutor(2)

    def step(self) -> w.Totals:
        women, men = self.threads.map(self._step_sex, (0, 1))
        self.year += 1
        population, workers, retirees, deaths, wage_bill, pensions = (women + men).tolist()
        return w.Totals(int(population), workers, retirees, int(deaths), wage_bill, pensions)

    def _step_sex(self, sex: int) -> Any:
        blocks, rooms = self.blocks[sex], self.rooms[sex]
        notional_index, pension_index = (1 + w.NOTIONAL_RETURN) ** self.year, (1 + w.INDEXATION) ** self.year
        entry_keys, *all_keys = self.rngs[sex].integers(2**64, size=(len(blocks) + 1, 3), dtype=np.uint64)
        rows = []
        for age, (block, keys) in enumerate(zip(blocks, all_keys, strict=True), w.ENTRY_AGE):
            q = w.Q[sex, age]
            if age < w.RETIREMENT_AGE:
                terms = w.wage_scale(self.year, age), w.NOTIONAL_RATE / notional_index
                population, deaths, workers, wages = _work(*block, keys, q, *terms)
                rows.append((population, workers, 0.0, deaths, wages, 0.0))
                continue
            pension = block.notional
            if age == w.RETIREMENT_AGE:
                pension *= notional_index
                pension += block.funded
                pension /= w.DIVISOR * pension_index
            population, deaths, paid = _draw_pensions(block.alive, pension, keys[0], q)
            rows.append((population, 0.0, population - deaths / 2, deaths, 0.0, paid * pension_index))
        rooms.insert(0, rooms.pop())
        blocks[:] = [Block(*(column[: self.entrants] for column in rooms[0])), *blocks[:-1]]
        _enter(*blocks[0], entry_keys)
        return np.sum(rows, axis=0)
