"""The tables with a row for each of some people: the sample's lives, claims and workings, and the saved population."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from viager.arrays import SEXES, Array, Floats, Integers
from viager.core.block import Block
from viager.core.ids import birth_year_of, group_of, origin_of, sex_of
from viager.core.people import People
from viager.engine.recorder import CLAIMED
from viager.engine.state import State
from viager.kernels.work import EMPLOYED, INACTIVE, UNEMPLOYED
from viager.results.labels import labels

_NO_IDS, _NO_VALUES = np.zeros(0, dtype=np.int64), np.zeros(0)


def _identity(state: State, ids: Integers) -> dict[str, Array | pl.Series]:
    sexes, groups = labels(SEXES, sex_of(ids)), labels(state.world.group_names, group_of(ids))
    return {"id": ids, "birth_year": birth_year_of(ids), "sex": sexes, "group": groups}


def _people_per_weight(state: State) -> float:
    recorder = state.setup.recorder
    return 1.0 if recorder.watching else recorder.sampled_share or 1.0


def lives(state: State) -> pl.DataFrame:
    """Every recorded column is in it. Those that hold codes are spelt out."""
    columns = state.setup.columns
    empty = {name: column.filled(0) for name, column in columns.items() if column.recorded}
    years, own = state.record.by_person("lives", {"id": _NO_IDS, "weight": _NO_VALUES, **empty}, columns)
    ids, job = own.pop("id"), own.pop("job")
    activity = np.select([own["worked"] > 0, own["retired"] > 0, (job == UNEMPLOYED) & (own["wage"] > 0)], [0, 1, 2], 3)
    first = {
        **_identity(state, ids),
        "year": years,
        "age": years + state.world.lexis.age(0, 0) - birth_year_of(ids),
        "migrant": origin_of(ids) > 0,
        "activity": labels(["employed", "retired", "unemployed", "inactive"], activity),
        "couple": labels(["single", "partnered", "widowed"], own.pop("couple")),
        "partner": pl.Series(own.pop("partner")).replace(0, None),
        **{name: own.pop(name) for name in ("dies", "emigrates")},
        "earnings": own["wage"] * own["worked"],
        "weight": own.pop("weight") / _people_per_weight(state),
        **{name: own.pop(name) for name in ("wage", "worked", "retired")},
    }
    spelt_out = {
        name: labels(columns[name].labels, own[name]).replace("", None) for name in own if columns[name].labels
    }
    last = {"has_job": job & EMPLOYED > 0, "participates": job < INACTIVE, **_own_returns(state, ids, years)}
    return pl.DataFrame(first | own | spelt_out | last)


def _own_returns(state: State, ids: Integers, years: Integers) -> dict[str, Floats]:
    outlook = state.world.outlook
    if not outlook.markets.individual:
        return {}
    returns = np.zeros((len(outlook.markets.names), len(ids)))
    for year in np.unique(years):
        rows = np.flatnonzero(years == year)
        returns[:, rows] = outlook.own_returns(ids[rows], int(year))
    return {f"return.{name}": own for name, own in zip(outlook.markets.names, returns, strict=True)}


def claims(state: State) -> pl.DataFrame:
    empty = dict.fromkeys(("weight", "claim_age", "last_wage"), _NO_VALUES) | {"income_class": _NO_IDS, "id": _NO_IDS}
    empty |= {f"{scheme}.{step}": _NO_VALUES for scheme in state.config.schemes for step in CLAIMED}
    years, own = state.record.stacked("claims", empty, {})
    if state.config.risk is None:
        own["weight"] = own["weight"] / _people_per_weight(state)
    return pl.DataFrame({**_identity(state, own.pop("id")), "year": years, **own}, nan_to_null=True)


def _values(state: State, kinds: Sequence[str], separator: str, names: tuple[str, str]) -> pl.DataFrame:
    """A row for each person and value. A kind is an opening, a colon, and two names with `separator` between them."""
    parts = [pl.DataFrame(schema={"id": pl.Int64, names[0]: pl.String, names[1]: pl.String, "value": pl.Float64})]
    for kind in kinds:
        page = state.record.stacked(kind, {"id": _NO_IDS, "value": _NO_VALUES}, {})[1]
        texts = zip(names, kind.partition(":")[2].split(separator, 1), strict=True)
        parts.append(pl.DataFrame(page).select("id", *(pl.lit(text).alias(name) for name, text in texts), "value"))
    return pl.concat(parts)


def workings(state: State) -> pl.DataFrame:
    return _values(state, state.record.kinds("workings:"), ".", ("scheme", "step"))


def given(state: State, sampled: pl.DataFrame) -> pl.DataFrame:
    table = _values(state, sorted(state.record.kinds("given:")), ":", ("source", "name")).drop_nans()
    # The rows of immigrants who died before their claim are absent too when it falls due.
    retired = sampled["id"].filter(sampled["retired"] > 0).unique().implode()
    return table.filter((pl.col("source") != "abroad") | pl.col("id").is_in(retired))


def population(state: State, blocks: Sequence[Block]) -> pl.DataFrame:
    """Everyone on the next 1 January, in the columns that micro-data may have."""
    year, parts = state.describe(state.year - 1), []
    for block in blocks:
        people, base_year = People(block.draft(), year), np.full(block.size, state.world.tables.base_year)
        columns = {"age": block.spread_cohorts(people.ages + 1), "weight": block.weights(), "base_year": base_year}
        for process in year.processes:
            columns |= process.saved_values(people)
        parts.append(pl.DataFrame(_identity(state, block.ids) | columns).filter(pl.col("weight") > 0))
    table = pl.concat(parts, how="diagonal").sort("id") if parts else pl.DataFrame(_identity(state, _NO_IDS))
    return table.with_columns(pl.col("^partner$").replace(0, None))
