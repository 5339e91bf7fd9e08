"""Cases simple enough to derive by hand: 45 years of work at a wage of 1, then 20 of retirement."""

import numpy as np
import polars as pl
import pytest
from helpers import small

import viager
from viager.analytic import LifeTable, annuity
from viager.engine.simulate import simulate

FIXED = {"mortality": {"kind": "fixed", "age_at_death": 85}, "run.agents": 130, "run.years": 3}
FUNDED = {"accrual": {"kind": "funded"}, "steering": {"kind": "capitalisation"}}


def scheme(keys, *more):
    return simulate(small(FIXED, {"schemes.main": keys}, *more)).schemes


def annuities(**keys):
    return {"accrual": {"kind": "annuities", **keys}, "steering": {"kind": "db"}}


@pytest.mark.parametrize(
    ("keys", "other", "first_pension"),
    [
        ({}, {}, 0.25 * 45 / 20),
        ({}, {"retirement.age": 64.25}, 0.25 * 44.25 / 20.75),
        ({"ceiling": 0.8}, {}, 0.2 * 45 / 20),
        ({"ceiling": 0.5, "bands": [{"rate": 0.1, "lower": 1, "upper": 1.5}]}, {}, (0.125 + 0.025) * 45 / 20),
        ({"minimum_pension": 0.7}, {}, 0.7),
        ({"opens": 2015}, {}, 0.25 * 10 / 20),
        ({"closes": 2015}, {}, 0.25 * 35 / 20),
        ({"steering": {"front_loading": 0.016}}, {}, 0.25 * 45 / sum(1.016**-k for k in range(20))),
        ({"steering": {"kind": "db", "replacement_rate": 0.7}}, {}, 0.7),
        ({"accrual": {"kind": "flat"}, "steering": {"reference_divisor": 15}}, {}, 0.3 * 15 / 20),
        ({"accrual": {"kind": "points", "call_rate": 1.25}, "steering": {"kind": "dc"}}, {}, 0.25 * 45 * 0.05),
        (annuities(full_years=50), {}, 0.5 * 45 / 50),
        (annuities(full_age=67, cuts=[{"rate": 0.05}]), {}, 0.5 * 0.9),
        (annuities(full_age=63, bonus=0.04), {}, 0.5 * 1.08),
        (
            annuities(reference="best", best_years=10),
            {"careers.profile": {"linear": {"20": 0.56, "64": 1}}},
            0.5 * 0.955,
        ),
        (annuities(reference="average"), {"careers.profile": {"linear": {"20": 0.56, "64": 1}}}, 0.5 * 0.78),
        (FUNDED, {}, 0.25 * (1.01**45 - 1) / 0.01 / ((1 - 1.01**-20) / 0.01)),
    ],
)
def test_the_first_pension(keys, other, first_pension):
    assert scheme(keys, other)["replacement_rate"][0] == pytest.approx(first_pension, rel=1e-12)


@pytest.mark.parametrize(
    ("indexation", "growth"),
    [
        ("wage_bill", 1.01 * 1.02 * 1.03),
        ("mean_wage", 1.02 * 1.03),
        ("prices", 1.03),
        (0.005, 1.005 * 1.03),
        ({"on": "nothing"}, 1),
    ],
)
def test_indexation(indexation, growth):
    economy = {"population.growth": 0.01, "economy.wage_growth": 0.02, "economy.inflation": 0.03, "run.sample": 1000}
    lives = simulate(small(FIXED, economy, {"schemes.main.indexation": indexation})).lives
    pensions = lives.filter(pl.col("birth_year") == 1955, pl.col("sex") == "male", pl.col("age") >= 65)["main.pension"]
    np.testing.assert_allclose(pensions[1:] / pensions[:-1], growth)


def test_inflation_changes_nothing_real():
    keys = {
        "schemes.funded": {**FUNDED, "contribution_rate": 0.05},
        "economy.wage_growth": 0.01,
        "schemes.main.ceiling": 0.9,
    }
    still, moving = (simulate(small(keys, economy__inflation=rate)) for rate in (0, 0.05))
    prices = np.repeat(moving.years["price_index"], 2)
    for name in ("pensions", "reserves"):
        np.testing.assert_allclose(moving.schemes[name] / prices, still.schemes[name], rtol=1e-9)


def test_each_lever_restores_the_balance():
    deficit = {"accrual": {"kind": "flat", "amount": 0.75}, "indexation": "prices"}  # 20 x 0.75 against 45 x 0.25
    rate = scheme({**deficit, "steering": {"kind": "db", "adjust": "contribution_rate"}})
    assert rate["contribution_rate"][0] == pytest.approx(15 / 45)
    pensions = scheme({**deficit, "steering": {"kind": "dc", "adjust": "pensions"}})
    assert pensions["relative_pension"][0] == pytest.approx(0.25 * 45 / 20)
    later = simulate(
        small(
            FIXED, {"schemes.main": {**deficit, "steering": {"kind": "dc", "adjust": "retirement_age"}}}, run__years=12
        )
    )
    assert later.years["retirement_delay"][-1] == pytest.approx(3.75)
    assert [table["balance"][-1] for table in (rate, pensions, later.schemes)] == pytest.approx([0, 0, 0], abs=1e-9)


def test_life_expectancy_weighted_by_pension():
    """The paper's example: 100 for 20 years and 200 for 30 give 26.7. Death is certain where the scale is not 0."""
    groups = {
        name: {"share": 0.5, "wage": wage, "relative_mortality": {"by": "age", "default": 0.01, f"{last}..": 20}}
        for name, wage, last in (("poor", 100, 84), ("rich", 200, 94))
    }
    law = {
        "kind": "makeham",
        "a": 0.1,
        "b": 0,
        "form": "probability",
        "scale": {"by": "age", "default": 0, "84": 1, "94": 1},
        "preserve_total": False,
    }
    config = small(
        {
            "groups": groups,
            "mortality": law,
            "run.years": 1,
            "run.sample": 9999,
            "schemes.main.steering.weighting": "pension",
        }
    )
    divisors = simulate(config).workings.filter(step="divisor")["value"]
    half_years = 19.5, 29.5  # and the rich face a risk of 0.001 at 84
    assert divisors[-1] == pytest.approx((100 * half_years[0] + 200 * (half_years[1] - 0.01)) / 300)


def test_accounts_left_to_lapse_give_a_lasting_surplus():
    keys = {"run.agents": 200_000, "mortality.b": 3e-5}
    shared, lapsed = (
        simulate(small(keys, schemes__main__accrual__at_death=heir)).schemes for heir in ("survivors", "lapse")
    )
    table = LifeTable.makeham(0.00022, 3e-5, 1.1, last_age=100)
    surplus = 1 - 45 * table.survival(20)[45] / table.person_years(20)[:45].sum()
    assert shared["balance"].sum() / shared["contributions"].sum() == pytest.approx(0, abs=0.004)
    assert lapsed["balance"].sum() / lapsed["contributions"].sum() == pytest.approx(surplus, abs=0.004)


def test_the_divisor_is_the_annuity_with_half_a_last_year():
    result = simulate(small({"mortality.b": 3e-5, "run.years": 1, "schemes.main.steering.front_loading": 0.02}))
    expected = annuity(LifeTable.makeham(0.00022, 3e-5, 1.1, last_age=100), 65, 0.02, timing="lived")
    np.testing.assert_allclose(result.workings.filter(step="divisor")["value"], expected)


def test_a_joint_annuity_prices_the_survivors_pension():
    funded = {**FUNDED, "timing": "start", "survivor": {"rate": 0.54}}
    result = simulate(small({"mortality.b": 3e-5, "run.years": 1, "couples": {"age_gap": 3}, "schemes.main": funded}))
    table = LifeTable.makeham(0.00022, 3e-5, 1.1, last_age=100)
    own, hers = table.survival(65), table.person_years(62)
    widow = sum(1.01**-k * (1 - (own[k] if k < len(own) else 0)) * hers[k] for k in range(len(hers)))
    men = result.workings.filter(step="divisor").join(result.claims.filter(sex="male"), on="id")["value"]
    single = annuity(table, 65, 0.01, timing="lived")
    assert (men.min(), men.max()) == pytest.approx((single, single + 0.54 * widow))


@pytest.mark.parametrize("timing", ["start", "middle", "end"])
def test_a_funded_scheme_holds_just_what_it_owes(timing):
    """Once the last of a closed population has died, nothing is left."""
    people = {"population": {"kind": "pyramid", "birthday": "1 January", "ages": {"50..80": [31, 31]}}, "run.years": 36}
    reserves = scheme({**FUNDED, "timing": timing}, people, {"economy.inflation": 0.02})["reserves"]
    assert reserves[0] > 100
    assert reserves[-1] == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize(
    ("payout", "left"), [({"payout": "drawdown", "until_age": 85}, 0), ({"payout": "interest"}, 1)]
)
def test_withdrawals_are_level_and_leave_the_rest_to_heirs(payout, left):
    result = simulate(
        small(FIXED, {"schemes.main": {**FUNDED, "steering": {"kind": "capitalisation", **payout}}, "run.sample": 999})
    )
    capital = 0.25 * (1.01**45 - 1) / 0.01
    pensions = result.lives.filter(pl.col("age") >= 65)["main.pension"]
    np.testing.assert_allclose(pensions, capital * 0.01 / 1.01 / (1 if left else 1 - 1.01**-20))
    assert result.schemes["bequests"][0] == pytest.approx(2 * capital * left, abs=1e-9)


def test_own_market_paths_give_the_closed_form_mean_and_variance():
    assets = {"bonds": {"mean": 0.03, "deviation": 0.07}, "equities": {"mean": 0.06, "deviation": 0.2}}
    keys = {
        "population": {"kind": "pyramid", "birthday": "1 January", "ages": {"55": [1, 1]}, "entry_age": 55},
        "markets": {"kind": "lognormal", "assets": assets, "paths": "individual"},
        "schemes.main": {**FUNDED, "accrual": {"kind": "funded", "mix": {"equities": 0.6}}},
    }
    capital = (
        simulate(small(FIXED, keys, risk={}, run__agents=100_000, run__years=11)).claims["main.capital"].to_numpy()
    )
    mean, square = 0.0, 0.0
    for _ in range(10):
        growth, variance = 1.048, 0.6**2 * 0.04 + 0.4**2 * 0.0049
        mean, square = mean * growth + 0.25, square * (growth**2 + variance) + 0.5 * mean * growth + 0.0625
    assert abs(capital.mean() - mean) < 4 * capital.std() / len(capital) ** 0.5
    assert abs((capital**2).mean() - square) < 4 * (capital**2).std() / len(capital) ** 0.5


def test_history_is_replayed_and_bootstrapped_with_its_own_prices(tmp_path):
    rows = [f"{year},{(year - 1999) / 100},{(year - 1999) / 200},0.02" for year in range(2000, 2020)]
    (tmp_path / "past.csv").write_text("\n".join(["year,equities,inflation,wage_growth", *rows]))
    markets = {"file": tmp_path / "past.csv", "assets": ["equities"]}
    replay = simulate(small(markets={"kind": "history", "year": 2004, **markets})).economy.filter(
        pl.col("year") >= 2025
    )
    assert replay["return.equities"][0] == pytest.approx(1.05 / 1.025 - 1)
    drawn = simulate(small(markets={"kind": "bootstrap", "with_economy": True, **markets})).economy
    np.testing.assert_allclose(drawn["price_index"].pct_change()[1:], drawn["return.equities"][1:] / 2)
    steps = np.round(100 * np.diff(drawn.filter(pl.col("year") >= 2025)["return.equities"])) % 20
    assert set(np.delete(steps, 4)) == {1}


def test_unemployment_earns_rights_and_pays_nothing():
    jobs = {"careers.job_loss": 0.2, "run.agents": 1300}
    credited, plain = scheme({"unemployment_credit": 1.0}, jobs), scheme({"steering": {"kind": "dc"}}, jobs)
    assert credited["contributions"].to_list() == plain["contributions"].to_list()
    assert credited["replacement_rate"][0] == pytest.approx(0.25 * 45 / 20)
    assert plain["replacement_rate"][0] < 0.85 * 0.25 * 45 / 20


def test_survivors_spouses_and_the_earnings_test():
    keys = {
        "mortality": {"kind": "fixed", "age_at_death": 85},
        "couples": {"share": 1, "age_gap": 3},
        "careers": {"profile": {"female": 0.2, "male": 1}, "after_claim": {"default": 0, "65": 1}},
        "schemes.main": {
            **annuities(),
            "survivor": {"rate": 1, "offset": 1},
            "spouse": {"rate": 0.5},
            "earnings_test": {"exempt": 0.6},
        },
    }
    lives = simulate(
        small(FIXED, keys, run__years=5, run__sample=999, schemes__main__indexation="prices")
    ).lives.filter(year=2029)
    paid = {
        (row["sex"], row["age"]): (row["main.pension"], row["main.survivor_pension"])
        for row in lives.iter_rows(named=True)
    }
    assert paid["male", 65] == pytest.approx((0.5 - 0.2, 0))
    assert paid["male", 70] == pytest.approx((0.5, 0))
    assert paid["female", 70] == pytest.approx((0.1, 0.25 - 0.1))
    assert paid["female", 83] == pytest.approx((0.1, 0.5 - 0.1))


def test_people_wait_for_the_full_rate():
    groups = {name: {"share": 1 / 3, "entry_age": age} for name, age in (("early", 18), ("middle", 22.5), ("late", 28))}
    law = annuities(full_age=67, required_years=42, cuts=[{"rate": 0.05}])
    keys = {"groups": groups, "schemes.main": law, "retirement": {"kind": "full_rate", "scheme": "main", "age": 62}}
    result = simulate(small(FIXED, keys, run__sample=9999))
    assert dict(result.claims.select("group", "claim_age").unique().iter_rows()) == {
        "early": 62,
        "middle": 64.5,
        "late": 67,
    }
    assert result.workings.filter(step="cut")["value"].max() == 0


def test_splitting_a_scheme_by_cohort_changes_no_survivors_pension():
    keys = {
        "contribution_rate": 0.2,
        "accrual": {"kind": "points"},
        "steering": {"kind": "db"},
        "survivor": {"rate": 0.5},
    }
    halves = {"schemes.old": {**keys, "cohorts": "..1949"}, "schemes.young": {**keys, "cohorts": "1950.."}}
    result = viager.run(small({"schemes.main": keys, **halves, "couples.age_gap": 3, "run.agents": 20_000}))
    paid = dict(result.schemes.group_by("scheme").agg(pl.col("survivor_pensions").sum()).iter_rows())
    assert paid["old"] + paid["young"] == pytest.approx(paid["main"])
    assert set(result.checks["status"]) == {"pass"}


def test_a_closed_scheme_pays_its_minimum_only_to_those_who_were_in_it():
    paid = [scheme({"minimum_pension": 0.4, "closes": year})["replacement_rate"][0] for year in (1981, 1980)]
    assert paid == [0.4, 0]


def test_the_earnings_test_ends_within_the_year():
    keys = {"earnings_test": {"exempt": 0.6, "until_age": 65.25}}
    lives = simulate(small(FIXED, {"schemes.main": keys, "careers.after_claim": 1, "run.sample": 999})).lives
    assert lives.filter(age=65)["main.withheld"].to_list()[-1] == pytest.approx(0.25 * 0.5 * 0.4)
