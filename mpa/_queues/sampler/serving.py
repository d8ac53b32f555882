"""The arrivals of consecutive lines take their services. Nothing here is random.

Each arrival skips some free services, going round the ring to the right, and takes the next.
The kernels here and in `lanes` differ in how they find it, and all give the same result.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from mpa._numbers.arrays import Array
from mpa._numbers.bits import below, count, isolate, lowest
from mpa._runtime.jit import helper, kernel

_u = np.uint64
_LONG_SCAN = 40  # words; beyond this a tree of counts is quicker


class Lines(NamedTuple):
    """Consecutive lines of some samples."""

    occupied: Array  # [line]: its number of arrivals; the next entry is its number of services
    free: Array  # [sample, line]: its free services, as a bit set that ends in an empty word
    skips: Array  # [sample, line, t]: the number of them that arrival t refuses
    sites: Array  # [sample, t]: of the particles in order of type; each line moves them on
    standard: int  # 1 if an arrival must take a service at its own site, else 0


def serve(q: float, lines: Lines) -> None:
    """By the kernel that should be the quicker one."""
    words = lines.free.shape[2]
    (by_tree if words > _LONG_SCAN and _scans_are_long(q, lines) else by_scan)(lines)


def _scans_are_long(q: float, lines: Lines) -> bool:
    """Whether an arrival passes many words on average to find its service."""
    services, unused = lines.occupied[1:], np.diff(lines.occupied)
    skip = np.minimum(services, 1 / max(1 - q, 1e-18))
    backlog = np.minimum(np.sqrt(services), services / unused)
    passed = skip * np.log(math.e * np.minimum(services / unused, services / skip)) + backlog
    return bool(passed.sum() * lines.free.shape[2] > _LONG_SCAN * services.sum())


@helper
def append_sites(word: Any, index: int, sites: Array, filled: int) -> int:
    """Append the sites of one word of a bit set, and return the new length."""
    while word:
        sites[_u(filled)] = 64 * index + lowest(word)
        filled, word = filled + 1, word & (word - _u(1))
    return filled


def by_scan(lines: Lines) -> None:
    """For arrivals that mostly find their service within 64 sites."""
    _by_scan(lines, np.empty(lines.free.shape[2], np.uint8), np.empty(64, np.uint32))


@kernel
def _by_scan(lines: Lines, before: Array, places: Array) -> None:
    standard = _u(lines.standard)
    for sample in range(len(lines.free)):
        sites = lines.sites[sample]
        for line in range(lines.free.shape[1]):
            free, skips = lines.free[sample, line], lines.skips[sample, line]
            placed, services = lines.occupied[line], lines.occupied[line + 1]
            early = min(placed, max(0, services - 64))
            for t in range(early):
                sites[t] = _scan(free, _u(sites[t]), standard, skips[t], services - t)
            if len(free) == 2:
                _serve_in_word(free, sites[:placed], standard, skips, services)
            elif early < placed:
                _serve_last(free, sites[early:placed], standard, skips[early:], before, places)
            for index in range(len(free)):  # the unused services are the new type
                placed = append_sites(free[index], index, sites, placed)


@helper
def _scan(free: Array, site: Any, standard: Any, skip: Any, left: int) -> Any:
    """Take one of the `left` free services, and return its site."""
    index, bit = site >> _u(6), site & _u(63)
    here, beyond = free[index], free[index + _u(1)]
    ahead = here >> bit | beyond << _u(1) << (_u(63) - bit)
    forced = ahead & standard
    if skip & (np.int64(forced) - 1) < count(ahead):
        # Both words are written, so that the processor knows the addresses early.
        taken = isolate(ahead, np.int64(skip) & 63) & (forced - _u(1)) | forced
        free[index] = here ^ taken << bit
        free[index + _u(1)] = beyond ^ taken >> _u(1) >> (_u(63) - bit)
        return site + _u(lowest(taken))
    word, rank = here >> bit << bit, np.int64(_u(skip) % _u(left))
    while rank >= count(word):
        rank -= count(word)
        index = index + _u(1) if index + _u(2) < _u(len(free)) else _u(0)
        word = free[index]
    taken = isolate(word, rank)
    free[index] ^= taken
    return (index << _u(6)) + _u(lowest(taken))


@helper
def _take(word: Any, start: Any, forced: Any, skip: Any, left: int) -> tuple[Any, Any]:
    """Go round one word from the bit `start`. Returns the word after, and the bit taken."""
    ahead = word >> start | word << (-start & _u(63))
    forced &= ahead
    taken = isolate(ahead, np.int64(_u(skip) % _u(left))) & (forced - _u(1)) | forced
    word ^= taken << start | taken >> (-start & _u(63))
    return word, (start + _u(lowest(taken))) & _u(63)


@helper
def _serve_in_word(free: Array, sites: Array, standard: Any, skips: Array, left: int) -> None:
    """For a ring of at most 64 sites."""
    word = free[0]
    for t in range(len(sites)):
        word, sites[t] = _take(word, _u(sites[t]), standard, skips[t], left - t)
    free[0] = word


@helper
def _serve_last(
    free: Array, sites: Array, standard: Any, skips: Array, before: Array, places: Array
) -> None:
    """For at most 64 free services, which lie far apart. Their ranks fit one word."""
    left = 0
    for index in range(len(free)):
        before[index], left = left, append_sites(free[index], index, places, left)
    ranks = ~_u(0) >> _u(64 - left)
    for t in range(len(sites)):
        word, bit = free[_u(sites[t]) >> _u(6)], _u(sites[t]) & _u(63)
        start = _u(before[_u(sites[t]) >> _u(6)] + below(word, bit)) & _u(63)
        ranks, rank = _take(ranks, start, word >> bit & standard, skips[t], left - t)
        sites[t] = places[rank]
    for site in sites:
        free[_u(site) >> _u(6)] ^= _u(1) << (_u(site) & _u(63))


def by_tree(lines: Lines) -> None:
    """For arrivals that go far: a Fenwick tree holds the counts of the words."""
    _by_tree(lines, np.empty((1 << lines.free.shape[2].bit_length()) + 1, np.int64))


@kernel
def _by_tree(lines: Lines, tree: Array) -> None:
    for sample in range(len(lines.free)):
        sites = lines.sites[sample]
        for line in range(lines.free.shape[1]):
            free, skips = lines.free[sample, line], lines.skips[sample, line]
            placed, services = lines.occupied[line], lines.occupied[line + 1]
            _plant(free, tree)
            for t in range(placed):
                site = _u(sites[t])
                if not free[site >> _u(6)] >> (site & _u(63)) & _u(lines.standard):
                    site = sites[t] = _search(free, tree, site, skips[t], services - t)
                _remove(free, tree, site)
            for index in range(len(free)):
                placed = append_sites(free[index], index, sites, placed)


@helper
def _plant(free: Array, tree: Array) -> None:
    for node in range(1, len(free)):
        tree[node] = count(free[node - 1])
    for node in range(1, len(free)):
        if node + (node & -node) < len(free):
            tree[node + (node & -node)] += tree[node]


@helper
def _search(free: Array, tree: Array, site: Any, skip: Any, left: int) -> Any:
    """The free service that comes after `skip` others, going right from the site."""
    node = np.int64(site >> _u(6))
    rank = np.int64(skip) + below(free[node], site & _u(63))
    while node:
        rank += tree[node]
        node &= node - 1
    rank, step = rank % left, len(tree) >> 1
    while step:
        if node + step < len(free) and tree[node + step] <= rank:
            node += step
            rank -= tree[node]
        step >>= 1
    return _u(64 * node + lowest(isolate(free[node], rank)))


@helper
def _remove(free: Array, tree: Array, site: Any) -> None:
    free[site >> _u(6)] ^= _u(1) << (site & _u(63))
    node = np.int64(site >> _u(6)) + 1
    while node < len(free):
        tree[node] -= 1
        node += node & -node
