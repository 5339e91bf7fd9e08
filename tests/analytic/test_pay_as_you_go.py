"""The figures are those of Albert and Nortier-Ribordy's model, recomputed to more digits than they print."""

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from viager.analytic import LifeTable, StablePopulation, balancing_levers, steady_state
from viager.errors import InputError

BEFORE = StablePopulation(LifeTable.fixed(80), entry_age=20, retirement_age=60, growth=0.001)
LONGER = StablePopulation(LifeTable.fixed(100), entry_age=20, retirement_age=60, growth=0.001)
MORTAL = LifeTable.makeham(0.0005, 2e-5, 1.1)
GROWTH = st.floats(-0.02, 0.03)


def test_support_ratios():
    assert round(BEFORE.support_ratio, 4) == 2.0610
    assert round(LONGER.support_ratio, 3) == 1.041


def test_the_shape_of_a_stable_population():
    population = StablePopulation(LifeTable([0.5, 0.5, 1], 20), 20, 21.5, growth=0.25)
    assert population.population == approx([1, 0.4, 0.16])
    assert population.person_years == approx([0.75, 0.3, 0.08])
    assert (population.workers, population.retirees) == approx((0.9, 0.23))


@pytest.mark.parametrize(("rule", "terms"), [("db", {}), ("dc", {"divisor": 20}), ("ndc", {})])
def test_the_three_rules_are_equivalent(rule, terms):
    state = steady_state(BEFORE, rule, 0.25, 0.01, **terms)
    assert round(state.replacement_rate, 5) == 0.51549
    assert round(state.relative_pension, 5) == 0.51525
    assert state.balance == approx(0, abs=1e-12)
    assert state.internal_return == approx(1.01 * 1.001 - 1)


def test_only_ndc_absorbs_longer_lives():
    promise = steady_state(BEFORE, "db", 0.25, 0.01).replacement_rate
    assert steady_state(LONGER, "db", 0.25, 0.01, replacement_rate=promise).balance == approx(-1)
    assert steady_state(LONGER, "dc", 0.25, 0.01, divisor=20).balance == approx(-1)
    assert round(steady_state(LONGER, "ndc", 0.25, 0.01).replacement_rate, 3) == 0.258


def test_the_three_levers():
    before = steady_state(BEFORE, "db", 0.25, 0.01)
    after = steady_state(LONGER, "db", 0.25, 0.01, replacement_rate=before.replacement_rate)
    levers = balancing_levers(LONGER, 0.25, after.relative_pension)
    assert round(levers.contribution_rate, 3) == 0.500
    assert round(levers.relative_pension, 3) == 0.260
    # The paper's contribution and age both keep the relative pension of before the shock.
    levers = balancing_levers(LONGER, 0.25, before.relative_pension)
    assert round(levers.contribution_rate, 3) == 0.495
    assert round(levers.retirement_age - 60, 1) == 13.2


@given(GROWTH, st.floats(0.05, 0.4), st.floats(0.2, 1))
def test_the_age_lever_restores_the_identity(growth, rate, pension):
    age = balancing_levers(StablePopulation(MORTAL, 20, 65, growth), rate, pension).retirement_age
    assert rate * StablePopulation(MORTAL, 20, age, growth).support_ratio == approx(pension)


@given(GROWTH, GROWTH, GROWTH, st.integers(55, 70))
def test_a_balanced_scheme_returns_the_growth_of_the_wage_bill(growth, wage_growth, indexation, age):
    population = StablePopulation(MORTAL, 20, age, growth)
    db, ndc = (steady_state(population, rule, 0.2, wage_growth, indexation=indexation) for rule in ("db", "ndc"))
    assert ndc == approx(db, abs=1e-10)
    assert ndc.internal_return == approx((1 + growth) * (1 + wage_growth) - 1, abs=1e-10)


def test_lapsed_accounts_are_a_surplus():
    """Without growth, the surplus is the share of working years lived by those who never retire."""
    population = StablePopulation(MORTAL, 20, 65)
    expected = 1 - 45 * MORTAL.survival(20)[45] / population.workers
    assert steady_state(population, "ndc", 0.2, lapse=True).balance == approx(expected)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: StablePopulation(LifeTable.fixed(80), 20, 80), "below the end"),
        (lambda: StablePopulation(MORTAL, 20, 20), "above entry_age"),
        (lambda: steady_state(BEFORE, "dc", 0.25), "needs a divisor"),
        (lambda: steady_state(BEFORE, "ndc", 0.25, divisor=20), "take none"),
        (lambda: steady_state(BEFORE, "ndc", 0.25, replacement_rate=0.5), "leave it out"),
        (lambda: steady_state(BEFORE, "db", 0.25, lapse=True), "no accounts"),
        (lambda: steady_state(BEFORE, "db", 25), "fraction"),
        (lambda: steady_state(StablePopulation(MORTAL, 20, 64.5), "db", 0.25), "whole"),
        (lambda: balancing_levers(BEFORE, 0, 0.5), "above 0"),
    ],
)
def test_bad_arguments(call, message):
    with pytest.raises(InputError, match=message):
        call()
