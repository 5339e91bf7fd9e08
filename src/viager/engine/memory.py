"""Memory: a run that would not fit is refused before it starts."""

import ctypes
import platform
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import psutil

from viager.actuarial.lexis import AGES
from viager.config.schema import Config
from viager.economy.outlook import MARGIN
from viager.engine.life import BUILT_IN, Life
from viager.errors import InputError
from viager.schemes.scheme import Scheme

_GIGABYTE = 2**30
_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3
_HOUSEHOLD_BYTES = 60
"""For each agent: the incomes that wait for a partner's, and the messages that carry them."""


def keep_freed_pages() -> None:
    """glibc gives freed memory back at once, to be faulted in again by the next array. Dask's workers ask it to."""
    if platform.libc_ver()[0] == "glibc":
        mallopt = ctypes.CDLL(None).mallopt
        mallopt(_M_MMAP_THRESHOLD, 2**24)
        mallopt(_M_TRIM_THRESHOLD, 2**26)


def give_back_freed_pages() -> None:
    """Those that agents held cannot serve Polars, which has its own allocator, nor another thread."""
    if platform.libc_ver()[0] == "glibc":
        ctypes.CDLL(None).malloc_trim(0)


def available() -> int:
    """The machine's free memory, or what a container's limit leaves."""
    free = int(psutil.virtual_memory().available)
    for limit in ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"):
        try:
            free = min(free, int(Path(limit).read_text()) - int(psutil.Process().memory_info().rss))
        except (OSError, ValueError):
            continue
    return free


def require_room_for_tables(config: Config) -> None:
    classes = len(config.mortality_by_income or [1])
    cells, schemes, years = 2 * len(config.groups), len(config.schemes), config.run.years + 2 * MARGIN
    needed = 8 * years * len(AGES) * cells * (classes * (6 + 2 * schemes) + 30 + 15 * schemes)
    needed += 8 * config.run.sample * 70 * 3 * (9 + 4 * schemes) * (config.run.sample < 3 * config.run.agents)
    if needed > available():
        raise InputError(
            f"{config.place('run')}: this run's tables need {needed / _GIGABYTE:.1f} GB of memory, and "
            f"{available() / _GIGABYTE:.1f} GB are free. Use fewer years, groups or schemes, or a smaller run.sample"
        )


def require_room_for_agents(config: Config, life: Life, schemes: Sequence[Scheme], share: float = 1) -> None:
    """An estimate from the columns that each age holds, and from the most people that the run can come to.

    This machine holds that `share` of them.
    """
    everyone = (
        17 + 9 * bool(config.couples) + 8 * sum(bool(scheme.keys.survivor or scheme.keys.spouse) for scheme in schemes)
    )
    worker = (
        18
        + 8 * bool(config.careers.permanent_deviation)
        + 8 * sum(0.75 * len(scheme.design.columns) for scheme in schemes)
    )
    everyone += sum(
        np.dtype(column.type).itemsize
        for process in life.processes
        for column in process.columns.values()
        if process in life.own or (not isinstance(process, BUILT_IN) and column.kept != "year")
    )
    everyone += (_HOUSEHOLD_BYTES + 8 * len(schemes)) * bool(config.households)
    retiree = 8 + 8 * len(schemes)
    each = 1.1 * (everyone + 0.65 * worker + 0.35 * retiree + (32 + 16 * len(schemes)) * 3 * bool(config.risk))
    each *= share * _greatest_growth(life, config.run.end)
    if config.run.agents * each > available():
        most = float(f"{0.9 * available() / each:.2g}")
        raise InputError(
            f"{config.place('run.agents')}: {config.run.agents:,} agents need about "
            f"{config.run.agents * each / _GIGABYTE:,.1f} GB of memory over this run, and "
            f"{available() / _GIGABYTE:.1f} GB are free. Set it to at most {most:,.0f}, or share them with --cluster"
        )


def _greatest_growth(life: Life, end: int) -> float:
    """The largest expected population up to `end`, with immigrants still to come, over the first."""
    demography, counts, most = life.demography, life.demography.first.copy(), 0.0
    for year in range(demography.start, end + 1):
        now = year - demography.lexis.first
        for age, newcomers in life.births.newcomers(year, counts).items():
            counts[age + 1] += newcomers
        immigrants = np.zeros(1) if life.migration is None else life.migration.immigrants[now]
        most = max(most, counts.sum() + immigrants.sum() * min(end - year, 30))
        counts = np.roll(counts * (1 - demography.mortality.q[now, :, :, 0]) + immigrants, 1, axis=0)
    return float(most / demography.size)
