"""All that changes from one year to the next, other than the blocks of people."""

from collections import defaultdict
from collections.abc import Sequence
from functools import reduce
from operator import add, itemgetter

from viager.core.block import Block
from viager.core.exchange import Outbox, Page, Sums, bind, collect, gather
from viager.core.scheduler import Stage
from viager.core.year import Year
from viager.engine.record import Record
from viager.engine.setup import Setup
from viager.processes.claiming import Claiming
from viager.schemes.ledger import Ledger
from viager.schemes.payroll import JointPayroll

Gathering = tuple[Sums, dict[str, Page]]
KeptPages = tuple[int, int, dict[str, Page]]
"""A shard, a year, and pages by kind."""


class State:
    def __init__(self, setup: Setup) -> None:
        self.setup, self.config, self.world = setup, setup.config, setup.world
        self.year = setup.first_year
        """The next one to be lived."""
        self.indices, self.schemes = setup.indices, list(setup.schemes)
        self.ledgers = [Ledger(scheme.design) for scheme in self.schemes]
        self.population = setup.demography.first
        """By [slot, cell] on the run's next 1 January, before any entrants."""
        self.last_wage_bill = self.last_mean_wage = 0.0
        """0 until they have been measured."""
        self.retirement_delay, self.agent_years = 0.0, 0
        self.record, self.warnings = Record(), setup.warnings()
        self.peers = setup.peers
        self._kept: list[KeptPages] = []

    def describe(self, number: int, past: bool | None = None) -> Year:
        """A year under the schemes' latest terms."""
        setup, lexis = self.setup, self.world.lexis
        joint_payroll = [JointPayroll([scheme.law for scheme in self.schemes])] if len(self.schemes) > 1 else []
        return Year(
            number,
            self.config.run.seed,
            lexis.first,
            lexis.birthday > 0,
            setup.columns,
            self.indices,
            processes=(*setup.life.processes, *self.schemes, *joint_payroll, setup.recorder),
            plans={Claiming.name: self.retirement_delay},
            past=number < self.config.run.start if past is None else past,
        )

    def put_away(self, block: Block) -> Block:
        """For a block that will now wait while others are worked on."""
        if self.setup.is_short_of_memory:
            block.stow()
        return block

    def stowing_after(self, stage: Stage) -> Stage:
        def whole(block: Block, year: Year) -> Outbox:
            outbox = stage(block, year)
            self.put_away(block)
            return outbox

        return whole

    def gather(self, shards: Sequence[int], outboxes: Sequence[Outbox], for_plans: bool = False) -> Gathering:
        """The totals and pages of the whole population, from the outboxes of these shards' blocks.

        A cluster's workers get pages of people only `for_plans`, since they keep no record.
        """
        columns, shape = self.setup.columns, (len(self.population), self.world.lexis.cells)
        by_shard = defaultdict(list)
        for shard, outbox in zip(shards, outboxes, strict=True):
            by_shard[shard].append(outbox)
        own = {shard: (gather(boxes, shape), collect(boxes, columns)) for shard, boxes in by_shard.items()}

        def merge(parts: list[dict[int, Gathering]]) -> Gathering:
            known = {shard: gathering for part in parts for shard, gathering in part.items()}
            in_order = [known[shard] for shard in sorted(known)] or [(Sums(shape), {})]
            if len(in_order) == 1:
                return in_order[0]
            kinds = dict.fromkeys(kind for _, pages in in_order for kind in pages)
            bound = {kind: bind([pages[kind] for _, pages in in_order if kind in pages], columns) for kind in kinds}
            return reduce(add, (sums for sums, _ in in_order)), bound

        def for_workers(whole: Gathering) -> Gathering:
            return whole[0], {kind: page for kind, page in whole[1].items() if for_plans or "id" not in page}

        return self.peers.combine(own, merge, for_workers)

    def sum(self, blocks: Sequence[Block], outboxes: Sequence[Outbox]) -> Sums:
        return self.gather([self.peers.shard_of_block(block) for block in blocks], outboxes)[0]

    def keep_pages(self, year: int, block: Block, outbox: Outbox) -> None:
        """For pages that are written between two stages. They wait for `record_kept_pages`."""
        if outbox.pages:
            self._kept.append((self.peers.shard_of_block(block), year, outbox.pages))

    def record_kept_pages(self) -> None:
        def merge(parts: list[list[KeptPages]]) -> list[KeptPages]:
            return sorted((kept for part in parts for kept in part), key=itemgetter(1, 0))

        for _, year, pages in self.peers.combine(self._kept, merge, lambda _: []):
            self.record.add_people(year, pages, self.setup.columns)
        self._kept = []
