"""Albert and Nortier-Ribordy, and Bourgeois-Pichat. Expected values are recomputed figures: see docs/studies.md."""

import math
from functools import cache

import numpy as np
import polars as pl
import pytest
from helpers import ROOT, small

import viager
from viager.analytic import LifeTable, MixedFunding, StablePopulation
from viager.engine.simulate import simulate
from viager.schemes.steering.notional import balance_index_share

RULES = ("db", "dc", "ndc")


@cache
def steered(rule, shock=None):
    result = simulate(viager.load(f"steering/{rule}", *[f"shocks/{shock}"] * bool(shock), overrides={"run.sample": 0}))
    table = result.years.join(result.schemes, on="year")
    return table.with_columns(pl.col("balance", "reserves") / pl.col("contributions"))


def rounds_to(value, digits):
    return pytest.approx(value, abs=0.5 * 10**-digits)


@pytest.mark.parametrize("rule", RULES)
def test_the_steady_state(rule):
    for row in steered(rule).iter_rows(named=True):
        assert row["support_ratio"] == rounds_to(2.0610, 4)
        assert row["replacement_rate"] == rounds_to(0.51549, 5)
        assert row["relative_pension"] == rounds_to(0.51525, 5)
        assert abs(row["balance"]) < 1e-12


def test_productivity_under_db():
    run = steered("db", "productivity")
    assert run["balance"].min() == rounds_to(-0.0055, 4)
    assert run["reserves"][-1] == rounds_to(-0.110, 3)
    assert run["pensions"].pct_change()[15] == rounds_to(0.0015, 4)


@pytest.mark.parametrize("rule", ["dc", "ndc"])
def test_productivity_under_accounts(rule):
    run = steered(rule, "productivity")
    assert run["reserves"].min() == rounds_to(-0.076, 3)
    assert run["reserves"][-1] == rounds_to(-0.001, 3)


def test_baby_boom_under_db():
    run = steered("db", "baby-boom")
    assert run["support_ratio"].max() == rounds_to(2.203, 3)
    assert run["relative_pension"][52] == rounds_to(0.525, 3)
    assert run["balance"].max() == rounds_to(0.049, 3)
    assert run["reserves"][-1] == rounds_to(1.62, 2)


@pytest.mark.parametrize("rule", ["dc", "ndc"])
def test_baby_boom_under_accounts(rule):
    run = steered(rule, "baby-boom")
    assert run["relative_pension"][52] == rounds_to(0.540, 3)
    assert run["relative_pension"].max() == rounds_to(0.542, 3)
    assert run["reserves"].max() == rounds_to(0.36, 2)
    assert abs(run["reserves"][114]) < 0.003


@pytest.mark.parametrize("rule", ["db", "dc"])
def test_longevity_makes_the_debt_explode(rule):
    run = steered(rule, "longevity")
    assert run["support_ratio"][-1] == rounds_to(1.041, 3)
    assert run["balance"][-1] == pytest.approx(-1)
    assert run["reserves"][-1] - run["reserves"][-11] == pytest.approx(-10)


def test_longevity_halves_ndc_pensions_and_steadies_the_debt():
    run = steered("ndc", "longevity")
    assert run["replacement_rate"][-1] == rounds_to(0.258, 3)
    assert abs(run["balance"][-1]) < 1e-9
    assert run["reserves"][-1] == pytest.approx(run["reserves"][-11])


def test_annuities_points_and_accounts_give_equal_pensions():
    """With wages revalued like accounts, 40 years at 25% over a divisor of 20 are half the career average."""
    accruals = [
        {"kind": "notional"},
        {"kind": "points", "price": 8, "value": 0.4},
        {"kind": "annuities", "reference": "average", "rate": 0.5},
    ]
    shared = {"contribution_rate": 0.25, "steering": {"kind": "dc"}, "indexation": "wage_bill"}
    schemes = {f"schemes.{accrual['kind']}": {**shared, "accrual": accrual} for accrual in accruals}
    overrides = {
        "schemes.main": None,
        **schemes,
        "run.years": 60,
        "run.agents": 1200,
        "careers.shock_deviation": 0.1,
        "run.sample": 500,
    }
    result = simulate(viager.load("steering/db", "shocks/productivity", "shocks/baby-boom", overrides=overrides))
    assert result.lives["notional.pension"].n_unique() > 1000
    for other in ("points", "annuities"):
        np.testing.assert_allclose(result.lives[f"{other}.pension"], result.lives["notional.pension"], rtol=1e-12)


PRINTED_RATES = (33.81, 32.13, 29.38, 25.83, 21.91, 18.02, 14.49, 11.45, 8.96, 7.25, 6.34, 5.89, 5.70, 5.64, 5.62, 5.62)
PRINTED_FUNDS = (2.2, 8.9, 19.9, 34.1, 49.8, 65.3, 79.5, 91.6, 101.6, 108.3, 112.1, 113.7, 114.5, 115.0, 114.8, 115.0)


@pytest.mark.slow
def test_agents_give_bourgeois_pichats_sixteen_rows():
    """A fund at rate k holds k J - H, so two schemes over the same people give J and H for every year of switching."""
    interest, seeds = math.expm1(0.05), range(1, 9)
    fund = {
        "accrual": {"kind": "flat", "amount": 1},
        "steering": {"kind": "db"},
        "opens": 0,
        "cohorts": "-20..",
        "interest": interest,
        "timing": "middle",
    }
    found = []
    for seed in seeds:
        overrides = {
            "schemes.main": None,
            "run.years": 81,
            "run.agents": 100_000,
            "run.seed": seed,
            "run.sample": 0,
            "population.past_careers": False,
        }
        overrides |= {f"schemes.at_{rate}": {**fund, "contribution_rate": rate} for rate in (0, 1)}
        result = simulate(viager.load("mixed-funding", overrides=overrides))
        unpaid, paid = (result.schemes.filter(scheme=f"at_{rate}")["reserves"].to_numpy()[4::5] for rate in (0, 1))
        workers, retirees = (result.years[name].to_numpy()[5::5] for name in ("workers", "retirees"))
        spent = interest / math.sqrt(1 + interest)
        rate = (retirees - spent * unpaid) / (workers + spent * (paid - unpaid))
        found.append(100 * np.array([rate, (rate * (paid - unpaid) + unpaid) / (5 * workers)]))
    mean, error = np.mean(found, axis=0), np.std(found, axis=0, ddof=1) / math.sqrt(len(seeds))
    assert (np.abs(mean - [PRINTED_RATES, PRINTED_FUNDS]) <= np.array([[0.35], [1.4]]) + 3 * error).all()


def test_the_fund_switches_without_changing_its_rate():
    table = LifeTable(pl.read_csv(ROOT / "configs/tables/mixed-funding.csv")["qx"].to_numpy(), first_age=20)
    expected = MixedFunding(StablePopulation(table, 20, 65), math.expm1(0.05)).yearly_switch(20)
    schemes = simulate(viager.load("mixed-funding", overrides={"run.agents": 400_000, "run.years": 23})).schemes
    # 100,000 retirees, of whom about half are survivors by chance: an error of 0.2% of their 34 points.
    assert schemes["contribution_rate"][19] == pytest.approx(expected.contribution_rate, abs=1e-5)
    assert schemes["contribution_rate"][20] == pytest.approx(expected.contribution_rate, abs=0.003)
    assert schemes["capital_share"][22] == pytest.approx(expected.capital_share, abs=0.003)
    assert schemes["pensions"][19] == 0 < schemes["pensions"][20]


@pytest.mark.parametrize(
    ("index_before", "income_before", "income", "ratio", "damping", "index"),
    [  # The Swedish Pensions Agency's series, 2010 to 2018, second-hand.
        (139.26, 139.26, 139.74, 0.9826, 1, 137.31),
        (137.31, 139.74, 142.34, 0.9549, 1, 133.56),
        (133.56, 142.34, 149.32, 1.0024, 1, 140.45),
        (140.45, 149.32, 154.84, 1.0198, 1, 148.53),
        (148.53, 154.84, 155.61, 0.9837, 1, 146.84),
        (146.84, 155.61, 158.91, 1.004, 1, 150.55),
        (150.55, 158.91, 162.14, 1.0375, 1, 159.37),
        (159.37, 162.14, 168.16, 1.0201, 1 / 3, 166.39),
        (166.39, 168.16, 170.73, 1.0395, 1 / 3, 170.73),
    ],
)
def test_the_swedish_balance_index(index_before, income_before, income, ratio, damping, index):
    assert income * balance_index_share(index_before / income_before, ratio, damping) == pytest.approx(index, abs=0.01)


@pytest.mark.parametrize("front_loading", [0, 0.016])
def test_the_balance_ratio_is_one_in_a_stationary_state(front_loading):
    steering = {"balancing": {}, "front_loading": front_loading}
    config = small(
        mortality={"kind": "fixed", "age_at_death": 83},
        economy__wage_growth=0.02,
        retirement__age=64.5,
        schemes__main__steering=steering,
    )
    np.testing.assert_allclose(simulate(config).schemes["balance_ratio"][1:], 1, rtol=1e-12)


def test_the_balance_mechanism_repays_a_debt():
    keys = {
        "mortality": {"kind": "fixed", "age_at_death": 83},
        "run.agents": 126,
        "run.years": 120,
        "schemes.main.reserves": -60,
    }
    free, steered = (
        simulate(small(keys, schemes__main__steering=steering)).schemes for steering in ({}, {"balancing": {}})
    )
    assert free["reserves"][-1] == pytest.approx(-60)
    assert steered["balance_ratio"][1] < 0.95
    assert steered["reserves"][-1] > -6
