"""A small real configuration to vary, and the command line as a user calls it."""

import subprocess
import sys
from pathlib import Path

import numpy as np
from polars.testing import assert_frame_equal

import viager
from viager.people.columns import People
from viager.people.ids import first_id
from viager.schemes.scheme import Scheme
from viager.schemes.settlement import entitlement
from viager.schemes.views import Claim
from viager.schemes.world import World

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
    world = World(config)
    scheme = Scheme(name, world)
    scheme.open_year(year)
    people = People(born, 0.0, len(config.groups), {"id": np.array([first_id(born, 0, 0, 0)]), "weight": np.ones(1)})
    people.year, people.age = year, year - born
    claim, held = (
        Claim(scheme, people, np.array([0]), np.array([year - born + 0.0]), np.zeros(1)),
        scheme.blank_rights(),
    )
    for column, value in rights.items():
        held[column][:] = value / claim.revaluation if column in scheme.indexed else value
    steps = {"first_pension": entitlement(scheme, held, claim), **claim.workings}
    return {step: float(np.ravel(value)[0]) for step, value in steps.items()}


def rich(*tables, **keys):
    """The same for rich.toml, which has most features at once."""
    return viager.load(RICH, overrides=_overrides(tables, keys))


def _overrides(tables, keys):
    named = {name.replace("__", "."): value for name, value in keys.items()}
    return {name: value for table in (*tables, named) for name, value in table.items()}
