"""A normal draw is the normal quantile of a person's uniform draw, to a relative error below 2e-8.

The quantile is a ratio of polynomials, fitted here to 100-digit values by reweighted least squares. One ratio serves
all but the outer thousandth of draws, so a loop over people has no branch and is vectorised. Another serves the tails,
which reach 8.3 standard deviations.
"""

import math

import numpy as np

from viager.arrays import Floats, Integers
from viager.kernels.arithmetic import as_float, multiply_add, polynomial
from viager.kernels.compiling import inlined, kernel
from viager.kernels.uniform import STEPS, step_of

_EDGE = 0.0005 * 0.9995
"""Where the tails begin, as u (1 - u) for a uniform draw u."""
_TILE = 512
_BEFORE, _AFTER = np.int16(-1), np.int16(_TILE)
"""Rows outside a tile. Short integers leave the registers to the coefficients."""
# fmt: off
_BODY_ABOVE = (
    0.7858580516092942, 2.785336948330863, 1.0777040306211552, 0.09697290171928757, 0.002501798450659978,
    1.960419174353886e-05, 4.5194139986651144e-08, 2.6415879385475882e-11, 2.4606478430899037e-15,
)
_BODY_BELOW = (
    1.0, 1.4337803134343508, 0.3672817660697643, 0.025366559929591425, 0.0005392083287153655, 3.6213819818239944e-06,
    7.307868276377974e-09, 3.755094450538007e-12, 2.982834060756844e-16,
)
# fmt: on
_TAIL_ABOVE = (1.4145163298761134, 13.287782543936915, 16.90538218168565, -11.732264513094345, -10.282881975335377)
_TAIL_BELOW = (1.0, 9.414634725993738, 14.256945609590327, 3.732009800548001)


@inlined
def _centred(person: int, key: int) -> tuple[float, float]:
    """u - 1/2, and u (1 - u). The uniform u is moved to the middle of its step, and so is never at either end."""
    centred = multiply_add(as_float(step_of(person, key)), 1 / STEPS, 0.5 / STEPS - 0.5)
    return centred, multiply_add(centred, -centred, 0.25)


@inlined
def _body(centred: float, product: float) -> float:
    return centred * polynomial(product, _BODY_ABOVE) / polynomial(product, _BODY_BELOW)


@inlined
def _tail(centred: float) -> float:
    x = math.sqrt(-math.log(0.5 - abs(centred)))
    return math.copysign(polynomial(x, _TAIL_ABOVE) / polynomial(x, _TAIL_BELOW), centred)


@kernel
def move_by_normals(ids: Integers, values: Floats, persistence: float, deviation: float, key: int) -> None:
    """One step of an autoregression: each value becomes `persistence` times itself, plus `deviation` times a draw."""
    for start in range(0, len(ids), _TILE):
        own, moved = ids[start : start + _TILE], values[start : start + _TILE]
        first_tail, last_tail = _AFTER, _BEFORE
        for row in range(len(own)):
            centred, product = _centred(own[row], key)
            moved[row] = multiply_add(deviation, _body(centred, product), persistence * moved[row])
            first_tail = min(first_tail, np.int16(row) if product < _EDGE else _AFTER)
            last_tail = max(last_tail, np.int16(row) if product < _EDGE else _BEFORE)
        for row in range(first_tail, last_tail + 1):
            centred, product = _centred(own[row], key)
            if product < _EDGE:
                moved[row] += deviation * (_tail(centred) - _body(centred, product))


def normals(ids: Integers, key: int) -> Floats:
    draws = np.zeros(len(ids))
    move_by_normals(ids, draws, 0.0, 1.0, key)
    return draws
