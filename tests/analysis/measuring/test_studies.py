"""The three studies that rest on measures, held to the figures that their files publish."""

import datetime

import numpy as np
import polars as pl
import pytest
from measured import measure, row
from pytest import approx

import viager
from viager.analysis.benefit import benefit
from viager.analytic import capital_moments
from viager.inputs import Career
from viager.results.figures import Figure


def assert_published(result, count):
    figures = [figure for figure in result.config.published if not figure.set_aside]
    assert len(figures) == count
    for figure in figures:
        value = Figure.parse(figure.figure).value(result.tables)
        assert value == approx(figure.value, abs=figure.tolerance), figure.figure


@pytest.fixture(scope="module")
def market_risk():
    return measure(viager.load("market-risk"))


def test_pension_wealth_from_fitted_laws():
    assert_published(measure(viager.load("pension-wealth", overrides={"run.years": 16})), 12)


@pytest.mark.parametrize(("year", "recomputed"), [(1990, 115.2e6), (2010, 166.7e6)])
def test_verniere_v_from_the_workbook(data, year, recomputed):
    keys = {"run.start": year, "run.years": 48, "valuation.years": [year], "population.fertility": None}
    result = measure(viager.load("data/pension-wealth", overrides=keys))
    valued = row(result.liabilities)
    assert [valued["discounted_retirees"], valued["discounted_retirees_lived"]] == approx([recomputed] * 2, rel=0.01)
    if year == 2010:
        later = result.adjustments.filter(rule="retire_later")["share_of_wealth"]
        assert later.to_list() == approx([0.9185, 0.8390, 0.7629], abs=0.005)


def test_market_risk_gives_the_printed_means_and_shortfalls(market_risk):
    assert_published(market_risk, 20)
    for group in ("manual", "clerks"):
        by_age, fixed = (row(market_risk.risk, group=group, scheme=name) for name in ("by_age", "equities_60"))
        assert by_age["mean"] < fixed["mean"]
        assert by_age["shortfall_chance"] > fixed["shortfall_chance"]


@pytest.mark.parametrize("equities", [0, 50, 100])
def test_capital_has_its_closed_form_moments(market_risk, equities):
    lives = market_risk.lives.filter(pl.col("year") < 1998, group="middle_managers")
    life = lives.filter(id=lives["id"][0])
    paid = life[f"equities_{equities}.contribution"].to_numpy()
    assert paid == approx(sum(life[f"{name}.contribution"] for name in ("general", "arrco", "agirc")), rel=1e-4)
    mix = [1 - equities / 100, equities / 100]
    moments = capital_moments(
        paid / life["wage"][-1], mix, means=[0.1049, 0.1361], deviations=[0.0709, 0.2427], correlation=0.47
    )
    risk = row(market_risk.risk, group="middle_managers", scheme=f"equities_{equities}")
    assert risk["capital"] == approx(moments.mean, abs=3 * risk["capital_error"])
    claims = market_risk.claims.filter(group="middle_managers")
    squares = (claims[f"equities_{equities}.capital"] / claims["last_wage"] - moments.mean) ** 2
    assert risk["capital_deviation"] ** 2 == approx(moments.variance, abs=3 * squares.std() / len(squares) ** 0.5)


def test_the_nine_cohorts_of_history(data):
    cohorts = measure(viager.load("history/market-risk")).risk_by_cohort.filter(group="manual")
    assert cohorts.filter(scheme="equities_70")["birth_year"].to_list() == list(range(1925, 1934))
    assert cohorts.filter(scheme="general+arrco+agirc")["mean"].mean() == approx(0.7018, abs=0.03)


def test_transfer_shares_fall_with_each_cohort_and_with_income():
    result = measure(viager.load("redistribution", overrides={"run.agents": 25_000}))
    assert_published(result, 3)
    for by in ("current_income", "permanent_income"):
        shares = result.redistribution.filter(households="all", by=by)["transfer_share"]
        assert shares[0] > shares[-1]


def test_transfer_shares_on_the_publishers_files(data):
    assert_published(measure(viager.load("data/redistribution", overrides={"run.agents": 10_000})), 3)


@pytest.mark.parametrize(
    ("wage", "pia"), [(50, 84.5), (110, 119.7), (200, 154.4), (400, 233.3), (550, 288.4), (650, 331), (1000, 404.5)]
)
def test_the_1972_formula_gives_the_table_of_september_1972(wage, pia):
    """The table, derived by AnyPIA's procedure, rounds at each step. The formula is within a dollar of it."""
    config = viager.load("redistribution", overrides={"schemes.oasi.ceiling": None})
    career = Career(np.arange(1955, 1973), np.full(18, 12.0 * wage))
    found = benefit(config, career, datetime.date(1908, 1, 2), datetime.date(1973, 1, 1), "male", None)
    assert found.workings["oasi"]["first_pension"] / 12 == approx(pia, abs=1)
