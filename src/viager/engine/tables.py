"""Turns a model's record into tables."""

from typing import TYPE_CHECKING

import numpy as np
import polars as pl

from viager.actuarial.lexis import AGES
from viager.arrays import SEXES, Column, Floats, Integers
from viager.config.economy import Bootstrap, LognormalReturns
from viager.engine import lives
from viager.engine.accrued import accrued_table
from viager.engine.eve import money_per_unit, stored_columns
from viager.engine.record import GIVEN_KIND, TERMS
from viager.engine.restart import carried_by
from viager.inputs.carried import CARRIED
from viager.people.columns import EMPLOYED, INACTIVE, PARTNERED, WIDOWED, Count
from viager.people.ids import birth_year_of, group_of, origin_of, sex_of
from viager.results.manifest import manifest_of
from viager.results.result import Result
from viager.schemes.terms import RECORDED_FLOWS, Flow

if TYPE_CHECKING:
    from viager.engine.simulation import Simulation

_CELL_FLOWS = tuple(Flow)[: Flow.RELEASED]


def result_of(model: "Simulation") -> Result:
    economy = _economy(model)
    cells, flows = _cells(model)
    years = _years(model, economy)
    sampled = _lives(model)
    tables = {
        "years": years,
        "schemes": _schemes(model, years),
        "ages": _ages(cells, flows, model.config.run.start),
        "cells": cells,
        "flows": flows,
        "economy": economy,
        "lives": sampled,
        "claims": _claims(model),
        "workings": _workings(model),
        "terms": _terms(model),
        "given": _given(model, sampled),
        "paths": _paths(model),
    }
    if model.config.valuation.years:
        tables["accrued_rights"] = accrued_table(model.world, model.schemes, model.record.arrays.get("accrued", {}))
    if model.config.run.save_population:
        tables["population"] = _population(model)
    manifest = manifest_of(model.config, model.world.tables.notes, model.world.warnings)
    manifest |= {
        "agent_years": model.agent_years,
        "people_per_agent": model.demography.scale,
        "sampled_share": model.population.sampled_share,
        "threads": model.scheduler.threads,
        "stage_seconds": {stage: round(seconds, 3) for stage, seconds in model.scheduler.seconds.items()},
    }
    if model.record.years and len(tables.get("population", ())):
        manifest[CARRIED] = carried_by(model, float(tables["population"]["weight"].to_numpy().sum()))
    return Result(model.config, tables, manifest)


def _labels(names: list[str] | tuple[str, ...], codes: Column) -> pl.Series:
    return pl.Series(names, dtype=pl.String).gather(codes.astype(np.uint32))


def _rows(rows: list[dict[str, float | None]]) -> pl.DataFrame:
    names = dict.fromkeys(name for row in reversed(rows) for name in row)
    return pl.DataFrame(
        {name: pl.Series([row.get(name) for row in rows], dtype=pl.Float64, strict=False) for name in names}
    )


def _economy(model: "Simulation") -> pl.DataFrame:
    outlook, indices = model.world.outlook, model.world.indices
    compounding = indices.forecast(model.config.redistribution.compounding, "redistribution.compounding")
    columns = {
        "year": outlook.years,
        "price_index": outlook.prices,
        "wage_level": outlook.wages,
        "compounding": compounding.levels,
    }
    columns |= {f"return.{name}": returns for name, returns in zip(outlook.markets.names, outlook.returns, strict=True)}
    first = min(model.record.arrays["counts"], default=model.year) - 1
    return pl.DataFrame(columns).filter(pl.col("year").is_between(first, model.year - 1))


def _years(model: "Simulation", economy: pl.DataFrame) -> pl.DataFrame:
    keys = model.config.economy
    years = _rows(model.record.years or [{"year": None, "agents": None, "wage_bill": None}]).drop_nulls("year")
    years = years.with_columns(pl.col("year", "agents").cast(pl.Int64))
    years = years.join(economy.select("year", "price_index", "wage_level"), on="year", maintain_order="left")
    dates = years["year"].to_numpy()
    gdp: Floats = np.full(len(dates), np.nan)
    if keys.wage_share is not None:
        gdp = years["wage_bill"].to_numpy() / keys.wage_share.over(dates)
    elif keys.gdp is not None:
        gdp = (
            keys.gdp
            * np.cumprod(1 + keys.gdp_growth.over(dates) * (dates > dates[:1]))
            * years["price_index"].to_numpy()
        )
    return years.with_columns(gdp=pl.Series(gdp, nan_to_null=True))


def _schemes(model: "Simulation", years: pl.DataFrame) -> pl.DataFrame:
    names = list(model.config.schemes)
    table = _rows([row for rows in model.record.schemes for row in rows])
    dates, wage_bill = (np.repeat(years[name].to_numpy(), len(names)) for name in ("year", "wage_bill"))
    table = pl.DataFrame({"year": dates, "scheme": pl.Series(names * len(years), dtype=pl.String)}).hstack(table)
    if (capital := model.config.economy.capital_ratio) is not None and len(table):
        national = pl.Series(wage_bill * capital.over(dates))
        table = table.with_columns(capital_share=pl.when(national > 0).then(pl.col("reserves") / national))
    return table


def _cells(model: "Simulation") -> tuple[pl.DataFrame, pl.DataFrame]:
    """Totals by year, cohort, sex and group, from the first past career on."""
    arrays, lexis, groups = model.record.arrays, model.world.lexis, model.world.group_names
    dates = np.array(list(arrays["counts"]), dtype=np.int64)
    shape = len(dates), len(AGES)
    counts = np.array(list(arrays["counts"].values())).reshape(*shape, len(Count), lexis.cells)
    flows = np.array(list(arrays["flows"].values())).reshape(*shape, len(model.schemes), RECORDED_FLOWS, lexis.cells)
    unknown = np.full((len(AGES), len(model.schemes), 2, lexis.cells), np.nan)  # in an older checkpoint's years
    stocks = np.array([arrays["stocks"].get(date, unknown) for date in dates]).reshape(len(dates), *unknown.shape)
    year, slot, cell = np.nonzero((counts[:, :, Count.POPULATION] > 0) | (counts[:, :, Count.MIGRANTS] > 0))
    keys = pl.DataFrame(
        {
            "year": dates[year],
            "birth_year": dates[year] + lexis.birth_year(0, 0) + 1 - slot,
            "age": slot - 1,
            "sex": _labels(SEXES, cell // len(groups)),
            "group": _labels(groups, cell % len(groups)),
        }
    )
    cells = keys.with_columns(pl.Series(count.name.lower(), counts[year, slot, count, cell]) for count in Count)
    by_scheme = [
        keys.with_columns(
            pl.lit(scheme.name).alias("scheme"),
            *(pl.Series(flow.name.lower(), flows[year, slot, scheme.place, flow, cell]) for flow in _CELL_FLOWS),
            bequests=flows[year, slot, scheme.place, Flow.RELEASED, cell]
            * (scheme.accrual.invested and not scheme.inherits),
            accounts=pl.Series(stocks[year, slot, scheme.place, 0, cell], nan_to_null=True),
            in_payment=pl.Series(stocks[year, slot, scheme.place, 1, cell], nan_to_null=True),
            accounts_left=flows[year, slot, scheme.place, Flow.RELEASED, cell],
        )
        for scheme in model.schemes
    ]
    return cells, pl.concat(by_scheme)


def _ages(cells: pl.DataFrame, flows: pl.DataFrame, start: int) -> pl.DataFrame:
    """Those born in the year are not in its population, and their deaths and moves count at age 0."""
    names = ["population", "workers", "retirees", "deaths", "migrants", "widowed", "wage_bill", "pensions"]
    cells = cells.with_columns(
        pensions=flows["pensions"].to_numpy().reshape(-1, max(len(cells), 1)).sum(axis=0)[: len(cells)]
    )
    cells = cells.filter(pl.col("year") >= start).with_columns(
        pl.col("population") * (pl.col("age") >= 0), pl.col("age").clip(0)
    )
    year, age, sex = cells["year"].to_numpy(), cells["age"].to_numpy(), (cells["sex"] == SEXES[1]).to_numpy()
    # NumPy adds in row order, where a parallel group-by might not, and change the last bit.
    _, first, places = np.unique((year * 128 + age) * 2 + sex, return_index=True, return_inverse=True)
    sums = (pl.Series(name, np.bincount(places, cells[name].to_numpy()), dtype=pl.Float64) for name in names)
    return cells.select("year", "age", "sex")[first].with_columns(sums)


def _stack(model: "Simulation", kind: str, fields: int) -> tuple[Integers, Floats]:
    arrays = model.record.arrays.get(kind, {})
    years = np.repeat(np.array(list(arrays), dtype=np.int64), [values.shape[1] for values in arrays.values()])
    return years, np.concatenate([np.zeros((fields, 0)), *arrays.values()], axis=1)


def _identity(model: "Simulation", ids: Integers) -> dict[str, Column | pl.Series]:
    return {
        "id": ids,
        "birth_year": birth_year_of(ids),
        "sex": _labels(SEXES, sex_of(ids)),
        "group": _labels(model.world.group_names, group_of(ids)),
    }


def _lives(model: "Simulation") -> pl.DataFrame:
    names = [
        *lives.FIELDS,
        *(f"{scheme.name}.{field}" for scheme in model.schemes for field in lives.SCHEME_FIELDS),
    ]
    years, values = _stack(model, "lives", len(names))
    order = np.argsort(values[0], kind="stable")
    years, own = years[order], {name: row[order] for name, row in zip(names, values, strict=True)}
    ids, job, couple, leaves = (own.pop(name).astype(np.int64) for name in ("id", "job", "couple", "leaves"))
    partner = pl.Series(own.pop("partner").astype(np.int64)).replace(0, None)
    state = np.select(
        [own["worked"] > 0, own["retired"] > 0, (job < INACTIVE) & (job != EMPLOYED) & (own["wage"] > 0)],
        [0, 1, 2],
        3,
    )
    own["weight"] /= 1 if model.watching else model.population.sampled_share or 1
    return pl.DataFrame(
        {
            **_identity(model, ids),
            "year": years,
            "age": years + model.world.lexis.age(0, 0) - birth_year_of(ids),
            "migrant": origin_of(ids) > 0,
            "activity": _labels(["employed", "retired", "unemployed", "inactive"], state),
            "couple": _labels(["single", "partnered", "widowed"], couple),
            "partner": partner,
            "dies": leaves == lives.DIES,
            "emigrates": leaves == lives.EMIGRATES,
            "earnings": own["wage"] * own["worked"],
            **own,
            "has_job": job & EMPLOYED > 0,
            "participates": job < INACTIVE,
            **_own_returns(model, ids, years),
        }
    )


def _own_returns(model: "Simulation", ids: Integers, years: Integers) -> dict[str, Floats]:
    markets, outlook = model.config.markets, model.world.outlook
    if not isinstance(markets, LognormalReturns | Bootstrap) or markets.paths == "shared":
        return {}
    returns = np.zeros((len(markets.names), len(ids)))
    for year in np.unique(years):
        rows = np.flatnonzero(years == year)
        returns[:, rows] = outlook.own_returns(ids[rows], int(year))
    return {f"return.{name}": own for name, own in zip(markets.names, returns, strict=True)}


def _claims(model: "Simulation") -> pl.DataFrame:
    names = [
        *lives.CLAIM_FIELDS,
        *(f"{scheme.name}.{field}" for scheme in model.schemes for field in lives.SCHEME_CLAIM_FIELDS),
    ]
    years, values = _stack(model, "claims", len(names))
    own = dict(zip(names, values, strict=True))
    own["income_class"] = own["income_class"].astype(np.int64)
    if model.config.risk is None and not model.watching:
        own["weight"] = own["weight"] / (model.population.sampled_share or 1)
    return pl.DataFrame({**_identity(model, own.pop("id").astype(np.int64)), "year": years, **own}, nan_to_null=True)


def _workings(model: "Simulation") -> pl.DataFrame:
    parts = [pl.DataFrame(schema={"id": pl.Int64, "scheme": pl.String, "step": pl.String, "value": pl.Float64})]
    for kind in [kind for kind in model.record.arrays if "." in kind and not kind.startswith(GIVEN_KIND)]:
        scheme, step = kind.split(".", 1)
        ids, values = _stack(model, kind, 2)[1]
        parts.append(
            pl.DataFrame({"id": ids.astype(np.int64), "value": values}).select(
                "id", scheme=pl.lit(scheme), step=pl.lit(step), value="value"
            )
        )
    return pl.concat(parts)


def _terms(model: "Simulation") -> pl.DataFrame:
    years, values = _stack(model, "terms", len(TERMS))
    names = pl.Series(list(model.config.schemes) * (len(years) // len(model.schemes)), dtype=pl.String)
    return pl.DataFrame({"year": years, "scheme": names, **dict(zip(TERMS, values, strict=True))})


def _paths(model: "Simulation") -> pl.DataFrame:
    outlook = model.world.outlook
    columns = {
        "year": outlook.years,
        "inflation": outlook.price_growth - 1,
        "wage_growth": outlook.wage_growth - 1,
        "mortality_level": outlook.mortality_level,
    }
    columns |= {f"return.{name}": returns for name, returns in zip(outlook.markets.names, outlook.returns, strict=True)}
    return pl.DataFrame(columns)


def _given(model: "Simulation", sampled: pl.DataFrame) -> pl.DataFrame:
    parts = [pl.DataFrame(schema={"id": pl.Int64, "source": pl.String, "name": pl.String, "value": pl.Float64})]
    for kind in sorted(kind for kind in model.record.arrays if kind.startswith(GIVEN_KIND)):
        source, name = kind.removeprefix(GIVEN_KIND).split(":", 1)
        ids, values = _stack(model, kind, 2)[1]
        known = pl.DataFrame({"id": ids.astype(np.int64), "value": values}).drop_nans()
        parts.append(known.select("id", source=pl.lit(source), name=pl.lit(name), value="value"))
    # The rows of immigrants who died before their claim are absent too when it falls due.
    retired = sampled.filter(pl.col("retired") > 0)["id"].unique().implode()
    return pl.concat(parts).filter((pl.col("source") != "abroad") | pl.col("id").is_in(retired))


def _population(model: "Simulation") -> pl.DataFrame:
    """Everyone on the next 1 January, in the columns that micro-data may have."""
    parts = []
    for people in (block.people for block in model.population.blocks):
        columns = people.columns
        table = _identity(model, people.ids) | {
            "age": np.full(people.size, people.age + 1),
            "weight": people.weights(),
        }
        table["base_year"] = np.full(people.size, model.world.tables.base_year)
        table["retired"] = columns.get("retired", np.zeros(people.size)) > 0
        table |= {
            name: columns[name] for name in ("wage", "wage_level", "wage_shock", "income_class") if name in columns
        }
        if "job" in columns:
            table["employed"] = columns["job"] & EMPLOYED > 0
            table["inactive"] = columns["job"] >= INACTIVE
        if "couple" in columns:
            table["partner"] = pl.Series(columns["partner"] * (columns["couple"] == PARTNERED)).replace(0, None)
            table["widowed"] = columns["couple"] == WIDOWED
        for scheme in model.schemes:
            held = people.rights[scheme.place] | people.pensions[scheme.place]
            for stored, name in stored_columns(scheme).items():
                table[stored] = (
                    held[name] * money_per_unit(scheme, people, name) if name in held else np.zeros(people.size)
                )
        parts.append(pl.DataFrame(table).filter(pl.col("weight") > 0))
    return pl.concat(parts, how="diagonal") if parts else pl.DataFrame(_identity(model, np.zeros(0, dtype=np.int64)))
