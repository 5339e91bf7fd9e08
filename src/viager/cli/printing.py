"""Text and tables for the terminal. A user's text is never read as markup."""

import sys
from collections.abc import Iterable, Sequence
from typing import Any


def say(text: str = "") -> None:
    print(text.encode(sys.stdout.encoding or "utf-8", "replace").decode(sys.stdout.encoding or "utf-8"))


def warn(warnings: Iterable[str], most: int = 5) -> None:
    warnings = list(warnings)
    for warning in warnings[:most]:
        print(f"Warning: {warning}", file=sys.stderr)
    if len(warnings) > most:
        print(f"Warning: and {len(warnings) - most} more, listed in manifest.json.", file=sys.stderr)


def print_table(headers: Sequence[str], rows: Iterable[Sequence[str]], text_columns: int = 1) -> None:
    """The first `text_columns` are aligned left and the rest right. Nothing is cut when the output is a file."""
    from rich import box
    from rich.console import Console
    from rich.table import Table

    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for place, header in enumerate(headers):
        table.add_column(header, justify="left" if place < text_columns else "right", overflow="fold")
    for row in rows:
        table.add_row(*row)
    Console(markup=False, emoji=False, highlight=False, width=None if sys.stdout.isatty() else 250).print(table)


def announce_compiling(quiet: bool) -> None:
    """Says once that kernels are being compiled, if they are."""
    from numba.core import event

    class Announcer(event.Listener):
        told = quiet

        def on_start(self, happening: Any) -> None:
            if not self.told:
                self.told = True
                print("\rCompiling. Later runs skip this, if there is a cache folder to write to.", file=sys.stderr)

        def on_end(self, happening: Any) -> None:
            pass

    event.register("numba:compile", Announcer())
