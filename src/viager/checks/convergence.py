"""How the distance from the twin falls as agents are added."""

import numpy as np
import polars as pl

from viager.checks.comparisons import compare, twin_of
from viager.checks.twin import Projection
from viager.config.loading import validate
from viager.config.schema import Config
from viager.engine.simulate import simulate
from viager.results.result import Result

FEWEST, SIZES, MOST_RUNS = 1000, 7, 8


def sizes(agents: int) -> list[int]:
    """Up to three powers of ten that end at the run's agents, or at 100,000 if it has fewer."""
    most = max(agents, 100 * FEWEST)
    return np.geomspace(max(most / 1000, FEWEST), most, SIZES).round().astype(int).tolist()


def convergence(config: Config, threads: int | None = None, progress: bool = False) -> pl.DataFrame:
    """A row for each number of agents. Without chance, or without a twin, it has none."""
    counts = sizes(config.run.agents)
    rows: list[tuple[float, ...]] = []
    for agents in counts:
        runs = int(np.clip(counts[-1] // agents, 2, MOST_RUNS))
        errors, projection = [], None
        for run in range(runs):
            seed = (config.run.seed + len(rows) * MOST_RUNS + run) % 2**63
            own = config.raw.get("run", {}) | {"agents": agents, "seed": seed, "sample": 0, "save_population": False}
            result = simulate(validate(config.raw | {"run": own}, inputs=config.inputs), threads, progress)
            if projection is None or config.has_random_paths:
                projection = twin_of(result)
            errors.append(_squared_errors(result, projection))
        names = [name for name in errors[0] if all(name in error for error in errors)]
        if not names:
            rows = []
            break
        squares = np.mean([[error[name] for name in names] for error in errors], axis=0)
        rows.append((agents, runs, *np.exp(np.log(squares).mean(axis=0) / 2).tolist()))
    schema = {"agents": pl.Int64, "runs": pl.Int64, "relative_error": pl.Float64, "expected_error": pl.Float64}
    table = pl.DataFrame(rows, schema=schema, orient="row")
    slope = np.polyfit(np.log(counts), np.log(table["relative_error"].to_numpy()), 1)[0] if rows else None
    return table.with_columns(slope=pl.lit(slope, dtype=pl.Float64))


def _squared_errors(result: Result, projection: Projection) -> dict[str, tuple[float, float]]:
    """For each total that chance moves: its mean squared relative error over the years, and what the twin expects."""
    found = {}
    for name, total in compare(result, projection).items():
        years = (total.expected > 0) & (total.standard_error > 0)
        if total.whole_run == "sum" and years.any() and not name.endswith("migrants"):
            errors = np.array([total.simulated - total.expected, total.standard_error])[:, years]
            actual, implied = ((errors / total.expected[years]) ** 2).mean(axis=1)
            if actual > 0:
                found[name] = (float(actual), float(implied))
    return found
