"""Subsets of sites, their ranks, and their classes under rotation.

A subset is an increasing list x_0 < x_1 < ... Subsets of one size are ordered by their last member,
then by the one before, and so on (colexicographic order). The *rank* of a subset is the number of
those before it, which is Σ_t C(x_t, t + 1) on a ring of any length:

    rank      0    1    2    3    4    5
    subset   0 1  0 2  1 2  0 3  1 3  2 3
"""

import functools
import inspect
import math
from typing import NamedTuple

import numpy as np

from mpa._numbers.arrays import Array
from mpa._runtime import jit, timings
from mpa._runtime.budget import Cost
from mpa._runtime.jit import helper, kernel
from mpa._states import formulas

_SHORT_WALK = 500  # subsets; so short a walk is done sooner than compiled, even in a job that is
_MOST_KEPT = 2**16  # subsets in a table that is kept for the next job


@functools.lru_cache(maxsize=2)
def binomials(sites: int) -> Array:
    """C(n, k) for n ≤ sites. Entries that overflow are too large to be part of any rank."""
    table = np.zeros((sites + 1, sites + 2), np.int64)
    table[:, 0] = 1
    for n in range(sites):
        table[n + 1, 1:] = table[n, 1:] + table[n, :-1]
    return table


@helper
def next_subset(subset: Array, size: int) -> None:
    """Step subset[:size] on to the next rank.

    The first member that has room moves up by one, and those before it go back to the start.
    """
    t = 0
    while t + 1 < size and subset[t] + 1 == subset[t + 1]:
        subset[t] = t
        t += 1
    subset[t] += 1


def split_last(ranks: Array, size: int, sites: int, binomial: Array) -> tuple[Array, Array]:
    """For subsets of this size, the rank of all but the last member, and that member."""
    last = np.searchsorted(binomial[:sites, size], ranks, "right") - 1
    return ranks - binomial[last, size], last


def _holds_site_zero(sites: int, size: int) -> Array:
    """For each rank, whether the subset with that rank holds site 0.

    The subsets with m + 1 members and the last member x are, in order, the first C(x, m) subsets
    with m members, each with x added. So the answer is built up one member at a time.
    """
    if 2 * size > sites:  # complements come in reverse order
        return ~_holds_site_zero(sites, sites - size)[::-1]
    if size == 0:
        return np.array([False])
    holds = np.arange(sites) == 0
    for members in range(1, size):
        lasts = range(members, sites - size + members + 1)  # these leave room for the later members
        holds = np.concatenate([holds[: math.comb(last, members)] for last in lasts])
    return holds


def turn_right(sites: int, size: int) -> Array:
    """For each rank, the rank after a right turn by one site.

    The subsets without the last site come first, and go in order to those without site 0. Those
    with the last site follow, and go in order to those with site 0.
    """
    holds = _holds_site_zero(sites, size)
    return np.concatenate([np.flatnonzero(~holds), np.flatnonzero(holds)])


class Necklaces(NamedTuple):
    """Subsets of a ring up to rotation. Turns go left, and count the sites outside the subset."""

    ranks: Array  # for each class, the least rank in it; that subset holds site 0
    periods: Array  # for each class, the least turn that maps that subset to itself
    classes: Array  # for each rank, its class
    turns: Array  # for each rank, a turn of up to one period to the least subset of its class


def necklaces(sites: int, size: int, cyclic: bool = True) -> Necklaces:
    """The rotation classes of the subsets of this size. Unless `cyclic`, each is its own class."""
    small = math.comb(sites, size) <= _MOST_KEPT
    return (_kept_necklaces if small else _necklaces)(sites, size, cyclic)


def _necklaces(sites: int, size: int, cyclic: bool) -> Necklaces:
    subsets = math.comb(sites, size)
    count = formulas.rotation_classes((size, sites - size)) if cyclic else subsets
    ranks = np.arange(count)
    found = Necklaces(
        ranks=ranks,
        periods=np.full(count, max(sites - size, 1)),
        classes=np.full(subsets, -1) if cyclic else ranks,
        turns=np.zeros(subsets, np.int32),
    )
    if cyclic:
        walk = inspect.unwrap(_walk_round) if subsets <= _SHORT_WALK else _walk_round
        with jit.job(subsets * timings.NECKLACE_STEP):
            walk(turn_right(sites, size), math.comb(sites - 1, size), *found)
    return found


_kept_necklaces = functools.lru_cache(maxsize=32)(_necklaces)


def necklaces_cost(sites: int, size: int, cyclic: bool = True) -> Cost:
    """The cost of `necklaces`."""
    subsets = formulas.rough_configurations((size, sites - size))
    classes = subsets / sites if cyclic else subsets
    memory = (8 + 8) * classes + 4 * subsets  # `ranks` and `periods`, and `turns`
    if cyclic:
        memory += (8 + 8 + 8 + 1) * subsets  # `classes`, and the three arrays of `turn_right`
    return Cost(subsets * timings.LAYOUT_SUBSET, memory)


@kernel
def _walk_round(
    turned: Array, without_last: int, ranks: Array, periods: Array, classes: Array, turns: Array
) -> None:
    """Fill in the `Necklaces`, turning each least subset to the right until it is back.

    `turned` is from `turn_right`. A subset whose rank is below `without_last` lacks the last site,
    so its turn takes a site outside the subset round the end of the ring.
    """
    found = 0
    for least in range(len(turned)):
        if classes[least] >= 0:
            continue
        rank = least
        passed = 0
        while classes[rank] < 0:
            classes[rank] = found
            turns[rank] = passed
            passed += int(rank < without_last)
            rank = turned[rank]
        ranks[found] = least
        periods[found] = max(passed, 1)
        found += 1
