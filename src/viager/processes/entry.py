"""An age of entry into work of one's own."""

from collections.abc import Mapping

import numpy as np
from scipy.special import ndtr

from viager.arrays import Floats
from viager.config.lives import Careers
from viager.config.shares import drawn_from
from viager.core.columns import Column
from viager.core.draws import normals
from viager.core.people import People
from viager.core.process import Process, overwrite
from viager.processes.world import GIVEN


class Entry(Process):
    name = "entry"
    columns = {"entry_delay": Column(float, "Years from the group's age of entry to one's own.", "years")}

    def __init__(self, keys: Careers) -> None:
        assert keys.entry_shares is not None
        self._shares, self._correlation = keys.entry_shares, keys.entry_correlation

    def begin(self, people: People) -> None:
        scores = normals(people.block.ids, people.key("entry", yearly=False)) * np.sqrt(1 - self._correlation**2)
        scores += self._correlation * people.read("income_score")
        people.store("entry_delay", drawn_from(self._shares, ndtr(scores)))
        overwrite(people["entry_delay"], people.block.columns.get(GIVEN + "entry_delay"))

    def take_given(self, people: People, given: Mapping[str, Floats]) -> None:
        """`begin` has done it."""
