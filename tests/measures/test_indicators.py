import numpy as np
import polars as pl
import pytest
from helpers import assert_same_tables, small
from hypothesis import given, settings
from hypothesis import strategies as st
from measured import GROWTH, STEADY, measured, row
from pytest import approx

from viager.engine.simulate import simulate
from viager.measures.statistics import gini, internal_return
from viager.measures.tables import add_measures
from viager.results.units import unit_of

DEFICIT = {"schemes.main": {"accrual": {"kind": "flat", "amount": 0.7}, "steering": {"kind": "db"}, "interest": 0.03}}
FUNDED = {"contribution_rate": 0.05, "accrual": {"kind": "funded"}, "steering": {"kind": "capitalisation"}}
EVERYTHING = {"valuation.years": [2025], "risk": {"shuffles": 3}, "schemes.fund": FUNDED, "run.years": 2}


def test_a_steady_state_has_its_closed_form_indicators():
    year = row(measured(STEADY, economy__wage_share=0.5).indicators)
    people = 1.001 ** -np.arange(60.0)
    assert year["spending_over_gdp"] == approx(0.125)
    assert year["balance_over_wage_bill"] == approx(0, abs=1e-12)
    assert year["old_age_dependency"] == approx(people[45:].sum() / people[:45].sum())
    assert year["benefit_ratio"] == approx(0.25 * people[:40].sum() / people[40:].sum())
    assert year["workforce_age"] == approx(np.average(np.arange(40) + 20.5, weights=people[:40]))
    assert year["earnings_gini"] == approx(people[40:].sum() / people.sum())
    assert [year[name] for name in ("entry_age", "exit_age", "years_in_retirement")] == approx([20, 60, 20])


def test_ages_gap_and_deciles_follow_the_careers():
    keys = {"population.entry_age": 20.25, "retirement.age": 62.5, "careers.profile": {"female": 0.8, "male": 1}}
    year = row(measured(STEADY, keys, population__growth=0.0).indicators)
    assert [year[name] for name in ("entry_age", "exit_age", "years_in_retirement")] == approx([20.25, 62.5, 17.5])
    assert year["gender_gap"] == approx(0.2)
    assert year["pension_decile_1"] / year["pension_decile_9"] == approx(0.8)
    assert year["pension_gini"] == approx(0.1 / 1.8)
    assert year["spending_over_gdp"] is None


def test_adding_the_actuarial_deficit_to_the_rate_leaves_no_reserves():
    keys = STEADY | DEFICIT | {"run.years": 12, "schemes.main.reserves": 30.0, "valuation.discount": 0.03}
    result = measured(keys)
    in_debt = result.schemes.filter(pl.col("reserves") < 0)["year"]
    assert 2025 < row(result.summary)["reserves_run_out"] == in_debt[0]
    cured = measured(keys, {"schemes.main.contribution_rate": 0.25 - result.indicators["actuarial_balance"][7]})
    assert cured.schemes["reserves"][7] == approx(0, abs=1e-9)
    beside = measured(keys, {"schemes.fund": FUNDED}).summary.select("reserves_run_out", "actuarial_balance")
    assert beside.equals(result.summary.select(beside.columns))


def test_rounding_is_not_debt():
    assert row(measured(STEADY).summary)["reserves_run_out"] is None


@pytest.mark.parametrize(
    "keys",
    [
        {"run.years": 1, "run.sample": 0},
        {"population.start": "empty", "couples": {}},
        {"population.past_careers": False, "couples": {}, "redistribution.premium": "deferred"},
        {"population": {"kind": "pyramid", "ages": {"100": [1, 2]}}, "valuation.years": [2025, 2026, 2090]},
        {"population": {"kind": "pyramid", "ages": {"0..3": [1, 2]}}, "run.agents": 1},
        {"run.start": -40, "valuation.years": [-40], "schemes.main.contribution_rate": 0.0},
        {"schemes.fund.steering.payout": "drawdown", "couples": {}, "schemes.main.survivor": {"rate": 0.5}},
    ],
)
def test_odd_runs_give_nulls_and_documented_columns(keys):
    for name, table in measured(EVERYTHING, {"run.agents": 300}, keys).tables.items():
        assert all(table[column].is_finite().all() for column in table.select(pl.col(pl.Float64)).columns), name
        assert all(unit_of(name, column) for column in table.columns), name


def test_measures_do_not_depend_on_threads():
    config = small(EVERYTHING, {"couples": {}, "careers.permanent_deviation": 0.4})
    results = [simulate(config, threads) for threads in (1, 2)]
    for result in results:
        add_measures(result)
    assert_same_tables(*results)


@settings(max_examples=30)
@given(st.lists(st.tuples(st.floats(0.1, 100), st.floats(0.1, 10)), min_size=1, max_size=20))
def test_gini_is_half_the_relative_mean_difference(pairs):
    values, weights = np.array(pairs).T
    differences = (np.abs(values[:, None] - values) * np.outer(weights, weights)).sum()
    assert gini(values, weights) == approx(differences / (2 * weights.sum() * (weights * values).sum()), abs=1e-12)


@settings(max_examples=30)
@given(st.floats(-0.5, 0.9), st.integers(1, 45), st.integers(1, 40))
def test_the_internal_return_of_a_fair_annuity_is_its_interest(rate, work, retirement):
    ages = 20 + np.arange(work + retirement)
    paid, worth = 1.0 * (ages < 20 + work), (1 + rate) ** -(ages - 20.0)
    received = (1 - paid) * worth[:work].sum() / worth[work:].sum()
    assert internal_return(ages * 0, ages, paid, received, 1) == approx([rate], abs=1e-9)


def test_growth_is_the_return_of_every_whole_cohort():
    cohorts = measured(STEADY, run__years=25, redistribution__compounding="wage_bill").cohorts
    whole = cohorts.filter("whole")
    assert whole["birth_year"].unique().to_list() == list(range(2025 - 79, 2050 - 79))
    assert whole["internal_return"].to_numpy() == approx(GROWTH)
    assert whole["benefits_over_contributions"].to_numpy() == approx(1)
    assert cohorts.filter("cut")["internal_return"].is_null().all()
