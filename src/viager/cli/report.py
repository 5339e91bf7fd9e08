from pathlib import Path
from typing import Annotated

import typer

from viager.cli.options import Quiet
from viager.cli.printing import say
from viager.errors import InputError


def report(
    runs: Annotated[list[Path], typer.Argument(metavar="RUN...", help="Folders of runs, comparisons or sweeps.")],
    csv: Annotated[bool, typer.Option("--csv", help="Also write every table as CSV, in RUN/csv.")] = False,
    quiet: Quiet = False,
) -> None:
    """Write report.html again, from a folder's tables alone."""
    from polars.exceptions import PolarsError

    from viager.report import write_csv_files, write_report
    from viager.results.folder import read, read_manifest

    for folder in runs:
        read_manifest(folder / "manifest.json")  # a mistyped folder is refused before any is written
    for folder in runs:
        result = read(folder)
        try:
            write_report(result, folder)
            if csv:
                write_csv_files(result, folder / "csv")
        except OSError as error:
            raise InputError(f"{folder} cannot be written ({error.strerror}): copy it to a place that can") from None
        except (PolarsError, AttributeError, LookupError, TypeError) as error:
            problem = str(error).partition("\n")[0]
            raise InputError(f"{folder} is damaged ({problem}): restore it from a copy, or run again") from None
        if not quiet:
            say(f"Wrote {folder / 'report.html'}" + f" and {folder / 'csv'}" * csv + ".")
