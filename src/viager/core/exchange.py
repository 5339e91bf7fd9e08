"""All that crosses from one block to another: totals, messages to people, and pages for the model to read."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cache
from itertools import chain

import numpy as np

from viager.arrays import Array, Floats, Integers
from viager.core.block import Block
from viager.core.columns import Declared

Page = dict[str, Array]
"""Named arrays of one length, with an item for each of some people."""


@dataclass(frozen=True, slots=True)
class Message:
    """Sets a column of some people, wherever they are, at the end of the stage."""

    column: str
    ids: Integers
    values: Array


@dataclass(slots=True)
class Outbox:
    """What one block hands over after one stage."""

    places: Integers
    """Where each segment lies in a flattened table by [slot, cell]."""
    totals: dict[str, Floats] = field(default_factory=dict)
    """By segment."""
    messages: list[Message] = field(default_factory=list)
    pages: dict[str, Page] = field(default_factory=dict)


class Sums(dict[str, Floats]):
    """The totals of all blocks, each by [slot, cell]. One that nobody counted is 0."""

    def __init__(self, shape: tuple[int, int]) -> None:
        self.shape = shape

    def __missing__(self, name: str) -> Floats:
        return np.zeros(self.shape)

    def __add__(self, other: "Sums") -> "Sums":
        sums = Sums(self.shape)
        sums.update(self)
        sums.update({name: self[name] + values if name in self else values for name, values in other.items()})
        return sums

    def overall(self, name: str) -> float:
        return float(self[name].sum()) if name in self else 0.0

    def of(self, owner: str) -> "Sums":
        """Those named "owner.name", by that name."""
        sums, prefix = Sums(self.shape), f"{owner}."
        sums.update({name.removeprefix(prefix): own for name, own in self.items() if name.startswith(prefix)})
        return sums


def gather(outboxes: Sequence[Outbox], shape: tuple[int, int]) -> Sums:
    """Adds in the order of the blocks, so that threads cannot change the last bit."""
    senders, parts = defaultdict(list), defaultdict(list)
    for sender, outbox in enumerate(outboxes):
        for name, totals in outbox.totals.items():
            senders[name].append(sender)
            parts[name].append(totals)

    @cache  # most totals come from the same blocks
    def places(*senders: int) -> Integers:
        return np.concatenate([outboxes[sender].places for sender in senders])

    sums = Sums(shape)
    for name, arrays in parts.items():
        flat = np.bincount(places(*senders[name]), np.concatenate(arrays), shape[0] * shape[1])
        sums[name] = np.asarray(flat, dtype=float).reshape(shape)
    return sums


def bind(pages: Sequence[Page], declared: Declared) -> Page:
    """One page of them all. Where a page lacks a column, it has its first value, or NaN if it is not declared."""

    def missing(page: Page, name: str) -> Array:
        size = len(next(iter(page.values())))
        return declared[name].filled(size) if name in declared else np.full(size, np.nan)

    names = dict.fromkeys(chain.from_iterable(pages))
    return {
        name: np.concatenate([page[name] if name in page else missing(page, name) for page in pages]) for name in names
    }


def collect(outboxes: Sequence[Outbox], declared: Declared) -> dict[str, Page]:
    """The pages of each kind, bound together."""
    kinds = defaultdict(list)
    for outbox in outboxes:
        for kind, page in outbox.pages.items():
            kinds[kind].append(page)
    return {kind: bind(pages, declared) for kind, pages in kinds.items()}


def locate(blocks: Sequence[Block], ids: Integers) -> Iterator[tuple[Block, Integers, Integers]]:
    """For each block that holds some of `ids`: their places in `ids`, and their rows, which are in order."""
    order = np.argsort(ids, kind="stable")
    ordered = ids[order]
    limits = ordered.searchsorted([block.id_range for block in blocks]).reshape(-1, 2)
    for block, (first, stop) in zip(blocks, limits.tolist(), strict=True):
        if first < stop:
            found, rows = block.find(ordered[first:stop])
            if len(rows):
                yield block, order[first:stop][found], rows


def deliver(
    outboxes: Sequence[Outbox],
    blocks: Sequence[Block],
    declared: Declared,
    afterwards: Callable[[Block], object] = lambda block: None,
) -> None:
    """Empties the outboxes, block by block. Where two messages set one person's column, the later has the last word."""
    last_ids, addresses, by_block = None, [], defaultdict(list)
    for outbox in outboxes:
        for message in outbox.messages:
            if last_ids is None or not np.array_equal(message.ids, last_ids):  # several often go to the same people
                last_ids, addresses = message.ids, list(locate(blocks, message.ids))
            for block, places, rows in addresses:
                by_block[block].append((message, places, rows))
        outbox.messages = []
    for block, received in by_block.items():
        for message, places, rows in received:
            block.writable(message.column, declared)[rows] = message.values.take(places)
        afterwards(block)
