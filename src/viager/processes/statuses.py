"""Moves between kinds of work, as a Markov chain."""

from collections.abc import Mapping
from functools import partial

import numpy as np

from viager.arrays import ALL, Array, Floats, Rows
from viager.core.block import Block
from viager.core.columns import Column
from viager.core.draws import uniforms
from viager.core.people import People
from viager.core.process import Process, overwrite
from viager.kernels.sums import sum_by_code
from viager.processes.phases import WORKING_LIFE, Phase
from viager.processes.world import GIVEN, World


class Statuses(Process):
    """People move on 1 January, from their second adult year on, whether or not they work or have claimed.

    So a reform of pensions changes nobody's status.
    """

    name = "statuses"

    def __init__(self, world: World) -> None:
        statuses, lexis = world.config.statuses, world.lexis
        self.names, self._adult_age = list(statuses), lexis.adult_age
        meaning = "The kind of work. In micro-data it is the place in the configuration, from 0."
        self.columns = {
            "status": Column(np.uint8, meaning, "text", lowest=0, highest=len(statuses) - 1, labels=tuple(statuses)),
            "status_pay": Column(float, "What it multiplies the wage by.", first=1, kept="year", recorded=False),
        }
        self.totals = {
            f"workers_{name}": ("person-years", f"Time in a job with the status {name}.") for name in statuses
        }
        # Each of these is by [year, slot, sex, status].
        self._first = np.stack([lexis.by_sex(status.share) for status in statuses.values()], axis=-1).cumsum(axis=-1)
        self._pay = np.stack([lexis.by_sex(status.wage) for status in statuses.values()], axis=-1)
        self._moves = {
            (place, self.names.index(other)): lexis.by_sex(chance)
            for place, status in enumerate(statuses.values())
            for other, chance in status.moves.items()
        }
        """The chances by [year, slot, sex], for the few pairs of statuses between which people move."""

    def enter_phase(self, people: People) -> None:
        if people.block.phase == Phase.CAREER:
            draws = uniforms(people.block.ids, people.key("first status", yearly=False))
            limits = people.rates_by_sex(self._first)[people.block.segment_of()]
            people.store("status", (draws[:, None] >= limits[:, :-1]).sum(axis=1, dtype=np.uint8))
            overwrite(people["status"], people.block.columns.get(GIVEN + "status"))

    def start_year(self, people: People) -> None:
        block = people.block
        if block.phase == Phase.CHILDHOOD:
            return
        if (limits := self._limits(people)).any():
            self._move(people, limits)
        if block.phase in WORKING_LIFE and (people.rates(self._pay) != 1).any():
            people.store("status_pay", partial(_pay_of, block, people.rates_by_sex(self._pay), people.read("status")))

    def _limits(self, people: People) -> Floats:
        """By [segment, status, status moved to]: the chance of moving to that status or to one listed before it."""
        chances = np.zeros((len(people.ages) * people.block.cells, len(self.names), len(self.names)))
        for (status, moved_to), table in self._moves.items():
            chances[:, status, moved_to] = people.rates_by_sex(table)
        return chances.cumsum(axis=-1)

    def _move(self, people: People, limits: Floats) -> None:
        """Only those whose draw may move them are looked at."""
        block, status, key = people.block, people["status"], people.key("status")
        may_move = (people.ages > self._adult_age).repeat(block.cells)
        rows = people.draw(key, limits[:, :, -1].max(axis=1) * may_move)
        if people.past and block.has(GIVEN + "status"):  # the past leads to the status that micro-data gives
            rows = rows[np.isnan(people.read(GIVEN + "status", rows))]
        draws = uniforms(block.ids[rows], key)
        moving = np.flatnonzero(draws < block.look_up(limits[:, :, -1], status[rows], rows))
        rows, draws = rows[moving], draws[moving]
        status[rows] = (draws[:, None] >= limits[block.segment_of(rows), status[rows]]).sum(axis=1)

    def pay(self, people: People) -> Floats:
        return _pay_of(people.block, people.rates_by_sex(self._pay), people.read("status"), ALL)

    def close(self, people: People) -> None:
        block = people.block
        if block.phase in WORKING_LIFE:
            totals = sum_by_code(
                block.bounds, block.weight, people.read("worked"), people.read("status"), len(self.names)
            )
            for name, total in zip(self.names, totals, strict=True):
                people.add(f"workers_{name}", total)

    def saved_values(self, people: People) -> dict[str, Floats]:
        return {} if people.block.phase == Phase.CHILDHOOD else {"status": people.read("status")}

    def take_given(self, people: People, given: Mapping[str, Floats]) -> None:
        """`enter_phase` has done it."""


def _pay_of(block: Block, by_segment: Floats, status: Array, rows: Rows) -> Floats:
    return block.look_up(by_segment, status[rows], rows)
