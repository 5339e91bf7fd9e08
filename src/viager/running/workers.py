"""Processes on this machine, which end when their work or their parent does."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Generator, Mapping
from concurrent.futures import ProcessPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from typing import Any, TypeVar

from viager.errors import WorkerError

Name = TypeVar("Name")
Done = TypeVar("Done")


def _follow_the_parent() -> None:
    def wait() -> None:
        if (parent := multiprocessing.parent_process()) is not None:
            parent.join()
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle
    threading.Thread(target=wait, daemon=True).start()


def in_processes(
    work: Callable[..., Done], jobs: Mapping[Name, tuple[Any, ...]], processes: int
) -> Generator[tuple[Name, Done], None, None]:
    """Each job's name and outcome, as they finish. One process is this one."""
    if min(processes, len(jobs)) <= 1:
        yield from ((name, work(*arguments)) for name, arguments in jobs.items())
        return
    others = set(multiprocessing.active_children())
    # Spawned, since forking is not safe once Polars has started its threads.
    pool = ProcessPoolExecutor(min(processes, len(jobs)), multiprocessing.get_context("spawn"), _follow_the_parent)
    try:
        names = {pool.submit(work, *arguments): name for name, arguments in jobs.items()}
        for future in as_completed(names):
            yield names.pop(future), future.result()
    except BrokenProcessPool:
        raise WorkerError(
            "A worker process died, perhaps for lack of memory: ask for fewer --processes if need be."
        ) from None
    finally:
        for process in set(multiprocessing.active_children()) - others:
            process.kill()
        pool.shutdown(cancel_futures=True)
