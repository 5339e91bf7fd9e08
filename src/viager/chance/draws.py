"""A draw is a pure function of the seed, the person, the year and the purpose.

Seed, year and purpose are hashed to a stream. The person's id picks a place in it, through SplitMix64
(Steele, Lea and Flood, 2014). Normal draws use the ziggurat method (Marsaglia and Tsang, 2000), which is exact.
"""

import hashlib
import math
from functools import lru_cache

import numpy as np

from viager.arrays import Floats, Integers
from viager.chance.compiled import inlined, kernel

FOR_LIFE = 0
"""The year under which lifelong traits are drawn."""

_GOLDEN = np.uint64(0x9E3779B97F4A7C15)
_TAIL = 3.6541528853610088


def _layers() -> Floats:
    """The right edges of 256 layers of equal area under the bell curve, widest first."""
    height = math.exp(-(_TAIL**2) / 2)
    area = _TAIL * height + math.sqrt(math.pi / 2) * math.erfc(_TAIL / math.sqrt(2))
    edges = [area / height, _TAIL]
    while len(edges) < 256:
        edges.append(math.sqrt(-2 * math.log(area / edges[-1] + math.exp(-(edges[-1] ** 2) / 2))))
    return np.array([*edges, 0.0])


_EDGES = _layers()
_HEIGHTS = np.exp(-(_EDGES**2) / 2)


@lru_cache(maxsize=256)
def stream(seed: int, year: int, purpose: str) -> int:
    digest = hashlib.blake2b(f"{seed} {year} {purpose}".encode(), digest_size=8).digest()
    return int.from_bytes(digest, "little", signed=True)


@inlined
def _mix(state: np.uint64) -> np.uint64:
    state = (state ^ (state >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    state = (state ^ (state >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return state ^ (state >> np.uint64(31))


@inlined
def _bits(person: int, key: int) -> np.uint64:
    return _mix(np.uint64(person) * _GOLDEN + np.uint64(key))


@inlined
def _fraction(bits: np.uint64) -> float:
    return float(np.int64(bits >> np.uint64(11))) * 2.0**-53


@inlined
def uniform(person: int, key: int) -> float:
    """On [0, 1). For use inside kernels."""
    return _fraction(_bits(person, key))


@kernel
def uniforms(ids: Integers, key: int) -> Floats:
    draws = np.empty(len(ids))
    for row in range(len(ids)):
        draws[row] = uniform(ids[row], key)
    return draws


@kernel
def _slow_normal(bits: np.uint64) -> float:
    """The 1.5% of draws that fall outside their layer's core. Further bits come from the first."""
    state = bits
    while True:
        layer = np.int64(bits & np.uint64(255))
        draw = (2 * _fraction(bits) - 1) * _EDGES[layer]
        if abs(draw) < _EDGES[layer + 1]:
            return draw
        state += _GOLDEN
        while layer == 0:
            beyond = -math.log1p(-_fraction(_mix(state))) / _TAIL
            if -2 * math.log1p(-_fraction(_mix(state + _GOLDEN))) > beyond**2:
                return math.copysign(_TAIL + beyond, draw)
            state += _GOLDEN + _GOLDEN
        height = _HEIGHTS[layer] + _fraction(_mix(state)) * (_HEIGHTS[layer + 1] - _HEIGHTS[layer])
        if height < math.exp(-(draw**2) / 2):
            return draw
        state += _GOLDEN
        bits = _mix(state)


@kernel
def fill_normals(ids: Integers, key: int, draws: Floats) -> None:
    # Two loops: hashing is vectorised, whereas tables are read fastest one row at a time.
    hashes = draws.view(np.uint64)
    for row in range(len(ids)):
        hashes[row] = _bits(ids[row], key)
    for row in range(len(ids)):
        layer = hashes[row] & np.uint64(255)
        draw = (2 * _fraction(hashes[row]) - 1) * _EDGES[layer]
        draws[row] = draw if abs(draw) < _EDGES[layer + np.uint64(1)] else _slow_normal(hashes[row])


def normals(ids: Integers, key: int) -> Floats:
    draws = np.empty(len(ids))
    fill_normals(ids, key, draws)
    return draws
