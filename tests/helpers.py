"""A small real configuration to vary, and the command line as a user calls it."""

import subprocess
import sys
from pathlib import Path

import numpy as np
from polars.testing import assert_frame_equal

import viager
from viager.core.block import Block
from viager.core.ids import first_id
from viager.core.people import People
from viager.engine.setup import Setup
from viager.engine.state import State
from viager.schemes.entitlement import first_pension
from viager.schemes.holdings import Holdings
from viager.schemes.views import Claim

ROOT = Path(__file__).parent.parent
RICH = ROOT / "tests" / "rich.toml"
SMALL = ROOT / "tests" / "small.toml"


def small(*tables, **keys):
    """small.toml with some keys set: `small({"retirement.age": 60})` or `small(retirement__age=60)`."""
    return viager.load(SMALL, overrides=_overrides(tables, keys))


def cli(*arguments, cwd=None, **options):
    command = [sys.executable, "-m", "viager", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, cwd=cwd, check=False, **options)


def assert_same_tables(first, second):
    assert list(first.tables) == list(second.tables)
    for name, table in first.tables.items():
        assert_frame_equal(table, second.tables[name], check_exact=True)


def claim_with(config, name, born, year, rights):
    """The workings for someone born on 1 January, who claims in January with these rights, in that year's money."""
    state = State(Setup(config))
    scheme = state.schemes[list(config.schemes).index(name)].in_year(year, state.indices)
    person = Block(np.array([first_id(born, 0, 0, 0)]), np.ones(1), len(config.groups), 0.0, {})
    held = Holdings(scheme.law, People(person, state.describe(year)))
    held.take_given({column: np.array([float(value)]) for column, value in rights.items()})
    claim = Claim(scheme.law, held.people, np.array([0]), np.array([year - born + 0.0]), np.zeros(1))
    steps = {"first_pension": first_pension(scheme.accrual, scheme.law, held.rights, claim), **claim.workings}
    return {step: float(np.ravel(value)[0]) for step, value in steps.items()}


def rich(*tables, **keys):
    """The same for rich.toml, which has most features at once."""
    return viager.load(RICH, overrides=_overrides(tables, keys))


def _overrides(tables, keys):
    named = {name.replace("__", "."): value for name, value in keys.items()}
    return {name: value for table in (*tables, named) for name, value in table.items()}
