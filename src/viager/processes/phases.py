"""The phases of life. A cohort goes through them together, and keeps only the columns that its phase needs."""

from enum import IntEnum


class Phase(IntEnum):
    CHILDHOOD = 0
    CAREER = 1
    """From the youngest age of entry, until everyone has claimed."""
    LATE_WORK = 2
    """Everyone has claimed, and some may still work."""
    RETIREMENT = 3


WORKING_LIFE = (Phase.CAREER, Phase.LATE_WORK)
