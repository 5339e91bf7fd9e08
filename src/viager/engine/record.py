"""What a run remembers of each year."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np

from viager.arrays import ALL, Array, Integers, pick
from viager.core.columns import Declared
from viager.core.exchange import Page, bind
from viager.engine.sparse import Sparse, compact, whole

Row = dict[str, float | None]


class Record:
    def __init__(self) -> None:
        self.pages: dict[str, dict[int, dict[str, Any]]] = defaultdict(dict)
        """By kind and year. The kind "totals" has arrays by [slot, cell], and most others an item for each person.

        The amounts of "lives" may be `Sparse`: as whole arrays they would be most of a small run's memory.
        """
        self.years: list[Row] = []
        self.schemes: list[list[Row]] = []
        """For each year of the run, each scheme's row."""

    def add_people(self, year: int, pages: Mapping[str, Page], columns: Declared) -> None:
        """In the order of their ids, which does not depend on how people are shared among blocks."""
        for kind, page in pages.items():
            if (earlier := self.pages[kind].get(year)) is not None:
                page = bind([{name: whole(values) for name, values in earlier.items()}, page], columns)
            ids = page["id"]
            order = ALL if (ids[:-1] <= ids[1:]).all() else np.argsort(ids, kind="stable")
            page = {name: pick(values, order) for name, values in page.items()}
            self.pages[kind][year] = {name: compact(own) for name, own in page.items()} if kind == "lives" else page

    def stacked(self, kind: str, empty: Page, columns: Declared) -> tuple[Integers, Page]:
        """The year of each item, and all the years' pages as one. `empty` has the arrays that it must hold."""
        pages = self.pages.get(kind, {})
        return _years_of(pages), bind([empty, *pages.values()], columns)

    def by_person(self, kind: str, empty: Page, columns: Declared) -> tuple[Integers, Page]:
        """The same, in the order of ids and then of years. It is the one way to read the sparse columns of lives."""
        pages = self.pages.get(kind, {})
        parts = [empty, *pages.values()]
        order = np.argsort(np.concatenate([page["id"] for page in parts]), kind="stable")
        new_places = np.empty_like(order)
        new_places[order] = np.arange(len(order))
        by_part = np.split(new_places, np.cumsum([len(page["id"]) for page in parts[:-1]]))

        def column(name: str) -> Array:
            # Zeros that are never written take no memory.
            values = np.zeros(len(order), np.result_type(*{page[name].dtype for page in parts if name in page}))
            for page, places in zip(parts, by_part, strict=True):
                if isinstance(own := page.get(name), Sparse):
                    values[places.take(own.rows)] = own.values
                elif own is not None:
                    values[places] = own
                elif columns[name].first:
                    values[places] = columns[name].first
            return values

        names = dict.fromkeys(name for page in parts for name in page)
        return _years_of(pages).take(order), {name: column(name) for name in names}

    def kinds(self, opening: str) -> list[str]:
        return [kind for kind in self.pages if kind.startswith(opening)]


def _years_of(pages: Mapping[int, Page]) -> Integers:
    """The year of each item."""
    sizes = [next(iter(page.values())).shape[0] for page in pages.values()]
    return np.repeat(np.array(list(pages), dtype=np.int64), sizes)
