"""Holds a run against its twin, the audit and its published figures. See docs/checks.md."""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from statistics import NormalDist
from typing import Any

import numpy as np
import polars as pl

from viager.arrays import Floats
from viager.checks.audit.audit import Audit, audit
from viager.checks.audit.findings import Finding
from viager.checks.comparisons import EXACT, Comparison, compare, twin_of
from viager.checks.published import ERROR, FAIL, NOT_COVERED, PASS, PUBLISHED, published_rows
from viager.checks.twin import Projection
from viager.checks.verdict import AUDIT, TWIN, coverage
from viager.results.result import Result

FALSE_ALARMS = 0.005
"""The chance that a sound run fails against the twin or a published figure, shared equally among them."""
CHECKED_YEARS = 9
_NUMBERS = dict.fromkeys(("simulated", "expected", "standard_error"), pl.Float64)
_CHECKS = {"name": pl.String, "year": pl.Int64, **_NUMBERS, "tolerance": pl.Float64}
_TEXTS = dict.fromkeys(("source", "method", "status", "reason"), pl.String)
_OF_AUDIT = {"person": pl.Int64, "step": pl.String, "compared": pl.Int64}
_OF_PUBLISHED = {"series": pl.String}

Row = dict[str, Any]
Chosen = tuple[str, int | None, Comparison, int]


@contextmanager
def audit_under_way(result: Result, thorough: bool) -> Iterator[Callable[[], Audit]]:
    """Gives a function that waits for the audit, which meanwhile goes on in another thread if the run had one.

    A thorough audit is too long to start there, where Ctrl-C could not stop it.
    """
    if thorough or result.manifest.get("threads", 1) == 1:
        yield partial(audit, result, thorough)
        return
    # Polars does not let two threads borrow one frame. A clone shares its columns.
    lent = Result(result.config, {name: table.clone() for name, table in result.tables.items()}, result.manifest)
    with ThreadPoolExecutor(1, "viager audit") as pool:
        yield pool.submit(audit, lent).result


def add_checks(
    result: Result, twin: Callable[[], Projection] | None = None, audited: Callable[[], Audit] | None = None
) -> None:
    """Adds the tables `twin` and `checks`, and `checked_share` to `summary`.

    Runs that differ only in people's draws can share a `twin`. `audited` gives the audit, in place of the usual one.
    """
    years = result.years["year"].to_list()
    figures = sum(len(own.by_year) or 1 for own in result.config.published if not own.strict)
    rows: list[Row] = []
    comparisons: dict[str, Comparison] = {}
    level = _level(figures)
    with _crash_as_error(rows, TWIN, "the twin"):
        projection = twin() if twin else twin_of(result)
        comparisons = compare(result, projection)
        chosen = _choose(comparisons, years)
        level = _level(len(chosen) + figures)
        agents = _agents_allowed(-NormalDist().inv_cdf(level), result.config.run.agents, projection)
        rows += [_against_twin(one, level, agents) for one in chosen] + _not_covered(TWIN, projection.not_covered)
    cited: list[Row] = []
    with _crash_as_error(cited, PUBLISHED, "the published figures"):
        cited += published_rows(result, comparisons, level)
    with _crash_as_error(rows, AUDIT, "the audit"):  # last, since it may be under way
        done = audited() if audited else audit(result)
        rows += [*map(_of_audit, done.findings.in_order()), *_not_covered(AUDIT, done.findings.not_covered)]
        result.manifest["audited_lives"] = done.lives
    result.tables["checks"] = pl.DataFrame(rows + cited, schema=_CHECKS | _TEXTS | _OF_AUDIT | _OF_PUBLISHED)
    result.tables["twin"] = _twin_table(comparisons, years)
    if "summary" in result.tables:
        result.tables["summary"] = result.summary.with_columns(checked_share=coverage(result).share)


@contextmanager
def _crash_as_error(rows: list[Row], method: str, name: str) -> Iterator[None]:
    """A fault in a check must not cost the user a finished run, and must not pass for agreement either."""
    try:
        yield
    except Exception as error:
        reason = f"it stopped with {error!r}"
        rows.append({"name": name, "source": method, "method": method, "status": ERROR, "reason": reason})


def _level(comparisons: int) -> float:
    """The chance of a false alarm on each side of one."""
    return FALSE_ALARMS / max(comparisons, 1) / 2


def _not_covered(method: str, reasons: dict[str, str]) -> list[Row]:
    same = {"source": method, "method": method, "status": NOT_COVERED}
    return [{"name": name, "reason": reason, **same} for name, reason in reasons.items()]


def _of_audit(finding: Finding) -> Row:
    return {
        "name": finding.name,
        "year": finding.year,
        "simulated": finding.recorded,
        "expected": finding.expected,
        "standard_error": finding.standard_error,
        "tolerance": finding.tolerance,
        "source": AUDIT,
        "method": AUDIT,
        "status": PASS if finding.agrees else FAIL,
        "person": finding.person,
        "step": finding.step,
        "compared": finding.compared,
    }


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
    return {"name": name, "year": year, **numbers, "source": TWIN, "method": TWIN, "status": status}


def _twin_table(comparisons: dict[str, Comparison], years: list[int]) -> pl.DataFrame:
    totals = {name: comparison for name, comparison in comparisons.items() if "/" not in name.rpartition(".")[2]}
    columns = {
        "year": years * len(totals),
        "name": [name for name in totals for _ in years],
        **{column: np.ravel([getattr(total, column) for total in totals.values()]) for column in _NUMBERS},
    }
    table = pl.DataFrame(columns, schema={"year": pl.Int64, "name": pl.String, **_NUMBERS})
    return table.filter(pl.col("expected").is_finite() & pl.col("standard_error").is_finite())
