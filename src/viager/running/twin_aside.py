"""Works out the twin on another core while the agents are stepped, since it needs almost nothing of theirs."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from multiprocessing.connection import Connection

from viager.checks.comparisons import has_moved_the_age, twin_for, twin_of
from viager.checks.twin import Projection
from viager.engine.forking import forked, may_fork
from viager.engine.model import PensionModel
from viager.results.result import Result

TwinOf = Callable[[Result], Projection]


@contextmanager
def twin_aside(model: PensionModel) -> Iterator[TwinOf]:
    """Gives a function that waits for it. Where the fork could not help, that function does the work itself."""
    config = model.config
    if model.scheduler.threads == 1 or not may_fork(config):
        yield twin_of
        return

    def work_out(line: Connection) -> None:
        with suppress(Exception):  # it will be raised again where it can be reported
            line.send(twin_for(config, model.state.world.tables, age_moved=False))

    def wait(result: Result) -> Projection:
        if not has_moved_the_age(result):
            with suppress(EOFError, OSError):
                projection: Projection = line.recv()
                return projection
        return twin_of(result)

    with forked(work_out) as line:
        yield wait
