"""The unit of a column of rates: from `per`, or from what the file says, and never from its size."""

from viager.inputs.grid import Grid
from viager.inputs.labels import unit_in
from viager.inputs.reading import Reading

ASK = "Set `per` to the unit: 1 for fractions, 100 for percentages, 1000, 100000..."
NO_COUNTS = "If these are numbers of people, divide them by the population of each age."


def rate_unit(grid: Grid, label: str, percent: bool, largest: float, reading: Reading) -> float:
    """What to divide by. `percent` says that the cells carry a % sign."""
    if percent:
        if reading.per not in (None, 100):
            raise grid.error(f"`per` = {reading.per:g}, but the values carry a % sign. Remove `per`.")
        return 100.0
    stated = unit_in(label) or unit_in(grid.title)
    # A cell formatted as a percentage shows 5% and holds 0.05, whatever its header says.
    doubtful = stated == 100 and largest <= 1
    if reading.per is None:
        if doubtful:
            raise grid.error(f"says %, but no value is above 1, so they may be fractions. {ASK}", grid.header)
        return stated or 1.0
    if unit_in(label) not in (None, reading.per) and not doubtful:
        raise grid.error(f"`per` = {reading.per:g}, but the column is {label!r}. Remove `per`.", grid.header)
    return reading.per


def unit_remark(per: float) -> str:
    return "" if per == 1 else " in %" if per == 100 else f" per {per:,.0f}"
