"""One scheme's year for one block: contributions, accrual, claims and payments."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from viager.arrays import Floats, Integers
from viager.errors import SimulationError
from viager.people.columns import ALL, PARTNERED, WIDOWED, People, Rights
from viager.people.packed import Amounts
from viager.people.totals import add_claims, add_column
from viager.schemes.dues import Dues
from viager.schemes.kernels import book_accounts, pay
from viager.schemes.scheme import Scheme
from viager.schemes.terms import Flow
from viager.schemes.views import Claim, View, Work

PENSION_COLUMNS = ("pension", "partner_pension")


@dataclass(slots=True)
class Statement:
    """What each person paid and received, for the record of sampled lives."""

    dues: Dues | None = None
    pension: Callable[[Integers | slice], Floats] | None = None
    """Gives it for some rows, since few are ever asked for."""
    survivor_pension: Floats | None = None
    withheld: Floats | None = None
    claimed: dict[str, Floats | float] = field(default_factory=dict)
    """For those who claim: `first_pension`, `capital` and the workings."""
    spouse_base: Floats | None = None


def settle(scheme: Scheme, people: People, out: Floats, rehearsal: bool = False) -> Statement:
    """Adds the block's flows to `out`. A rehearsal gives its contributions and pensions, and changes nobody."""
    rights, pensions = people.rights[scheme.place], people.pensions[scheme.place]
    statement, working, retired = Statement(), "wage" in people.columns, "retired" in people.columns
    claims, drawdown = len(people.claiming) > 0, scheme.draws_down and retired
    if rehearsal and (claims or drawdown):
        rights, pensions = (columns.take(ALL) for columns in (rights, pensions))
    accruing = (
        (people.waiting or claims or drawdown) and (working or drawdown) and (claims or drawdown or not rehearsal)
    )
    counted = accruing and scheme.account is not None
    apart = drawdown or not scheme.accrual.deposits
    if counted and apart:
        add_column(people.bounds, people.weight, rights[str(scheme.account)], out[Flow.OPENING])
    if drawdown:
        _draw_down(scheme, people, rights, pensions, statement, out)
    deposited = None
    if working or drawdown:
        worked, earning, statement.dues = _dues(scheme, people)
        if accruing:
            work = Work(scheme, people, worked, earning)
            work.active = 1.0 if drawdown else work.active
            scheme.accrual.accrue(rights, work)
            deposited = work.deposited
        out[Flow.CREDITED] = earning.total()
        out[Flow.CONTRIBUTIONS] = statement.dues.total() * scheme.terms.call_rate
    if claims and not drawdown:
        _award(scheme, people, rights, pensions, statement, out)
    if retired and not drawdown:
        _pay_pensions(scheme, people, pensions, statement, out)
    if "partner_pension" in pensions:
        _pay_partners(scheme, people, pensions, statement, out)
    if counted:
        _count_accounts(scheme, people, rights[str(scheme.account)], None if apart else deposited, out)
    return statement


def accrue(scheme: Scheme, people: People) -> None:
    """A year's accrual alone, outside the books."""
    worked, earning, _ = _dues(scheme, people)
    scheme.accrual.accrue(people.rights[scheme.place], Work(scheme, people, worked, earning))


def _dues(scheme: Scheme, people: People) -> tuple[Amounts, Dues, Dues]:
    """The time worked before the claim, the contributions that earn rights, and those that are paid."""
    if "wage" not in people.columns:
        nothing = Dues(people, np.zeros(people.size), np.zeros(people.size), scheme.bands[:0])
        return nothing.time, nothing, nothing
    worked, bands = people.worked, scheme.bands if scheme.collects(people) else scheme.bands[:0]
    paid = Dues(people, people.columns["wage"], worked, bands)
    time = worked = worked if people.late_work is None else people.unpacked(worked) - people.late_work
    if len(bands) and (share := scheme.credit_share(people)):
        time = people.unpacked(worked) + share * scheme.world.careers.unemployed(people)
    return worked, paid if time is paid.time else Dues(people, paid.wage, time, bands), paid


def _count_accounts(scheme: Scheme, people: People, account: Floats, deposited: Floats | None, out: Floats) -> None:
    """Turns the sums of accounts into money, taking from the deposit those that it gave."""
    opening = out[Flow.OPENING] if deposited is None else deposited[0]
    if deposited is None or len(people.claiming):
        add_column(people.bounds, people.weight, account, closing := out[Flow.CLOSING])
    else:
        closing = deposited[2]
    book_accounts(people.bounds, people.weight, account, people.leaving, opening, closing, scheme.unit(people), out)


def entitlement(scheme: Scheme, rights: Rights, claim: Claim) -> Floats:
    """The accrual's pension, with what the scheme does to every first pension."""
    pension = np.multiply(scheme.accrual.claim(rights, claim), scheme.terms.award, out=np.empty(len(claim.age)))
    if scheme.conversion.reference_divisor is not None:
        pension *= scheme.conversion.reference_divisor / claim.divisor
    if scheme.keys.minimum_pension is not None:
        claim.workings["minimum_pension"] = floor = claim.amount(scheme.keys.minimum_pension)
        # Otherwise a closed scheme would go on paying it to people who were never in it.
        pension = np.maximum(pension, floor if scheme.keys.closes is None else floor * (pension > 0))
    if not 0 <= pension.min(initial=0) <= pension.max(initial=0) < np.inf:
        raise SimulationError(
            f"In {claim.year} the accrual of scheme {scheme.name} gave a pension that is negative or not a number. "
            "Check its `claim` method."
        )
    return np.asarray(pension)


def _award(scheme: Scheme, people: People, rights: Rights, pensions: Rights, statement: Statement, out: Floats) -> None:
    rows = people.claiming
    claim, own = Claim(scheme, people, rows, people.claim_age, people.last_wage), rights.take(people.claimants)
    if scheme.keys.spouse:
        full = Claim(scheme, people, rows, people.claim_age, people.last_wage, unreduced=True)
        covered = people.per_row(scheme.drawing(people.birth_year, people.birthday, opened=True), rows)
        unreduced = entitlement(scheme, rights.take(people.claimants), full)
        statement.spouse_base = unreduced * covered / scheme.terms.indexation
    if scheme.account:
        claim.workings["capital"] = capital = own[scheme.account] * claim.revaluation
        add_claims(people, capital, out[Flow.CONVERTED])
        left = people.age + people.birthday + 1 - people.claim_age
        add_claims(people, capital * left, out[Flow.CONVERTED_FOR_THE_YEAR])
        rights[scheme.account][people.claimants] = 0
    pension = entitlement(scheme, own, claim)
    pensions["pension"][people.claimants] = units = pension / scheme.terms.indexation
    add_claims(people, units, out[Flow.AWARDED])
    _note_first_pensions(scheme, people, pension, claim.workings, statement, out)


def _note_first_pensions(
    scheme: Scheme,
    people: People,
    pension: Floats,
    workings: dict[str, Floats | float],
    statement: Statement,
    out: Floats,
) -> None:
    level = scheme.drawing(people.birth_year, people.birthday) * scheme.terms.pension_scale
    first = people.per_row(level, people.claiming)
    first *= pension
    add_claims(people, first, out[Flow.FIRST_PENSIONS])
    statement.claimed = {**workings, "first_pension": first}


def _draw_down(
    scheme: Scheme, people: People, rights: Rights, pensions: Rights, statement: Statement, out: Floats
) -> None:
    """Each year's pension is a share of what is left, taken out before the year's return."""
    assert scheme.account is not None
    account, unit = rights[scheme.account], scheme.unit(people)
    divisor = scheme.divisors.for_drawdown(people.age + people.birthday)
    pension = account * (unit / divisor) * (people.columns["retired"] > 0)
    pensions["pension"] = pension / scheme.terms.indexation
    if len(rows := people.claiming):
        _note_first_pensions(
            scheme,
            people,
            pension[rows],
            {"capital": account[rows] * unit, "divisor": divisor},
            statement,
            out,
        )
    _pay_pensions(scheme, people, pensions, statement, out)
    assert statement.pension is not None
    account -= statement.pension(ALL) / unit
    out[Flow.CONVERTED] = out[Flow.PENSIONS]


def _pay_pensions(scheme: Scheme, people: People, pensions: Rights, statement: Statement, out: Floats) -> None:
    terms, pension, retired = scheme.terms, pensions["pension"], people.columns["retired"]
    covered, level = scheme.drawing(people.birth_year, people.birthday), terms.indexation * terms.pension_scale
    share, unpaid = (1.0, 1 - scheme.world.mortality.last_year) if people.long_retired else (retired, 0.0)
    pay(people.bounds, people.weight, pension, share, people.dying, unpaid, people.leaving, covered, level, out)

    def due(rows: Integers | slice) -> Floats:
        return pension[rows] * retired[rows] * people.per_row(covered * level, rows)

    statement.pension = due
    if (test := scheme.keys.earnings_test) is not None and people.late_work is not None:
        view = View(scheme, people)
        if (tested := min(view.value(test.until_age) - view.age, 1)) > 0:
            excess = people.columns["wage"] * people.late_work - view.amount(test.exempt) * retired
            withheld = tested * np.clip(view.value(test.rate) * terms.pension_scale * excess, 0, due(ALL))
            add_column(people.bounds, people.weight, -withheld, out[Flow.PENSIONS])
            statement.withheld, statement.pension = withheld, lambda rows: due(rows) - withheld[rows]


def partner_benefits(scheme: Scheme, people: People, pensions: Rights) -> Floats | None:
    """Survivors' and spouses' benefits for a whole year alive, in this year's money."""
    keys, terms, view = scheme.keys, scheme.terms, View(scheme, people)
    couple, base, benefit = people.columns["couple"], pensions["partner_pension"], None
    retired = 1 - people.active
    if keys.survivor and (share := min(view.age + 1 - view.value(keys.survivor.age), 1)) > 0:
        benefit = base * (view.value(keys.survivor.rate) * share)
        if keys.survivor.offset and "pension" in pensions:
            benefit = np.maximum(benefit - keys.survivor.offset * pensions["pension"] * retired, 0)
        benefit *= couple == WIDOWED
    if keys.spouse and "pension" in pensions:
        top_up = (
            np.maximum(view.value(keys.spouse.rate) * base - pensions["pension"], 0) * retired * (couple == PARTNERED)
        )
        benefit = top_up if benefit is None else benefit + top_up
    if benefit is not None:
        benefit *= terms.indexation * terms.pension_scale * scheme.is_open
    return benefit


def _pay_partners(scheme: Scheme, people: People, pensions: Rights, statement: Statement, out: Floats) -> None:
    paid = statement.survivor_pension = partner_benefits(scheme, people, pensions)
    if paid is not None:
        paid[people.dying] *= scheme.world.mortality.last_year
        add_column(people.bounds, people.weight, paid, out[Flow.SURVIVOR_PENSIONS])
        out[Flow.PENSIONS] += out[Flow.SURVIVOR_PENSIONS]
