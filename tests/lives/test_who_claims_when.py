"""Each reform moves the claims of the people whom it should, and of nobody else.

Everyone works without a break from their own age of entry, so their age of claim follows from that age alone. A
person's kind is a lifelong draw, which a run in which the three kinds claim at three distinct ages reveals.
"""

from functools import cache

import numpy as np
import polars as pl
import pytest
from helpers import small
from lives.common import EVERYONE, run

AGE, REQUIRED, FULL_AGE, CUT, STAY = 32, 13, 37, 0.05, 1.5
A = "schemes.main.accrual."
BASE = {
    "run": {"start": 2025, "years": 12, "agents": 3000, "sample": EVERYONE},
    "population": {"kind": "pyramid", "ages": {"27..28": [1, 1]}, "birthday": "spread"},
    "mortality": {"kind": "fixed", "age_at_death": 42},
    "careers.entry_shares": {"-3": 0.2, "-0.5": 0.2, "1.25": 0.2, "3": 0.2, "6": 0.2},
    "retirement": {
        "kind": "choice",
        "scheme": "main",
        "age": AGE,
        "leave_early": 0.3,
        "stay_on": 0.2,
        "stay_shares": {str(STAY): 1.0},
        "latest": 38,
    },
    "schemes.main.accrual": {
        "kind": "annuities",
        "required_years": REQUIRED,
        "full_age": FULL_AGE,
        "cuts": [{"rate": CUT}],
    },
    "schemes.main.steering": {"kind": "db"},
}


def claims(keys):
    result = run(small(BASE, keys))
    lives = result.lives.group_by("id").agg(pl.col("^(entry_delay|route|cut_waived|disabled)$").max())
    assert len(result.claims) == len(lives)
    return result.claims.join(lives, on="id").sort("id").with_columns(entry=20 + pl.col("entry_delay"))


@cache
def kinds():
    """Nobody has the duration, so the kinds claim at 32, 34 and 35.5."""
    age = claims({A + "required_years": 40, A + "full_age": 34})["claim_age"].to_numpy().round(6)
    assert set(age) == {AGE, 34, 34 + STAY}
    return age == AGE, age > 34


@cache
def baseline():
    return claims({})


def by_the_manual(earliest=AGE, required=REQUIRED, waived_from=np.inf):
    early, stays = kinds()
    no_cut = np.minimum(baseline()["entry"].to_numpy() + required, FULL_AGE)
    full_rate = np.maximum(earliest, np.minimum(no_cut, waived_from))
    return np.minimum(np.where(early, earliest, full_rate + STAY * stays), 38)


def assert_ages(people, expected):
    np.testing.assert_allclose(people["claim_age"], expected, atol=1e-6)


def moved(reform, before=None):
    return (reform["claim_age"] - (baseline() if before is None else before)["claim_age"]).abs().to_numpy() > 1e-6


def test_the_kinds_have_their_shares_and_ages():
    for kind, share in zip(kinds(), (0.3, 0.2), strict=True):
        assert kind.mean() == pytest.approx(share, abs=4 * np.sqrt(share * (1 - share) / len(kind)))
    assert_ages(baseline(), by_the_manual())


def test_a_higher_age_delays_only_those_who_counted_from_a_lower_one():
    reform = claims({"retirement.age": 33.75})
    assert_ages(reform, by_the_manual(earliest=33.75))
    np.testing.assert_array_equal(moved(reform), kinds()[0] | (baseline()["entry"] + REQUIRED < 33.75).to_numpy())


def test_an_age_for_each_sex_and_a_date_of_birth_move_only_those_named():
    from_september = {"by": "cohort", "steps": {"1900": AGE, "1996-09": 33.75}}
    result = run(small(BASE, {"retirement.age": {"female": from_september, "male": AGE}}))
    people = result.claims.join(result.lives["id", "birth_month"].unique(), on="id").sort("id")
    born_since = 12 * people["birth_year"] + people["birth_month"] >= 12 * 1996 + 9
    assert_ages(people, by_the_manual(earliest=np.where(born_since & (people["sex"] == "female"), 33.75, AGE)))


def test_a_longer_duration_delays_only_those_who_waited_for_it():
    reform = claims({A + "required_years": 14.25})
    assert_ages(reform, by_the_manual(required=14.25))
    entry = baseline()["entry"].to_numpy()
    np.testing.assert_array_equal(moved(reform), ~kinds()[0] & (entry + 14.25 > AGE) & (entry + REQUIRED < FULL_AGE))


def test_a_deeper_cut_moves_nobody_who_accepts_any():
    assert not moved(claims({A + "cuts": [{"rate": 2 * CUT}]})).any()


def test_a_deeper_cut_delays_only_those_whose_limit_it_passes():
    """With a limit L, someone claims L / rate years before the full rate. Twice the rate halves those years."""
    before, after = (claims({"retirement.deepest_cut": 0.2, A + "cuts": [{"rate": rate}]}) for rate in (CUT, 2 * CUT))
    early, entry = kinds()[0], baseline()["entry"].to_numpy()
    full_rate = np.clip(entry + REQUIRED, AGE, FULL_AGE)
    ahead, still_ahead = (full_rate - side["claim_age"].to_numpy() for side in (before, after))
    held_back = early & (after["claim_age"].to_numpy() > AGE + 1e-6)
    np.testing.assert_array_equal(moved(after, before), held_back)
    np.testing.assert_allclose(ahead[held_back], np.minimum(2 * still_ahead, full_rate - AGE)[held_back], atol=1e-4)
    limits = CUT * ahead[early & (entry == 26)]  # five years from the full rate, so every limit binds
    assert limits.mean() == pytest.approx(0.1, abs=4 * 0.2 / np.sqrt(12 * len(limits)))


def test_a_route_brings_forward_only_those_who_meet_it():
    route = {"age": 30, "years_worked": 13.5, "started_by": 18, "full_rate": True}
    reform = claims({"retirement.routes.long": route})
    meets = (baseline()["entry"] == 17).to_numpy()
    opens = np.where(meets, 30.5, np.inf)
    assert_ages(reform, by_the_manual(earliest=np.minimum(opens, AGE), waived_from=opens))
    np.testing.assert_array_equal(moved(reform), meets)
    np.testing.assert_array_equal(reform["route"] == "long", meets)
    np.testing.assert_array_equal(reform["cut_waived"], meets)


def test_a_higher_age_spares_the_disabled_who_have_a_route():
    keys = {
        "disability.onset": {"default": 0.0, "..26": 0.03},
        "retirement.routes.unfit": {"age": 31, "disabled": True},
    }
    reform = claims(keys | {"retirement.age": 33.75})
    assert reform["disabled"].any()
    assert_ages(reform, np.where(reform["disabled"], 31, by_the_manual(earliest=33.75)))


def test_being_out_of_work_brings_a_claim_forward():
    """From 29 on, women are out of the labour force, and the duration is out of their reach."""
    stops = {"female": {"default": 1.0, "29..": 0.0}, "male": 1.0}
    reform = claims({"careers.participation": stops, "retirement.out_of_work": 0.4, A + "required_years": 14.25})
    women, age = (reform["sex"] == "female").to_numpy(), reform["claim_age"].to_numpy().round(6)
    np.testing.assert_allclose(age[~women], by_the_manual(required=14.25)[~women], atol=1e-6)
    others = age[women & ~kinds()[0]]
    assert set(others) == {AGE, FULL_AGE}
    assert (others == AGE).mean() == pytest.approx(0.4, abs=4 * np.sqrt(0.24 / len(others)))
