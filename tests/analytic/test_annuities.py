import csv
import math
from xml.etree import ElementTree

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from viager.analytic import (
    LifeTable,
    annuity,
    two_life_annuity,
    weighted_life_expectancy,
    whole_life_insurance,
)
from viager.errors import InputError

# The Society of Actuaries' Standard Ultimate Life Table.
SULT = LifeTable.makeham(0.00022, 2.7e-6, 1.124)
TABLES = st.lists(st.floats(0, 0.9), max_size=8).map(lambda q: LifeTable([*q, 1]))
RATES = st.floats(-0.05, 0.2)


def test_single_life_values_of_the_standard_ultimate_table():
    """The Society of Actuaries' figures at 5%, second-hand."""
    assert annuity(SULT, 65, 0.05) == approx(13.5498, abs=5e-5)
    assert whole_life_insurance(SULT, 60, 0.05) == approx(0.29028, abs=5e-6)
    extra_risk = SULT.q.copy()
    extra_risk[45] = 1 - (1 - extra_risk[45]) * math.exp(-0.05)
    assert 100 * annuity(LifeTable(extra_risk), 45, 0.05) == approx(1699.6, abs=0.05)


@pytest.mark.parametrize(
    ("both", "first", "second", "expected"),
    [(1, 0, 0, 242_566), (1, 1, 1, 316_151), (1, 0.6, 0.6, 286_717), (0, 0, 1, 45_155)],
)
def test_two_life_values_of_the_standard_ultimate_table(both, first, second, expected):
    """A third party's calculation: 20,000 a year in advance, ages 65 and 62, 5%."""
    value = two_life_annuity((SULT, SULT), (65, 62), 0.05, both=both, first_alone=first, second_alone=second)
    assert 20_000 * value == approx(expected, abs=0.5)


@pytest.mark.parametrize("sex", "FM")
@pytest.mark.parametrize("year", ["1980", "2017"])
def test_the_columns_that_ssa_prints(data, sex, year):
    lines = (data / "ssa" / f"PerLifeTables_{sex}_Hist_TR2020.csv").read_text().splitlines()
    rows = [row for row in csv.DictReader(lines[4:]) if row["Year"] == year]
    table = LifeTable([float(row["q(x)"]) for row in rows], last_age=119)
    # SSA computes from unrounded q: all that its six printed decimals allow lies between these two tables.
    harsh, mild = (LifeTable(table.q + error, last_age=119) for error in (5e-7, -5e-7))
    # Its own table runs past 119, and its infants live less than half a year.
    for age in range(1, 106):
        printed = float(rows[age]["a(x)"])
        assert annuity(harsh, age, 0.023) - 5e-5 <= printed <= annuity(mild, age, 0.023) + 5e-5
        assert whole_life_insurance(table, age, 0.023) == approx(float(rows[age]["A(x)"]), abs=1e-4)
        assert table.life_expectancy(age) == approx(float(rows[age]["e(x)"]), abs=0.01)


def test_burkhauser_and_warlick(data):
    """US 1969-71 tables, closed at 99 as the paper's sums are. It prints 0.77, 1.43, 0.09 and 0.38."""
    men, women = (
        LifeTable([float(q.text) for q in ElementTree.parse(data / "soa" / name).iter("Y")], last_age=99)
        for name in ("t511.xml", "t512.xml")
    )
    cost = {
        interest: two_life_annuity((men, women), (65, 62), interest, first_alone=2 / 3, second_alone=2 / 3)
        for interest in (0.02, 0.05, 0.1)
    }
    assert round(cost[0.05] / cost[0.02], 3) == 0.773
    assert round(cost[0.05] / cost[0.1], 3) == 1.395
    assert round(annuity(men, 25, 0.05, deferral=40) / annuity(men, 65, 0.05), 3) == 0.096
    assert round(annuity(men, 45, 0.025, deferral=20) / annuity(men, 65, 0.025), 2) == 0.44


def test_a_fixed_life_gives_an_annuity_certain():
    table = LifeTable.fixed(80)
    assert annuity(table, 60, 0.03, timing="lived") == approx((1 - 1.03**-20) * 1.03 / 0.03)
    assert annuity(table, 50, 0.03, growth=0.03, deferral=10) == approx(20 * 1.03**-10)
    assert annuity(table, 60, 0.03, deferral=30) == 0


def test_a_couple_who_die_in_the_same_year():
    half, whole = LifeTable([1]), LifeTable.fixed(1)
    amounts = {"both": 1, "first_alone": 10, "second_alone": 100, "timing": "lived"}
    assert two_life_annuity((half, half), (0, 0), 0.05, **amounts) == 0.5
    assert two_life_annuity((half, whole), (0, 0), 0.05, **amounts) == 50.5
    assert two_life_annuity((whole, half), (0, 0), 0.05, **amounts) == 5.5


@given(TABLES, RATES)
def test_the_timings_and_the_insurance_are_tied(table, interest):
    due, insurance = annuity(table, 0, interest), whole_life_insurance(table, 0, interest)
    assert insurance == approx(1 - due * interest / (1 + interest))
    assert annuity(table, 0, interest, timing="immediate") == approx(due - 1)
    assert annuity(table, 0, interest, timing="lived") == approx(due - insurance * (1 + interest) / 2)


@given(TABLES, TABLES, RATES, st.sampled_from(["due", "immediate", "lived"]))
def test_the_joint_life_is_a_life_with_both_risks(first, second, interest, timing):
    years = min(len(first.q), len(second.q))
    status = LifeTable(1 - (1 - first.q[:years]) * (1 - second.q[:years]))
    joint = two_life_annuity((first, second), (0, 0), interest, first_alone=0, second_alone=0, timing=timing)
    assert joint == approx(annuity(status, 0, interest, timing=timing))


def test_life_expectancy_weighted_by_pension():
    """Albert and Nortier-Ribordy, note 29."""
    assert round(weighted_life_expectancy([20, 30], np.array([100, 200])), 1) == 26.7


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: annuity(SULT, 65, 5), "0.05 for 5%"),
        (lambda: annuity(SULT, 65, math.nan), "finite"),
        (lambda: annuity(SULT, 65, 0.05, timing="start"), "one of"),
        (lambda: annuity(SULT, 65, 0.05, deferral=-1), "at least 0"),
        (lambda: two_life_annuity(SULT, (65, 62), 0.05, first_alone=1, second_alone=1), "pair"),
        (lambda: weighted_life_expectancy([20, 30], [1]), "one amount for each"),
    ],
)
def test_bad_arguments(call, message):
    with pytest.raises(InputError, match=message):
        call()
