"""Activates blocks, stage by stage, on several threads."""

import os
import time
from collections import defaultdict, deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager
from functools import partial
from typing import TypeVar

from viager.core.block import Block
from viager.core.exchange import Outbox
from viager.core.year import Year

SMALLEST_SHARED = 25_000
"""Below this mean size of block, threads spend more time waiting for the interpreter than they save."""
Outcome = TypeVar("Outcome")
Stage = Callable[[Block, Year], Outbox]
Round = tuple[Stage, Year]


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def default_threads() -> int:
    return min(usable_cores(), 8)


class Scheduler:
    """A block changes only itself during a stage, so the order of activation cannot change a result."""

    def __init__(self, threads: int | None) -> None:
        self.threads = threads or default_threads()
        self.seconds: dict[str, float] = defaultdict(float)
        """Time spent in each stage."""
        self._pool = ThreadPoolExecutor(self.threads - 1, "viager") if self.threads > 1 else None

    @contextmanager
    def timing(self, name: str) -> Iterator[None]:
        started = time.perf_counter()
        yield
        self.seconds[name] += time.perf_counter() - started

    def activate(self, stage: Stage, blocks: Sequence[Block], year: Year) -> list[Outbox]:
        """Returns what the blocks hand over, in their order."""
        jobs = [partial(stage, block, year) for block in blocks]
        # Threads swap ends each year, because the allocator lends the memory that a thread has freed to that thread
        # alone, and the young take memory while the old free it.
        return self.share(jobs, sum(block.size for block in blocks), backwards=year.number % 2 == 0)

    def share(self, jobs: Sequence[Callable[[], Outcome]], rows: int, backwards: bool = False) -> list[Outcome]:
        """Does jobs that change nothing in common, and that work on so many `rows` in all. Returns in their order."""
        if self._pool is None or len(jobs) < 2 or rows < SMALLEST_SHARED * len(jobs):
            return [job() for job in jobs]
        # This thread starts at one end and the others at the other, so that the blocks of the old, which mostly take
        # the interpreter's time, do not run side by side.
        queue, outcomes = deque(range(len(jobs))[:: -1 if backwards else 1]), {}

        def drain(take: Callable[[], int]) -> None:
            try:
                while True:
                    try:
                        place = take()
                    except IndexError:
                        return
                    outcomes[place] = jobs[place]()
            finally:
                queue.clear()  # after an error, the other threads stop too

        helpers = [self._pool.submit(drain, queue.pop) for _ in range(self.threads - 1)]
        try:
            drain(queue.popleft)
        finally:
            wait(helpers)
        for helper in helpers:
            helper.result()
        return [outcomes[place] for place in range(len(jobs))]

    def close(self) -> None:
        if self._pool is not None:
            self._pool.shutdown()
