"""All that a block is told from outside."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Protocol, TypeVar

from viager.arrays import Integers
from viager.core.columns import Declared

Value = TypeVar("Value")


class Dated(Protocol):
    """A value of the configuration that may change with the year, the date of birth or the age."""

    def at(self, year: float = 0, cohort: float = 0, age: float = 0) -> float: ...

    def over(self, year: Any = 0, cohort: Any = 0, age: Any = 0) -> Any: ...

    def by_birth_month(self, year: int, birth_years: Any, ages: Any) -> Any: ...

    @property
    def by_year_only(self) -> bool: ...


class Prices(Protocol):
    def amount(self, money: Any, year: int) -> float: ...

    def level(self, index: str, year: int) -> float: ...


@dataclass(frozen=True)
class Year:
    """Nothing in it changes, and it can be pickled, so a block can be stepped anywhere."""

    number: int
    seed: int
    first_row: int
    """The year of the first row of tables by [year, slot, cell]. A *slot* is an age on 1 January, plus one."""
    born_mid_year: bool
    columns: Declared
    prices: Prices
    processes: tuple[Any, ...] = ()
    """In the order of their turns."""
    plans: Mapping[str, Any] = field(default_factory=dict)
    """By process: what it has worked out for this year from the whole population."""
    past: bool = False
    """Whether it comes before the run's first year."""
    dry_run: bool = False
    """Whether only its totals are wanted. It is then lived by a draft of each block."""
    _known: dict[str, Any] = field(default_factory=dict, init=False, repr=False)

    def once(self, key: str, work_out: Callable[[], Value]) -> Value:
        """For what every block would work out alike."""
        if key not in self._known:
            self._known[key] = work_out()
        value: Value = self._known[key]
        return value

    def taking_part_in(self, turn: str) -> list[Any]:
        return self.once(turn, lambda: [process for process in self.processes if process.takes_part_in(turn)])

    @property
    def born_in_slot_0(self) -> int:
        return self.number - self.born_mid_year + 1

    def ages_of(self, birth_years: Integers) -> Integers:
        """Completed years on 1 January."""
        return (self.number - self.born_mid_year) - birth_years
