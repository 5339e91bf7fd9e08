"""A scheme in the years after a valuation, had it closed on that day."""

import copy
from dataclasses import replace

import numpy as np

from viager.economy.indices import Chain
from viager.schemes.scheme import Scheme

UNCERTAIN_INDICES = ("revaluation", "indexation")
"""Steering, or the wage bill that is measured, may take these elsewhere than their forecast."""
DRIFT = 1.001
"""The extra yearly growth that is given to an index, to see how far a pension follows it."""


def chain_of(scheme: Scheme, index: str) -> Chain:
    return scheme.revaluation if index == "revaluation" else scheme.indexation


class ClosedScheme:
    """Later years have the terms that are known in advance, under forecast indices. The real scheme is untouched."""

    def __init__(self, scheme: Scheme) -> None:
        self.year, closed = scheme.terms.year, copy.copy(scheme)
        closed.keys = scheme.keys.model_copy(update={"closes": self.year})
        closed.revaluation, closed.indexation = copy.deepcopy((scheme.revaluation, scheme.indexation))
        self._years = [closed]

    def in_year(self, year: int) -> Scheme:
        while len(self._years) <= year - self.year:
            self._years.append(self._year_after(self._years[-1]))
        return self._years[year - self.year]

    def drifting(self, year: int, index: str) -> Scheme:
        """The same, had `index` grown by `DRIFT` more each year since the valuation."""
        scheme = copy.copy(self.in_year(year))
        chain = chain_of(scheme, index)
        since = np.maximum(np.arange(len(chain.levels)) + chain.first - self.year, 0)
        faster = Chain(chain.first, chain.levels * DRIFT**since)
        if index == "revaluation":
            scheme.revaluation, scheme.terms = faster, replace(scheme.terms, revaluation=faster.level(year))
        else:
            scheme.indexation, scheme.terms = faster, replace(scheme.terms, indexation=faster.level(year))
        return scheme

    @staticmethod
    def _year_after(before: Scheme) -> Scheme:
        scheme, year, mortality = copy.copy(before), before.terms.year, before.world.mortality
        scheme.open_year(year + 1)
        if scheme.terms.replacement_rate is not None:  # what keeps the promise depends on claims yet to be made
            scheme.terms.award = before.terms.award
        surviving = 1 - mortality.cell_mean(mortality.q[year - mortality.lexis.first], year)
        scheme.divisors = divisors = copy.copy(before.divisors)
        divisors.heads = np.roll(divisors.heads * surviving, 1, axis=0)
        divisors.accounts = np.roll(divisors.accounts * surviving, 1, axis=0)
        return scheme
