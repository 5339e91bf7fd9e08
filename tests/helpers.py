"""A small real configuration to vary, and the command line as a user calls it."""

import subprocess
import sys
from pathlib import Path

from polars.testing import assert_frame_equal

import viager

ROOT = Path(__file__).parent.parent
SMALL = ROOT / "tests" / "small.toml"


def small(*tables, **keys):
    """small.toml with some keys set: `small({"retirement.age": 60})` or `small(retirement__age=60)`."""
    overrides = {name: value for table in tables for name, value in table.items()}
    return viager.load(SMALL, overrides=overrides | {name.replace("__", "."): value for name, value in keys.items()})


def cli(*arguments, cwd=None, **options):
    command = [sys.executable, "-m", "viager", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, cwd=cwd, check=False, **options)


def assert_same_tables(first, second):
    assert list(first.tables) == list(second.tables)
    for name, table in first.tables.items():
        assert_frame_equal(table, second.tables[name], check_exact=True)
