from pathlib import Path
from typing import Annotated

import typer

from viager.cli.options import Quiet
from viager.cli.printing import print_table, say
from viager.errors import InputError


def init(
    name: Annotated[str | None, typer.Argument(help="The scenario to copy. Without it, they are listed.")] = None,
    folder: Annotated[Path, typer.Argument(metavar="[DIR]", help="Where to copy it.")] = Path(),
    quiet: Quiet = False,
) -> None:
    """List the ready scenarios, or copy one to edit."""
    from viager.config.files import read_toml, ready_scenarios, scenarios_folder
    from viager.config.loading import linked_files
    from viager.results.destination import write_whole

    scenarios = ready_scenarios()
    if name is None:
        rows = []
        for scenario, path in scenarios.items():
            table = read_toml(path)
            base = (
                f"Overlay for {table['overlays'].removeprefix('../').removesuffix('.toml')}: "
                if "overlays" in table
                else ""
            )
            rows.append((scenario, base + table["run"]["description"]))
        print_table(["Scenario", "What it is"], rows, text_columns=2)
        say("\nRun one with `viager run NAME`, or copy it to edit with `viager init NAME [DIR]`.")
        return
    chosen = scenarios.get(name.removeprefix("configs/").removesuffix(".toml"))
    if chosen is None:
        raise InputError(f'"{name}" is not a ready scenario: choose one of {", ".join(scenarios)}')
    copies = {path: folder / path.relative_to(scenarios_folder().resolve()) for path in linked_files(chosen)}
    try:
        for source, copy in copies.items():
            if copy.exists() and copy.read_bytes() != source.read_bytes():
                raise InputError(f"{copy} exists and differs, so nothing was copied: name another folder")
        for source, copy in copies.items():
            if not copy.exists():
                copy.parent.mkdir(parents=True, exist_ok=True)
                write_whole(copy, [source.read_bytes()])
    except OSError as error:
        raise InputError(f"{folder} cannot be written ({error.strerror}): name another folder") from None
    if not quiet:
        say(f"Copied {', '.join(map(str, copies.values()))}.\nEdit, then run: viager run {copies[chosen.resolve()]}")
