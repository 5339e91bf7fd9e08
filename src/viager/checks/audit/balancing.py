"""Sweden's balance mechanism: the ratio from last year's accounts, and the index that follows from it."""

from itertools import pairwise

from viager.arrays import SEXES
from viager.checks.audit.divisors import Divisors
from viager.checks.audit.findings import Findings
from viager.config.steering import Balancing

COLUMNS = ("birth_year", "age", "sex", "group", "contributions", "pensions", "in_payment")


def audit_balancing(divisors: Divisors, keys: Balancing, findings: Findings, thorough: bool) -> None:
    """The liability takes every cohort's annuities, so only a `thorough` audit works the ratio out."""
    scheme = divisors.scheme
    for last_year, year in pairwise(scheme.totals):
        totals, share = scheme.totals[year], scheme.balance_index_share(last_year)
        last = scheme.totals[last_year]
        if last["contributions"] and last["pensions"] and totals.get("balance_ratio") is not None:
            share = min(1.0, share * (1 + keys.damping.at(year) * (totals["balance_ratio"] - 1)))
        findings.hold(f"{scheme.name}.balance_index_share", year, scheme.balance_index_share(year), share)
        if thorough:
            _audit_ratio(divisors, year, findings)


def _audit_ratio(divisors: Divisors, year: int, findings: Findings) -> None:
    scheme = divisors.scheme
    last, now = scheme.totals[year - 1], scheme.totals[year]
    if not (last["contributions"] and last["pensions"]):
        return
    duration, liability = 0.0, last["accounts"]
    for birth_year, age, sex, group, contributions, pensions, in_payment in (
        scheme.flows.filter(year=year - 1).select(COLUMNS).iter_rows()
    ):
        duration += age * (pensions / last["pensions"] - contributions / last["contributions"])
        if in_payment:
            classes = divisors.mortality.classes(birth_year, SEXES.index(sex), group, year)
            to_come = sum(
                share * sum(divisors.payments(birth_year, (SEXES.index(sex), kind), year))
                for kind, share in classes.items()
            )
            liability += in_payment * to_come * divisors.discount
    if liability > 0:
        findings.hold(f"{scheme.name}.turnover_duration", year, now["turnover_duration"], duration, scale=1.0)
        ratio = (last["contributions"] * duration + last["reserves"]) / liability
        findings.hold(f"{scheme.name}.balance_ratio", year, now["balance_ratio"], ratio, scale=1.0)
