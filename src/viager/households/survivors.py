"""Means tests on survivors' pensions."""

from typing import Any

import numpy as np

from viager.arrays import Floats, Integers
from viager.config.households import Households, SurvivorCeiling
from viager.core.columns import Column
from viager.core.people import People
from viager.core.process import Process
from viager.households.formulas import Formulas, weighted_sum
from viager.households.periods import INSTANT, Periods
from viager.households.sources import Sources, law_of
from viager.kernels.search import find_sorted
from viager.processes.couples import WIDOWED
from viager.processes.world import World


class SurvivorCeilings(Process):
    """It acts once every scheme has paid, and hands the excess back. The widowed have no partner's income to count."""

    name = "survivor ceilings"

    def __init__(self, keys: Households, world: World) -> None:
        self.ceilings, self.config = keys.survivor_ceilings, world.config
        self._death_year_share = world.mortality.death_year_share
        meanings = {
            f"survivor_withheld_{scheme}": f"Survivor's pension of {scheme} withheld by its means test."
            for scheme in self.ceilings
        }
        self.columns = {
            name: Column(float, meaning, "nominal money", kept="year", late=True) for name, meaning in meanings.items()
        }
        self.totals = {name: ("nominal money", meaning) for name, meaning in meanings.items()}

    def test_pensions(self, people: People) -> None:
        paying = [scheme for scheme in self.ceilings if people.block.has(f"{scheme}.survivor_pension")]
        if not paying or not len(rows := np.flatnonzero(people.read("couple") == WIDOWED)):
            return
        sources = Sources(people, Periods(people, self._death_year_share, rows))
        # Each test sees the other schemes' pensions before any test, so their order does not matter.
        withheld = {scheme: self._withheld(scheme, self.ceilings[scheme], sources) for scheme in paying}
        for scheme, amounts in withheld.items():
            self._hand_back(people, scheme, rows, amounts)

    def _withheld(self, scheme: str, keys: SurvivorCeiling, sources: Sources) -> Floats:
        """The test comes before any `pension_scale`, so that scaling pensions can still balance a scheme."""
        people, periods, survivor = sources.people, sources.periods, self.config.schemes[scheme].survivor
        assert survivor is not None
        scales = {name: law_of(people, name).terms.pension_scale or 1.0 for name in self.config.schemes}

        def unscaled(kind: str, schemes: tuple[str, ...]) -> Any:
            if kind == "contribution" or all(scales[name] == 1 for name in schemes):
                return sources(kind, schemes)
            return weighted_sum((1 / scales[name], sources(kind, (name,))) for name in schemes)

        formulas = Formulas.of(self.config, people.this_year)
        of_age = np.clip(people.exact_age(periods.rows) + 1 - people.dated(survivor.age, periods.rows), 0, 1)
        pension = unscaled("survivor_pension", (scheme,)) / periods.spread(np.maximum(of_age, INSTANT))
        withheld = formulas.withheld(keys, pension, formulas.other_income(keys, scheme, unscaled))
        return np.asarray(periods.over_the_year(withheld) * of_age * scales[scheme])

    def _hand_back(self, people: People, scheme: str, rows: Integers, amounts: Floats) -> None:
        column, own = f"{scheme}.survivor_pension", f"survivor_withheld_{scheme}"
        due = people.stored(column)
        is_due, places = find_sorted(due.rows, rows)
        rows, amounts, paid = rows[is_due], amounts[is_due], due.values.copy()
        # Rounding must not leave a trace of a pension that is wholly withheld.
        amounts = np.where(amounts > paid[places] * (1 - 1e-12), paid[places], amounts)
        paid[places] -= amounts
        people.mark(own, rows, amounts)
        people.add(own, total := people.block.total(amounts, rows))
        people.add(f"{scheme}.survivor_pensions", -total)
        people.add(f"{scheme}.pensions", -total)
        people.acting = scheme  # the test is part of the scheme's law, and its column must show what is paid
        people.mark(column, due.rows, paid)
        people.acting = self.name
