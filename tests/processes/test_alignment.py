"""Alignment leaves alone what it has no target for, and says when its targets are wrong."""

import polars as pl
import pytest
from helpers import small

import viager


@pytest.mark.parametrize("employment", [0.8, 0.1])
def test_aligning_employment_leaves_work_after_the_claim_alone(employment):
    keys = {"mortality": {"kind": "fixed", "age_at_death": 80}, "careers.after_claim": 0.2, "retirement.age": 65}
    keys |= {"run.years": 2, "run.agents": 6000, "run.sample": 0, "population.past_careers": False}
    aligned, free = viager.check(small(keys, alignment__employment=employment)), viager.run(small(keys))
    old, unaligned = (result.ages.filter(pl.col("age") > 65) for result in (aligned, free))
    assert old["workers"].sum() / old["population"].sum() == pytest.approx(0.2, abs=0.035)  # 3 standard errors
    assert old["workers"].to_list() == unaligned["workers"].to_list()
    assert aligned.passed


def with_deaths(tmp_path, rows, years=1):
    (tmp_path / "deaths.csv").write_text("age,female,male\n" + rows)
    keys = {"population.size": 1_000_000, "alignment.death_counts.file": tmp_path / "deaths.csv", "run.sample": 0}
    return viager.check(small(keys, run__years=years, run__agents=20_000, population__past_careers=False))


def test_target_deaths_stand_as_given_among_entrants(tmp_path):
    result = with_deaths(tmp_path, "0-59,0,0\n60-89,3000,3000\n90-120,0,0\n")
    # Sixty targets, each rounded to an agent of 50 people, and the few who reach the table's last age.
    assert result.years["deaths"][0] == pytest.approx(6000, abs=3 * 50 * (60 / 4) ** 0.5)
    assert result.passed
    (warning,) = result.manifest["warnings"]
    assert "come to 6,000 deaths, where the life table gives" in warning


def test_targets_out_of_reach_give_one_warning(tmp_path):
    (warning,) = with_deaths(tmp_path, "0-59,0,0\n60-89,180000,180000\n90-120,0,0\n", years=3).manifest["warnings"]
    assert "360,000 deaths" in warning
    assert "cannot reach" in warning


def test_targets_near_the_life_table_give_no_warning(tmp_path):
    free = viager.run(small(population__size=1_000_000, run__years=1, alignment__deaths="expected", run__agents=20_000))
    deaths = dict(free.ages.group_by("age").agg(pl.col("deaths").sum() / 2).rows())
    rows = "".join(f"{age},{deaths.get(age, 0):.0f},{deaths.get(age, 0):.0f}\n" for age in range(90))
    assert with_deaths(tmp_path, rows).manifest["warnings"] == []
