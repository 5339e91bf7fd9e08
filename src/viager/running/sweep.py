"""Many runs, one data set. Each finished run is saved at once, under its fingerprint, so none is done twice."""

import json
import shutil
import time
from collections.abc import Generator, Sequence
from contextlib import ExitStack, closing
from pathlib import Path

import polars as pl
from tqdm import tqdm

from viager.analysis.differences import COMPARED
from viager.analysis.quantiles import quantiles
from viager.errors import InputError
from viager.report import write_report
from viager.results.destination import Destination, default_folders, synced, work_folder
from viager.results.folder import read, read_manifest, write_files, write_table
from viager.results.manifest import FORMAT_VERSION, input_warnings, versions
from viager.results.result import Result
from viager.running.cluster import connected, on_cluster
from viager.running.plan import DATA, Job, Outcome, Plan, package_versions, text_of, work
from viager.running.workers import in_processes

PLACE = ["point", "replication"]
UNFINISHED = "writing"


def sweep(
    plan: Plan,
    out: Path | None = None,
    *,
    cluster: str | None = None,
    processes: int = 1,
    threads: int = 1,
    force: bool = False,
    progress: bool = True,
) -> Result:
    """Without `out`, the folder is the first one named after the run that is free or holds part of this sweep."""
    started = time.perf_counter()
    with ExitStack() as stack:
        destination = stack.enter_context(_claim(plan, out, force))
        outcomes = {} if force else _earlier(destination, plan)
        missing = [job for job in plan.jobs if job.fingerprint not in outcomes]
        if cluster is not None and missing:
            done = on_cluster(stack.enter_context(connected(cluster)), missing, plan.files, threads)
        else:
            done = _locally(missing, plan, processes, threads)
        stack.enter_context(closing(done))
        silent = None if progress else True
        for job, outcome in tqdm(done, None, len(plan.jobs), False, initial=len(outcomes), unit="run", disable=silent):
            _keep(outcome, destination.kept / job.fingerprint)
            outcomes[job.fingerprint] = outcome
        result = _gather(plan, outcomes)
        result.manifest |= {"reused": len(plan.jobs) - len(missing), "seconds": round(time.perf_counter() - started, 3)}
        result.folder = destination.publish(lambda stage: _write(result, plan, outcomes, stage))
    return result


def _locally(
    jobs: Sequence[Job], plan: Plan, processes: int, threads: int
) -> Generator[tuple[Job, Outcome], None, None]:
    arguments = {place: (job, plan.files, package_versions(), threads) for place, job in enumerate(jobs)}
    with closing(in_processes(work, arguments, processes)) as done:
        yield from ((jobs[place], outcome) for place, outcome in done)


def _holds_only(folder: Path, plan: Plan) -> bool:
    """Whether whatever the folder and its work folder hold is part of this sweep."""
    kept = work_folder(folder) / "kept"
    held = {path.name for path in kept.iterdir()} - {UNFINISHED} if kept.is_dir() else set()
    if folder.exists() and not (folder.is_dir() and not any(folder.iterdir())):
        try:
            if read_manifest(folder / "manifest.json").get("kind") != "sweep":
                return False
            held |= set(read(folder).runs["fingerprint"])
        except InputError:
            return False
    return held <= {job.fingerprint for job in plan.jobs}


def _claim(plan: Plan, out: Path | None, force: bool) -> Destination:
    name = f"{plan.config.run.name or 'run'}-sweep"
    if force:
        return Destination.choose(out, name, force=True)
    folder = out or next(folder for folder in default_folders(name) if _holds_only(folder, plan))
    destination = Destination(folder, force=True, resume=True)
    if not _holds_only(folder, plan):
        destination.close()
        raise InputError(
            f"{folder} holds runs that are not part of this sweep: a key, an input file or a package has changed, or "
            "a value or a replication is now left out. Choose another --out, or start again with --force"
        )
    return destination


def _keep(outcome: Outcome, folder: Path) -> None:
    stage = folder.with_name(UNFINISHED)
    shutil.rmtree(stage, ignore_errors=True)
    shutil.rmtree(folder, ignore_errors=True)
    stage.mkdir(parents=True)
    for name, table in outcome.tables.items():
        with synced(stage / f"{name}.parquet") as file:
            table.write_parquet(file)
    with synced(stage / "run.json") as file:
        file.write(json.dumps({"tables": list(outcome.tables), "warnings": outcome.warnings}).encode())
    stage.rename(folder)


def _part(folder: Path, point: int, replication: int) -> Path:
    return folder / DATA / f"point={point}" / f"replication={replication}" / "part-0.parquet"


def _earlier(destination: Destination, plan: Plan) -> dict[str, Outcome]:
    """The runs of a finished sweep, and of one that was stopped. One whose files are damaged is done again."""
    damaged = (OSError, ValueError, KeyError, pl.exceptions.PolarsError)
    outcomes = {}
    if (destination.folder / "manifest.json").is_file():
        earlier = read(destination.folder)
        parts = {
            name: earlier.tables[name].partition_by(PLACE, include_key=False, as_dict=True)
            for name in COMPARED
            if name in earlier.tables
        }
        for point, replication, fingerprint, warnings in earlier.runs.select(*PLACE, "fingerprint", "warnings").rows():
            try:
                data = pl.read_parquet(_part(destination.folder, point, replication).read_bytes())
            except damaged:
                continue
            tables = {name: own[point, replication] for name, own in parts.items() if (point, replication) in own}
            tables[DATA] = data.drop(earlier.points.columns, strict=False)
            outcomes[fingerprint] = Outcome(tables, warnings.splitlines())
    for job in plan.jobs:
        folder = destination.kept / job.fingerprint
        try:
            about = json.loads((folder / "run.json").read_bytes())
            tables = {name: pl.read_parquet((folder / f"{name}.parquet").read_bytes()) for name in about["tables"]}
            outcomes[job.fingerprint] = Outcome(tables, about["warnings"])
        except damaged:
            continue
    return outcomes


def _gather(plan: Plan, outcomes: dict[str, Outcome]) -> Result:
    """In the order of the plan, whatever the order in which runs finished."""
    runs = [(job, outcomes[job.fingerprint]) for job in plan.jobs]
    rows = [
        (job.point, job.replication, job.settings["run"]["seed"], job.fingerprint, "\n".join(outcome.warnings))
        for job, outcome in runs
    ]
    spreads = [
        quantiles([outcome.tables[DATA] for _, outcome in runs[first : first + plan.replications]])
        for first in range(0, len(runs), plan.replications)
    ]
    tables = {
        "points": plan.points,
        "runs": pl.DataFrame(rows, [*PLACE, "seed", "fingerprint", "warnings"], orient="row"),
        "quantiles": pl.concat(_at_point(plan, point, table) for point, table in enumerate(spreads)),
    }
    for name in COMPARED:
        parts = [
            outcome.tables[name]
            .with_columns(point=pl.lit(job.point, pl.Int64), replication=pl.lit(job.replication, pl.Int64))
            .select(*PLACE, pl.exclude(PLACE))
            for job, outcome in runs
            if name in outcome.tables and len(outcome.tables[name])
        ]
        if parts:
            tables[name] = pl.concat(parts, how="diagonal_relaxed")
    warnings: dict[str, str] = {}
    for job, outcome in runs:
        for warning in outcome.warnings:
            warnings.setdefault(warning, f"With {job.label}: {warning}")
    manifest = {
        "format_version": FORMAT_VERSION,
        "kind": "sweep",
        "folders": [DATA],
        "versions": versions(),
        "inputs": plan.inputs,
        "vary": {key: [text_of(value) for value in values] for key, values in plan.vary.items()},
        "replications": plan.replications,
        "notes": [],
        "warnings": [*input_warnings(plan.config, plan.inputs), *warnings.values()],
    }
    return Result(plan.config, tables, manifest)


def _at_point(plan: Plan, point: int, table: pl.DataFrame) -> pl.DataFrame:
    return plan.points[[point] * len(table)].hstack(table)


def _write(result: Result, plan: Plan, outcomes: dict[str, Outcome], stage: Path) -> None:
    for job in plan.jobs:
        path = _part(stage, job.point, job.replication)
        path.parent.mkdir(parents=True)
        write_table(DATA, _at_point(plan, job.point, outcomes[job.fingerprint].tables[DATA]).drop("point"), path)
    write_files(result, stage)
    write_report(result, stage)
