"""What a run remembers of each year."""

from collections import defaultdict
from collections.abc import Mapping

import numpy as np

from viager.arrays import Integers
from viager.core.columns import Declared
from viager.core.exchange import Page, bind

Row = dict[str, float | None]


class Record:
    def __init__(self) -> None:
        self.pages: dict[str, dict[int, Page]] = defaultdict(dict)
        """By kind and year. The kind "totals" has arrays by [slot, cell], and most others an item for each person."""
        self.years: list[Row] = []
        self.schemes: list[list[Row]] = []
        """For each year of the run, each scheme's row."""

    def add_people(self, year: int, pages: Mapping[str, Page], columns: Declared) -> None:
        """In the order of their ids, which does not depend on how people are shared among blocks."""
        for kind, page in pages.items():
            if year in self.pages[kind]:
                page = bind([self.pages[kind][year], page], columns)
            order = np.argsort(page["id"], kind="stable")
            self.pages[kind][year] = {name: values[order] for name, values in page.items()}

    def stacked(self, kind: str, empty: Page, columns: Declared) -> tuple[Integers, Page]:
        """The year of each item, and all the years' pages as one. `empty` has the arrays that it must hold."""
        pages = self.pages.get(kind, {})
        years = np.repeat(
            np.array(list(pages), dtype=np.int64), [len(next(iter(page.values()))) for page in pages.values()]
        )
        return years, bind([empty, *pages.values()], columns)

    def kinds(self, opening: str) -> list[str]:
        return [kind for kind in self.pages if kind.startswith(opening)]
