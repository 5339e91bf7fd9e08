import pytest
from helpers import small

from viager.engine.simulate import simulate

COUPLES = {"couples": {"share": 0.9}, "run.years": 1, "run.agents": 2000}


def test_a_top_up_that_nobody_gets_is_worth_nothing():
    """All have the same flat pension, so half of a partner's never exceeds one's own."""
    flat = {"schemes.main.accrual": {"kind": "flat"}, "schemes.main.steering": {"kind": "db"}}
    keys = {
        "retirement": {"kind": "distribution", "age": 63.5, "shares": {"0": 0.5, "1": 0.5}},
        "valuation.years": [2025],
    }
    without, with_top_up = (
        simulate(small(COUPLES, flat, keys, spouse)).flows.filter(year=2025)
        for spouse in ({}, {"schemes.main.spouse": {"rate": 0.5}})
    )
    assert with_top_up["survivor_pensions"].sum() == 0
    assert with_top_up["valued_in_payment"].sum() == pytest.approx(without["valued_in_payment"].sum(), rel=1e-12)


def test_a_fund_opens_with_reserves_for_a_widow_who_has_not_claimed(tmp_path):
    """She gets half of 1 for the 30 years that she has left, and nothing earns interest."""
    (tmp_path / "people.csv").write_text("sex,age,widowed,main.partner_pension\nfemale,50,1,1\n")
    steering = {"kind": "capitalisation", "discount": 0.0}
    scheme = {"contribution_rate": 0.0, "accrual": {"kind": "funded"}, "steering": steering, "survivor": {"rate": 0.5}}
    people = {"kind": "microdata", "file": tmp_path / "people.csv"}
    keys = {"population": people, "mortality": {"kind": "fixed", "age_at_death": 80}, "schemes.main": scheme}
    reserves = simulate(small(COUPLES, keys, run__years=30)).schemes["reserves"]
    assert (reserves[0], reserves[-1]) == pytest.approx((14.5, 0), abs=1e-9)
