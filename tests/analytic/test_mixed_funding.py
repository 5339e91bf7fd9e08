"""The figures are from J. Bourgeois-Pichat, Population 45(4-5), 1990."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from viager.analytic import LifeTable, MixedFunding, StablePopulation
from viager.errors import InputError, NoSolutionError

# Table 1, from 20-24 to 95-99.
GROUPS = [
    *(493685.7, 492927.0, 491923.2, 490493.1, 488223.6, 484272.1, 477637.6, 466899.9, 449546.8),
    *(420241.5, 371327.4, 296655.5, 201150.0, 137500.0, 50000.0, 12500.0),
]
# Tables 7 and 8, in %, for a switch after 5, 10, ... 80 years.
RATES = [
    33.81,
    32.13,
    29.38,
    25.83,
    21.91,
    18.02,
    14.49,
    11.45,
    8.96,
    7.25,
    6.34,
    5.89,
    5.70,
    5.64,
    5.62,
    5.62,
]
SHARES = [
    2.2,
    8.9,
    19.9,
    34.1,
    49.8,
    65.3,
    79.5,
    91.6,
    101.6,
    108.3,
    112.1,
    113.7,
    114.5,
    115.0,
    114.8,
    115.0,
]

TABLE = LifeTable.from_person_years(GROUPS, width=5, first_age=20)
STATIONARY = StablePopulation(TABLE, 20, 65)
PAPER = MixedFunding(STATIONARY, math.expm1(0.05), step=5)
GROWTH = st.floats(-0.01, 0.02)


def test_the_two_kinds_of_retiree_and_the_pooled_fund():
    assert PAPER.pay_as_you_go_rate() == approx(1_489_374.4 / 4_335_609.0)
    assert round(PAPER.living_on_interest(), 3) == 1.374  # misprinted as 1.38
    assert round(PAPER.spending_down(), 3) == 0.935
    assert round(PAPER.pooled().contribution_rate, 4) == 0.0562
    assert round(PAPER.pooled().capital_share, 2) == 1.15


@pytest.mark.parametrize(("years", "rate", "share"), list(zip(range(5, 85, 5), RATES, SHARES, strict=True)))
def test_tables_7_and_8(years, rate, share):
    switch = PAPER.switch(years)
    assert round(100 * switch.contribution_rate, 2) == rate
    # Table 8 multiplies J by the rounded rate of table 7.
    assert round(rate * switch.wages_compounded - 100 * switch.pensions_compounded, 1) == share
    assert 100 * switch.capital_share == approx(share, abs=0.05 + 0.005 * switch.wages_compounded)
    yearly = PAPER.yearly_switch(years)
    assert 100 * yearly.contribution_rate == approx(rate, abs=0.35)
    assert 100 * yearly.capital_share == approx(share, abs=1.4)


def test_the_yearly_model():
    assert round(PAPER.yearly_switch(20).contribution_rate, 4) == 0.2551
    assert PAPER.yearly_switch(43).capital_share < 1 < PAPER.yearly_switch(44).capital_share


@given(st.floats(0.02, 0.08), GROWTH, GROWTH, st.integers(0, 100), st.floats(0, 1))
def test_the_yearly_model_against_a_fund_kept_year_by_year(interest, growth, wage_growth, years, paid_at):
    population = StablePopulation(TABLE, 20, 65, growth)
    terms = {"depreciation": 0.01, "inflation": 0.005, "replacement_rate": 0.6, "capital_ratio": 4}
    switch = MixedFunding(population, interest, wage_growth=wage_growth, **terms).yearly_switch(years, paid_at)
    net, bill = (1 + interest) * 0.99 / 1.005, (1 + growth) * (1 + wage_growth)
    flows = population.person_years * np.where(population.ages < 65, switch.contribution_rate, -0.6)
    fund = 0.0
    for year in range(years):
        fund = fund * net + flows[: year + 1].sum() * bill**year * net ** (1 - paid_at)
    assert fund / (4 * population.workers * bill**years) == approx(switch.capital_share, abs=1e-9)
    after = fund * net + flows.sum() * bill**years * net ** (1 - paid_at)
    assert after == approx(fund * bill, abs=1e-8)


def test_continuous_time_against_exact_integrals():
    """Nobody dies before 80, so that every integral is one of an exponential."""
    force, births, wages = 0.05, 0.01, 0.015
    excess = force - births - wages

    def integral(rate, start, end):
        return (math.exp(rate * end) - math.exp(rate * start)) / rate

    population = StablePopulation(LifeTable.fixed(80), 20, 60, math.expm1(births))
    model = MixedFunding(population, math.expm1(force), wage_growth=math.expm1(wages))
    workers, retirees = integral(-births, 0, 40), integral(-births, 40, 60)
    real = force - wages
    j = (integral(excess, 0, 30) - integral(-births, 0, 30)) / real
    spent = math.exp(-real * 60) * integral(real - births, 40, 60)
    # Yearly groups leave an error of the order of force^2 / 12.
    assert model.switch(30).contribution_rate == approx(retirees / (workers + excess * j), rel=5e-4)
    assert model.pooled().contribution_rate == approx(integral(-real, 40, 60) / integral(-real, 0, 40), rel=5e-4)
    assert model.living_on_interest() == approx(retirees / real / (5 * workers), rel=5e-4)
    assert model.spending_down() == approx((retirees - spent) / real / (5 * workers), rel=5e-4)


def test_funding_gains_nothing_when_the_return_is_the_growth_of_the_wage_bill():
    model = MixedFunding(StablePopulation(TABLE, 20, 65, 0.01), 1.01 * 1.02 - 1, wage_growth=0.02)
    assert model.switch(30).contribution_rate == approx(model.pay_as_you_go_rate())
    assert model.yearly_switch(30).contribution_rate == approx(model.pay_as_you_go_rate())


def test_refusals():
    with pytest.raises(InputError, match="multiple of step"):
        PAPER.switch(22)
    with pytest.raises(InputError, match="must divide"):
        MixedFunding(STATIONARY, 0.05, step=10)
    with pytest.raises(NoSolutionError, match="live on interest"):
        MixedFunding(STATIONARY, 0.02, inflation=0.03).living_on_interest()
    with pytest.raises(NoSolutionError, match="too far below"):
        MixedFunding(STATIONARY, 0.0, inflation=0.8).yearly_switch(80)
