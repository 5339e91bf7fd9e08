"""Takes blocks through stages, delivers their messages, and gathers what they hand over."""

from collections.abc import Sequence
from functools import partial

from viager.core.block import Block
from viager.core.exchange import Outbox, deliver
from viager.core.process import Gathered
from viager.core.scheduler import Round, Scheduler
from viager.engine.state import State


def activate_in_rounds(
    state: State,
    scheduler: Scheduler,
    blocks: Sequence[Block],
    everyone: Sequence[Block],
    rounds: Sequence[Round],
    for_plans: bool,
) -> list[Gathered]:
    """Messages reach `everyone` between the rounds, and no round needs the totals of another.

    So where memory is short, one shard goes through them all before the next starts.
    """
    shard_of = {block: state.peers.shard_of_block(block) for block in (*everyone, *blocks)}
    held, outboxes = state.peers.held, [dict[Block, Outbox]() for _ in rounds]
    for shards in [[shard] for shard in held] if state.setup.is_short_of_memory else [list(held)]:
        active = [block for block in blocks if shard_of[block] in shards]
        for (stage, year), handed in zip(rounds, outboxes, strict=True):
            handed.update(zip(active, scheduler.activate(state.stowing_after(stage), active, year), strict=True))
            senders = [block for block in active if handed[block].messages]
            deliveries = [
                partial(
                    deliver,
                    [handed[block] for block in senders if shard_of[block] == shard],
                    [block for block in everyone if block.size and shard_of[block] == shard],
                    year.columns,
                    state.put_away,
                )
                for shard in {shard_of[block] for block in senders}
            ]
            scheduler.share(
                deliveries, sum(len(message.ids) for block in senders for message in handed[block].messages)
            )
    homes = [shard_of[block] for block in blocks]
    return [
        Gathered(year, *state.gather(homes, [handed[block] for block in blocks], for_plans), state.warnings)
        for (_, year), handed in zip(rounds, outboxes, strict=True)
    ]
