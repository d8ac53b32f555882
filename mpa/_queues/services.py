"""The random part of a sample of a plain ring: the services of each line, and its arrivals' skips.

What is drawn from the stream, and in which order, is what a seed gives. It must not change.
"""

import numpy as np

from mpa._queues.serving import Lines
from mpa._runtime.bits import count
from mpa._runtime.jit import Array, helper, kernel
from mpa._runtime.randomness import Geometric, bits, skips

_u = np.uint64


@kernel
def draw(sites: int, law: Geometric | float, state: Array, lines: Lines) -> None:
    for sample in range(len(lines.free)):
        for line in range(lines.free.shape[1]):
            arrivals, services = lines.occupied[line], lines.occupied[line + 1]
            _choose(sites, services, state, lines.free[sample, line])
            start = 0  # those who meet at most 64 free services are drawn apart
            while start < arrivals:
                stop = services - 64 if start < services - 64 < arrivals else arrivals
                skips(state, law, lines.skips[sample, line, start:], stop - start, services - start)
                start = stop


@helper
def _choose(sites: int, services: int, state: Array, free: Array) -> None:
    """A uniform subset: independent bits of about the right density, then single corrections."""
    words = len(free) - 1
    wanted, digits, span = services if 2 * services < sites else sites - services, 0, 1
    while span < sites:
        span, digits = 2 * span, digits + 1
    digits = digits // 2 + 1 if sites > 64 and 16 * wanted > sites else 0
    density, found = (wanted << digits) // sites, 0
    last = ~_u(0) >> _u(64 * words - sites)
    for index in range(words):
        word = _u(0)
        for digit in range(digits):
            drawn = bits(state)
            word = word | drawn if density >> digit & 1 else word & drawn
        free[index] = word & last if index == words - 1 else word
        found += count(free[index])
    surplus, needed = _u(found > wanted), abs(found - wanted)
    while needed:
        site = bits(state) & _u(span - 1)
        at, bit = site >> _u(6) if site < _u(sites) else _u(words), site & _u(63)
        suits = _u(site < _u(sites)) & ~((free[at] >> bit) ^ surplus)
        free[at] ^= suits << bit
        needed -= np.int64(suits)
    if wanted < services:
        for index in range(words):
            free[index] = ~free[index]
        free[words - 1] &= last
