"""Checks each case of cases.toml on three seeds. A case passes only if every one of its checks does."""

import argparse
import os
import sys
import time
import tomllib
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import polars as pl

import viager
from viager.cli.printing import print_table, say
from viager.core.scheduler import usable_cores
from viager.running.workers import in_processes

HERE = Path(__file__).parent
SEEDS = (1, 2, 3)
MOST_PROCESSES = 4
"""Each may hold a whole country."""
CITED = pl.col("method").is_in(["published", "fitted"])
FAILS = pl.col("status").is_in(["fail", "error"])


@dataclass(frozen=True)
class Case:
    """A table of cases.toml, which describes these keys."""

    configs: list[str]
    set: dict[str, Any] = field(default_factory=dict)
    published: list[dict[str, Any]] = field(default_factory=list)
    needs: list[str] = field(default_factory=list)
    source: str | None = None
    fitted: bool = False

    def missing_files(self) -> list[str]:
        return [name for name in self.needs if not Path(os.environ["VIAGER_DATA"], name).is_file()]


@dataclass(frozen=True)
class Outcome:
    """One case on one seed."""

    figures: list[dict[str, Any]]
    """The rows of `checks` for the published figures that were compared."""
    failures: list[str]
    seconds: float


def check(case: Case, seed: int) -> Outcome:
    started = time.perf_counter()
    figures = [{"source": case.source, "fitted": case.fitted} | figure for figure in case.published]
    try:
        config = viager.load(*case.configs, overrides=case.set | {"run.seed": seed, "published": figures})
        checks = viager.check(config, threads=1, progress=False).checks
    except Exception as error:  # one broken case must not hide the others' results
        return Outcome([], [f"{type(error).__name__}: {error}"], time.perf_counter() - started)
    failures = [f"{row['name']}: {row['reason'] or against(row)}" for row in checks.filter(FAILS).to_dicts()]
    cited = checks.filter(CITED).to_dicts()
    # A figure that a case is listed for may not drop out of it unnoticed.
    meant = [row for row, figure in zip(cited, config.published, strict=True) if not figure.set_aside]
    failures += [f"{row['name']} was not compared: {row['reason']}" for row in meant if row["status"] == "not covered"]
    if not meant:
        failures.append("it has no published figure")
    return Outcome(meant, failures, time.perf_counter() - started)


def against(row: dict[str, Any]) -> str:
    return f"{row['simulated']:.4g} against {row['expected']:.4g}"


def table_row(name: str, outcomes: list[Outcome]) -> list[str]:
    """A figure counts under its worst seed."""
    counts = {"published": 0, "fitted": 0, "known miss": 0, "failed": 0}
    for rows in zip(*(outcome.figures for outcome in outcomes if outcome.figures), strict=True):
        statuses = {row["status"] for row in rows}
        if statuses - {"pass", "known miss"}:
            counts["failed"] += 1
        else:
            counts["known miss" if "known miss" in statuses else rows[0]["method"]] += 1
    verdict = "FAILED" if any(outcome.failures for outcome in outcomes) else "passed"
    return [name, *map(str, counts.values()), f"{sum(outcome.seconds for outcome in outcomes):.0f}", verdict]


def print_known_misses(name: str, outcomes: list[Outcome]) -> None:
    by_cause: dict[str, dict[str, str]] = {}
    for outcome in outcomes:
        for row in outcome.figures:
            if row["status"] == "known miss":
                by_cause.setdefault(row["reason"], {}).setdefault(row["name"], against(row))
    for cause, figures in by_cause.items():
        say(f"\nKnown misses of {name}. {cause}:")
        for figure, values in figures.items():
            say(f"  {figure}: {values}")


def validate(cases: dict[str, Case], processes: int) -> bool:
    skipped = {name: missing for name, case in cases.items() if (missing := case.missing_files())}
    names = [name for name in cases if name not in skipped]
    say(f"Checking {len(names)} cases on {len(SEEDS)} seeds each.\n")
    done = dict(in_processes(check, {(name, seed): (cases[name], seed) for name in names for seed in SEEDS}, processes))
    outcomes = {name: [done[name, seed] for seed in SEEDS] for name in names}
    headers = ["Case", "Figures met", "Fitted and met", "Known misses", "Failed", "Seconds", "Verdict"]
    print_table(headers, [table_row(name, outcomes[name]) for name in names])
    for name in names:
        print_known_misses(name, outcomes[name])
    say()
    for name, missing in skipped.items():
        say(f"Skipped {name}: VIAGER_DATA ({os.environ['VIAGER_DATA']}) lacks {', '.join(missing)}.")
    failed = set()
    for (name, seed), outcome in sorted(done.items()):
        for failure in outcome.failures:
            say(f"FAILED {name}, seed {seed}: {failure}")
            failed.add(name)
    say(f"{len(names) - len(failed)} passed, {len(failed)} failed")
    return not failed


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("words", nargs="*", help="Check only the cases whose name holds one of these.")
    parser.add_argument("--cases", type=Path, default=HERE / "cases.toml", help="Another file of cases.")
    parser.add_argument("--processes", type=int, default=min(usable_cores(), MOST_PROCESSES))
    arguments = parser.parse_args()
    os.environ.setdefault("VIAGER_DATA", str(HERE.resolve().parent.parent / "shared" / "data"))
    cases = {
        name: Case(**keys)
        for name, keys in tomllib.loads(arguments.cases.read_text(encoding="utf-8")).items()
        if not arguments.words or any(word in name for word in arguments.words)
    }
    if not cases:
        parser.error(f"no case has such a name: see {arguments.cases}")
    return 0 if validate(cases, arguments.processes) else 1


if __name__ == "__main__":
    sys.exit(main())
