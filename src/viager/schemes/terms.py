"""A year's terms, and the yearly flows that come of them."""

from dataclasses import dataclass, field
from enum import IntEnum


@dataclass(slots=True)
class Terms:
    """What a scheme applies in one year. It arrives filled from the configuration; a steering rule may change it."""

    year: int
    contribution_rate: float
    """The rate that earns rights."""
    revaluation: float
    """The level of the index that rights follow. A change lasts."""
    indexation: float
    """The level of the index that pensions in payment follow. A change lasts."""
    call_rate: float = 1.0
    """Multiplies what is paid in this year, without earning any right."""
    pension_scale: float = 1.0
    """Multiplies every pension paid in this year, new or old."""
    award: float = 1.0
    """Multiplies this year's first pensions, for life."""
    replacement_rate: float | None = None
    """If set by `set_terms`, the scheme chooses `award` so that first pensions are this share of last wages."""
    divisor: float | None = None
    """If set, replaces the life table's divisor for this year's claims."""
    retirement_delay: float = 0.0
    """Years added to every retirement age from next year on. It carries over."""
    memory: dict[str, float] = field(default_factory=dict)
    """The rule's own numbers. They carry over, survive a checkpoint and become columns of `schemes`."""


class Flow(IntEnum):
    """Weighted totals of one scheme that a block hands over each year, by cell. Money, unless said otherwise."""

    CONTRIBUTIONS = 0
    PENSIONS = 1
    SURVIVOR_PENSIONS = 2
    """The part of PENSIONS that goes to survivors and spouses."""
    FIRST_PENSIONS = 3
    VALUED_IN_PAYMENT = 4
    """In a year of valuation: yearly pensions in payment on 1 January."""
    VALUED_ACCRUED = 5
    """And those earned by everyone else."""
    RELEASED = 6
    """The part of CLOSING that belongs to those who die or emigrate."""
    IN_PAYMENT = 7
    """This and the next two are yearly pensions in units of the indexation, for the books."""
    AWARDED = 8
    CEASED = 9
    OPENING = 10
    """Accounts before this year's movements."""
    CREDITED = 11
    CONVERTED = 12
    CONVERTED_FOR_THE_YEAR = 13
    """Each converted account times the share of the year that is left."""
    CLOSING = 14


RECORDED_FLOWS = Flow.RELEASED + 1
