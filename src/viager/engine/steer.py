"""The stage between living and settling: indices are measured, and each scheme's terms are set."""

import copy
from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from viager.arrays import Floats
from viager.engine.block import Block
from viager.people.columns import Count
from viager.schemes.ledger import ratio
from viager.schemes.scheme import Scheme
from viager.schemes.terms import Flow, Terms
from viager.schemes.totals import Totals

if TYPE_CHECKING:
    from viager.engine.simulation import Simulation


def steer(model: "Simulation", blocks: Sequence[Block], counts: Floats) -> None:
    year, past, indices = model.year, model.in_the_past, model.world.indices
    model.rehearsed, model.valuing = False, year in model.config.valuation.years
    workers, wage_bill = (float(counts[:, count].sum()) for count in (Count.WORKERS, Count.WAGE_BILL))
    last_bill, last_mean = model.last_wages
    if model.record.years:
        last_bill, last_mean = (model.record.years[-1][name] or 0 for name in ("wage_bill", "mean_wage"))
    indices.observe("wage_bill", year, last_bill, wage_bill)
    indices.observe("mean_wage", year, last_mean, ratio(wage_bill, workers) or 0)
    staying = counts[:, Count.POPULATION] - counts[:, Count.DEATHS]
    model.emigration = None if past else model.demography.emigration(year, staying)
    if model.emigration is not None and (model.emigration > 1).any():
        model.world.warnings.setdefault(
            "More people of some age should emigrate than there are, so all of them do", year
        )
    for scheme, ledger in zip(model.schemes, model.ledgers, strict=True):
        scheme.divisors.heads = counts[:, Count.POPULATION]
        scheme.open_year(year)
        terms = scheme.terms
        if terms.replacement_rate is not None:
            claiming = [block for block in blocks if len(block.people.claiming)]
            first = _rehearse(model, scheme, claiming, terms)[Flow.FIRST_PENSIONS]
            if first > 0:
                terms.award *= float(terms.replacement_rate * ledger.covered_total(counts, Count.LAST_WAGES) / first)
        if not past:
            scheme.steering.steer(terms, Totals(ledger, counts, partial(_rehearse, model, scheme, blocks)))
        scheme.adopt(terms)


def _rehearse(model: "Simulation", scheme: Scheme, blocks: Sequence[Block], terms: Terms) -> Floats:
    actual = scheme.terms
    scheme.adopt(copy.copy(terms))
    model.rehearsed = True
    model.scheduler.activate(blocks, partial(Block.rehearse, place=scheme.place))
    scheme.terms = actual
    return np.asarray(sum((block.flows[scheme.place] for block in blocks), np.zeros((len(Flow), 1))).sum(axis=1))
