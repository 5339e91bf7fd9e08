"""Measures how honest the check is: `python benchmarks/evidence.py [--seeds N] [--agents N] [CASE...]`.

For many seeds of a sound run: the share that fail, and the spread of the distances from the twin in standard
errors, which should be 1. See docs/checks.md.
"""

import argparse
from functools import cache, partial
from pathlib import Path

import polars as pl

import viager
from viager.checks.check import add_checks
from viager.checks.comparisons import twin_of
from viager.checks.verdict import passed
from viager.engine.simulate import simulate

SMALL = Path(__file__).parent.parent / "tests" / "small.toml"
PLAIN = {"run.years": 30, "population.growth": 0.001, "economy.wage_growth": 0.01}
RICH = {
    "run.years": 20,
    "population": {
        "kind": "pyramid",
        "ages": {"0..59": [3000, 3100], "60..79": [800, 700], "80..94": [200, 100]},
        "fertility": {"total": 1.8},
        "migration": {"total": 20},
    },
    "careers": {"permanent_deviation": 0.4, "shock_deviation": 0.1, "job_loss": 0.05, "participation": 0.85},
    "couples": {"correlation": 0.4},
    "retirement": {"kind": "distribution", "age": 62, "shares": {"0": 0.6, "3": 0.4}},
    "economy.wage_growth": 0.01,
    "schemes.main.ceiling": 1.5,
    "schemes.main.unemployment_credit": 0.5,
    "schemes.main.survivor": {"rate": 0.5, "age": 55},
}
CASES = {"plain": PLAIN, "rich": RICH}


def measure(case: str, agents: int, seeds: int) -> None:
    failed, distances, twin = 0, [], None
    for seed in range(seeds):
        result = simulate(
            viager.load(SMALL, overrides=CASES[case] | {"run.agents": agents, "run.seed": seed, "run.sample": 0})
        )
        twin = twin or cache(partial(twin_of, result))  # nothing in it depends on the seed
        add_checks(result, twin)
        failed += not passed(result)
        random = result.checks.filter(pl.col("standard_error") > 0)
        distances.append(random.select("name", z=(pl.col("simulated") - pl.col("expected")) / pl.col("standard_error")))
    spread = (pl.col("z") ** 2).mean().sqrt().alias("spread")
    table = pl.concat(distances).with_columns(pl.col("name").str.replace(r"^\w+\((.*)\)$", "$1"))
    print(f"{case}, {agents:,} agents: {failed} of {seeds} seeds fail; spread {table.select(spread).item():.2f}")
    for name, value, mean in table.group_by("name", maintain_order=True).agg(spread, pl.col("z").mean()).iter_rows():
        print(f"  {name:32} spread {value:.2f}  mean {mean:+.2f}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", default=list(CASES), metavar="CASE", help=" or ".join(CASES))
    parser.add_argument("--seeds", type=int, default=200)
    parser.add_argument("--agents", type=int, default=2000)
    arguments = parser.parse_args()
    for name in arguments.cases:
        measure(name, arguments.agents, arguments.seeds)
