"""Serving 64 lines at once, for rings with many types and at most some thousands of sites.

Within a line each arrival depends on those before it. But particle t can enter a line as soon as it
has left the line above. So every line gets a *lane*, and in step s lane k serves particle s − k:

    step      0  1  2  3  4
    lane 0    0  1  2  3  4
    lane 1       0  1  2  3
    lane 2          0  1  2

The lanes of a step are independent, so they fill vector instructions, and nothing branches.

The *rank* of a free service is the number of free services to its left. An arrival with r free
services to its left that refuses s takes the one whose rank is r + s, modulo how many are free.
Each lane keeps the number of free services before each of its words, which gives r at once, and
`vectors.locate` turns the ranks of all lanes into words. The result is that of `plain.serve`.
"""

import functools
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy import int64, uint64

from mpa._numbers.arrays import Array
from mpa._numbers.bits import count, isolate, lowest
from mpa._queues.sampler.bitsets import Unsigned, append_word, words_for, zero_if
from mpa._queues.sampler.lines import Lines
from mpa._queues.sampler.vectors import LANES as LANES
from mpa._queues.sampler.vectors import locate
from mpa._runtime.jit import helper, kernel

# A lane counts its services in an int16, which holds up to 2^15 − 1, and every site may have one.
# This is the longest ring of whole words that fits. It is a limit of correctness, not of speed.
MOST_SITES = 2**15 - 64

_CACHE_LINE = 64  # bytes


class _Lanes(NamedTuple):
    """The bit sets of all lanes, and what one step passes between its three parts.

    The same word of all lanes lies side by side: word w of lane k has the *cell* 64 w + k. There
    are as many lanes as a word has bits, so 64 w is also the first site of that word.
    """

    free: Array  # [cell]: the word
    before: Array  # [cell]: the free services in earlier words; at the spare word, all of them
    ranks: Array  # [lane]: the rank of the service that its particle takes
    starts: Array  # [lane]: the first site of the word that holds this service


def server(words: int) -> Callable[[Lines], None]:
    """Return a function that moves all particles through lines whose sets have so many words."""
    if words > words_for(MOST_SITES):
        raise OverflowError(f"lanes cannot count the services of more than {MOST_SITES:,} sites")
    lanes = _Lanes(
        free=_aligned_zeros(LANES * words, uint64),
        before=_aligned_zeros(LANES * words, np.int16),
        ranks=_aligned_zeros(LANES, np.int32),
        starts=_aligned_zeros(LANES, np.uint16),
    )
    return functools.partial(_serve, lanes)


def _aligned_zeros(size: int, kind: Any) -> Array:
    """Zeros that start on a cache line, so that no vector straddles two."""
    space = np.zeros(size * np.dtype(kind).itemsize + _CACHE_LINE, np.uint8)
    return np.frombuffer(space.data, kind, size, offset=-space.ctypes.data % _CACHE_LINE)


@kernel
def _serve(lanes: _Lanes, lines: Lines) -> None:
    """Serve the lines in groups of 64, with the line top + k in the lane k.

    The lanes in range(done, started) are at work. One more starts in each step. Each has more
    arrivals than the one before, so they finish in order and in different steps.
    """
    samples, depth, _ = lines.free.shape
    standard = uint64(lines.standard)
    for sample in range(samples):
        sites = lines.sites[sample]
        for top in range(0, depth, LANES):
            skips = lines.skips[sample, top:]
            group = len(skips[:LANES])  # `min` would lengthen a first run
            step = done = started = 0
            while done < group:
                if started < group:
                    _load(lanes, started, lines.free[sample, top + started])
                    started += 1
                arrivals = lines.occupied[top + done]
                if step - done == arrivals:
                    _append_unused(lanes, done, sites, arrivals)
                    done += 1
                _step(lanes, uint64(done), uint64(started), uint64(step), sites, skips, standard)
                step += 1


@helper
def _load(lanes: _Lanes, lane: int, free: Array) -> None:
    """Put the services of a line into a lane."""
    total = 0
    for index in range(len(free)):
        cell = LANES * index + lane
        lanes.free[cell] = free[index]
        lanes.before[cell] = total
        total += count(free[index])


@helper
def _append_unused(lanes: _Lanes, lane: int, sites: Array, particles: int) -> None:
    """Make the unused services of a finished lane the particles of the new type."""
    for index in range(len(lanes.free) // LANES):
        particles = append_word(lanes.free[LANES * index + lane], index, sites, particles)


@helper
def _step(
    lanes: _Lanes,
    first: Unsigned,
    stop: Unsigned,
    step: Unsigned,
    sites: Array,
    skips: Array,
    standard: Unsigned,
) -> None:
    """Serve the particle step − lane in each lane of range(first, stop)."""
    free, before, ranks, starts = lanes
    through = before[LANES:]  # [cell]: the free services in this word and the earlier ones

    # Which rank does each particle take?
    for lane in range(first, stop):
        site = uint64(sites[step - lane])
        bit = site & uint64(63)
        cell = (site & ~uint64(63)) | lane  # the first site of its word, plus the lane
        ahead = free[cell] >> bit
        forced = ahead & standard
        refusals = zero_if(forced, uint64(skips[lane, step - lane]))
        to_the_left = through[cell] - count(ahead)
        ranks[lane] = to_the_left + int64(refusals)

    # In which word does that service lie, and which rank has it there?
    locate(before, ranks, starts)

    # Take it.
    for lane in range(first, stop):
        start = uint64(starts[lane])
        taken = isolate(free[start + lane], int64(ranks[lane]))
        free[start + lane] ^= taken
        sites[step - lane] = start + uint64(lowest(taken))
