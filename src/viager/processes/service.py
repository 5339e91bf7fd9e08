"""The record of service: the years of work that routes to a pension ask for."""

import numpy as np

from viager.config.choice import Choice, Route
from viager.config.schema import Config
from viager.core.columns import Column
from viager.core.people import People
from viager.core.process import Process
from viager.kernels.rows import add_product, look_up
from viager.processes.phases import Phase


def _years(meaning: str) -> Column:
    return Column(float, meaning, "years", kept=Phase.CAREER, recorded=False, lowest=0)


class Service(Process):
    """It counts time in a job before the claim. What a scheme counts as insured is the scheme's affair."""

    name = "service"

    def __init__(self, config: Config) -> None:
        routes: dict[str, Route] = config.retirement.routes if isinstance(config.retirement, Choice) else {}
        self._early = {f"{name}_early_years": route.started_by for name, route in routes.items() if route.started_by}
        self._in_status = {
            f"{name}_status_years": np.array(config.status_flags(route.statuses))
            for name, route in routes.items()
            if route.status_years
        }
        self.columns = {"years_worked": _years("Years in a job.")}
        self.columns |= dict.fromkeys(self._early, _years("Those by the route's `started_by`."))
        self.columns |= dict.fromkeys(self._in_status, _years("Those in the route's `statuses`."))

    def step(self, people: People) -> None:
        if people.block.phase != Phase.CAREER:
            return
        block, worked = people.block, people.read("worked")
        if block.has("late_work"):
            worked = worked - people.read("late_work")
        people["years_worked"] += worked
        for name, age in self._early.items():
            # The youngest come last.
            too_old = np.count_nonzero(people.year > block.birth_years + age)
            young = slice(block.cohort_bounds[too_old], None)
            people[name][young] += worked[young]
        for name, counts in self._in_status.items():
            add_product(people[name], worked, look_up(counts, people.read("status")))
