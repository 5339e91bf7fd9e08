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
