"""A draw is a pure function of the seed, the person, the year and the purpose.

Seed, year and purpose are hashed to the key of a stream, in which the person's id picks a place.
"""

import hashlib
from functools import lru_cache

from viager.kernels.normal import normals
from viager.kernels.uniform import uniforms

__all__ = ["EDITION", "FOR_LIFE", "normals", "stream", "uniforms"]

FOR_LIFE = 0
"""The year under which lifelong traits are drawn."""
EDITION = 2
"""Raised when a seed comes to give other draws. In the first, normal draws were not quantiles."""


@lru_cache(maxsize=256)
def stream(seed: int, year: int, purpose: str) -> int:
    digest = hashlib.blake2b(f"{seed} {year} {purpose}".encode(), digest_size=8).digest()
    return int.from_bytes(digest, "little", signed=True)
