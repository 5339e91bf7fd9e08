"""Birthdays spread over the year."""

from collections.abc import Mapping

import numpy as np

from viager.arrays import Floats
from viager.core.block import BIRTH_MONTH
from viager.core.columns import Column
from viager.core.draws import uniforms
from viager.core.people import People
from viager.core.process import Process, overwrite
from viager.processes.world import GIVEN


class Birthdays(Process):
    """Each person is born in the middle of a month. Exact ages, and keys that change by cohort, then follow it."""

    name = "birthdays"
    columns = {BIRTH_MONTH: Column(np.uint8, "The month of birth, from 1.", "month", first=1, lowest=1, highest=12)}

    def begin(self, people: People) -> None:
        draws = uniforms(people.block.ids, people.key("birth month", yearly=False))
        people.store(BIRTH_MONTH, (1 + 12 * draws).astype(np.uint8))
        overwrite(people[BIRTH_MONTH], people.block.columns.get(GIVEN + BIRTH_MONTH))

    def take_given(self, people: People, given: Mapping[str, Floats]) -> None:
        """`begin` has done it."""
