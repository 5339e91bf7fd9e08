from typing import Annotated, Any

import typer

from viager.cli.options import Configs, Force, Out, Quiet, Settings, Threads
from viager.cli.printing import announce_compiling, complain, print_table, say, warn

Row = dict[str, Any]


def check(
    configs: Configs,
    out: Out = None,
    settings: Settings = None,
    threads: Threads = None,
    quiet: Quiet = False,
    force: Force = False,
    every_row: Annotated[bool, typer.Option("--all", help="Print every row, not only each total's furthest.")] = False,
    convergence: Annotated[
        bool, typer.Option("--convergence", help="Also measure the error against the number of agents.")
    ] = False,
) -> None:
    """Run, and hold the totals against the closed-form twin and any published figures."""
    from viager.config.loading import load

    config = load(*configs, overrides=settings)

    from viager.analysis.published import require_valid_figures
    from viager.running.check import checked
    from viager.running.run import run_into

    require_valid_figures(config)
    announce_compiling(quiet)
    result = checked(run_into(config, out, threads, not quiet, force), threads, not quiet, convergence)
    warn(result.manifest["warnings"])
    if not quiet:
        _print_checks(result.checks.to_dicts(), every_row)
        if convergence:
            _print_convergence(result.convergence.to_dicts())
        say(f"Every row is in {result.folder}, in checks.parquet.")
        say(result.verdict)
    if not result.passed:
        if quiet:
            complain(result.verdict)
        raise typer.Exit(1)


def _figure(value: float | None, digits: int = 7) -> str:
    if value is None:
        return "-"
    return f"{value:,.0f}" if 10**digits <= abs(value) < 1e9 and digits > 3 else f"{value + 0.0:,.{digits}g}"


def _furthest(rows: list[Row]) -> list[Row]:
    """For each of the twin's quantities, the row that uses most of its tolerance."""
    by_quantity: dict[str, list[Row]] = {}
    for row in rows:
        quantity = row["name"] if row["year"] is not None else row["name"].partition("(")[2][:-1]
        by_quantity.setdefault(quantity, []).append(row)
    return [
        max(own, key=lambda row: abs(row["simulated"] - row["expected"]) / (row["tolerance"] or 1e-300))
        for own in by_quantity.values()
    ]


def _print_checks(rows: list[Row], every_row: bool) -> None:
    compared = [row for row in rows if row["status"] != "not covered"]
    of_twin, cited = ([row for row in compared if (row["source"] == "twin") == wanted] for wanted in (True, False))
    title = "Against the twin" if every_row else "Against the twin, where furthest"
    for header, shown in ((title, of_twin if every_row else _furthest(of_twin)), ("Against published figures", cited)):
        lines = [
            [
                row["name"],
                "" if row["year"] is None else str(row["year"]),
                _figure(row["simulated"]),
                _figure(row["expected"]),
                _figure(row["tolerance"], 2),
                row["status"].replace("fail", "FAIL"),
            ]
            for row in shown
        ]
        if lines:
            print_table([header, "Year", "Simulated", "Expected", "Tolerance", "Verdict"], lines)
            say()
    notes = [f"Source: {source}" for source in dict.fromkeys(row["source"] for row in cited)]
    for status, reason in dict.fromkeys((row["status"], row["reason"]) for row in rows if row["reason"]):
        names = ", ".join(row["name"] for row in rows if (row["status"], row["reason"]) == (status, reason))
        notes.append(f"{'Failed' if status == 'fail' else status.capitalize()} ({reason}): {names}")
    for note in notes:
        say(note)


def _print_convergence(rows: list[Row]) -> None:
    say()
    if not rows:
        say("Convergence: nothing that the twin covers is left to chance, so more agents change nothing.")
        return
    lines = [
        [f"{row['agents']:,}", str(row["runs"]), f"{row['relative_error']:.4%}", f"{row['expected_error']:.4%}"]
        for row in rows
    ]
    print_table(["Agents", "Runs", "Error", "Expected error"], lines, text_columns=0)
    say(f"Fitted slope: {rows[0]['slope']:.2f}. Sampling error alone gives -0.5.")
    say()
