"""One self-contained page for a run, a comparison or a sweep. See docs/report.md."""

from pathlib import Path

from viager.results.result import Result


def write_report(result: Result, folder: Path) -> None:
    """Writes `report.html`, whole or not at all, from the tables, the manifest and `result.settings` alone."""
    from viager.report.rendering import render, write_whole

    # Every run pays for these imports, so only the page that it needs is loaded.
    if result.manifest.get("kind") == "comparison":
        from viager.report.comparison import comparison_page as page_of
    elif result.manifest.get("kind") == "sweep":
        from viager.report.sweep import sweep_page as page_of
    else:
        from viager.report.run import run_page as page_of
    write_whole(folder / "report.html", render(page_of(result), result))


def write_csv_files(result: Result, folder: Path) -> None:
    """Every table, and `columns.csv` with their units."""
    from viager.report.rendering import write_whole
    from viager.report.spreadsheet import columns_of, csv_of

    folder.mkdir(exist_ok=True)
    for name, table in {**result.tables, "columns": columns_of(result.tables)}.items():
        write_whole(folder / f"{name}.csv", [csv_of(table).encode("utf-8-sig")])
