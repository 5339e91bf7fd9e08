"""What the schemes see of people's lives in one year."""

from dataclasses import dataclass
from functools import cached_property

from viager.arrays import Floats
from viager.checks.twin.careers import Careers
from viager.checks.twin.couples import Couples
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
    def workers(self) -> Floats:
        careers, retirement = self.careers, self.retirement
        time = careers.working * retirement.career
        if careers.working_on.any():
            time = time + careers.working_on * retirement.retired
        return self.present * time

    @cached_property
    def retirees(self) -> Floats:
        return self.present * self.retirement.retired

    @cached_property
    def wage(self) -> Floats:
        assert self.careers.pay is not None
        return self.careers.pay.capped()

    @cached_property
    def last_wage(self) -> Floats:
        return self.careers.last_wage()
