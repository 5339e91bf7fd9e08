"""The parts of a year that a scheme counts: time in a job, and time out of work that it credits.

Schemes often count alike, so each of these arrays is worked out once for them all, and must not be changed.
"""

from collections.abc import Callable
from functools import reduce
from typing import Any, Literal

import numpy as np

from viager.arrays import Flags, Floats
from viager.config.schedule import Schedule
from viager.config.schemes import Scheme as SchemeKeys
from viager.core.people import People
from viager.kernels.money import quarters_earned
from viager.kernels.packed import Amounts
from viager.kernels.rows import add_product, choose

Credit = Literal["unemployment", "disability", "leave"]


class WorkingTime:
    """It stops at the claim, unless it is for the `whole_year`. `value` reads a dated key for each person."""

    def __init__(self, keys: SchemeKeys, people: People, value: Callable[[Schedule], Any], whole_year: bool) -> None:
        self._people, self._whole_year = people, whole_year
        self.shares: dict[Credit, Any] = {}
        """For each kind of credited time: the share of the wage that it earns rights on."""
        if keys.unemployment_credit is not None:
            self.shares["unemployment"] = value(keys.unemployment_credit)
        if keys.disability_credit is not None:
            self.shares["disability"] = value(keys.disability_credit)
        if keys.leave_credit is not None:
            self.shares["leave"] = 1.0

    def before_the_claim(self) -> Amounts:
        """The time in a job before the claim, packed if it can be."""
        people = self._people
        if not people.block.has("late_work"):
            worked: Amounts = people.stored("worked")
            return worked
        return people.once("worked before the claim", lambda: people.read("worked") - people.read("late_work"))

    def worked(self) -> Floats:
        people = self._people
        if self._whole_year or not people.block.has("late_work"):
            return people.once("worked", lambda: people.read("worked"))
        return people.block.unpacked(self.before_the_claim())

    def on_leave(self) -> Flags:
        """Disability comes first, for a mother who has both. So do earnings that micro-data give for the year."""
        people = self._people

        def work_out() -> Flags:
            on_leave: Flags = people.read("on_leave") & (people.read("kept_from_work") > 0)
            return on_leave & ~people.read("disabled") if people.block.has("disabled") else on_leave

        return people.once("on leave", work_out)

    def _time_of(self, credit: Credit) -> Floats:
        people = self._people

        def work_out() -> Floats:
            if credit == "unemployment":
                return people.read("unemployed")
            who = people.read("disabled") if credit == "disability" else self.on_leave()
            return choose(who, people.read("kept_from_work"), 0.0)

        return people.once(credit, work_out)

    def credited(self) -> Floats | float:
        if not self.shares:
            return 0.0
        return self._people.once(("credited", *self.shares), lambda: reduce(np.add, map(self._time_of, self.shares)))

    def counted(self) -> Floats:
        """The time worked, and credited time as far as it earns rights."""
        earning = {credit: share for credit, share in self.shares.items() if not isinstance(share, float) or share}

        def work_out() -> Floats:
            time = self.worked().copy()
            for credit, share in earning.items():
                add_product(time, self._time_of(credit), share)
            return time

        if not earning:
            return self.worked()
        if all(isinstance(share, float) for share in earning.values()):
            return self._people.once(("counted", self._whole_year, *earning.items()), work_out)
        return work_out()

    def insured(self, active: Floats | float, price: float | None, whole_only: bool) -> tuple[Floats, Floats]:
        """The time insured by earnings, and that with credits. With a `price`, each such amount earns a quarter.

        With `whole_only`, the quarter in which the `active` part of the year ends is left out.
        """
        people = self._people

        def work_out() -> tuple[Floats, Floats]:
            paid = self.worked()
            if price is not None:
                paid = quarters_earned(people.read("wage"), paid, active, price, whole_only)
            if not self.shares:
                return paid, paid
            with_credits = paid + self.credited()
            return paid, np.minimum(with_credits, 1, out=with_credits)

        is_active_all_year = isinstance(active, float) and active == 1
        return people.once(("insured", self._whole_year, is_active_all_year, price, whole_only, *self.shares), work_out)

    def is_credited_a_wage(self) -> Flags | None:
        """Whether each is on leave or disabled, and earns rights on some wage for it. None if nobody can be."""
        flags = [
            (self._time_of(credit) > 0) if isinstance(share, float) else (share * self._time_of(credit) > 0)
            for credit, share in self.shares.items()
            if credit != "unemployment" and np.any(share)
        ]
        return reduce(np.logical_or, flags) if flags else None
