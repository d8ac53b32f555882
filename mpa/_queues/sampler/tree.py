"""Serving by a tree of counts, for arrivals that go far: each takes a time of order log L.

The *rank* of a free service is the number of free services to its left. An arrival with r free
services to its left that refuses s takes the one whose rank is r + s, modulo how many are free.

Both counting and finding use a Fenwick tree over the words of the bit set. With `_span(n)` the
largest power of two that divides n, tree[n] counts the free services in the `_span(n)` words that
end just before the word n. The result is that of `plain.serve`.
"""

from typing import Any

import numpy as np
from numpy import int64, uint64

from mpa._numbers.arrays import Array
from mpa._numbers.bits import below, count, isolate, lowest
from mpa._queues.sampler.bitsets import ONE, Unsigned, append_word, split
from mpa._queues.sampler.lines import NO_STOP, Lines
from mpa._runtime.jit import helper, kernel


def serve(lines: Lines) -> None:
    """Move the particles through the lines."""
    words = lines.free.shape[2]
    widest_span = 1 << (words.bit_length() - 1)
    _serve(lines, np.empty(words, int64), widest_span)


@kernel
def _serve(lines: Lines, tree: Array, widest_span: int) -> None:
    for sample in range(len(lines.free)):
        sites = lines.sites[sample]
        for line in range(lines.free.shape[1]):
            free = lines.free[sample, line]
            skips = lines.skips[sample, line]
            arrivals = lines.occupied[line]
            services = lines.occupied[line + 1]
            _plant(free, tree)
            for t in range(lines.first, min(arrivals, lines.stop)):
                index, bit = split(uint64(sites[t]))
                forced = (free[index] >> bit) & uint64(lines.standard)
                if not forced:
                    rank = _rank(free, tree, uint64(sites[t])) + skips[t]
                    sites[t] = _find(free, tree, widest_span, rank % (services - t))
                _remove(free, tree, uint64(sites[t]))
            if lines.stop == NO_STOP:  # the unused services are the new type
                particles = arrivals
                for word in range(len(free)):
                    particles = append_word(free[word], word, sites, particles)


@helper
def _span(node: Any) -> Any:
    """The number of words that a node counts."""
    return node & -node


@helper
def _plant(free: Array, tree: Array) -> None:
    """Fill in the tree: each node counts its last word, and adds its total to its parent."""
    for node in range(1, len(tree)):
        tree[node] = count(free[node - 1])
    for node in range(1, len(tree)):
        parent = node + _span(node)
        if parent < len(tree):
            tree[parent] += tree[node]


@helper
def _rank(free: Array, tree: Array, site: Unsigned) -> int:
    """The number of free services to the left of a site."""
    index, bit = split(site)
    rank = below(free[index], bit)
    node = int64(index)
    while node:
        rank += tree[node]
        node -= _span(node)
    return rank


@helper
def _find(free: Array, tree: Array, widest_span: int, rank: int) -> int:
    """The site of the free service with this rank. Its word is found one binary digit at a time."""
    index = 0
    span = widest_span
    while span:
        if index + span < len(tree) and tree[index + span] <= rank:
            index += span
            rank -= tree[index]
        span >>= 1
    return 64 * index + lowest(isolate(free[index], rank))


@helper
def _remove(free: Array, tree: Array, site: Unsigned) -> None:
    """Take the service at this site out of the bit set, and out of each node that counts it."""
    index, bit = split(site)
    free[index] ^= ONE << bit
    node = int64(index) + 1
    while node < len(tree):
        tree[node] -= 1
        node += _span(node)
