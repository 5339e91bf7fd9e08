"""What a run remembers of each year."""

from collections import defaultdict
from collections.abc import Mapping

import numpy as np

from viager.arrays import ALL, Array, Integers, pick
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
            ids = page["id"]
            order = ALL if (ids[:-1] <= ids[1:]).all() else np.argsort(ids, kind="stable")
            self.pages[kind][year] = {name: pick(values, order) for name, values in page.items()}

    def stacked(self, kind: str, empty: Page, columns: Declared) -> tuple[Integers, Page]:
        """The year of each item, and all the years' pages as one. `empty` has the arrays that it must hold."""
        pages = self.pages.get(kind, {})
        return _years_of(pages), bind([empty, *pages.values()], columns)

    def by_person(self, kind: str, empty: Page, columns: Declared) -> tuple[Integers, Page]:
        """The same, in the order of ids and then of years. Only one column at a time is held twice."""
        pages = self.pages.get(kind, {})
        parts = [empty, *pages.values()]
        order = np.argsort(np.concatenate([page["id"] for page in parts]), kind="stable")

        def column(name: str) -> Array:
            if name in columns and not any(name in page for page in pages.values()):
                return columns[name].filled(len(order))
            own = [page[name] if name in page else columns[name].filled(len(page["id"])) for page in parts]
            return np.concatenate(own).take(order)

        names = dict.fromkeys(name for page in parts for name in page)
        return _years_of(pages).take(order), {name: column(name) for name in names}

    def kinds(self, opening: str) -> list[str]:
        return [kind for kind in self.pages if kind.startswith(opening)]


def _years_of(pages: Mapping[int, Page]) -> Integers:
    """The year of each item."""
    sizes = [len(next(iter(page.values()))) for page in pages.values()]
    return np.repeat(np.array(list(pages), dtype=np.int64), sizes)
