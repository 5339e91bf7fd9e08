import importlib
import importlib.util
import math
from pathlib import Path

import numpy as np
import pytest

from viager.analytic import LifeTable

AGENTS = {"with_mesa": 20_000, "with_numpy": 200_000, "with_polars": 200_000, "with_neworder": 200_000}
AGENTS["limit"] = 200_000


@pytest.fixture
def load(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[2] / "benchmarks")

    def load(name):
        if name == "with_neworder" and importlib.util.find_spec("neworder") is None:
            pytest.skip("neworder is absent: install the extra 'bench'")
        return importlib.import_module(f"peers.{name}")

    return load


def expected_totals(year):
    """For one agent, from the workload's definition. Every amount grows 1% a year."""
    ages = np.arange(20, 101)
    tables = [LifeTable(s * (0.0005 + 0.00002 * np.exp(0.1 * ages)), 20, last_age=100) for s in (0.8, 1.2)]
    population = sum(table.survival(20).sum() for table in tables)
    lived = sum(table.person_years(20) for table in tables) / population
    wages = 0.9 * math.exp(0.01 / 0.19 / 2) * (1 + 0.01 * np.arange(45)) * 1.01**year
    to_claim = np.arange(45, 0, -1)
    # The mean of (1.01 + 0.03 share)^n over shares from 0 to 1.
    funded_growth = (1.04 ** (to_claim + 1) - 1.01 ** (to_claim + 1)) / (0.03 * (to_claim + 1))
    pension = wages @ (0.16 + 0.04 * funded_growth / 1.01**to_claim) / 20
    workers, retirees = 0.9 * lived[:45].sum(), lived[45:].sum()
    return np.array([1, workers, retirees, 2 / population, lived[:45] @ wages, pension * retirees])


def assert_near(totals, agents, year):
    # Upper bounds on the deviation of one agent's part in each total.
    deviations = np.array([0.5, 0.5, 0.5, 0.13, 0.7 * 1.01**year, 0.3 * 1.01**year])
    errors = (np.array(totals) / agents - expected_totals(year)) / (deviations / math.sqrt(agents))
    assert np.abs(errors).max() < 4, errors


@pytest.mark.parametrize("name", AGENTS)
def test_the_first_years_have_the_expected_totals(load, name):
    peer = load(name).Peer(AGENTS[name], seed=1)
    years = [peer.step() for _ in range(4)]
    assert years[0].population == AGENTS[name]
    for year, totals in enumerate(years):
        assert_near(totals, AGENTS[name], year)
    assert len({years[t + 1].population - years[t].population + years[t].deaths for t in range(3)}) == 1


@pytest.mark.parametrize("name", AGENTS)
def test_so_have_pensions_that_come_from_lived_careers(load, name):
    agents = AGENTS[name] // 8
    peer = load(name).Peer(agents, seed=1)
    years = [peer.step() for _ in range(61)]
    assert_near(years[60], agents, 60)


def test_the_series_for_exp_in_the_limit(load):
    z = np.linspace(-1.5, 1.5, 61)
    assert [load("limit")._exp(value) for value in z] == pytest.approx(np.exp(z), rel=1e-12)
