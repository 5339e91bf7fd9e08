"""Holds a run to the figures that its configuration cites."""

import difflib
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

from viager.analysis.comparisons import Comparison, standard_error
from viager.analytic.twin.grid import over
from viager.arrays import Floats
from viager.config.accruals import OwnRule
from viager.config.measures import Published
from viager.config.schedule import Schedule
from viager.config.schema import Config
from viager.errors import InputError
from viager.results import units
from viager.results.figures import SEARCHED, Figure
from viager.results.result import Result

QUOTIENTS = {"mean_wage": ("wage_bill", "workers"), "support_ratio": ("workers", "retirees")}


@dataclass(frozen=True)
class Reading:
    """What a run gives for a published figure. Without a value, `reason` says why."""

    year: int | None
    value: float | None = None
    standard_error: float | None = None
    reason: str | None = None
    applies: bool = True


def require_valid_figures(config: Config) -> None:
    """Refuses, before the run, a published figure that no run of this configuration could give."""
    for place, published in enumerate(config.published):
        try:
            _require_known(Figure.parse(published.figure), config)
        except InputError as error:
            raise InputError(f"{config.place(f'published.{place}.figure')}: {error}") from None
        for name in published.when:
            if name.partition(".")[0] not in Config.model_fields:
                where = config.place(f"published.{place}.when")
                raise InputError(f'{where}: "{name}" is not a key. Write it in full, such as "retirement.age"')


def _require_known(figure: Figure, config: Config) -> None:
    tables = [name for name in units.tables() if name != "any"]
    if figure.owner is not None and figure.owner not in (*tables, *config.schemes):
        raise InputError(
            f'"{figure.text}": {figure.owner} is not a scheme or a table. Name one of {", ".join(config.schemes)}'
        )
    searched = [figure.owner] if figure.owner in tables else ["schemes"] if figure.owner else list(SEARCHED)
    if "schemes" in searched and any(isinstance(keys.steering, OwnRule) for keys in config.schemes.values()):
        return  # such a rule may add columns
    for column in (figure.column, figure.below or figure.column):
        if not any(
            units.unit_of(table, name) for table in searched for name in (column, column.removesuffix("_error"))
        ):
            known = [name for table in (*searched, "any") for name in units.tables().get(table, {})]
            close = difflib.get_close_matches(column, known, n=1)
            cure = f"did you mean {close[0]}?" if close else "see the columns in docs/outputs.md"
            raise InputError(f'"{figure.text}": there is no column {column} in {", ".join(searched)}: {cure}')


def read_figure(published: Published, result: Result, comparisons: dict[str, Comparison]) -> Reading:
    run, year = result.config.run, None
    try:
        figure = Figure.parse(published.figure)
        year = figure.years[0] if figure.years and figure.years[0] == figure.years[1] else None
        if reason := _why_not(published, result.config):
            return Reading(year, reason=reason, applies=False)
        outside = figure.years is not None and not run.start <= figure.years[0] <= figure.years[1] <= run.end
        if outside and (year is None or figure.rows(result.tables).is_empty()):
            return Reading(year, reason="outside the run's years", applies=False)
        rows, value = figure.rows(result.tables), figure.value(result.tables)
    except InputError as error:
        return Reading(year, reason=str(error))
    if value is None:
        return Reading(year, reason="the run has no such figure", applies=not rows.is_empty())
    error_of_twin = _twin_error(figure, result, rows, comparisons)
    spread = _own_error(figure, rows) if error_of_twin is None else error_of_twin
    if spread is None and run.agents < (published.agents or 0):
        reason = f"its tolerance is meant for {published.agents:,} agents, and its sampling error is not known"
        return Reading(year, value, reason=reason, applies=False)
    return Reading(year, value, spread)


def _why_not(published: Published, config: Config) -> str | None:
    if published.set_aside:
        return "set aside, since the model was changed"
    for name, wanted in _flat(published.when).items():
        if _setting(config, name) != wanted and _setting(config.raw, name) != wanted:
            return f"only when {name} = {wanted}"
    return None


def _flat(table: dict[str, Any]) -> dict[str, Any]:
    """TOML reads `when = { retirement.age = 60 }` as nested tables."""
    flat: dict[str, Any] = {}
    for name, value in table.items():
        flat |= {f"{name}.{rest}": x for rest, x in _flat(value).items()} if isinstance(value, dict) else {name: value}
    return flat


def _setting(value: Any, name: str) -> Any:
    for part in name.split("."):
        value = value.get(part) if isinstance(value, dict) else getattr(value, part, None)
    return value.constant if isinstance(value, Schedule) else value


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
    table = figure.table(result.tables)
    if table not in ("years", "schemes"):
        return None
    owners = [""]
    if table == "schemes":
        schemes = rows["scheme"].unique(maintain_order=True) if "scheme" in rows.columns else result.config.schemes
        owners = [f"{scheme}." for scheme in schemes]

    def replicates(column: str) -> Floats:
        if column in QUOTIENTS:
            above, below = QUOTIENTS[column]
            return over(replicates(above), replicates(below))
        if column == "effective_contribution_rate":
            return over(replicates("contributions"), comparisons["wage_bill"].twin)
        if column == "balance":
            return replicates("contributions") - replicates("pensions")
        return np.sum([comparisons[owner + column].twin for owner in owners], axis=0)

    try:
        values = over(replicates(figure.column), replicates(figure.below) if figure.below else 1)
    except KeyError:
        return None
    values = values[rows["year"].to_numpy() - result.config.run.start]
    return float(standard_error(getattr(np, figure.reduce or "sum")(values, axis=0)))
