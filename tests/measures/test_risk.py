from itertools import permutations
from statistics import NormalDist

import numpy as np
import pytest
from measured import STEADY, measured, row
from pytest import approx

from viager.measures.basis import Basis
from viager.measures.order import Careers
from viager.measures.sample import Sample

FUND = {
    "contribution_rate": 1.0,
    "accrual": {"kind": "funded"},
    "steering": {"kind": "capitalisation", "divisor": 1.0},
}
SHORT = STEADY | {
    "run.years": 1,
    "economy": {"wage_growth": 0.0, "inflation": 0.0},
    "population": {"kind": "pyramid", "ages": {"60": [1, 1]}, "birthday": "1 January", "entry_age": 58},
    "schemes.main": {"accrual": {"kind": "flat", "amount": 1.9}, "steering": {"kind": "db"}},
    "schemes.fund": FUND,
    "risk.benchmark": ["main"],
}
MARKET = {"kind": "lognormal", "assets": {"equities": {"mean": 0.05, "deviation": 0.2}}, "paths": "individual"}


def test_one_years_return_gives_a_lognormal_rate():
    """Two contributions of 1, of which the first earns one return."""
    keys = SHORT | {"markets": MARKET, "run.agents": 20_000, "run.sample": 0}
    risk = row(measured(keys).risk, scheme="fund")
    spread = np.sqrt(np.log1p((0.2 / 1.05) ** 2))
    law = NormalDist(np.log(1.05) - spread**2 / 2, spread)
    chance = law.cdf(np.log(0.9))
    assert risk["mean_error"] == approx(0.2 / 20_000**0.5, rel=0.03)
    assert risk["mean"] == approx(2.05, abs=3 * risk["mean_error"])
    assert risk["shortfall_chance_error"] == approx((chance * (1 - chance) / 20_000) ** 0.5, rel=0.03)
    assert risk["shortfall_chance"] == approx(chance, abs=3 * risk["shortfall_chance_error"])
    size = 0.9 - 1.05 * law.cdf(np.log(0.9) - spread**2) / chance
    assert risk["shortfall_size"] == approx(size, abs=3 * risk["shortfall_size_error"])
    assert risk["percentile_5"] == approx(1 + np.exp(law.inv_cdf(0.05)), abs=0.007)
    assert row(measured(keys, risk__thresholds={"all": 9.0}).risk, scheme="fund")["shortfall_chance"] == 1


def test_a_shared_path_differs_by_cohort_and_has_no_standard_error():
    keys = {"markets": MARKET | {"paths": "shared"}, "population.ages": {"58..60": [1, 1]}, "run.years": 3}
    result = measured(SHORT, keys)
    cohorts = result.risk_by_cohort.filter(scheme="fund")
    assert cohorts["birth_year"].to_list() == [1965, 1966, 1967]
    assert cohorts["mean"].to_numpy() == approx(2 + result.economy["return.equities"].to_numpy()[-4:-1])
    assert result.risk["mean_error"].is_null().all()


@pytest.mark.parametrize("shares", [(1, 1, 1), (1, 0.5, 0)])
def test_reshuffling_moves_the_returns_and_not_the_path_by_age(shares):
    returns = (0.5, -0.3, 0.1)
    keys = {
        "run.agents": 2,
        "population.entry_age": 56,
        "markets.returns": {"cash": 0.0, "equities": {"from": 2022, "values": list(returns)}},
        "schemes.fund.accrual.mix": {"equities": {"from": 57, "values": list(shares)}},
    }

    def capital(order):
        account = 1.0
        for share, rate in zip(shares, order, strict=True):
            account = account * (1 + share * rate) + 1
        return account

    order, every = (
        row(measured(SHORT, keys, risk__shuffles=2000).risk_of_order),
        list(map(capital, permutations(returns))),
    )
    assert [order["actual"], order["reversed"]] == approx([capital(returns), capital(returns[::-1])])
    assert [order["percentile_5"], order["percentile_95"]] == approx([min(every), max(every)])
    assert order["shuffled"] == approx(np.mean(every), abs=3 * np.std(every) / 4000**0.5)
    assert order["deviation"] == approx(np.std(every), rel=0.03)
    assert "risk_of_order" not in measured(SHORT, keys, risk__shuffles=0).tables


def test_the_reshuffled_account_is_the_engines():
    accrual = {
        "fee": 0.01,
        "entry_fee": 0.03,
        "own_share": {"highest": 0.5},
        "mix": {"equities": {"linear": {"50": 1, "60": 0}}},
    }
    keys = {"population.entry_age": 50, "retirement.age": 60.5, "markets": MARKET}
    more = {
        "markets.assets": {"bonds": {"mean": 0.01}},
        "schemes.fund": FUND | {"accrual": accrual | {"kind": "funded", "rest": "bonds"}, "timing": "middle"},
    }
    result = measured(SHORT, keys, more)
    sample = Sample(basis := Basis(result))
    capital = Careers(basis, sample, np.arange(sample.count)).capital("fund", result.config.schemes["fund"].accrual, 1)
    assert capital[0] == approx(sample.at_claim("fund.capital"))
