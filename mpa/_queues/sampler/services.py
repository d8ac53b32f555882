"""The random part of a sample of a plain ring: the services of each line, and its arrivals' skips.

What is drawn from the stream, and in which order, is what a seed gives. It must not change.
"""

import numpy as np

from mpa._numbers.arrays import Array
from mpa._numbers.bits import count
from mpa._numbers.randomness import Geometric, bits, skips
from mpa._queues.sampler.serving import Lines
from mpa._runtime.jit import helper, kernel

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
    """A uniform subset: independent bits of about the right density, then single corrections.

    It is drawn as the services or as the other sites, whichever are fewer.
    """
    words, mask, digits = len(free) - 1, _u(0), 0
    wanted, flip = (services, _u(0)) if 2 * services <= sites else (sites - services, ~_u(0))
    while mask < _u(sites - 1):
        mask, digits = mask << _u(1) | _u(1), digits + 1
    last = ~_u(0) >> _u(64 * words - sites)
    if words == 1:
        word = _u(0)
        while count(word) < wanted:
            word |= _u(1) << (bits(state) & mask) & last
        free[0] = (word ^ flip) & last
        return
    digits = digits // 2 + 1 if 16 * wanted > sites else 0
    density, found = (wanted << digits) // sites, 0
    for index in range(words):
        word = _u(0)
        for digit in range(digits):
            drawn = bits(state)
            word = word | drawn if density >> digit & 1 else word & drawn
        inside = last if index == words - 1 else ~_u(0)
        free[index], found = (word ^ flip) & inside, found + count(word & inside)
    unwanted, needed = ~flip if found > wanted else flip, abs(found - wanted)
    while needed:
        site = bits(state) & mask
        at, bit = site >> _u(6) if site < _u(sites) else _u(words), site & _u(63)
        suits = _u(site < _u(sites)) & ~((free[at] ^ unwanted) >> bit)
        free[at] ^= suits << bit
        needed -= suits != 0
