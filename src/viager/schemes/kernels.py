"""Contributions, deposits and payments.

`bands` has rows of the lower and upper wage, then each cell's rate.
"""

import numpy as np

from viager.arrays import Floats, Integers
from viager.chance.compiled import brief, inlined, kernel, multiply_add, tally
from viager.people.packed import Amounts, span, stored, unit
from viager.people.totals import sum_at
from viager.schemes.terms import Flow

_IN_PAYMENT, _PENSIONS, _CEASED = int(Flow.IN_PAYMENT), int(Flow.PENSIONS), int(Flow.CEASED)
_OPENING, _CLOSING, _RELEASED = int(Flow.OPENING), int(Flow.CLOSING), int(Flow.RELEASED)


@inlined
def _in_band(wage: float, lower: float, upper: float) -> float:
    return max(min(wage, upper) - lower, 0.0)


@kernel
def contribute(
    bounds: Integers, weight: Amounts, wage: Floats, time: Amounts, bands: Floats, dues: Floats | None, out: Floats
) -> None:
    """Adds the sums of contributions to `out`, and each person's to `dues` if they are wanted."""
    for cell in range(len(out)):
        for band in range(len(bands)):
            lower, upper, rate, total = bands[band, 0], bands[band, 1], bands[band, 2 + cell] * unit(time, cell), 0.0
            for row in span(bounds[cell], bounds[cell + 1] if rate else 0):
                due = rate * _in_band(wage[row], lower, upper) * stored(time, row)
                if dues is not None:
                    dues[row] += due
                total = tally(total, stored(weight, row), due)
            out[cell] += total * unit(weight, cell)


@kernel
def deposit(
    bounds: Integers,
    weight: Amounts,
    wage: Floats,
    time: Amounts | float,
    band: Floats,
    account: Floats,
    units_per_amount: float,
    mix_growth: Floats | float,
    own_growth: Floats | float,
    own_share: Floats | float,
    active: Floats | float,
    earning_share: float | None,
) -> Floats:
    """Grows each account and adds its contribution. Returns by cell: accounts before, contributions, accounts after.

    The contribution earns for an `earning_share` of the year that is 1, 0, or None for a half. That one is compiled
    apart, which spares the others its square root.
    """
    sums, lower, upper = np.empty((3, len(bounds) - 1)), band[0], band[1]
    for cell in range(len(bounds) - 1):
        rate, before, base, after = band[2 + cell] * unit(time, cell), 0.0, 0.0, 0.0
        for row in span(bounds[cell], bounds[cell + 1]):
            mix = stored(mix_growth, row)
            growth = multiply_add(stored(own_share, row), stored(own_growth, row) - mix, mix)
            growth = multiply_add(growth, stored(active, row), 1 - stored(active, row))
            earned = np.sqrt(growth) if earning_share is None else growth if earning_share else 1.0
            own, held = stored(weight, row), account[row]
            counted = _in_band(wage[row], lower, upper) * stored(time, row)
            account[row] = grown = multiply_add(counted, rate * units_per_amount * earned, held * growth)
            before, base, after = tally(before, own, held), tally(base, own, counted), tally(after, own, grown)
        for place, total in enumerate((before, base * rate, after)):
            sums[place, cell] = total * unit(weight, cell)
    return sums


@brief
def book_accounts(
    bounds: Integers,
    weight: Amounts,
    account: Floats,
    leaving: Integers,
    opening: Floats,
    closing: Floats,
    money: float,
    out: Floats,
) -> None:
    """Sets the sums of accounts in money, given the `money` that one unit is worth."""
    for cell in range(len(opening)):
        out[_OPENING, cell], out[_CLOSING, cell] = opening[cell] * money, closing[cell] * money
        out[_RELEASED, cell] = sum_at(bounds, weight, leaving, account, cell) * money


@kernel
def pay(
    bounds: Integers,
    weight: Amounts,
    pension: Floats,
    retired: Floats | float,
    dying: Integers,
    unpaid: float,
    leaving: Integers,
    covered: Floats,
    level: float,
    out: Floats,
) -> None:
    """Sets the pensions in payment, those that cease, and what is paid to the cells that are `covered`.

    A pension is paid for the share of the year that is `retired`, less a share `unpaid` for the dying.
    """
    for cell in range(len(covered)):
        yearly = paid = 0.0
        for row in span(bounds[cell], bounds[cell + 1]):
            own = stored(weight, row) * pension[row]
            yearly, paid = tally(yearly, own), tally(paid, own, stored(retired, row))
        paid = paid * unit(weight, cell) - unpaid * sum_at(bounds, weight, dying, pension, cell)
        out[_IN_PAYMENT, cell], out[_PENSIONS, cell] = yearly * unit(weight, cell), paid * covered[cell] * level
        out[_CEASED, cell] += sum_at(bounds, weight, leaving, pension, cell)
