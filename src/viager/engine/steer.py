"""Between living and settling: indices are measured, and each scheme's terms are set."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from viager.core.block import Block
from viager.core.exchange import Outbox, Sums
from viager.core.process import Gathered, Process, take_turns
from viager.core.scheduler import Scheduler
from viager.core.year import Year
from viager.engine.state import State
from viager.schemes.budget import Budget
from viager.schemes.ledger import covered_total, ratio
from viager.schemes.payable import funds_that_cannot_borrow, share_payable
from viager.schemes.scheme import Scheme
from viager.schemes.terms import Terms
from viager.schemes.totals import Totals


def steer(state: State, scheduler: Scheduler, blocks: Sequence[Block], lived: Gathered) -> None:
    year, sums = lived.year, lived.sums
    wage_bill = sums.overall("wage_bill")
    mean_wage = ratio(wage_bill, sums.overall("workers")) or 0
    state.indices = state.indices.observing("wage_bill", year.number, state.last_wage_bill, wage_bill)
    state.indices = state.indices.observing("mean_wage", year.number, state.last_mean_wage, mean_wage)

    households = None if year.past else state.setup.life.households
    means_tested = households.ceilings.ceilings if households else {}

    def dry_run(scheme: Scheme, blocks: Sequence[Block], terms: Terms) -> Sums:
        processes: tuple[Process, ...] = (scheme.under(terms),)
        if households and scheme.name in means_tested:  # what it pays depends on what the others do
            processes += (*(other for other in state.schemes if other.name != scheme.name), households.ceilings)
        trial = replace(year, processes=processes, dry_run=True)
        return state.sum(blocks, scheduler.activate(_settle_only, blocks, trial)).of(scheme.name)

    state.schemes = [own.changed(heads=sums["population"]).in_year(year.number, state.indices) for own in state.schemes]
    for place in sorted(range(len(state.schemes)), key=lambda place: state.schemes[place].name in means_tested):
        scheme, ledger = state.schemes[place], state.ledgers[place]
        if year.past and scheme.terms.replacement_rate is None:  # nothing can change its terms
            continue
        terms = scheme.terms.copy()
        if terms.replacement_rate is not None:
            claiming = [block for block in blocks if block.has("claims")]
            flows = dry_run(scheme, claiming, terms)
            if (first_pensions := flows.overall("first_pensions")) > 0:
                terms.award *= (
                    terms.replacement_rate * covered_total(scheme.law, "last_wages", sums, flows) / first_pensions
                )
        if not year.past:
            scheme.steering.steer(terms, Totals(scheme.law, ledger, lived, partial(dry_run, scheme, blocks)))
        state.schemes[place] = scheme.under(terms)
    for members in () if year.past else funds_that_cannot_borrow(state.config.schemes):
        _pay_what_the_fund_can(state, members, wage_bill, lambda scheme: dry_run(scheme, blocks, scheme.terms))


def _pay_what_the_fund_can(state: State, members: list[str], wage_bill: float, due: Callable[[Scheme], Sums]) -> None:
    schemes = {place: scheme for place, scheme in enumerate(state.schemes) if scheme.name in members}
    share = share_payable(
        [
            (scheme.law, state.ledgers[place].reserves, Budget.of(scheme.law, wage_bill, due(scheme)))
            for place, scheme in schemes.items()
        ]
    )
    for place, scheme in schemes.items():
        terms = replace(scheme.terms, pension_scale=scheme.terms.pension_scale * share, share_payable=share)
        state.schemes[place] = scheme.under(terms)


def _settle_only(block: Block, year: Year) -> Outbox:
    return take_turns(block, year, "settle_money", "test_pensions")
