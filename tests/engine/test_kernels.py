import importlib
import itertools
import pkgutil
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from helpers import rich, small
from numba.core.dispatcher import Dispatcher
from polars.testing import assert_frame_equal

import viager
from viager.chance.cache import SHARED_FILES
from viager.engine.simulate import simulate
from viager.people.columns import Count, People
from viager.people.packed import packed_if_even
from viager.people.work import _exp, work_a_year
from viager.schemes.kernels import contribute, deposit

PACKAGE = Path(viager.__file__).parent


def test_exp_is_right_to_a_few_bits():
    points = np.concatenate([np.random.default_rng(1).uniform(-8, 8, 5000), np.arange(-9, 10) * np.log(2) / 2])
    np.testing.assert_allclose([_exp(x) for x in points], np.exp(points), rtol=1e-15)


def test_only_even_weights_are_packed():
    bounds = np.array([0, 0, 3, 5, 7, 7])
    present, units = packed_if_even(bounds, np.array([2.5, 0, 2.5, 0, 0, 0, 4]))
    assert (present.tolist(), units.tolist()) == ([1, 0, 1, 0, 0, 0, 1], [0, 2.5, 0, 4, 0])
    uneven = np.array([2.5, 0, 2.5, 0, 0, np.nextafter(4, 5), 4])
    assert packed_if_even(bounds, uneven) is uneven


@pytest.mark.parametrize(
    "config",
    [small({"careers.shock_deviation": 0.1, "careers.job_loss": 0.05}), rich({"mortality.by_income": None})],
    ids=["plain", "rich"],
)
def test_packed_weights_give_the_same_run(config, monkeypatch):
    assert any(isinstance(block.people.weight, tuple) for block in viager.PensionModel(config).agents)
    packed = simulate(config)
    monkeypatch.setattr(People, "pack_weight", lambda people: None)
    for name, table in simulate(config).tables.items():
        assert_frame_equal(table, packed.tables[name], rel_tol=1e-10, abs_tol=1e-9)


def sums_at(size, places):
    """Runs the kernels that both store and sum, on columns that begin at these rows of one array."""
    memory, random = np.zeros(max(places) + size), np.random.default_rng(size)
    weight, shock, wage, account, dues = columns = [memory[place : place + size] for place in places]
    for column in columns:
        column[:] = random.random(size)
    bounds, out, band = np.array([0, size]), np.zeros((len(Count), 1)), np.array([0.1, 2.0, 0.3])
    ids, job, worked = np.arange(size), np.ones(size, dtype=np.uint8), (np.empty(size, dtype=np.uint8), np.empty(1))
    rules = np.array([[1.1, 1, 0.1, 0.5, 1, 0]]), (0.9, 0.1, 0.5, 0.5), (1, 2, 3, 4)
    work_a_year(bounds, ids, weight, job, shock, np.empty(0), wage, *worked, ids[:0], *rules, out)
    contribute(bounds, weight, wage, worked, band[None], dues, out[Count.MIGRANTS])
    sums = deposit(bounds, weight, wage, worked, band, account, 1.0, 1.0, 0.0, 0.0, 1.0, 0.0)
    return out.tobytes() + sums.tobytes() + account.tobytes()


def test_no_sum_depends_on_where_its_columns_lie():
    for size in range(1, 80):
        apart = sums_at(size, [1000 * place for place in range(5)])
        for order in itertools.islice(itertools.permutations(range(5)), 0, None, 7):
            assert sums_at(size, [size * place for place in order]) == apart


def test_every_file_that_kernels_share_is_in_the_name_of_their_cache():
    for package in ("chance", "people", "schemes"):
        for found in pkgutil.walk_packages([str(PACKAGE / package)], f"viager.{package}."):
            members = vars(importlib.import_module(found.name))
            for kernel in (member.py_func for member in members.values() if isinstance(member, Dispatcher)):
                for callee in (kernel.__globals__.get(name) for name in kernel.__code__.co_names):
                    home = getattr(callee, "__module__", "")
                    if home.startswith("viager.") and home != kernel.__module__:
                        assert Path(sys.modules[home].__file__) in SHARED_FILES, (kernel, callee)


def test_a_kernel_is_compiled_again_when_one_that_it_calls_changes(tmp_path):
    shutil.copytree(PACKAGE, tmp_path / "viager", ignore=shutil.ignore_patterns("__pycache__"))
    script = "import numpy; from viager.chance.normal import normals; print(normals(numpy.arange(3), 1))"

    def draws():
        return subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True, check=True).stdout

    before, source = draws(), tmp_path / "viager" / "chance" / "draws.py"
    source.write_text(source.read_text().replace("0x9E3779B97F4A7C15", "0x9E3779B97F4A7C17"))
    assert draws() != before
