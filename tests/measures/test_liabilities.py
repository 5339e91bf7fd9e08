import numpy as np
import pytest
from measured import GROWTH, ONE_COHORT, STEADY, measured, row
from pytest import approx

from viager.analytic import LifeTable, annuity

VALUED = STEADY | {"valuation.years": [2025], "economy.wage_share": 0.5}
FLAT = {"schemes.main": {"accrual": {"kind": "flat", "amount": 0.5}, "steering": {"kind": "db"}}}


def test_notional_rights_are_worth_their_accounts_and_the_closed_group_agrees():
    """At the scheme's own return, future contributions buy exactly the future rights."""
    result = measured(VALUED, run__years=60, valuation__discount=GROWTH)
    valued, year = row(result.liabilities), row(result.schemes)
    assert valued["accrued_to_date"] == approx(valued["closed_group"])
    assert valued["accrued_to_date"] == approx(year["contributions"] * _mean_delay())
    assert valued["open_group"] == approx(0, abs=1e-9)
    assert valued["accrued_to_date_over_gdp"] == approx(0.125 * _mean_delay())
    assert row(measured(VALUED).liabilities)["closed_group"] is None


def _mean_delay():
    """Settergren and Mikula: the liability is contributions times the gap between two mean ages.

    Pensions follow the wage bill, so each retired cohort draws the same total.
    """
    people, ages = 1.001 ** -np.arange(60.0), np.arange(60)
    return ages[40:].mean() - np.average(ages[:40], weights=people[:40])


@pytest.mark.parametrize(("timing", "closed"), [("due", "due"), ("half-year", "lived")])
def test_v_is_the_closed_form_and_the_agents_live_it(timing, closed):
    keys = {"population.ages": {"65": [0, 1000]}, "run.sample": 0, "run.years": 36}
    result = measured(ONE_COHORT, FLAT, keys, valuation={"years": [2025], "timing": timing, "indexation": 0.0})
    valued = row(result.liabilities)
    expected = 1000 * annuity(LifeTable.makeham(0.00022, 4e-5, 1.1, last_age=100), 65, 0.02, timing=closed)
    assert valued["discounted_retirees"] == approx(expected)
    assert valued["wealth"] == approx(0.5 * expected)
    assert valued["discounted_retirees_lived"] == approx(expected, rel=0.015)  # 3.5 standard errors


def test_assumed_growth_replaces_the_schemes_own():
    keys = {"population": {"kind": "pyramid", "ages": {"50": [1, 0]}, "birthday": "1 January"}}
    valued = row(measured(VALUED, FLAT, keys, valuation={"revaluation": 0.03, "indexation": -0.01}).liabilities)
    assert valued["accrued"] == approx(0.5 * (1.03 / 1.02) ** 10 * ((0.99 / 1.02) ** np.arange(20)).sum())


def test_rights_with_survivors_are_worth_what_the_run_goes_on_to_pay():
    keys = {"population.ages": {"70": [1000, 1000]}, "run.years": 31, "run.sample": 0, "couples": {"age_gap": 0}}
    rules = {"schemes.main.survivor": {"rate": 0.6}, "schemes.main.indexation": 0.01, "valuation.years": [2025]}
    valued = row(measured(ONE_COHORT, FLAT, keys, rules).liabilities)
    assert valued["reversions"] > 5 * 0.015 * valued["wealth"]
    assert valued["accrued_to_date"] == approx(valued["closed_group"], rel=0.015)


def test_a_funded_scheme_that_earns_the_discount_rate_owes_its_reserves():
    keys = {"accrual": {"kind": "funded"}, "steering": {"kind": "capitalisation", "discount": 0.02}, "timing": "start"}
    valued = row(measured(VALUED, {"schemes.main": keys, "markets.returns": {"bonds": 0.02}}).liabilities)
    assert valued["accrued_to_date"] == approx(valued["opening_reserves"])


def test_the_adjustments_hold_wealth_or_drop_the_youngest():
    keys = {"years": [2025, 2027], "delays": [1.5], "discount": 0.0, "indexation": 0.0}
    steady = {"population.growth": 0.0, "economy.wage_share": None, "economy.gdp": 100.0}
    result = measured(VALUED, FLAT, steady, valuation=keys)
    rules = {rule["rule"]: rule for rule in result.adjustments.filter(year=2027).rows(named=True)}
    assert rules["hold_per_head"]["pension_factor"] == approx(1.01**-2)
    assert rules["hold_over_gdp"]["wealth_over_gdp"] == approx(result.liabilities["wealth_over_gdp"][0])
    # Twenty equal cohorts have 20, 19, ... 1 years to live.
    assert rules["retire_later"]["share_of_wealth"] == approx(1 - (20 + 19 / 2) / 210)
    assert rules["hold_over_gdp_by_age"]["delay"] == approx((1 - 1.01**-2) * 210 / 20)
    later = measured(VALUED, FLAT, steady, valuation=keys | {"base_year": 2027}).adjustments
    assert row(later, year=2025, rule="hold_per_head")["pension_factor"] == approx(1.01**2)


def test_a_year_beyond_the_run_is_said_to_be_left_out():
    result = measured(STEADY, valuation__years=[2025, 2060])
    assert result.liabilities["year"].to_list() == [2025]
    assert "not valued" in result.manifest["warnings"][0]
