from pathlib import Path

from viager.results.result import Result


def write_report(result: Result, folder: Path) -> None:
    pass
