"""A head start in balls, for a segment whose right vector has both signs.

With p negative pivots, the vector from the right can be negative only where the level and the
number of free sites to its right add up to less than p. So all cancellation happens on the last
p + K sites, the *tail*, and on its low levels. Once that corner is found in balls, the rest of a
sweep has no negative term, however long the segment is.
"""

import functools
import itertools
from collections.abc import Iterator

import numpy as np

from mpa._numbers.arrays import Array
from mpa._runtime.budget import Cost
from mpa._runtime.workers import Workers
from mpa._segment import ansatz, chains, costs, doubled, sweeps
from mpa._segment.chains import LEFTWARD, RIGHTWARD, Chain, DoubledChain, ObjectChain
from mpa._segment.costs import Work
from mpa._segment.plain import PlainSegment
from mpa._segment.sweeps import Vectors


def first_cut(segment: PlainSegment) -> int:
    """Where the tail starts. It is the right end if no pivot is negative."""
    pivots = segment.negative_pivots
    return segment.sites - (pivots + segment.held if pivots else 0)


def _low_levels(segment: PlainSegment) -> int:
    """How many levels are taken from balls. The others are made from positive entries alone."""
    return segment.negative_pivots + 2


def cost(segment: PlainSegment) -> Cost:
    sites = segment.sites - first_cut(segment)
    if not sites:
        return Cost(0, 0)
    rows = min(segment.held, segment.free) + 1
    levels = min(_low_levels(segment) + sites / 2, segment.free + 1)
    entries = sites * rows * levels
    work = Work(len(sweeps.labels_of(segment)) * entries, entries, sites * rows)
    corner = costs.in_objects(segment, work, 2 * costs.ball_bits(segment), exact=False)
    kept = costs.in_doubled(segment, Work(0, sites * costs.vector_entries(segment), 0))
    return Cost(corner.seconds, corner.memory + kept.memory)


def corner(chain: ObjectChain) -> dict[int, Array]:
    """The low levels of the vector from the right, by cut of the tail."""
    segment = chain.segment
    start, low = first_cut(segment), _low_levels(segment)
    vectors = sweeps.end(chain, LEFTWARD)
    found = {}
    for cut in range(segment.sites, start - 1, -1):
        vectors = sweeps.carry(chain, vectors, cut)
        # A level can reach only one further down with each site that is still to be crossed.
        vectors = vectors._replace(rows=vectors.rows[:, : low + cut - start])
        found[cut] = vectors.rows[:, :low].copy()
    return found


@functools.lru_cache(maxsize=2)
def _rounded_corner(segment: PlainSegment) -> list[Array]:
    """The values of `corner` in doubled floats, from the right end on."""

    def in_balls() -> list[Array]:
        with Workers() as workers:
            chain = ObjectChain(segment, ansatz.in_balls(segment))
            return list(corner(chain.for_job(workers)).values())

    return chains.rounded(in_balls, costs.ball_bits(segment) + doubled.BITS)


def _vectors(chain: Chain) -> Iterator[Vectors]:
    """The vectors from the right at each cut of the tail, from the right end on."""
    vectors = sweeps.end(chain, LEFTWARD)
    yield vectors
    if chain.segment.negative_pivots:
        for low in _rounded_corner(chain.segment)[1:]:
            vectors = sweeps.carry(chain, vectors, vectors.cut - 1)
            vectors.rows[:, : low.shape[1]] = low
            _require_signs(chain.segment, vectors.cut, low)
            yield vectors


def _require_signs(segment: PlainSegment, cut: int, low: Array) -> None:
    """The error bound rests on the signs that the top of this file states, so they are checked."""
    k = np.array(sweeps.possible(segment, cut))[:, None]
    levels = np.arange(low.shape[1])
    reachable = k + levels <= cut
    beyond = levels + segment.free - (cut - k) >= segment.negative_pivots
    if (low[reachable & beyond, 0] < 0).any():
        raise ArithmeticError("a vector of the segment has an unexpected sign; please report this")


def without_tail(chain: DoubledChain) -> DoubledChain:
    """The chain whose right vector sums over the tail. It serves for all that lies before it."""
    *_, last = _vectors(chain)
    return chain.ending_at(last.cut, last.rows)


def vectors_ahead(chain: DoubledChain) -> Iterator[Vectors]:
    """The vectors from the right at the cuts 1..L, each entry accurate in relative terms."""
    last = list(_vectors(chain))[::-1]
    shortened = chain.ending_at(last[0].cut, last[0].rows)
    before = sweeps.facing(shortened, range(1, last[0].cut + 1), RIGHTWARD)
    return itertools.chain(before, last[1:])
