"""Three ways to the standard error of a figure: the twin's replicates, a column of errors, or further runs."""

import math
from dataclasses import dataclass

import numpy as np
import polars as pl

from viager.arrays import Floats
from viager.checks.comparisons import EXACT, Comparison, standard_error
from viager.checks.twin.grid import over
from viager.engine.simulate import simulate
from viager.measures.replicas import replica, share_of_agents
from viager.measures.tables import add_measures
from viager.results.figures import Figure
from viager.results.formula import Formula
from viager.results.result import Result

QUOTIENTS = {"mean_wage": ("wage_bill", "workers"), "support_ratio": ("workers", "retirees")}
FURTHER_RUNS = 16
RUNS_TO_SEE_CHANCE = 3
"""If this many further runs all give the run's own figures, nothing in them is left to chance."""


@dataclass(frozen=True)
class StandardError:
    value: float
    degrees_of_freedom: float = math.inf

    def margin(self, level: float) -> float:
        """The distance that chance exceeds, on one side, with the probability `level`."""
        from scipy.special import ndtri, stdtrit

        known = self.degrees_of_freedom == math.inf
        return -self.value * float(ndtri(level) if known else stdtrit(self.degrees_of_freedom, level))


def error_at_hand(
    figure: Figure, rows: pl.DataFrame, result: Result, comparisons: dict[str, Comparison]
) -> StandardError | None:
    """The error that is known without a further run. `rows` are those that the figure selects."""
    error = _twin_error(figure, result, rows, comparisons)
    error = _own_error(figure, rows) if error is None else error
    return StandardError(error) if error is not None and math.isfinite(error) else None


def errors_from_further_runs(figures: list[Formula], result: Result) -> list[StandardError | None]:
    """The spread of each figure under other seeds. None for one that fewer than two of those runs give."""
    share, own = share_of_agents(result.config), _values(figures, result)
    runs = []
    for number in range(FURTHER_RUNS):
        further = simulate(replica(result.config, number, share))
        add_measures(further)
        runs.append(_values(figures, further))
        if len(runs) == RUNS_TO_SEE_CHANCE and np.allclose(runs, own, rtol=1e-3 * EXACT, atol=0):
            return [StandardError(0.0)] * len(figures)
    scale = math.sqrt(further.years["agents"][0] / result.years["agents"][0]) if share < 1 else 1.0
    known = [values[np.isfinite(values)] for values in np.transpose(runs)]
    return [StandardError(scale * values.std(ddof=1), len(values) - 1) if len(values) > 1 else None for values in known]


def _values(figures: list[Formula], result: Result) -> Floats:
    return np.array([figure.value(result.tables) for figure in figures], dtype=float)


def _own_error(figure: Figure, rows: pl.DataFrame) -> float | None:
    column = f"{figure.column}_error"
    if column not in rows.columns or figure.below is not None:
        return None
    if figure.reduce in ("min", "max"):
        rows = rows.drop_nulls(figure.column).sort(figure.column, descending=figure.reduce == "max").head(1)
    # Rows may be correlated, so errors add up and not their squares.
    error = rows[column].sum() if figure.reduce == "sum" else rows[column].mean()
    return None if error is None else float(error)  # type: ignore[arg-type]


def _twin_error(figure: Figure, result: Result, rows: pl.DataFrame, comparisons: dict[str, Comparison]) -> float | None:
    """Works the same figure out in each of the twin's replicates."""
    table, config = figure.table(result.tables), result.config
    if table not in ("years", "schemes"):
        return None
    owners = [""]
    if table == "schemes":
        schemes = rows["scheme"].unique(maintain_order=True) if "scheme" in rows.columns else config.schemes
        owners = [f"{scheme}." for scheme in schemes]

    def replicates(column: str) -> Floats:
        if column in QUOTIENTS:
            above, below = QUOTIENTS[column]
            return over(replicates(above), replicates(below))
        if column == "effective_contribution_rate":
            return over(replicates("contributions"), comparisons["wage_bill"].twin)
        if column == "balance" and any(keys.transfers or keys.costs for keys in config.schemes.values()):
            raise KeyError(column)  # the twin has neither
        if column == "balance":
            return replicates("contributions") - replicates("pensions")
        return np.sum([comparisons[owner + column].twin for owner in owners], axis=0)

    try:
        values = over(replicates(figure.column), replicates(figure.below) if figure.below else 1)
    except KeyError:
        return None
    values = values[rows["year"].to_numpy() - config.run.start]
    return float(standard_error(getattr(np, figure.reduce or "sum")(values, axis=0)))
