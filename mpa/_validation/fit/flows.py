"""Statistics of four sites whose means follow from stationarity alone."""

import itertools

import numpy as np

from mpa._numbers.arrays import Array
from mpa._states.system import Plain
from mpa._validation.fit import totals
from mpa._validation.fit.blocks import Blocks
from mpa._validation.fit.result import Test


def thirds(ring: Plain) -> Array:
    """A merging of the labels into three groups of similar size, or two if there are only two."""
    totals, types = np.cumsum(ring.counts[:-1]), ring.types
    first = min(int(np.abs(totals - ring.sites / 3).argmin()), max(types - 2, 0))
    second = max(int(np.abs(totals - 2 * ring.sites / 3).argmin()), first + 1)
    return (np.arange(types + 1) > first).astype(np.int8) + (np.arange(types + 1) > second)


def _local_statistics(ring: Plain, sizes: Array) -> Array:
    """[window of four groups, statistic]: terms whose sum round the ring has mean exactly zero.

    Four are the rates at which the dynamics change the numbers of neighbouring pairs. Two are the
    centred numbers of neighbours within the outer groups, which one-type projections give.
    """
    w, x, y, z = np.indices((3,) * 4).reshape(4, -1)
    rate = np.where(x > y, 1.0, float(ring.q))

    def pairs(a: int, b: int, *word: Array) -> Array:
        return np.sum([(u == a) & (v == b) for u, v in itertools.pairwise(word)], axis=0)

    outer = itertools.product((0, 2), repeat=2)
    flows = [rate * (pairs(a, b, w, y, x, z) - pairs(a, b, w, x, y, z)) for a, b in outer]
    chances = sizes * (sizes - 1) / ring.sites / (ring.sites - 1)
    return np.transpose([*flows, *(pairs(a, a, x, y) - chances[a] for a in (0, 2))])


def local_test(ring: Plain, words: Array, blocks: Blocks) -> Test:
    groups = thirds(ring)
    sizes = np.bincount(groups, ring.counts, minlength=3)
    size = int(groups.max()) + 1
    terms = _local_statistics(ring, sizes).reshape(3, 3, 3, 3, -1)[:size, :size, :size, :size]
    table = blocks.tally(words, groups, range(4)) @ terms.reshape(size**4, -1)
    clump = float(blocks.clump(ring.sites))
    return totals.joint("means of local statistics", blocks.totals(table), 0.0, clump)
