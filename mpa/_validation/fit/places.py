"""Counts place by place, and the search for the stretch of places where they are most off.

A *place* is a site or a bond, or on a very long lattice a few neighbouring ones. A fault may be
sharp or spread thin, so the places are tested singly, then in twos, in fours, and so on.
"""

from typing import NamedTuple

import numpy as np

from mpa._numbers.arrays import Array
from mpa._validation.fit import totals
from mpa._validation.fit.blocks import Blocks
from mpa._validation.fit.result import Test
from mpa._validation.fit.totals import Totals

_MOST_STATISTICS = 2**14  # places times the windows in each
_ROUNDING = 1e-9  # of a total, as a share of the time


class Counts(NamedTuple):
    """How often, or how long, each window of groups was seen in each place."""

    table: Array  # [block, place, window]
    borders: Array  # the first site of each place, and one past the last

    @staticmethod
    def of(blocks: Blocks, words: Array, groups: Array, width: int, borders: Array) -> "Counts":
        """Windows of one or two sites. Those that start past the last border are left out."""
        places = np.searchsorted(borders[1:], np.arange(words.shape[1]), side="right")
        flat = blocks.tally(words, groups, range(width), places)
        table = flat.reshape(len(flat), places[-1] + 1, -1)
        return Counts(table[:, : len(borders) - 1], borders)

    @property
    def widths(self) -> Array:
        return np.diff(self.borders)

    def due(self, blocks: Blocks, by_site: Array) -> Array:
        """The mean of `table`, if the windows have the chances by_site[start, window]."""
        by_place = np.add.reduceat(by_site, self.borders[:-1])
        return np.multiply.outer(blocks.sizes, by_place)


def borders(starts: int, windows: int) -> Array:
    """Places of nearly equal width. The first and the last are single, as the ends matter most."""
    count = min(starts, _MOST_STATISTICS // windows)
    even = np.arange(count + 1) * starts // max(count, 1)
    return np.union1d(even, [1, starts - 1]) if starts else even


class Stretch(NamedTuple):
    """One count in some neighbouring places."""

    start: int  # its first site
    stop: int
    column: int  # the window that is counted
    z: float

    def mean(self, table: Array, borders: Array, time: float) -> float:
        """Its count for one site and one row, in a table like that of `Counts`."""
        first, last = np.searchsorted(borders, [self.start, self.stop])
        return float(table[:, first:last, self.column].sum() / time / (self.stop - self.start))


class Scan(NamedTuple):
    """The test of all stretches, and the one that is most off."""

    test: Test
    worst: Stretch
    whole: Array  # the z-score of each window in the stretch of all places
    finest: Totals  # [..., place, window]


def totals_of(blocks: Blocks, excess: Array, memory: float) -> Totals:
    """The totals of a table by block, whose memory is this share of the relaxation time."""
    flat = blocks.totals(excess.reshape(len(excess), -1))
    if blocks.durations is not None:
        flat = blocks.slower(flat, memory)
    return flat.map(lambda x: x.reshape(*x.shape[:-1], *excess.shape[1:]))


def scan(name: str, blocks: Blocks, excess: Counts, memory: float) -> Scan:
    """Test that every entry of a table has the mean zero, at every scale."""
    level = finest = totals_of(blocks, excess.table, memory)
    edges, tests, worst = excess.borders, [], Stretch(0, int(excess.borders[-1]), 0, 0.0)
    while True:
        z, is_informative = _scores(blocks, level, edges)
        tests.append(totals.largest(name, z[is_informative]))
        place, column = np.unravel_index(np.abs(z).argmax(), z.shape)
        if abs(z[place, column]) > abs(worst.z):
            start, stop = edges[place : place + 2].tolist()
            worst = Stretch(start, stop, int(column), float(z[place, column]))
        if len(z) == 1:
            break
        level, edges = _in_twos(level), np.append(edges[:-1:2], edges[-1])
    test = Test(name, abs(worst.z), sum(each.dof for each in tests), totals.combined(*tests))
    return Scan(test, worst, z[0], finest)


def _in_twos(level: Totals) -> Totals:
    firsts = np.arange(0, len(level.seen), 2)
    return level.map(lambda x: np.add.reduceat(x, firsts, axis=-2))


def _scores(blocks: Blocks, level: Totals, edges: Array) -> tuple[Array, Array]:
    """The z-scores, and whether each says anything: a count may be the same always, and rightly so.

    In a trajectory, one visit of a particle or of a shock lasts longer in a wider stretch, and a
    shock also brings more particles to it.
    """
    widths = np.diff(edges)[:, None]
    clump = blocks.clump(int(edges[-1]), widths / edges[-1])
    if blocks.durations is not None:
        clump = clump * widths
    is_informative = level.variance + level.seen**2 > (_ROUNDING * blocks.sizes.sum()) ** 2
    return np.where(is_informative, totals.scores(level, 0.0, clump), 0.0), is_informative
