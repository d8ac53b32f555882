"""Rows gathered in blocks, whose scatter gives the error of a total.

Independent rows are dealt out at random. A trajectory is cut into equal stretches of time.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mpa._numbers.arrays import Array
from mpa._runtime.workers import Workers, spans
from mpa._states import enumeration
from mpa._validation.fit.totals import Totals

_MOST_BLOCKS = 1024
_MOST_ENTRIES = 2**22  # blocks times statistics
# A count that no rotation changes is at least quadratic in the waves, so its slowest part forgets
# in half their time. Most of it is faster: with this share, errors match the scatter between runs.
_USUAL_SHARE = 0.3


class Blocks(NamedTuple):
    """Pieces of rows, in the order of their blocks. Time is in units of the mean row."""

    rows: Array
    numbers: Array  # of the block of each piece
    durations: Array | None = None  # None for independent rows
    relaxation: float = 0.0  # the time of the slowest density wave

    @property
    def sizes(self) -> Array:
        return np.bincount(self.numbers, self.durations)

    def clump(self, sites: int, contact: Array | float = 0.0) -> Array:
        """The most that one encounter of two particles is likely to add to a count.

        If they diffuse they meet again and again, for their usual share of a relaxation time: a few
        parts in L, or `contact` if they cling.
        """
        if self.durations is None:
            return np.ones(np.shape(contact))
        row = self.durations @ self.durations / self.durations.sum()
        return np.maximum(row, self.relaxation / 2 * np.minimum(1, contact + 4 / sites))

    def tally(
        self, words: Array, groups: Array, offsets: Sequence[int], places: Array | None = None
    ) -> Array:
        """[block, window]: how often, or how long, each of the `windows` is seen round the ring.

        `places` gives each site a number, in rising order. The windows that start in each place
        are then counted apart, and the last axis runs over them place by place.
        """
        kinds, sites = (int(groups.max()) + 1) ** len(offsets), words.shape[1]
        cells = kinds if places is None else kinds * (int(places[-1]) + 1)
        table = np.zeros((self.numbers[-1] + 1, cells))
        with Workers("counting", len(self.rows)) as workers:
            for start, stop in spans(len(self.rows), enumeration.batch_size(8 * sites)):
                first, numbers = self.numbers[start], self.numbers[start:stop]
                codes = windows(groups, words[self.rows[start:stop]], offsets)
                entries = codes + cells * (numbers - first)[:, None]
                if places is not None:
                    entries += kinds * places
                times = None if self.durations is None else self.durations[start:stop].repeat(sites)
                part = table[first : numbers[-1] + 1]
                part += np.bincount(entries.ravel(), times, part.size).reshape(part.shape)
                workers.advance(stop - start)
        return table

    def totals(self, table: Array) -> Totals:
        """The totals of the columns of a table by block.

        For a trajectory, the slowest cosine components are nearly independent, and each has the
        variance of the total. They are raised by as much as the memory has damped them.
        """
        from scipy.fft import dct

        sizes, seen = self.sizes, table.sum(axis=0)
        count, time = len(sizes), sizes.sum()
        scatter = table - np.outer(sizes / time, seen)
        if self.durations is None:
            return Totals(seen, scatter * math.sqrt(count / (count - 1)), scatter, count - 1)
        dof = int(min(count / 4, 2.5 * (time / self.relaxation) ** (2 / 3)))
        gains = self._gains(dof, _USUAL_SHARE) / math.sqrt(2 * dof)
        noise = dct(scatter, axis=0)[1 : dof + 1] * gains[:, None]
        return Totals(seen, noise, np.add.reduceat(scatter, np.arange(dof) * count // dof), dof)

    def slower(self, totals: Totals, share: float) -> Totals:
        """The totals of statistics whose memory is this larger share of the relaxation time."""
        gains = self._gains(len(totals.noise), share) / self._gains(len(totals.noise), _USUAL_SHARE)
        return totals._replace(noise=(totals.noise.T * gains).T)

    def _gains(self, count: int, share: float) -> Array:
        frequencies = np.pi * np.arange(1, count + 1) / self.sizes.sum()
        return np.hypot(1, frequencies * share * self.relaxation)


def windows(groups: Array, words: Array, offsets: Sequence[int]) -> Array:
    """At each site, the groups of the labels at these offsets as the digits of one number."""
    base = int(groups.max()) + 1
    digits = groups.astype(np.min_scalar_type(-(base ** len(offsets)) - 1)).take(words)
    codes = np.zeros_like(digits)
    for offset in offsets:
        codes *= base
        codes += np.roll(digits, -offset, axis=1)
    return codes


def block_count(rows: int, statistics: int) -> int:
    return min(rows, _MOST_BLOCKS, _MOST_ENTRIES // statistics)


def dealt(rows: int, count: int) -> Blocks:
    """Blocks of independent rows, which may have been sorted."""
    return Blocks(np.random.default_rng(0).permutation(rows), np.arange(rows) * count // rows)


def stretches(rows: Array, durations: Array, count: int, relaxation: float) -> Blocks:
    """Blocks of equal time. A row that lasts into the next block is split."""
    ends = np.cumsum(durations)
    borders = np.linspace(0, ends[-1], count + 1)
    cuts = np.union1d(ends, borders)
    pieces = rows[np.searchsorted(ends, cuts[1:])]
    return Blocks(pieces, np.searchsorted(borders, cuts[1:]) - 1, np.diff(cuts), relaxation)
