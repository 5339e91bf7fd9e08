"""A run, for the sake of its checks."""

import os
from pathlib import Path

from viager.analysis.check import passed, verdict
from viager.analysis.convergence import convergence as measure_convergence
from viager.analysis.published import require_valid_figures
from viager.config.loading import as_config
from viager.config.schema import Config
from viager.results.destination import Destination
from viager.results.result import Result
from viager.running.run import publish, run


class Checked(Result):
    """A result that says how its checks went. The rows are in `checks`."""

    @property
    def passed(self) -> bool:
        """Whether no row failed. Rows that are not covered do not fail."""
        return passed(self)

    @property
    def verdict(self) -> str:
        return verdict(self)


def check(
    config: Config | str | os.PathLike[str],
    *,
    out: str | os.PathLike[str] | None = None,
    threads: int | None = None,
    progress: bool = True,
    force: bool = False,
    convergence: bool = False,
) -> Checked:
    """Runs a configuration, and holds it against its twin and its published figures. See `passed` on the result.

    `convergence` adds the table of that name, from further runs with more and more agents.
    """
    config = as_config(config)
    require_valid_figures(config)
    result = run(config, out=None if out is None else Path(out), threads=threads, progress=progress, force=force)
    return checked(result, threads, progress, convergence)


def checked(result: Result, threads: int | None, progress: bool, convergence: bool) -> Checked:
    """The run's folder is written first, so that it is there even if the further runs are interrupted."""
    if convergence:
        result.tables["convergence"] = measure_convergence(result.config, threads, progress)
        if result.folder is not None:
            with Destination(result.folder, force=True) as destination:
                publish(result, destination)
    outcome = Checked(result.config, result.tables, result.manifest)
    outcome.folder = result.folder
    return outcome
