"""Holds a run against its twin and its published figures. See docs/checks.md."""

from statistics import NormalDist
from typing import Any

import numpy as np
import polars as pl

from viager.analysis.comparisons import EXACT, Comparison, compare, twin_of
from viager.analysis.published import ERROR, FITTED, KNOWN_MISS, published_rows
from viager.analytic.twin import Projection
from viager.arrays import Floats
from viager.results.result import Result

FALSE_ALARMS = 0.005
"""The chance that a sound run fails, shared equally among its comparisons."""
CHECKED_YEARS = 9
PASS, FAIL, NOT_COVERED, TWIN = "pass", "fail", "not covered", "twin"
_NUMBERS = dict.fromkeys(("simulated", "expected", "standard_error"), pl.Float64)
_CHECKS = {"name": pl.String, "year": pl.Int64, **_NUMBERS, "tolerance": pl.Float64}
_TEXTS = dict.fromkeys(("source", "method", "status", "reason"), pl.String)

Row = dict[str, Any]
Chosen = tuple[str, int | None, Comparison, int]


def add_checks(result: Result, projection: Projection | None = None) -> None:
    """Adds the tables `twin` and `checks`. Runs that differ only in people's draws can share a `projection`."""
    config, projection = result.config, projection or twin_of(result)
    comparisons = compare(result, projection)
    years = result.years["year"].to_list()
    chosen = _choose(comparisons, years)
    level = FALSE_ALARMS / max(len(chosen) + len(config.published), 1) / 2
    normal = -NormalDist().inv_cdf(level)
    rows = [_against_twin(one, level, _agents_allowed(normal, config.run.agents, projection)) for one in chosen]
    rows += [
        {"name": name, "source": TWIN, "status": NOT_COVERED, "reason": reason}
        for name, reason in projection.not_covered.items()
    ]
    rows = [row | {"method": TWIN} for row in rows] + published_rows(result, comparisons, level)
    result.tables["checks"] = pl.DataFrame(rows, schema=_CHECKS | _TEXTS)
    result.tables["twin"] = _twin_table(comparisons, years)


def _choose(comparisons: dict[str, Comparison], years: list[int]) -> list[Chosen]:
    """Some years, since each further row widens every tolerance, and the whole run, in which small faults add up."""
    places = np.unique(np.linspace(0, len(years) - 1, CHECKED_YEARS).round().astype(int)).tolist()
    chosen: list[Chosen] = []
    for name, comparison in comparisons.items():
        known = np.isfinite(comparison.twin.sum(axis=1))
        chosen += [(name, years[place], comparison, place) for place in places if known[place]]
        if len(years) > 1 and known.all():
            chosen.append((f"{comparison.whole_run}({name})", None, comparison.over_the_run(), 0))
    return chosen


def _agents_allowed(normal: float, agents: int, projection: Projection) -> float:
    """Small counts are skewed, and the twin's drawn lives can miss an event too rare for their number."""
    return float(normal**2 / 3 + normal * np.sqrt(agents / projection.lives)) if projection.lives else 0.0


def _multiple(deviations: Floats, level: float) -> float:
    """Student's, with the degrees of freedom that the replicates are worth, which are fewer if their tails are long."""
    from scipy.special import stdtrit

    squares = (deviations / np.abs(deviations).max()) ** 2
    kurtosis = max((squares**2).mean() / squares.mean() ** 2, 3)
    return -float(stdtrit(max(2 * len(squares) / (kurtosis - 1), 8), level))


def _against_twin(chosen: Chosen, level: float, agents: float) -> Row:
    name, year, comparison, place = chosen
    simulated, expected = float(comparison.simulated[place]), float(comparison.expected[place])
    error = float(comparison.standard_error[place])
    tolerance = float(EXACT * comparison.scale[place] + agents * comparison.grain[place])
    if error:
        tolerance += error * _multiple(comparison.twin[place, 1:] - expected, level)
    numbers = {"simulated": simulated, "expected": expected, "standard_error": error, "tolerance": tolerance}
    status = PASS if abs(simulated - expected) <= tolerance else FAIL
    return {"name": name, "year": year, **numbers, "source": TWIN, "status": status}


def _twin_table(comparisons: dict[str, Comparison], years: list[int]) -> pl.DataFrame:
    totals = {name: comparison for name, comparison in comparisons.items() if "/" not in name.rpartition(".")[2]}
    columns = {
        "year": years * len(totals),
        "name": [name for name in totals for _ in years],
        **{column: np.ravel([getattr(total, column) for total in totals.values()]) for column in _NUMBERS},
    }
    table = pl.DataFrame(columns, schema={"year": pl.Int64, "name": pl.String, **_NUMBERS})
    return table.filter(pl.col("expected").is_finite() & pl.col("standard_error").is_finite())


def passed(result: Result) -> bool:
    return not result.checks["status"].is_in([FAIL, ERROR]).any()


def verdict(result: Result) -> str:
    """One line."""
    checks = result.checks
    good, missed, left = (checks.filter(status=status) for status in (PASS, KNOWN_MISS, NOT_COVERED))
    bad = checks.filter(pl.col("status").is_in([FAIL, ERROR]))
    fitted = len(good.filter(method=FITTED)) if "method" in checks.columns else 0
    counts = {"fitted": fitted, "known to miss": len(missed), "not covered": len(left)}
    apart = "".join(f"; {count} {kind}" for kind, count in counts.items() if count)
    if len(bad):
        name, year = bad["name"][0], bad["year"][0]
        first = name if year is None or "@" in name else f"{name} in {year}"
        return f"Check FAILED: {len(bad)} of {len(good) + len(bad)} figures are out of tolerance, first {first}{apart}."
    if len(good) == fitted:
        return f"Nothing could be checked{apart}."
    of_twin = len(good.filter(source=TWIN))
    cited = len(good) - of_twin - fitted
    parts = [f"{of_twin} figures agree with the twin"] * bool(of_twin)
    parts += [f"{cited} {'with' if parts else 'agree with'} published ones"] * bool(cited)
    return f"Check passed: {' and '.join(parts)}{apart}."
