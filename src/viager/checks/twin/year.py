"""What the schemes see of people's lives in one year."""

from dataclasses import dataclass
from functools import cached_property

from viager.arrays import Floats
from viager.checks.twin.careers import Careers, Pay
from viager.checks.twin.couples import Couples
from viager.checks.twin.grid import part
from viager.checks.twin.people import People
from viager.checks.twin.retirement import Retirement


@dataclass
class Year:
    number: int
    past: bool
    people: People
    careers: Careers
    retirement: Retirement
    couples: Couples | None
    luck: Floats | None = None
    """By asset, each drawn life's return over the mean, which is the same in all its schemes."""

    @cached_property
    def present(self) -> Floats:
        """Person-years lived."""
        return self.people.heads * self.people.lived

    @cached_property
    def waiting(self) -> Floats:
        """The share who are yet to claim at the year's end."""
        waiting = 1 - self.retirement.claimed_by_now
        waiting[waiting < 1e-12] = 0
        return waiting

    @cached_property
    def career(self) -> Floats:
        """The time per head between entry and claim."""
        career = self.waiting * self.retirement.open
        for claim in self.retirement.claims:
            career[:, claim.ages] += claim.share * claim.career
        return career

    @cached_property
    def retired(self) -> Floats:
        """The time per head after the claim."""
        retired = self.retirement.claimed.copy()
        for claim in self.retirement.claims:
            retired[:, claim.ages] += claim.share * (1 - claim.before)
        return retired

    @cached_property
    def working_ages(self) -> slice:
        """Nobody else works or gains rights, so pay and contributions are worked out only for these."""
        return slice(None) if self.careers.working_on.any() else self.retirement.career_ages

    def at_work(self, values: Floats) -> Floats:
        return part(values, self.working_ages)

    @cached_property
    def workers(self) -> Floats:
        """At the working ages."""
        careers = self.careers
        time = self.at_work(careers.working) * self.at_work(self.career)
        if careers.working_on.any():
            time = time + careers.working_on * self.retired
        return self.at_work(self.present) * time

    @cached_property
    def retirees(self) -> Floats:
        return self.present * self.retired

    @cached_property
    def pay(self) -> Pay:
        """At the working ages."""
        assert self.careers.pay is not None
        return self.careers.pay.at(self.working_ages)

    @cached_property
    def last_wage(self) -> Floats:
        return self.careers.last_wage()
