"""The peak memory of a run, which may be spread over several processes."""

import threading
from contextlib import suppress
from typing import Self

import psutil

SECONDS_BETWEEN_LOOKS = 0.05
WORTH_A_CLOSE_LOOK = 1.01


class PeakOfChildren:
    """Watches this process's descendants. On Linux, a page that several of them share is counted once.

    To tell which pages are shared slows them, so it is done only when they have grown.
    """

    def __init__(self) -> None:
        self.gigabytes, self._most_resident, self._watched = 0.0, 0, 0
        self._done, self._watcher = threading.Event(), threading.Thread(target=self._watch)

    def __enter__(self) -> Self:
        self._watcher.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._done.set()
        self._watcher.join()

    def _watch(self) -> None:
        while not self._done.wait(SECONDS_BETWEEN_LOOKS):
            with suppress(psutil.Error):  # one has just ended
                self._look(psutil.Process().children(recursive=True))

    def _look(self, processes: list[psutil.Process]) -> None:
        resident = sum(process.memory_info().rss for process in processes)
        has_grown = resident > self._most_resident * WORTH_A_CLOSE_LOOK
        if has_grown or len(processes) != self._watched:
            in_full = [process.memory_full_info() for process in processes]
            self.gigabytes = max(self.gigabytes, sum(getattr(own, "pss", own.rss) for own in in_full) / 1e9)
            self._most_resident, self._watched = resident, len(processes)
