"""Serving 64 lines at once, for rings with many types and at most some thousands of sites.

Within a line each arrival depends on those before it. But particle t can enter a line as soon as it
has left the line above. So every line gets a lane, and in step s lane k serves particle s − k:

    step      0  1  2  3  4
    lane 0    0  1  2  3  4
    lane 1       0  1  2  3
    lane 2          0  1  2

The lanes of a step are independent, so they fill vector instructions, and nothing branches.
"""

from typing import Any, NamedTuple

import numpy as np

from mpa._queues.serving import Lines, append_sites
from mpa._runtime.bits import below, count, isolate, lowest
from mpa._runtime.jit import Array, helper, kernel

_u, _short, _single = np.uint64, np.int16, np.float32
LANES = 64
WORDS = 16  # of a bit set, that are searched in one pass


class _Lanes(NamedTuple):
    """A cell, 64 · index + lane, stands for one word of one lane."""

    free: Array  # [cell]: the word
    before: Array  # [cell]: the free services in the earlier words
    left: Array  # [lane]: all free services
    target: Array  # [lane]: the rank of the service to take, before it is reduced modulo `left`
    rank: Array  # [lane]: after that
    start: Array  # [lane]: the first site of the word that holds it


def suit(sites: int, types: int) -> bool:
    return sites <= 3072 and types >= 64


def serve(lines: Lines) -> None:
    cells = LANES * WORDS * -(-(lines.free.shape[2] - 1) // WORDS)
    sizes = (cells, cells, LANES, LANES, LANES, LANES)
    kinds = (_u, _short, _single, np.int32, _short, _short)
    _serve(lines, _Lanes(*map(np.zeros, sizes, kinds)))


@kernel
def _serve(lines: Lines, lanes: _Lanes) -> None:
    depth, words = lines.free.shape[1], lines.free.shape[2] - 1
    for sample in range(len(lines.free)):
        sites = lines.sites[sample]
        for top in range(0, depth, LANES):
            step = started = 0
            for done in range(LANES if top + LANES < depth else depth - top):
                placed = lines.occupied[top + done]
                while started <= done or step - done < placed:
                    if started < LANES and top + started < depth:
                        _load(lanes, started, lines.free[sample, top + started])
                        started += 1
                    if step - done < placed:
                        _aim(
                            lanes,
                            _u(done),
                            _u(started),
                            _u(step),
                            sites,
                            lines.skips[sample, top:],
                            _u(lines.standard),
                        )
                        _locate(lanes)
                        _take(lanes, _u(done), _u(started), _u(step), sites)
                    step += 1
                for index in range(words):
                    placed = append_sites(lanes.free[LANES * index + done], index, sites, placed)


@helper
def _load(lanes: _Lanes, lane: int, free: Array) -> None:
    total = 0
    for index in range(len(lanes.free) // LANES):
        word = free[index] if index < len(free) else _u(0)
        lanes.free[LANES * index + lane], lanes.before[LANES * index + lane] = word, total
        total += count(word)
    lanes.left[lane] = total


@helper
def _aim(
    lanes: _Lanes, first: Any, stop: Any, step: Any, sites: Array, skips: Array, standard: Any
) -> None:
    for lane in range(first, stop):
        site = _u(sites[step - lane])
        cell, bit = site & ~_u(63) | lane, site & _u(63)
        forced = lanes.free[cell] >> bit & standard
        skip = np.int64(_u(skips[lane, step - lane]) & (forced - _u(1)))
        lanes.target[lane] = lanes.before[cell] + below(lanes.free[cell], bit) + skip


@helper
def _locate(lanes: _Lanes) -> None:
    for lane in range(LANES):
        target, left = _single(lanes.target[lane]), lanes.left[lane]
        left = left if left > _single(1) else _single(1)
        lanes.rank[lane] = target - _single(np.int32(target / left)) * left
        lanes.left[lane], lanes.start[lane] = left - _single(1), -64
    for first in range(0, len(lanes.before), LANES * WORDS):
        before = lanes.before[first:]
        for lane in range(LANES):
            rank, passed = lanes.rank[lane], 0
            for index in range(WORDS):
                earlier = before[LANES * index + lane]
                before[LANES * index + lane] = earlier - (earlier > rank)
                passed += earlier <= rank
            lanes.start[lane] += 64 * passed


@helper
def _take(lanes: _Lanes, first: Any, stop: Any, step: Any, sites: Array) -> None:
    for lane in range(first, stop):
        start = _u(lanes.start[lane])
        taken = isolate(
            lanes.free[start + lane], np.int64(lanes.rank[lane] - lanes.before[start + lane])
        )
        lanes.free[start + lane] ^= taken
        sites[step - lane] = start + _u(lowest(taken))
