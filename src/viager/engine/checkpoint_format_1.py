"""Reads a checkpoint of format 1, in which totals and lives were numbered fields and a block was one cohort."""

from collections import defaultdict
from typing import Any

import numpy as np

from viager.arrays import Array
from viager.config.schema import Config
from viager.engine.accrued import unknown_rights
from viager.processes.phases import Phase

Tree = dict[Any, Any]
"""Dictionaries within dictionaries, whose leaves are arrays."""

NO_ACCRUED_RIGHTS = (
    "Accrued rights are null in the years valued before the checkpoint, since the earlier viager that made it left "
    "out their cuts. To have them, start again with --force"
)
_COUNTS = "population deaths workers wage_bill retirees claims claim_ages last_wages partnered widowed migrants"
_FLOWS = (
    "contributions pensions survivor_pensions first_pensions valued_in_payment valued_accrued released "
    "in_payment awarded ceased opening credited converted converted_for_the_year closing"
)
_FIELDS = {
    "lives": (
        "id weight wage worked retired job couple partner leaves",
        "contribution pension survivor_pension withheld rights",
    ),
    "claims": ("id weight claim_age last_wage income_class", "first_pension capital"),
}
"""Those of a person, and then those of each scheme."""
_WHOLE = {"id": np.int64, "partner": np.int64, "job": np.uint8, "couple": np.uint8, "income_class": np.uint8}
_PHASES = {(False, True): Phase.CHILDHOOD, (True, True): Phase.CAREER, (True, False): Phase.LATE_WORK}
"""By whether a block has wages, and whether anyone has yet to claim."""


def migrate(config: Config, described: dict[str, Any], arrays: dict[str, Array]) -> tuple[dict[str, Any], Tree]:
    schemes, record = list(config.schemes), defaultdict(dict)  # type: ignore[var-annotated]
    tree: Tree = {"indices": {}, "schemes": defaultdict(dict), "record": record, "blocks": defaultdict(dict)}
    for name, values in arrays.items():
        owner, *path = name.split("/", 4 if name.startswith("block") else 2)
        if owner == "index":
            tree["indices"][path[0]] = values
        elif owner == "scheme":
            by_flow = dict(zip(_FLOWS.split(), values.swapaxes(0, 1), strict=True)) if path[1] == "flows" else None
            tree["schemes"][schemes[int(path[0])]][path[1]] = by_flow or values
        elif owner == "record":
            kind, page = _page(schemes, path[1], values)
            record[kind].setdefault(int(path[0]), {}).update(page)
        else:
            part = {
                "columns": "",
                "rights": f"{schemes[int(path[2])]}.rights.",
                "pensions": f"{schemes[int(path[2])]}.yearly.",
            }
            tree["blocks"][int(path[0])][part[path[1]] + path[3]] = values
    for place, block in enumerate(described["blocks"]):
        columns = tree["blocks"][place]
        columns.pop("worked", None)
        if "retired" in columns:
            columns["claimed"] = columns.pop("retired") > 0
        block |= {
            "phase": _PHASES.get(("wage" in columns, block["waiting"]), Phase.RETIREMENT),
            "packed": block.get("packed"),
        }
        tree["blocks"][place] = {"ids": columns.pop("id"), "weight": columns.pop("weight"), "columns": columns}
    totals, row = record["totals"][described["year"] - 1], described["years"][-1]
    tree["population"] = np.roll(totals["population"] - totals["deaths"] + totals["migrants"], 1, axis=0)
    for year in (year for year in config.valuation.years if year < described["year"]):
        record["accrued"][year] = unknown_rights(len(schemes), year)
        described["warnings"].setdefault(NO_ACCRUED_RIGHTS, year)
    return described | {"last_wage_bill": row["wage_bill"] or 0, "last_mean_wage": row["mean_wage"] or 0}, tree


def _page(schemes: list[str], kind: str, values: Array) -> tuple[str, dict[str, Array]]:
    if kind == "counts":
        return "totals", dict(zip(_COUNTS.split(), values.swapaxes(0, 1), strict=True))
    if kind == "flows":
        names = [f"{scheme}.{flow}" for scheme in schemes for flow in _FLOWS.split()[: values.shape[2]]]
        totals = dict(zip(names, values.reshape(len(values), len(names), -1).swapaxes(0, 1), strict=True))
        unknown = np.full_like(values[:, 0, 0], np.nan)
        return "totals", totals | {
            f"{scheme}.{stock}": unknown for scheme in schemes for stock in ("opening", "closing", "in_payment")
        }
    if kind not in _FIELDS:
        return f"workings:{kind}", {"id": values[0].astype(np.int64), "value": values[1]}
    own, of_a_scheme = (fields.split() for fields in _FIELDS[kind])
    names = [*own, *(f"{scheme}.{field}" for scheme in schemes for field in of_a_scheme)]
    page = {name: row.astype(_WHOLE.get(name, float)) for name, row in zip(names, values, strict=True)}
    if (leaves := page.pop("leaves", None)) is not None:
        page |= {"dies": leaves == 1, "emigrates": leaves == 2}
    return kind, page
