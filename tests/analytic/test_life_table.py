import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from viager.analytic import LifeTable
from viager.errors import InputError

GRID = [[0.1, 0.2, 1.0], [0.3, 0.4, 1.0], [0.5, 0.6, 1.0]]  # 2000 to 2002, ages 60 to 62


def test_those_who_die_live_half_the_year():
    table = LifeTable.from_survivors([100, 80, 40, 0, 0], first_age=60)
    assert table.q == pytest.approx([0.2, 0.5, 1])
    assert table.person_years(60) == pytest.approx([0.9, 0.6, 0.2])
    assert table.life_expectancy(61) == pytest.approx(1.0)


def test_a_fixed_life_ends_with_its_last_year():
    assert LifeTable.fixed(80).life_expectancy(60) == 20
    assert LifeTable.fixed(80).last_age == 79


def test_makeham_integrates_its_force():
    expected = math.exp(-0.001 * 30 - 1e-5 * (1.1**70 - 1.1**40) / math.log(1.1))
    assert LifeTable.makeham(0.001, 1e-5, 1.1).survival(40)[30] == pytest.approx(expected, rel=1e-12)
    assert LifeTable.makeham(0.01, 0.01, 1).survival(0)[10] == pytest.approx(math.exp(-0.2))


def test_a_period_is_a_row_and_a_cohort_a_diagonal():
    assert list(LifeTable.period(GRID, first_year=2000, first_age=60, year=2001).q) == [0.3, 0.4, 1]
    assert list(LifeTable.cohort(GRID, first_year=2000, first_age=60, year=2000, age=60).q) == [0.1, 0.4, 1]
    held = LifeTable.cohort(GRID, first_year=2000, first_age=60, year=2002, age=60, hold_last_year=True)
    assert list(held.q) == [0.5, 0.6, 1]


def test_a_straight_line_is_recovered_from_its_groups():
    # 15, 14, ... 0 survivors live 62.5, 37.5 and 12.5 years in three groups of five ages.
    table = LifeTable.from_person_years([62.5, 37.5, 12.5], width=5, first_age=85)
    assert table.survival(85) == pytest.approx(np.arange(15, -1, -1) / 15)


@given(st.lists(st.floats(0, 0.9), max_size=8), st.lists(st.floats(0, 0.9), max_size=8), st.floats(0, 1))
def test_a_mix_has_the_mean_life_expectancy(first, second, share):
    tables = [LifeTable([*first, 1]), LifeTable([*second, 1])]
    expected = share * tables[0].life_expectancy(0) + (1 - share) * tables[1].life_expectancy(0)
    assert LifeTable.mix(tables, [share, 1 - share], 0).life_expectancy(0) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: LifeTable([0.1, 0.2]), "still alive"),
        (lambda: LifeTable([10, 100]), "from 0 to 1"),
        (lambda: LifeTable([math.nan, 1]), "one is nan"),
        (lambda: LifeTable(GRID), "1-dimensional"),
        (lambda: LifeTable(["a"]), "array of numbers"),
        (lambda: LifeTable([0.1, 1], last_age=5), "last_age"),
        (lambda: LifeTable([0.1, 1], 60).survival(59), "from 60 to 61"),
        (lambda: LifeTable.fixed(80).survival(60.5), "whole"),
        (lambda: LifeTable.from_survivors([100, 50]), "end with 0"),
        (lambda: LifeTable.from_person_years([10, 30, 5], 5), "falling"),
        (lambda: LifeTable.period(GRID, first_year=2000, year=1999), "from 2000 to 2002"),
        (lambda: LifeTable.cohort(GRID, first_year=2000, year=2001, age=0), "hold_last_year"),
        (lambda: LifeTable.mix([LifeTable.fixed(80)], [0.5], 20), "sum to 1"),
        (lambda: LifeTable.mix([LifeTable.fixed(1), LifeTable([1])], [0.5, 0.5], 0), "death_year_share"),
    ],
)
def test_bad_arguments(call, message):
    with pytest.raises(InputError, match=message):
        call()
