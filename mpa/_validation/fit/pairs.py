"""Pairs of labels against their exact law.

Merging consecutive labels gives the stationary law of the merged counts, so pairs of groups have
an exact law too. A fault of one pair shows best among fine groups, a diffuse one among coarse ones.
"""

import functools
import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from mpa._correlations.pair.pairs import correlations
from mpa._numbers.arrays import Array
from mpa._runtime.budget import Budget
from mpa._states.system import Plain
from mpa._validation.fit import totals
from mpa._validation.fit.blocks import Blocks
from mpa._validation.fit.result import Test
from mpa._validation.fit.totals import Totals

FINE, COARSE = 128, 10  # the most groups
_FARTHEST = 5  # distance; a wrong rate leaves a wake that is a few sites long


def grouping(ring: Plain, most: int) -> Array:
    """The group of each label. Groups are of similar size, except that no label is split."""
    counts = np.array(ring.counts, float)
    if len(counts) <= most:
        return np.arange(len(counts))
    # A label above the common size counts as having that size.
    rest = ring.sites - np.cumsum([0, *np.sort(counts)[:-most:-1]])
    size = (rest / np.arange(most, 0, -1)).min()
    shares = np.minimum(counts, size) / size
    return np.unique((np.cumsum(shares) - shares / 2).astype(np.int64), return_inverse=True)[1]


def merged(ring: Plain, groups: Array) -> Plain:
    return Plain(tuple(np.bincount(groups, ring.counts).astype(np.int64).tolist()), ring.q)


@functools.lru_cache(32)
def means(ring: Plain, distances: range = range(1, 2)) -> Array:
    """[a, b]: the mean number of times that a row has b at one of these distances right of a."""
    return ring.sites * correlations(ring, distances, False, Budget()).sum(axis=0)


class Pairs(NamedTuple):
    """The neighbours among some groups of labels. `ring` has one label for each group."""

    ring: Plain
    groups: Array  # of each label of the rows
    blocks: Blocks
    totals: Totals  # [..., a, b]
    time: float  # or the number of independent rows

    @staticmethod
    def of(ring: Plain, words: Array, blocks: Blocks, groups: Array) -> "Pairs":
        ring = merged(ring, groups)
        flat, size = blocks.totals(blocks.tally(words, groups, (0, 1))), len(ring.counts)
        square = flat.map(lambda x: x.reshape(*x.shape[:-1], size, size))
        return Pairs(ring, groups, blocks, square, float(blocks.sizes.sum()))

    @property
    def expected(self) -> Array:
        return self.time * means(self.ring)

    def pooled(self, most: int) -> "Pairs":
        if len(self.ring.counts) <= most:
            return self
        groups = grouping(self.ring, most)
        members = np.eye(groups[-1] + 1)[groups]
        pooled = self.totals.map(lambda x: members.T @ x @ members)
        return Pairs(merged(self.ring, groups), groups[self.groups], self.blocks, pooled, self.time)

    def against(self, q: Fraction, mirrored: bool) -> "Pairs":
        """The same rows, perhaps read from the right, as samples of another q."""
        turned = self.totals.map(lambda x: x.swapaxes(-1, -2)) if mirrored else self.totals
        return self._replace(ring=self.ring._replace(q=q), totals=turned)

    def scores(self) -> Array:
        """[a, b]: z-scores. Those of a lone particle in independent rows are binomial."""
        mean, counts = means(self.ring), np.array(self.ring.counts)
        clump = self.blocks.clump(self.ring.sites, mean / counts / counts[:, None])
        z = totals.scores(self.totals, self.expected, clump)
        if self.blocks.durations is None:
            lone = np.minimum.outer(counts, counts) == 1
            z[lone] = totals.binomial_scores(self.totals.seen[lone], int(self.time), mean[lone])
        return np.where(self.informative(), z, 0.0)

    def informative(self) -> Array:
        """[a, b]: false for a count that is always the same, and rightly so."""
        return self.totals.variance + (self.totals.seen - self.expected) ** 2 > 1e-14 * self.time

    def levels(self) -> list["Pairs"]:
        """These groups, and coarser ones if they are many."""
        return [self, self.pooled(COARSE)] if len(self.ring.counts) > 2 * COARSE else [self]

    def tests(self) -> list[Test]:
        each = [
            totals.largest("neighbours, worst pair", level.scores()[level.informative()])
            for level in self.levels()
        ]
        _, statistics, dofs, pvalues = zip(*each, strict=True)
        worst = Test(each[0].name, max(statistics), sum(dofs), totals.simes(list(pvalues)))
        return [worst, self._joint_test(), self._q_test()]

    def _for_covariance(self, tables: int) -> "Pairs":
        """As many groups as leave the covariance of so many tables of pairs well estimated."""
        return self.pooled(min(COARSE, max(3, 1 + math.isqrt(self.totals.dof // (4 * tables)))))

    def nearby_test(self, words: Array) -> Test:
        """The neighbours, together with the pairs a little farther apart."""
        farther, coarse = (
            range(2, min(_FARTHEST, (self.ring.sites - 1) // 2) + 1),
            self._for_covariance(2),
        )
        name = f"pairs at distances 1 to {farther.stop - 1}"
        if not farther:
            return Test(name, 0.0, 0, 1.0)
        near, *rest = (self.blocks.tally(words, coarse.groups, (0, d)) for d in (1, *farther))
        seen = self.blocks.totals(np.hstack([near, np.sum(rest, axis=0)]))
        expected = np.append(coarse.expected, self.time * means(coarse.ring, farther))
        return totals.joint(name, seen, expected, 1.0)

    def _joint_test(self) -> Test:
        coarse = self._for_covariance(1)
        flat = coarse.totals.map(lambda x: x.reshape(*x.shape[:-2], -1))
        clump = float(self.blocks.clump(self.ring.sites))
        return totals.joint("neighbours, all pairs", flat, coarse.expected.ravel(), clump)

    def _q_test(self) -> Test:
        """The pairs weighted by how a change of q would change them."""
        name, mean, q = "neighbours, change of q", means(self.ring), self.ring.q
        other = means(self.ring._replace(q=q + Fraction(1 if 2 * q < 1 else -1, 10)))
        weights = (other - mean) / (other + mean + 1 / self.time)
        if (top := np.abs(weights).max()) < 1e-6:
            return Test(name, 0.0, 0, 1.0)
        # The weights favour convoys, which are slow and bring several pairs at once.
        total = self.blocks.slower(self.totals.map(lambda x: np.tensordot(x, weights / top)), 0.5)
        clump = self.blocks.clump(self.ring.sites) * (1 if self.blocks.durations is None else 2)
        z = totals.scores(total, np.tensordot(self.expected, weights / top), clump)
        return totals.largest(name, np.asarray(z))
