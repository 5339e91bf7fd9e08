"""Each process against a closed form. A tolerance is four standard errors of sampling, unless the case is exact."""

import numpy as np
import polars as pl
import pytest
from helpers import small
from lives.common import EVERYONE, run
from scipy.stats import norm

import viager

IMMORTAL = {"mortality": {"kind": "fixed", "age_at_death": 70}}


def country(ages, agents, years=1, sample=EVERYONE, **population):
    """Keys for a pyramid with as many women as men at each of these ages, in which an agent stands for one person."""
    return {
        "run": {"start": 2025, "years": years, "agents": agents, "sample": sample},
        "population": {"kind": "pyramid", "ages": {ages: [agents / 2] * 2}, **population},
    }


def lives_in(result, year):
    return result.lives.filter(pl.col("year") == year)


def assert_mean(values, expected, deviation=None):
    """Without a deviation, that of the values themselves."""
    values = np.asarray(values, dtype=float)
    error = (values.std() if deviation is None else deviation) / np.sqrt(len(values))
    assert values.mean() == pytest.approx(expected, abs=4 * error)


def assert_share(flags, expected):
    assert_mean(flags, expected, np.sqrt(expected * (1 - expected)))


def test_statuses_follow_their_markov_chain():
    moves = np.array([[0.7, 0.2, 0.1], [0.1, 0.85, 0.05], [0.3, 0.0, 0.7]])
    statuses = {
        "a": {"share": 0.1, "moves": {"b": 0.2, "c": 0.1}},
        "b": {"share": 0.1, "moves": {"a": 0.1, "c": 0.05}, "wage": 2},
        "c": {"share": 0.8, "moves": {"a": 0.3}},
    }
    result = run(small(IMMORTAL, country("44", 10_000), statuses=statuses))
    first, last = np.array([0.1, 0.1, 0.8]), lives_in(result, 2025)
    long_run = np.array([6, 8, 10 / 3]) / (52 / 3)
    np.testing.assert_allclose(long_run @ moves, long_run)
    for year, shares in ((2000, first), (2001, first @ moves), (2025, long_run)):
        for name, share in zip(statuses, shares, strict=True):
            assert_share(lives_in(result, year)["status"] == name, share)
    assert result.years["workers_b"][0] == pytest.approx((last["status"] == "b").sum())
    np.testing.assert_allclose(last["wage"], np.where(last["status"] == "b", 2, 1))


@pytest.mark.parametrize("entry_age", [20, 33])
def test_completed_fertility_and_childlessness(entry_age):
    total, childless = 2.1, 0.2
    keys = country("51", 10_000, fertility={"total": total}, entry_age=entry_age)
    result = run(small(IMMORTAL, keys, children={"childless": childless}, couples={"share": 0.6, "age_gap": 0}))
    people = lives_in(result, 2025)
    women, men = (people.filter(pl.col("sex") == sex) for sex in ("female", "male"))
    bell = norm.pdf(np.arange(15, 51), 30, 5.5)
    chances = total * bell / bell.sum() / (1 - childless)
    assert_mean(women["children"], total)
    assert_share(women["children"] == 0, childless + (1 - childless) * np.prod(1 - chances))
    fathers = men.join(women, left_on="partner", right_on="id", how="left")
    assert (fathers["children"] == fathers["children_right"].fill_null(0)).all()


def test_births_to_mothers_sum_to_the_table_and_start_a_leave():
    keys = country("24..33", 20_000, years=3, fertility={"total": 2})
    result = run(small(IMMORTAL, keys, children={"childless": 0.2, "leave_share": 0.4, "leave_years": 2}))
    births = result.years["births"].sum()
    assert result.years["births_to_mothers"].sum() == pytest.approx(births, abs=4 * np.sqrt(births))
    lives = result.lives.with_columns(next_year=pl.col("on_leave").shift(-1).over("id"))
    firsts = lives.filter(pl.col("gives_birth") & (pl.col("children") == 1) & (pl.col("year") < 2027))
    assert_share(firsts["on_leave"], 0.4)
    assert firsts.filter("on_leave")["next_year"].all()
    assert lives.filter("on_leave")["worked"].sum() == 0


def test_a_man_has_no_more_children_once_his_partner_has_died_or_left():
    keys = country("26..29", 4000, years=5, fertility={"total": 4}, migration={"total": -600, "mean_age": 30})
    mortality = {"kind": "makeham", "a": 0.02, "max_age": 60}
    lives = run(small(keys, mortality=mortality, children={}, couples={"age_gap": 0})).lives
    men = lives.with_columns(gained=pl.col("children").cast(int).diff().over("id"))
    men = men.filter((pl.col("sex") == "male") & (pl.col("year") > 2025) & pl.col("partner").is_not_null())
    gained = dict(men.group_by("couple").agg(pl.col("gained").sum()).iter_rows())
    assert (gained["single"], gained["widowed"]) == (0, 0) and gained["partnered"] > 0


@pytest.mark.parametrize(("relative", "past_careers"), [(1, True), (4, True), (4, False)])
def test_the_prevalence_of_disability_and_the_life_table(relative, past_careers):
    """With equal mortality, the prevalence tends to onset / (onset + recovery). Otherwise deaths thin it each year."""
    onset, recovery, risk, agents = 0.05, 0.1, 0.06, 60_000
    keys = country("39", agents, years=6, sample=4000, past_careers=past_careers)
    mortality = {"kind": "makeham", "a": risk, "b": 0, "form": "probability", "max_age": 60}
    disability = {"onset": onset, "recovery": recovery, "relative_mortality": relative}
    result = run(small(keys, mortality=mortality, disability=disability))
    share, expected = 0.0, {}
    for year in range(2005, 2031):
        share = expected[year] = share * (1 - recovery) + (1 - share) * onset
        share *= (1 - relative * risk / (1 - share + share * relative)) / (1 - risk)
    for year in result.years.iter_rows(named=True):
        people, prevalence = year["population"], expected[year["year"]]
        for count, chance in ((year["disabled"], prevalence), (year["deaths"], risk)):
            assert count / people == pytest.approx(chance, abs=4 * np.sqrt(chance * (1 - chance) / people))
    disabled = result.lives.filter(pl.col("disabled") & (pl.col("year") >= 2025))
    risks = [relative * risk / (1 + expected[year] * (relative - 1)) for year in disabled["year"]]
    assert_share(disabled["dies"], np.mean(risks))
    assert disabled["worked"].sum() == 0


def test_immigrants_are_as_often_disabled_as_those_who_survived_here():
    """Nobody dies abroad, which by itself would leave a third of them disabled. The year of arrival is not thinned."""
    onset, recovery, risk, relative = 0.05, 0.1, 0.06, 4
    keys = country("39", 1000, years=2, migration={"total": 10_000, "mean_age": 50, "deviation": 1})
    mortality = {"kind": "makeham", "a": risk, "b": 0, "form": "probability", "max_age": 60}
    disability = {"onset": onset, "recovery": recovery, "relative_mortality": relative}
    share = 0.0
    for _ in range(31):
        share *= (1 - relative * risk / (1 - share + share * relative)) / (1 - risk)
        share = share * (1 - recovery) + (1 - share) * onset
    people = lives_in(run(small(keys, mortality=mortality, disability=disability)), 2026).filter("migrant")
    assert_share(people["disabled"], share * (1 - recovery) + (1 - share) * onset)


def test_the_pareto_tail_has_its_share_of_earnings():
    deviation, share, alpha, highest = 0.6, 0.1, 2.0, 30
    careers = {"permanent_deviation": deviation, "pareto": {"share": share, "alpha": alpha, "highest": highest}}
    wages = lives_in(run(small(IMMORTAL, country("21", 100_000), careers=careers)), 2025)["wage"].to_numpy()
    edge = norm.ppf(1 - share)
    start = np.exp(deviation * edge - deviation**2 / 2)
    body = norm.cdf(edge - deviation)
    tail = share * start * alpha / (alpha - 1) * (1 - highest ** (1 - alpha)) / (1 - highest**-alpha)
    start /= body + tail
    assert_mean(wages, 1)
    assert_share(wages > start, share)
    assert_mean(wages * (wages > start), tail / (body + tail))
    assert_share(wages > 3 * start, share * (3**-alpha - highest**-alpha) / (1 - highest**-alpha))
    assert wages.max() <= highest * start * (1 + 1e-6)


def test_a_later_start_goes_with_a_higher_wage():
    """The upper half of one normal has the mean correlation x sqrt(2 / pi) in another."""
    careers = {"permanent_deviation": 0.5, "entry_shares": {"0": 0.5, "2": 0.5}, "entry_correlation": 0.6}
    people = lives_in(run(small(IMMORTAL, country("23", 10_000), careers=careers)), 2025)
    assert_share(people["entry_delay"] == 2, 0.5)
    late = people.filter(pl.col("entry_delay") == 2)
    assert_mean(np.log(late["wage"].to_numpy()) / 0.5 + 0.25, 0.6 * np.sqrt(2 / np.pi))


COUPLES = {
    "share": {"steps": {"1900": 0.8, "1998": 0.5}},
    "married": {"steps": {"1900": 0.9, "1998": 0.6}},
    "gap_shares": {"-3": 0.2, "0": 0.5, "2": 0.3},
    "age_gap": 1,
    "age": 22,
}


@pytest.mark.parametrize("first_year", [2015, 2032], ids=["paired in the run", "paired before it"])
def test_couples_by_cohort_marriage_and_gap(first_year):
    ages = f"{first_year - 2007}..{first_year - 1990}"
    keys = country(ages, 27_000, years=2033 - first_year, past_careers=False)
    people = lives_in(run(small(IMMORTAL, keys, {"run.start": first_year}, couples=COUPLES)), 2032)
    women = people.filter((pl.col("sex") == "female") & pl.col("birth_year").is_between(1993, 2002))
    pairs = women.join(people, left_on="partner", right_on="id")
    assert len(pairs) == (women["couple"] == "partnered").sum()
    assert (pairs["partner_right"] == pairs["id"]).all() and (pairs["married"] == pairs["married_right"]).all()
    for cohorts, share, married in ((pl.col("birth_year") < 1998, 0.8, 0.9), (pl.col("birth_year") >= 1998, 0.5, 0.6)):
        assert_share(women.filter(cohorts)["couple"] == "partnered", share)
        assert_share(pairs.filter(cohorts)["married"], married)
    for gap, share in COUPLES["gap_shares"].items():
        assert_share(pairs["birth_year"] - pairs["birth_year_right"] == 1 + int(gap), share)


def test_immigrants_pair_with_each_other():
    """The bell curve is so wide that each age has nearly as many immigrants as the next."""
    keys = country("30", 1000, years=2, migration={"total": 16_000, "mean_age": 40, "deviation": 50})
    couples = {"share": 0.7, "married": 0.6, "gap_shares": {"-3": 0.5, "0": 0.5}, "immigrants": True}
    people = lives_in(run(small(IMMORTAL, keys, couples=couples)), 2026).filter("migrant")
    women = people.filter((pl.col("sex") == "female") & pl.col("age").is_between(30, 50))
    pairs = women.join(people, left_on="partner", right_on="id")
    assert_share(women["couple"] == "partnered", 0.7)
    assert len(pairs) == (women["couple"] == "partnered").sum() and (pairs["partner_right"] == pairs["id"]).all()
    assert_share(pairs["married"], 0.6)
    assert_share(pairs["birth_year"] - pairs["birth_year_right"] == 2, 0.5)
    assert (people.filter(pl.col("age") < 24)["couple"] == "single").all()


def test_spread_birthdays_smooth_the_claims_when_the_age_rises():
    """A quarter more for each cohort: each year has the claims of three quarters of one, until the rise ends."""
    cohort, steps = 4000, {"1900": 30} | {str(1996 + step): 30.25 + step / 4 for step in range(4)}
    keys = {"retirement.age": {"by": "cohort", "steps": steps}, "mortality": {"kind": "fixed", "age_at_death": 45}}
    same, spread = (
        run(small(keys, country("22..29", 8 * cohort, years=8, sample=0, birthday=day))).years["claims"] / cohort
        for day in ("mid-year", "spread")
    )
    dates = [
        born + (month + 0.5) / 12 + np.clip(30 + (born - 1995) / 4, 30, 31)
        for born in range(1995, 2003)
        for month in range(12)
    ]
    expected = np.histogram(dates, np.arange(2025, 2034))[0] / 12
    np.testing.assert_allclose(spread, expected, atol=4 * np.sqrt(0.5 / cohort))
    assert same.min() == 0 and expected.min() == 0.75


def test_attachment_keeps_participation_and_widens_careers():
    """Over n spells, the number worked has the variance p (1 - p) (n + attachment x n (n - 1))."""
    share, spells = 0.7, 4
    for attachment in (0, 0.6):
        careers = {"participation": share, "spell_years": 2, "attachment": attachment}
        lives = run(small(IMMORTAL, country("27", 10_000, birthday="1 January"), careers=careers)).lives
        assert_share(lives.filter(pl.col("age") == 25)["worked"], share)
        worked = lives.group_by("id").agg(pl.col("worked").sum() / 2)["worked"]
        assert_mean(worked, spells * share)
        variance = share * (1 - share) * spells * (1 + attachment * (spells - 1))
        assert_mean((worked - spells * share) ** 2, variance)


def test_random_fertility_and_migration_have_their_variance_and_persistence():
    fertility = {"total": 2, "volatility": 0.1, "persistence": 0.8}
    migration = {"total": 100, "volatility": 30, "persistence": 0.4}
    keys = country("25..34", 1000, years=1000, sample=0, fertility=fertility, migration=migration)
    model = viager.PensionModel(small(IMMORTAL, keys))
    model.step()
    paths = model.result().paths.filter(pl.col("year") >= 2025)
    shocks = []
    for path, law in ((paths["fertility_level"].log(), fertility), (paths["extra_migrants"], migration)):
        path, stays = path.to_numpy(), law["persistence"]
        shocks.append((path[1:] - stays * path[:-1]) / law["volatility"])
        assert path[0] == 0
        assert_mean(shocks[-1], 0, 1)
        assert_mean(shocks[-1] ** 2, 1, np.sqrt(2))
        assert_mean(path[1:] * path[:-1] / np.mean(path[:-1] ** 2), stays, np.sqrt(1 - stays**2))
    assert_mean(shocks[0] * shocks[1], 0, 1)


def test_the_random_paths_reach_births_and_migrants():
    steady, born = (
        run(small(IMMORTAL, country("25..34", 1000, years=4, sample=0, fertility={"total": 2, "volatility": size})))
        for size in (0, 0.2)
    )
    level = born.years.join(born.paths, on="year")["fertility_level"]
    np.testing.assert_allclose(born.years["births"], steady.years["births"] * level)
    moved = run(small(IMMORTAL, country("25..34", 1000, years=4, sample=0, migration={"total": 200, "volatility": 30})))
    extra = moved.years.join(moved.paths, on="year")["extra_migrants"]
    np.testing.assert_allclose(moved.years["migrants"], 200 + extra)
    assert level.n_unique() == extra.n_unique() == 4


def test_the_replacement_rate_rests_on_pay_that_was_earned():
    """Flat pensions of 0.3 and 0.1 of the wage level, over pay of 2. Women would earn 5, but never work."""

    def flat(amount):
        return {"contribution_rate": 0.1, "accrual": {"kind": "flat", "amount": amount}, "steering": {"kind": "db"}}

    careers = {"profile": {"female": 5, "male": 2}, "participation": {"female": 0, "male": 0.6}}
    keys = {"schemes": {"main": flat(0.3), "other": flat(0.1)}, "retirement.age": 25, "economy.wage_growth": 0}
    mortality = {"kind": "fixed", "age_at_death": 30}
    result = viager.run(small(keys, careers=careers, mortality=mortality, run__years=2, run__agents=400))
    np.testing.assert_allclose(result.indicators["replacement_rate"], 0.4 / 2)
