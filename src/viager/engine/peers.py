"""Who else steps this population.

A population is cut into *shards*, which no couple straddles. Several machines can then each run the whole model on some
of the shards. Wherever the model needs a total, they add up their parts in the order of the shards, and all go on with
the same number. So they all set the same terms, and the result does not depend on who holds which shard.
"""

import math
from collections.abc import Callable, Iterator
from typing import Any, TypeVar

import numpy as np

from viager.arrays import Flags
from viager.config.population import Microdata
from viager.config.schema import Config
from viager.core.block import Block
from viager.core.ids import Number, rank_of

FEWEST_FOR_TWO, MOST_FOR_TWO = 500_000, 10_000_000
IN_EACH_PAIR = 5_000_000
"""Of a larger population, which may be short of memory: each core then holds one shard's messages at a time."""
Part = TypeVar("Part")
Whole = TypeVar("Whole")


def shard_count(config: Config) -> int:
    """It depends on the configuration alone, since it fixes the order of sums."""
    if config.run.shards is not None:
        return config.run.shards
    if config.run.agents < FEWEST_FOR_TWO or isinstance(config.population, Microdata):
        return 1
    return 2 if config.run.agents <= MOST_FOR_TWO else 2 * math.ceil(config.run.agents / IN_EACH_PAIR)


class Peers:
    """Nobody else: this process holds every shard. A cluster has subclasses for its client and its workers."""

    keeps_the_record = True

    def __init__(self, shards: int) -> None:
        self.shards, self.held = shards, range(shards)

    @classmethod
    def holding_nothing(cls) -> "Peers":
        peers = cls(1)
        peers.held = range(0)
        return peers

    def reshard(self, shards: int) -> None:
        """Before there are any blocks, to those of a checkpoint. A cluster is started with them."""
        if self.is_alone:
            self.shards, self.held = shards, range(shards)

    @property
    def is_alone(self) -> bool:
        return len(self.held) == self.shards and self.keeps_the_record

    def shard_of(self, ids: Number) -> Number:
        """Partners have the same rank."""
        return rank_of(ids) % self.shards

    def shard_of_block(self, block: Block) -> int:
        return self.shard_of(block.id_range[0])

    def holds(self, ids: Any) -> Flags:
        return np.isin(self.shard_of(ids), self.held)

    def combine(
        self, part: Part, merge: Callable[[list[Part]], Whole], for_workers: Callable[[Whole], Whole] | None = None
    ) -> Whole:
        """What `merge` makes of everyone's part. All must call it, in the same order.

        Workers get only what `for_workers` leaves of it.
        """
        return merge([part])

    def blocks_elsewhere(self) -> Iterator[Block]:
        """Between two years: copies of the others' blocks, one at a time."""
        return iter(())

    def bytes_elsewhere(self) -> int:
        return 0

    def hand_over(self, block: Block) -> None:
        """Between two years: gives a block to whoever holds its shard."""
        raise NotImplementedError

    def share_state(self, described: dict[str, Any], arrays: dict[Any, Any]) -> None:
        """Between two years: has the others take this state from a checkpoint."""

    def announce(self, method: str) -> None:
        """Has the others call this method of their model too."""
