"""Speed and memory of a configuration on this machine, each measured in a process of its own."""

import multiprocessing
import re
import statistics
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

import psutil

from viager.config.loading import changed
from viager.config.schema import Config

Value = TypeVar("Value")


@dataclass(frozen=True)
class Speed:
    agents: int
    threads: int
    agent_years_a_second: float
    """In the median year, stepping only."""
    past_seconds: float
    bytes_an_agent: float
    """The peak, beyond what the same run takes with a hundred agents."""


def in_new_process(function: Callable[..., Value], *arguments: Any) -> Value:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def peak_bytes() -> int:
    """Linux's own count starts afresh in a new process, whereas getrusage's carries over from its parent."""
    if sys.platform == "linux":
        peak = re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())
        return 1024 * int(peak[1]) if peak else 0
    if sys.platform == "win32":
        return int(psutil.Process().memory_info().peak_wset)
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


def speed_here(config: Config, threads: int) -> Speed:
    from viager.engine.simulate import unpopulated

    for agents in (100, config.run.agents):  # the first run loads the compiled kernels
        before, started = peak_bytes(), time.perf_counter()
        model = unpopulated(changed(config, {"run.agents": agents}), threads)
        model.live_the_past()
        past, rates = time.perf_counter() - started, []
        while model.running:
            done, started = model.state.agent_years, time.perf_counter()
            model.step()
            rates.append((model.state.agent_years - done) / (time.perf_counter() - started))
        model.release()
    return Speed(agents, threads, statistics.median(rates), past, (peak_bytes() - before) / agents)


def speed(config: Config, agents: int, threads: int, years: int) -> Speed:
    return in_new_process(speed_here, changed(config, {"run.agents": agents, "run.years": years}), threads)
