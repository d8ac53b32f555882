"""Serving by a scan of the bit set, for arrivals that find their service nearby.

An arrival looks at the 64 sites from its own byte on, which fit in one word, and mostly finds its
service there in a few instructions. That fails late in a line, when few services are still free.
So whenever they have become sparse they are *renumbered* 0, 1, 2, ... from left to right, and the
next arrivals are served on this shorter ring, on which every place starts with a free service:

    site           0  1  2  3  4  5  6  7  8  9
    free service   .  x  .  .  .  x  x  .  x  .
    its number        0           1  2     3

An arrival at the site 2, 3, 4 or 5 starts at number 1, and only that at 5 can be forced to take it.
The result is that of `plain.serve`.
"""

from typing import NamedTuple

import numpy as np
from numpy import int64, uint64

from mpa._numbers.arrays import Array
from mpa._numbers.bits import below, count, isolate, lowest
from mpa._queues.sampler.bitsets import (
    EMPTY,
    FULL,
    ONE,
    Unsigned,
    append_word,
    split,
    words_for,
    zero_if,
)
from mpa._queues.sampler.lines import NO_STOP, Lines
from mpa._queues.sampler.windows import read_window, write_window
from mpa._runtime.jit import helper, kernel

SPARSE = 8  # the services are renumbered when only one place in so many holds a free one
_ABREAST = 12  # lines that are served at once
_LAG = 8  # particles by which each of them follows the one above
_LEAST_ABREAST = 256  # particles for which that is worth its start and end


class _ShortRing(NamedTuple):
    """Scratch space for the ring of renumbered services."""

    before: Array  # [index of a word]: the number of services in earlier words of the real ring
    sites: Array  # [number]: the site of that service on the real ring
    free: Array  # the bit set of the numbers whose services are still free


def serve(lines: Lines) -> None:
    """Move the particles through the lines."""
    words = lines.free.shape[2]
    most = max(64, 64 * words // SPARSE)  # services that are ever renumbered at once
    short = _ShortRing(
        before=np.empty(words, np.uint32),
        sites=np.empty(most, np.uint32),
        free=np.empty(words_for(most + 1), uint64),
    )
    arrivals, services = lines.occupied[:2].tolist()
    dense = min(lines.stop, arrivals, services - most)  # these stay on the real ring in every line
    if lines.free.shape[1] > 1 and dense - lines.first > _LEAST_ABREAST:
        _serve_abreast(lines.only(lines.first, dense))
        lines = lines.only(dense, lines.stop)
    _serve(lines, short)


@kernel
def _serve_abreast(lines: Lines) -> None:
    """Serve several lines at once on the real ring, each some particles behind the one above.

    Particles of like type travel in convoys, so within a line most arrivals have to wait for the
    word that the last one has changed. Arrivals of different lines need not wait for each other.
    """
    standard = uint64(lines.standard)
    samples, depth, _ = lines.free.shape
    for sample in range(samples):
        free, skips, sites = lines.free[sample], lines.skips[sample], lines.sites[sample]
        for top in range(0, depth, _ABREAST):
            group = min(_ABREAST, depth - top)
            for leader in range(lines.first, lines.stop + _LAG * group):
                # Only the lines in range(ended, begun) have a particle from `first` to `stop`.
                ended = max(0, (leader - lines.stop) // _LAG + 1)
                begun = min(group, (leader - lines.first) // _LAG + 1)
                for behind in range(ended, begun):
                    line, t = uint64(top + behind), uint64(leader - _LAG * behind)
                    left = lines.occupied[line + ONE] - int64(t)
                    sites[t] = _take(free[line], uint64(sites[t]), standard, skips[line, t], left)


@kernel
def _serve(lines: Lines, short: _ShortRing) -> None:
    standard = uint64(lines.standard)
    for sample in range(len(lines.free)):
        for line in range(lines.free.shape[1]):
            free = lines.free[sample, line]
            arrivals = lines.occupied[line]
            sites = lines.sites[sample, lines.first : min(arrivals, lines.stop)]
            skips = lines.skips[sample, line, lines.first :]
            left = lines.occupied[line + 1] - lines.first
            if len(free) == 2:  # one word, and the spare one
                for t in range(len(sites)):
                    sites[t] = _take_in_word(free, uint64(sites[t]), standard, skips[t], left - t)
            else:
                _serve_line(free, sites, skips, left, standard, short)
            if lines.stop == NO_STOP:  # the unused services are the new type
                particles = arrivals
                for index in range(len(free)):
                    particles = append_word(free[index], index, lines.sites[sample], particles)


@helper
def _serve_line(
    free: Array, sites: Array, skips: Array, left: int, standard: Unsigned, short: _ShortRing
) -> None:
    """Move the arrivals at these sites to their services, of which `left` are free at the start.

    They are served on the real ring until the free services are sparse, and from then on in rounds.
    Each round renumbers them, and lasts until they are sparse again or, if they fit in one word,
    to the end.
    """
    served = min(len(sites), max(0, left - len(short.sites)))
    for t in range(served):
        sites[t] = _take(free, uint64(sites[t]), standard, skips[t], left - t)
    while served < len(sites):
        renumbered = left - served
        spared = 0 if renumbered <= 64 else renumbered // SPARSE
        stop = min(len(sites), left - spared)
        _serve_round(free, sites[served:stop], skips[served:], standard, short)
        served = stop


@helper
def _serve_round(
    free: Array, sites: Array, skips: Array, standard: Unsigned, short: _ShortRing
) -> None:
    """Serve some arrivals on the short ring. `free` stays as it is until all have been served."""
    size = _renumber(free, short)
    numbers = short.free[: size // 64 + 2]
    for t in range(len(sites)):
        index, bit = split(uint64(sites[t]))
        start = uint64(short.before[index] + below(free[index], bit))
        binding = (free[index] >> bit) & standard  # is the service `start` at the arrival's site?
        if size <= 64:
            number = _take_in_word(numbers, start & uint64(63), binding, skips[t], size - t)
        else:
            number = _take(numbers, start, binding, skips[t], size - t)
        sites[t] = short.sites[number]
    for site in sites:
        index, bit = split(uint64(site))
        free[index] ^= ONE << bit


@helper
def _renumber(free: Array, short: _ShortRing) -> int:
    """Set up the short ring of these free services, and return how many they are.

    An arrival beyond the last service starts at the number `size`, so that place has a word too.
    """
    size = 0
    for index in range(len(free)):
        short.before[index] = size
        size = append_word(free[index], index, short.sites, size)
    last = size // 64
    for index in range(last):
        short.free[index] = FULL
    short.free[last] = (ONE << uint64(size % 64)) - ONE
    short.free[last + 1] = EMPTY
    return size


@helper
def _take(free: Array, start: Unsigned, binding: Unsigned, skip: int, left: int) -> Unsigned:
    """Take one of the `left` free services for an arrival at `start`, and return its place.

    If `binding` is 1, a free service at `start` itself cannot be refused.
    """
    byte, bit = start >> uint64(3), start & uint64(7)
    nearby = read_window(free, byte)
    ahead = nearby >> bit  # at least 57 places from `start` on
    forced = ahead & binding
    refusals = int64(zero_if(forced, uint64(skip)))
    if refusals >= count(ahead):
        return _take_far(free, start, int64(uint64(refusals) % uint64(left)))
    taken = isolate(ahead, refusals)
    write_window(free, byte, nearby ^ (taken << bit))
    return start + uint64(lowest(taken))


@helper
def _take_far(free: Array, start: Unsigned, refusals: int64) -> Unsigned:
    """Go round the ring a word at a time, and take the free service after so many others."""
    index, bit = split(start)
    spare = uint64(len(free) - 1)
    word = free[index] & (FULL << bit)
    while refusals >= count(word):
        refusals -= count(word)
        index = index + ONE if index + ONE < spare else uint64(0)
        word = free[index]
    taken = isolate(word, refusals)
    free[index] ^= taken
    return uint64(64) * index + uint64(lowest(taken))


@helper
def _take_in_word(
    free: Array, start: Unsigned, binding: Unsigned, skip: int, left: int
) -> Unsigned:
    """Do as `_take` on a ring of at most 64 places, where going round is a rotation of the word."""
    word = free[0]
    back = -start & uint64(63)  # 64 − start, modulo 64
    ahead = (word >> start) | (word << back)
    forced = ahead & binding
    refusals = int64(zero_if(forced, uint64(skip) % uint64(left)))
    taken = isolate(ahead, refusals)
    free[0] = word ^ ((taken << start) | (taken >> back))
    return (start + uint64(lowest(taken))) & uint64(63)
