"""A scheme in the years after a valuation, had it closed on that day."""

import threading
from dataclasses import replace

import numpy as np

from viager.config.accruals import OwnRule
from viager.config.steering import PayAsYouGoKeys
from viager.economy.indices import MEASURED, Chain
from viager.schemes.holdings import PENSIONS
from viager.schemes.scheme import Scheme

UNCERTAIN_INDICES = ("revaluation", "indexation")
"""Steering, or the wage bill that is measured, may take these elsewhere than their forecast."""
DRIFT = 1.001
"""The extra yearly growth that is given to an index, to see how far a pension follows it."""


def chain_of(scheme: Scheme, index: str) -> Chain:
    return scheme.law.revaluation if index == "revaluation" else scheme.law.indexation


def _may_leave_its_forecast(scheme: Scheme, index: str) -> bool:
    """Indexation may be the accrual's own, such as the growth of a point's value, which the forecast does not know."""
    keys, rule = scheme.keys, scheme.design.revaluation if index == "revaluation" else scheme.design.indexation
    names_its_base = index == "revaluation" or (keys.indexation is not None and keys.indexation.names_base)
    is_known_in_advance = names_its_base and rule.base not in MEASURED and not isinstance(keys.accrual, OwnRule)
    leaves_indices_alone = isinstance(keys.steering, PayAsYouGoKeys) and not getattr(
        keys.steering, "sustainability", None
    )
    return not (is_known_in_advance and leaves_indices_alone)


class ClosedScheme:
    """Later years have the terms that are known in advance, under forecast indices."""

    def __init__(self, scheme: Scheme) -> None:
        self.year = scheme.terms.year
        self._years = [scheme.changed(closes=self.year)]
        self._lock = threading.Lock()
        self.uncertain_indices = [index for index in UNCERTAIN_INDICES if _may_leave_its_forecast(scheme, index)]
        self.frozen_columns = [f"{scheme.name}.rights.{name}" for name in scheme.design.best_years]
        """Those that no longer change, and that a projection thus need not copy."""
        self.frozen_columns += [f"{scheme.name}.yearly.{name}" for name in PENSIONS]

    def in_year(self, year: int) -> Scheme:
        with self._lock:
            while len(self._years) <= year - self.year:
                self._years.append(self._year_after(self._years[-1]))
        return self._years[year - self.year]

    def drifting(self, year: int, index: str) -> Scheme:
        """The same, had `index` grown by `DRIFT` more each year since the valuation."""
        scheme = self.in_year(year)
        chain = chain_of(scheme, index)
        since = np.maximum(np.arange(len(chain.levels)) + chain.first - self.year, 0)
        faster = Chain(chain.first, chain.levels * DRIFT**since)
        return scheme.changed(**{index: faster}, terms=replace(scheme.terms, **{index: faster.level(year)}))  # type: ignore[arg-type]

    @staticmethod
    def _year_after(before: Scheme) -> Scheme:
        law, year, mortality = before.law, before.terms.year, before.design.world.mortality
        scheme = before.in_year(year + 1, law.indices)
        if scheme.terms.replacement_rate is not None:  # what keeps the promise depends on claims yet to be made
            scheme = scheme.changed(terms=replace(scheme.terms, award=before.terms.award))
        surviving = 1 - mortality.cell_mean(mortality.q[year - mortality.lexis.first], year)
        heads, accounts = (np.roll(each * surviving, 1, axis=0) for each in (law.heads, law.accounts))
        return scheme.changed(heads=heads, accounts=accounts)
