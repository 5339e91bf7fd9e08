"""A model between two years, as JSON and Parquet. Draws are keyed, so there is no generator to save."""

import json
import shutil
from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from viager.arrays import Column
from viager.chance.draws import EDITION
from viager.config.files import map_files
from viager.config.schema import Config
from viager.engine.accrued import unknown_rights
from viager.engine.simulation import Simulation
from viager.errors import InputError
from viager.results.destination import synced
from viager.results.folder import read_manifest
from viager.results.manifest import FORMAT_VERSION, input_hashes
from viager.schemes.terms import Terms

_SCHEMA = pa.schema(
    {"name": pa.string(), "type": pa.string(), "shape": pa.list_(pa.int64()), "bytes": pa.large_binary()}
)
_TYPES = ("<f8", "<i8", "|u1", "|b1")
_PEOPLE = ("birth_year", "year", "age", "waiting", "gone", "to_come")
OTHER_DRAWS = (
    "The run went on from a checkpoint of an earlier viager, whose draws differ. It is sound, but its configuration "
    "will not repeat it: for that, start again with --force"
)
NO_ACCRUED_RIGHTS = (
    "Accrued rights are null in the years valued before the checkpoint, since the earlier viager that made it left "
    "out their cuts. To have them, start again with --force"
)


def latest(folder: Path) -> Path | None:
    """A checkpoint gets its name only once it is whole."""
    return max(folder.glob("checkpoint-*"), default=None)


def _identity(config: Config) -> dict[str, Any]:
    """What must not change between a run and its resumption. Files may move."""
    return {
        "config": map_files(config.raw, lambda path: Path(path).name),
        "inputs": list(input_hashes(config).values()),
    }


def _arrays(model: Simulation) -> Iterator[tuple[str, Column]]:
    for name in ("wage_bill", "mean_wage"):
        yield f"index/{name}", model.world.indices.chains[name].levels
    for place, (scheme, ledger) in enumerate(zip(model.schemes, model.ledgers, strict=True)):
        yield f"scheme/{place}/revaluation", scheme.revaluation.levels
        yield f"scheme/{place}/indexation", scheme.indexation.levels
        yield f"scheme/{place}/accounts", scheme.divisors.accounts
        yield f"scheme/{place}/flows", ledger.flows
    for kind, years in model.record.arrays.items():
        yield from ((f"record/{year}/{kind}", values) for year, values in years.items())
    for number, people in enumerate(block.people for block in model.population.blocks):
        yield from ((f"block/{number}/columns/0/{name}", column) for name, column in people.columns.items())
        yield f"block/{number}/columns/0/weight", people.weights()
        for part, by_scheme in (("rights", people.rights), ("pensions", people.pensions)):
            for place, columns in enumerate(by_scheme):
                yield from ((f"block/{number}/{part}/{place}/{name}", column) for name, column in columns.items())


def size_in_bytes(model: Simulation) -> int:
    return sum(values.nbytes for _, values in _arrays(model))


def save(model: Simulation, folder: Path) -> None:
    """The earlier checkpoint goes only when the new one is whole."""
    state = {
        "format_version": FORMAT_VERSION,
        **_identity(model.config),
        "draws": EDITION,
        "year": model.year,
        "agent_years": model.agent_years,
        "retirement_delay": model.world.retirement.delay,
        "warnings": model.world.warnings,
        "years": model.record.years,
        "scheme_years": model.record.schemes,
        "schemes": [
            {
                "terms": asdict(scheme.terms),
                "gains": scheme.gains,
                "pool": ledger.pool,
                "accounts": ledger.accounts,
                "last_row": ledger.last_row,
            }
            for scheme, ledger in zip(model.schemes, model.ledgers, strict=True)
        ],
        "blocks": [
            {name: getattr(people, name) for name in _PEOPLE} | {"packed": isinstance(people.weight, tuple)}
            for people in (block.people for block in model.population.blocks)
        ],
    }
    draft, earlier = folder / "draft", sorted(folder.glob("checkpoint-*"))
    final = folder / f"checkpoint-{model.year - model.config.run.start:04d}"
    if final in earlier:
        return
    try:
        draft.mkdir(parents=True, exist_ok=True)
        with synced(draft / "state.json") as file:
            file.write(json.dumps(state, default=float).encode())
        with synced(draft / "arrays.parquet") as file:
            _write_arrays(model, file)
        draft.rename(final)
    finally:
        shutil.rmtree(draft, ignore_errors=True)
    for path in earlier:
        shutil.rmtree(path)


def _write_arrays(model: Simulation, file: Any) -> None:
    """A row for each array, in groups of about 32 MB."""
    with pq.ParquetWriter(
        file, _SCHEMA, use_dictionary=False, write_statistics=False, write_page_checksum=True
    ) as writer:
        rows, size = [], 0
        for name, values in _arrays(model):
            rows.append({"name": name, "type": values.dtype.str, "shape": values.shape, "bytes": values.tobytes()})
            if (size := size + values.nbytes) > 2**25:
                writer.write_table(pa.Table.from_pylist(rows, _SCHEMA))
                rows, size = [], 0
        writer.write_table(pa.Table.from_pylist(rows, _SCHEMA))


def belongs_to(checkpoint: Path, config: Config) -> bool:
    """Whether it was made with these keys. `restore` also holds it to the contents of their files."""
    return bool(read_manifest(checkpoint / "state.json").get("config") == _identity(config)["config"])


def changed_inputs(checkpoint: Path, config: Config) -> list[str]:
    """The files of a configuration that the checkpoint belongs to, whose contents are not those that it read."""
    then = read_manifest(checkpoint / "state.json").get("inputs", [])
    return [path for place, (path, now) in enumerate(input_hashes(config).items()) if then[place : place + 1] != [now]]


def restore(model: Simulation, checkpoint: Path) -> None:
    """`model` is new, and has not lived its past."""
    if not belongs_to(checkpoint, model.config):
        raise InputError(
            f"{checkpoint} was made with another configuration: repeat the same command with --resume, or start again "
            "with --force in place of --resume"
        )
    if changed := changed_inputs(checkpoint, model.config):
        raise InputError(
            f"{changed[0]} has changed since the run in {checkpoint.parent.parent} read it: put the earlier file back "
            "and repeat the command, or start again with --force in place of --resume"
        )
    try:
        _restore(model, read_manifest(checkpoint / "state.json"), checkpoint / "arrays.parquet")
    except (OSError, ValueError, LookupError, TypeError, pa.ArrowException):
        raise InputError(f"{checkpoint} is damaged: start again with --force") from None


def _read_arrays(path: Path) -> Iterator[tuple[list[str], Column]]:
    with pq.ParquetFile(path, page_checksum_verification=True) as file:
        for group in range(file.num_row_groups):
            for row in file.read_row_group(group).to_pylist():
                kind = _TYPES[_TYPES.index(row["type"])]
                name = row["name"]
                yield (
                    name.split("/", 4 if name.startswith("block") else 2),
                    np.frombuffer(row["bytes"], kind).reshape(row["shape"]).copy(),
                )


def _restore(model: Simulation, state: dict[str, Any], path: Path) -> None:
    model.year, model.agent_years = state["year"], state["agent_years"]
    model.world.retirement.delay = state["retirement_delay"]
    model.world.warnings, model.running = state["warnings"], model.year <= model.config.run.end
    if state.get("draws", 1) != EDITION:
        model.world.warnings.setdefault(OTHER_DRAWS, model.year)
    model.record.years, model.record.schemes = state["years"], state["scheme_years"]
    held: list[dict[tuple[str, int], dict[str, Column]]] = [{} for _ in state["blocks"]]
    of_schemes: list[dict[str, Column]] = [{} for _ in model.schemes]
    for (owner, *name), values in _read_arrays(path):
        if owner == "index":
            model.world.indices.chains[name[0]].levels = values
        elif owner == "scheme":
            of_schemes[int(name[0])][name[1]] = values
        elif owner == "record":
            model.record.arrays[name[1]][int(name[0])] = values
        else:
            held[int(name[0])].setdefault((name[1], int(name[2])), {})[name[3]] = values
    for year in model.config.valuation.years:
        if year < model.year and year not in model.record.arrays["accrued"]:
            model.record.arrays["accrued"][year] = unknown_rights(model.schemes, year)
            model.world.warnings.setdefault(NO_ACCRUED_RIGHTS, year)
    for scheme, ledger, own, arrays in zip(model.schemes, model.ledgers, state["schemes"], of_schemes, strict=True):
        scheme.terms, scheme.gains = (
            Terms(**own["terms"]),
            {int(year): gain for year, gain in own["gains"].items()},
        )
        scheme.revaluation.levels, scheme.indexation.levels = arrays["revaluation"], arrays["indexation"]
        scheme.divisors.accounts, ledger.flows = arrays["accounts"], arrays["flows"]
        ledger.pool, ledger.accounts, ledger.last_row = own["pool"], own["accounts"], own["last_row"]
    for own, columns in zip(state["blocks"], held, strict=True):
        columns["columns", 0].pop("worked", None)  # older checkpoints hold it, though no year needs the last one's
        people = model.population.adopt(own["birth_year"], columns.pop(("columns", 0))).people
        for attribute in _PEOPLE:
            setattr(people, attribute, own[attribute])
        if own.get("packed"):  # it fixes the order of sums
            people.pack_weight()
        people.active = float(people.waiting)
        for (part, place), values_by_name in columns.items():
            (people.rights if part == "rights" else people.pensions)[place].update(values_by_name)
