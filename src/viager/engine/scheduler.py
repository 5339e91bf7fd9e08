"""Activates blocks, stage by stage, on several threads."""

import os
import time
from collections import defaultdict, deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from viager.engine.block import Block

SMALLEST_SHARED = 25_000
"""Below this mean size of block, threads spend more time waiting for the interpreter than they save."""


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
    def stage(self, name: str) -> Iterator[None]:
        started = time.perf_counter()
        yield
        self.seconds[name] += time.perf_counter() - started

    def activate(self, blocks: Sequence["Block"], stage: Callable[["Block"], object]) -> None:
        queue = deque(blocks)

        def drain(take: Callable[[], "Block"]) -> None:
            try:
                while True:
                    try:
                        block = take()
                    except IndexError:
                        return
                    stage(block)
            finally:
                queue.clear()  # after an error, the other threads stop too

        if self._pool is None or sum(block.people.size for block in blocks) < SMALLEST_SHARED * len(blocks):
            return drain(queue.popleft)
        # The old are few, and mostly take the interpreter's time. One thread starts with them, the rest with the young.
        helpers = [self._pool.submit(drain, queue.pop) for _ in range(self.threads - 1)]
        try:
            drain(queue.popleft)
        finally:
            wait(helpers)
        for helper in helpers:
            helper.result()

    def close(self) -> None:
        if self._pool is not None:
            self._pool.shutdown()
