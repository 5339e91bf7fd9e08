"""The choice of when to claim: the routes that are open to a person, and what kind of person they are."""

from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from viager.arrays import NOBODY, Flags, Floats, Integers
from viager.config.choice import Choice as ChoiceKeys
from viager.config.choice import Route
from viager.config.keys import for_each_sex
from viager.config.shares import drawn_from
from viager.core.columns import Column
from viager.core.draws import uniforms
from viager.core.people import People
from viager.core.process import Process
from viager.kernels.insurance import age_when_made_up
from viager.kernels.money import SLACK
from viager.kernels.rows import choose, look_up
from viager.kernels.work import EMPLOYED
from viager.processes.claiming import delay_of, is_due, scheduled_ages, yet_to_claim
from viager.processes.phases import Phase
from viager.processes.world import World

_LEGAL = 1
"""The code of the route that `retirement.age` opens. 0 stands for no claim, and the other routes follow."""


class _Record(NamedTuple):
    """What every route asks about some people, worked out once for them all."""

    rows: Integers
    age: Floats
    in_work: Flags
    years_insured: Floats | float


class Choice(Process):
    """Each year people choose an age afresh, from last year's record. `Claiming` acts on it when it falls due.

    Only those who may be able to claim within the year choose, and the columns of the year say nothing of the others.
    """

    name = "choice"

    def __init__(self, keys: ChoiceKeys, world: World) -> None:
        self.keys, self.world, self._routes = keys, world, ("legal", *keys.routes)
        self.columns = {
            "chooses": Column(bool, "Whether they may be able to claim in the year.", kept="year", recorded=False),
            "accepted_cut": Column(float, "The deepest cut that they accept.", kept="year", recorded=False),
            "chosen_age": Column(
                float, "The age at which they mean to claim.", first=np.inf, kept="year", recorded=False
            ),
            "full_rate_since": Column(
                float, "The age at which they reached the full rate, or 0.", kept=Phase.CAREER, recorded=False, lowest=0
            ),
            "route": Column(
                np.uint8, "The route of this year's claim.", "text", kept="year", labels=("", *self._routes)
            ),
            "cut_waived": Column(bool, "Whether a route spares this year's claim any cut.", kept="year"),
        }
        self.totals = {f"claims_{name}": ("people", f"Claims by the route {name}.") for name in self._routes}
        self._lowest_ages = {
            name: min(min(age.values()) for age in for_each_sex(route.age)) for name, route in keys.routes.items()
        }
        self._heeded_by = {
            scheme: np.array([keys.scheme_by_status.get(status) == scheme for status in world.config.statuses])
            for scheme in keys.scheme_by_status.values()
        }
        self._lowest_legal_age = float(world.retirement_ages.min())

    def start_year(self, people: People) -> None:
        if people.block.phase != Phase.CAREER or not len(rows := self._who_may_claim(people)):
            return
        people.mark("chooses", rows)
        if self.keys.deepest_cut is not None:
            people.mark("accepted_cut", rows, self.keys.deepest_cut * self._draws(people, rows, "accepted cut"))

    def _who_may_claim(self, people: People) -> Integers:
        """Those of the legal age, and those who might be old enough for a route that is not shut to them."""
        oldest = people.ages + 3 - delay_of(people)  # with a margin for birthdays, and for ages that go by month
        if oldest.max() <= self.world.lowest_claim_age:
            return NOBODY
        may_claim, rows = np.zeros(people.size, dtype=bool), yet_to_claim(people, oldest > self._lowest_legal_age)
        may_claim[rows] = is_due(scheduled_ages(self.world, people, rows), people.exact_age(rows))
        for name, route in self.keys.routes.items():
            rows = yet_to_claim(people, oldest > self._lowest_ages[name])
            rows = rows[self._is_not_shut(people, rows, name, route)]
            may_claim[rows] |= is_due(self._age_of(people, rows, route), people.exact_age(rows))
        return np.flatnonzero(may_claim)

    def step(self, people: People) -> None:
        if not len(rows := people.marked("chooses")):
            return
        keys, legal, record = self.keys, scheduled_ages(self.world, people, rows), self._record(people, rows)
        opens, earliest, waived = self._openings(people, legal, record)
        full_rate = np.minimum(np.maximum(earliest, self._heeded(people, rows, "full_rate_age")), waived)
        latest = np.maximum(people.dated(keys.latest, rows) + delay_of(people), earliest)
        ages = np.minimum(self._wishes(people, record, earliest, full_rate), latest)
        if converting := [opens[name] for name, route in keys.routes.items() if route.disabled]:
            conversion = reduce(np.minimum, converting)
            ages = choose(np.isfinite(conversion), conversion, ages)
        people.mark("chosen_age", rows, ages)
        self._note_routes(people, record, ages, legal, opens, waived)

    def first_ages(self, people: People, legal: Floats) -> tuple[Floats, Floats]:
        """For those who choose: the earliest age of any claim, and that from which no cut applies."""
        return self._openings(people, legal, self._record(people, people.marked("chooses")))[1:]

    def _draws(self, people: People, rows: Integers, purpose: str) -> Floats:
        return uniforms(people.block.ids[rows], people.key(purpose, yearly=False))

    def _heeded(self, people: People, rows: Integers, column: str) -> Floats:
        """What the scheme that each person heeds has told them."""
        values = people.read(f"{self.keys.scheme}.{column}", rows)
        for scheme, statuses in self._heeded_by.items():
            heeds = look_up(statuses, people.read("status", rows))
            values = choose(heeds, people.read(f"{scheme}.{column}", rows), values)
        return values

    def _record(self, people: People, rows: Integers) -> _Record:
        is_asked = any(route.years_insured is not None for route in self.keys.routes.values())
        years_insured = self._heeded(people, rows, "years_insured") if is_asked else 0.0
        return _Record(rows, people.exact_age(rows), people.read("job", rows) == EMPLOYED, years_insured)

    def _openings(self, people: People, legal: Floats, record: _Record) -> tuple[dict[str, Floats], Floats, Floats]:
        """The age at which each route opens, the earliest age of any claim, and that from which no cut applies."""
        routes = self.keys.routes
        opens = {name: self._opens_at(people, name, route, record) for name, route in routes.items()}
        sparing = [opens[name] for name, route in routes.items() if route.full_rate]
        return (
            opens,
            reduce(np.minimum, opens.values(), legal),
            reduce(np.minimum, sparing, np.full(len(legal), np.inf)),
        )

    def _age_of(self, people: People, rows: Integers, route: Route) -> Floats:
        return np.asarray(np.zeros(len(rows)) + people.dated_by_sex(route.age, rows) + delay_of(people))

    def _has_status(self, people: People, rows: Integers, route: Route) -> Any:
        return look_up(np.array(self.world.config.status_flags(route.statuses)), people.read("status", rows))

    def _is_not_shut(self, people: People, rows: Integers, name: str, route: Route) -> Flags:
        """Whether each meets the conditions that going on working would not bring."""
        meets = people.read("disabled", rows) if route.disabled else np.ones(len(rows), dtype=bool)
        if route.started_by:
            meets &= people.read(f"{name}_early_years", rows) >= route.early_years - SLACK
        if route.statuses:
            has_status = self._has_status(people, rows, route)
            if route.status_years is not None:
                has_status |= (
                    people.dated(route.status_years, rows) - people.read(f"{name}_status_years", rows) <= SLACK
                )
            meets &= has_status
        return meets

    def _opens_at(self, people: People, name: str, route: Route, record: _Record) -> Floats:
        """Infinity where it is not in sight. Those who were in work last year count on staying so."""
        rows, in_work = record.rows, record.in_work
        ages = choose(self._is_not_shut(people, rows, name, route), self._age_of(people, rows, route), np.inf)
        in_status = in_work & self._has_status(people, rows, route) if route.statuses else in_work
        for years, column, growing in (
            (route.years_worked, "years_worked", in_work),
            (route.years_insured, "years_insured", in_work),
            (route.status_years, f"{name}_status_years", in_status),
        ):
            if years is not None:
                so_far = record.years_insured if column == "years_insured" else people.read(column, rows)
                ages = np.maximum(ages, age_when_made_up(people.dated(years, rows) - so_far, growing, record.age))
        return ages

    def _wishes(self, people: People, record: _Record, earliest: Floats, full_rate: Floats) -> Floats:
        keys, rows, in_work = self.keys, record.rows, record.in_work
        since = people["full_rate_since"][rows]
        since = choose((since == 0) & is_due(full_rate, record.age), np.maximum(full_rate, record.age), since)
        people["full_rate_since"][rows] = since
        kind = self._draws(people, rows, "kind of claimant")
        stays = in_work & (kind >= 1 - people.dated_by_sex(keys.stay_on, rows))
        pushed = ~in_work & (self._draws(people, rows, "out of work") < people.dated_by_sex(keys.out_of_work, rows))
        leaves_early = (kind < people.dated_by_sex(keys.leave_early, rows)) | pushed
        early = earliest
        if keys.deepest_cut is not None:
            early = np.minimum(np.maximum(earliest, self._heeded(people, rows, "accepted_cut_age")), full_rate)
        years_of_staying = drawn_from(keys.stay_shares or {"0": 1}, self._draws(people, rows, "years of staying"))
        late = np.maximum(since, full_rate) + years_of_staying
        return choose(leaves_early, early, choose(stays, late, full_rate))

    def _note_routes(
        self, people: People, record: _Record, ages: Floats, legal: Floats, opens: dict[str, Floats], waived: Floats
    ) -> None:
        """A claim goes under the first route that is open and that it needs, to be early or to be spared a cut."""
        due = np.flatnonzero(is_due(ages, record.age))
        rows, claim_age = record.rows[due], np.maximum(ages, record.age)[due] + SLACK
        routes, is_early = np.full(len(rows), _LEGAL, dtype=np.uint8), claim_age < legal[due]
        for code, (name, route) in reversed(list(enumerate(self.keys.routes.items(), _LEGAL + 1))):
            is_open = opens[name][due] <= claim_age
            routes[is_open if route.full_rate else is_open & is_early] = code
        people.mark("route", rows, routes)
        people.mark("cut_waived", rows, waived[due] <= claim_age)
        for code, name in enumerate(self._routes, _LEGAL):
            people.add(f"claims_{name}", people.block.total(1.0, rows[routes == code]))
