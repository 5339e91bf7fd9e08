"""A normal draw is the normal quantile of a person's uniform draw, to a relative error below 2e-10.

The quantile is a ratio of polynomials, fitted here to 100-digit values by reweighted least squares. One ratio serves
all but the outer thousandth of draws, so a loop over people has no branch and is vectorised. Another serves the tails,
which reach 8.3 standard deviations.
"""

import math

import numpy as np

from viager.arrays import Floats, Integers
from viager.chance.compiled import inlined, kernel, multiply_add, polynomial
from viager.chance.draws import STEPS, step_of

_EDGE = 0.0005 * 0.9995
"""Where the tails begin, as u (1 - u) for a uniform draw u."""
_TILE = 512
# fmt: off
_BODY_ABOVE = (
    0.6673552773514604, 3.6954234039192575, 2.4763797180892655, 0.43877205214536313, 0.026099114704942604,
    0.0005736915685123004, 4.802473181213809e-06, 1.5052149348266254e-08, 1.642196867879612e-11,
    5.218370363040926e-15, 2.9582988420965115e-19,
)
_BODY_BELOW = (
    1.0, 2.2303408213046287, 0.9866192402113094, 0.13385154770003813, 0.006550224384602254,
    0.0001234929077308575, 9.099870826716896e-07, 2.5505195342130833e-09, 2.506058070049327e-12,
    7.140274665401942e-16, 3.5030575764412444e-20,
)
# fmt: on
_TAIL_ABOVE = (1.4145163298761134, 13.287782543936915, 16.90538218168565, -11.732264513094345, -10.282881975335377)
_TAIL_BELOW = (1.0, 9.414634725993738, 14.256945609590327, 3.732009800548001)


@inlined
def _centred(person: int, key: int) -> tuple[float, float]:
    """u - 1/2, and u (1 - u). The uniform u is moved to the middle of its step, and so is never at either end."""
    centred = multiply_add(float(step_of(person, key)), 1 / STEPS, 0.5 / STEPS - 0.5)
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
        first_tail, last_tail = _TILE, -1
        for row in range(len(own)):
            centred, product = _centred(own[row], key)
            moved[row] = multiply_add(deviation, _body(centred, product), persistence * moved[row])
            far = product < _EDGE
            first_tail, last_tail = min(first_tail, row if far else _TILE), max(last_tail, row if far else -1)
        for row in range(first_tail, last_tail + 1):
            centred, product = _centred(own[row], key)
            if product < _EDGE:
                moved[row] += deviation * (_tail(centred) - _body(centred, product))


def normals(ids: Integers, key: int) -> Floats:
    draws = np.zeros(len(ids))
    move_by_normals(ids, draws, 0.0, 1.0, key)
    return draws
