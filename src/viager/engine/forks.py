"""Shares a run's shards among copies of this process, since threads would mostly wait for the interpreter.

The copies follow this process as a cluster's workers follow its client, so the tables are the same without them.
"""

import traceback
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from functools import partial
from multiprocessing.connection import Connection
from typing import Any, NamedTuple

from viager.core.scheduler import Scheduler
from viager.engine.forking import forked, may_fork
from viager.engine.model import PensionModel
from viager.engine.orders import Follower, Leader, obey
from viager.engine.peers import Part, Peers, Whole
from viager.errors import ViagerError, WorkerError
from viager.kernels.turns import compiling_in_turn


class _Failure(NamedTuple):
    error: ViagerError


@contextmanager
def shared_among_forks(model: PensionModel) -> Iterator[None]:
    """Meanwhile the model holds only some shards. The others come back only if the population is to be saved."""
    alone, scheduler = model.state.peers, model.scheduler
    processes = min(scheduler.threads, alone.shards)
    if processes < 2 or not alone.is_alone or not may_fork(model.config):
        yield
        return
    shares = [range(place, alone.shards, processes) for place in range(processes)]
    with compiling_in_turn(), _Parent(alone.shards, shares[0]) as parent:
        for held in shares[1:]:
            parent.fork(model, held, scheduler.threads // processes)
        _take_part(model, parent, scheduler.threads // processes)
        try:
            yield
            if model.config.run.save_population:
                model.hold([*model.blocks, *parent.blocks_elsewhere()])
        finally:
            model.scheduler.close()
            scheduler.seconds, model.scheduler, model.state.peers = model.scheduler.seconds, scheduler, alone


def _take_part(model: PensionModel, peers: Peers, threads: int) -> None:
    model.state.peers, model.scheduler = peers, Scheduler(threads)
    model.hold([block for block in model.blocks if peers.shard_of_block(block) in peers.held])


class _Parent(Leader):
    """It steps shards too. Every order gets an answer, which is read only when the next order is to be given."""

    def __init__(self, shards: int, held: range) -> None:
        super().__init__(shards)
        self.held, self._owes_an_answer = held, True
        self.followers: list[Connection] = []
        self._forks = ExitStack()

    def fork(self, model: PensionModel, held: range, threads: int) -> None:
        self.followers.append(self._forks.enter_context(forked(partial(_follow, model, held, threads))))

    def __enter__(self) -> "_Parent":
        return self

    def __exit__(self, *_: object) -> None:
        self._forks.close()

    def announce(self, method: str) -> None:
        self._settle()
        _tell(self.followers, (method,))
        self._owes_an_answer = True

    def order(self, followers: Sequence[Connection], *order: Any) -> list[Any]:
        self._settle()
        _tell(followers, order)
        return _hear(followers)

    def combine(
        self, part: Part, merge: Callable[[list[Part]], Whole], for_workers: Callable[[Whole], Whole] | None = None
    ) -> Whole:
        whole = merge([part, *_hear(self.followers)])
        _tell(self.followers, for_workers(whole) if for_workers else whole)
        return whole

    def _settle(self) -> None:
        if self._owes_an_answer:
            self._owes_an_answer = False
            _hear(self.followers)


@contextmanager
def _noticing_a_loss() -> Iterator[None]:
    try:
        yield
    except (EOFError, ConnectionError):
        raise WorkerError(
            "A process that stepped a part of the population was killed, most likely for lack of memory. Free some, "
            "or lower run.agents. A command goes on from its last checkpoint with --resume."
        ) from None


def _tell(lines: Sequence[Connection], word: Any) -> None:
    with _noticing_a_loss():
        for line in lines:
            line.send(word)


def _hear(lines: Sequence[Connection]) -> list[Any]:
    with _noticing_a_loss():
        answers = [line.recv() for line in lines]
    for answer in answers:
        if isinstance(answer, _Failure):
            raise answer.error
    return answers


def _follow(model: PensionModel, held: range, threads: int, line: Connection) -> None:
    """The life of a fork."""

    def exchange(answer: Any) -> Any:
        line.send(answer)
        return line.recv()

    try:
        _take_part(model, Follower(model.state.peers.shards, held, exchange), threads)
        obey(model, exchange)
    except ViagerError as error:
        line.send(_Failure(error))
    except Exception:
        line.send(_Failure(WorkerError(f"A process stopped with this error:\n{traceback.format_exc()}")))
