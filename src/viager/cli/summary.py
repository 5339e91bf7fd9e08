"""The few lines that `viager run` prints."""

from typing import Any

import numpy as np
import polars as pl

from viager.cli.printing import print_table, say
from viager.results.numbers import amount, number, percent
from viager.results.result import Result


def _share(above: float | None, below: float | None) -> float | None:
    return above / below if above is not None and below else None


def print_summary(result: Result) -> None:
    run, manifest, years = result.settings.get("run", {}), result.manifest, result.years
    say(f"{result.name}: {run['description']}" if run.get("description") else result.name)
    say(
        f"{years['agents'][0]:,} agents for {amount(years['population'][0])} people, {years['year'][0]} to "
        f"{years['year'][-1]}: {amount(manifest['agent_years'])} agent-years in {manifest['seconds']:.1f} s."
    )
    for note in manifest["notes"]:
        say(note)
    shown = years[np.unique(np.linspace(0, len(years) - 1, 5).round().astype(int))]
    people = shown.to_dicts()
    base, of = ("gdp", "GDP") if shown["gdp"].null_count() == 0 else ("wage_bill", "wage bill")
    rows = [
        ["Population", *(amount(year["population"]) for year in people)],
        ["Workers", *(amount(year["workers"]) for year in people)],
        ["Retirees", *(amount(year["retirees"]) for year in people)],
        ["Workers for each retiree", *(number(year["support_ratio"]) for year in people)],
    ]
    chosen = result.schemes.filter(pl.col("year").is_in(shown["year"].to_list()))
    for (scheme,), table in chosen.group_by("scheme", maintain_order=True):
        own: list[dict[str, Any]] = table.to_dicts()
        rows.append([f"Scheme {scheme}"])
        for name in ("contributions", "pensions", "balance", "reserves"):
            shares = (_share(row[name], year[base]) for row, year in zip(own, people, strict=True))
            rows.append([f"  {name}, of {of}", *map(percent, shares)])
        rows.append(["  replacement rate", *(percent(row["replacement_rate"]) for row in own)])
    say()
    print_table(["", *(str(year["year"]) for year in people)], rows)
    say()
