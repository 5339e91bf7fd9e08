"""A small population in three shards, and its runs in forks, for a process of their own."""

import multiprocessing
import os
import signal

import pytest
from helpers import small

from viager.engine import checkpoint
from viager.engine.simulate import run_to_the_end, unpopulated
from viager.errors import WorkerError
from viager.running.run import finish
from viager.running.twin_aside import twin_aside

S = "schemes.main."
RICH = {
    "run": {"years": 8, "agents": 1500, "sample": 200, "shards": 3, "save_population": True},
    "population": {
        "kind": "pyramid",
        "ages": {"0..44": [900, 600]},
        "fertility": {"total": 2, "mean_age": 26, "deviation": 2},
        "migration": {"total": 10},
    },
    "mortality": {"a": 0.03, "max_age": 46},
    "couples": {"age": 22, "share": 0.9},
    "careers": {"permanent_deviation": 0.5, "job_loss": 0.1},
    "alignment.deaths": "expected",
    "retirement.age": 32,
    "valuation.years": [2026],
    S + "accrual": {"kind": "annuities"},
    S + "steering": {"kind": "db", "adjust": "contribution_rate"},
    S + "survivor": {"rate": 0.6},
    "schemes.saved": {"contribution_rate": 0.1, "accrual": {"kind": "funded"}, "steering": {"kind": "capitalisation"}},
    "households.benefits.minimum": {"age": 32, "amount": 0.4, "income": {"pensions": 1}, "couple": {"amount": 0.6}},
}
BEST_YEARS = {"schemes.main.accrual": {"kind": "annuities", "reference": "best", "best_years": 5}}


def watched(model, each_year):
    children = []

    def look():
        children.append(len(multiprocessing.active_children()))
        each_year()

    return run_to_the_end(model, each_year=look), set(children)


def in_forks(folder):
    model = unpopulated(small(RICH, BEST_YEARS), 3)

    def save():
        if model.year == model.config.run.start + 3:
            checkpoint.save(model, folder)

    result, children = watched(model, save)
    checkpoint.restore(model := unpopulated(small(RICH, BEST_YEARS), 2), checkpoint.latest(folder))
    with twin_aside(model) as twin:
        resumed = finish(run_to_the_end(model), twin=twin)

    def kill():
        os.kill(multiprocessing.active_children()[0].pid, signal.SIGKILL)

    with pytest.raises(WorkerError, match=r"was killed.*--resume"):
        run_to_the_end(unpopulated(small(RICH), 2), each_year=kill)
    return finish(result).tables, resumed.tables, children, multiprocessing.active_children()
