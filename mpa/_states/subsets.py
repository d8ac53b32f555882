"""Subsets of sites as increasing lists, ranked in colexicographic order: Σ_t C(x_t, t+1)."""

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

_SHORT_WALK = 500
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
    if 2 * size > sites:  # complements come in reverse order
        return ~_holds_site_zero(sites, sites - size)[::-1]
    holds = np.arange(sites if size else 1) < min(size, 1)
    for members in range(1, size):
        lasts = range(members, sites - size + members + 1)
        holds = np.concatenate([holds[: math.comb(last, members)] for last in lasts])
    return holds


def turn_right(sites: int, size: int) -> Array:
    """For each rank, the rank after a right turn by one site.

    The subsets with the last site come last, and go in order to those with site 0.
    """
    holds = _holds_site_zero(sites, size)
    return np.concatenate([np.flatnonzero(~holds), np.flatnonzero(holds)])


class Necklaces(NamedTuple):
    """Subsets of a ring up to rotation. Turns go left, and count the sites outside the subset."""

    ranks: Array  # for each class, the least rank in it; that subset holds site 0
    periods: Array  # for each class, the least turn that maps that subset to itself
    classes: Array  # for each rank, its class
    turns: (
        Array  # for each rank, a turn of up to one period that takes it to the least of its class
    )


def necklaces(sites: int, size: int, cyclic: bool = True) -> Necklaces:
    """The rotation classes of the subsets of this size. Unless `cyclic`, each is its own class."""
    small = math.comb(sites, size) <= _MOST_KEPT
    return (_kept_necklaces if small else _necklaces)(sites, size, cyclic)


def _necklaces(sites: int, size: int, cyclic: bool) -> Necklaces:
    subsets = math.comb(sites, size)
    count = formulas.rotation_classes((size, sites - size)) if cyclic else subsets
    ranks, periods = np.arange(count), np.full(count, max(sites - size, 1))
    classes = np.full(subsets, -1) if cyclic else ranks
    found = Necklaces(ranks, periods, classes, np.zeros(subsets, np.int32))
    if cyclic:
        # A short walk is done sooner than compiled, even in a job that is.
        walk = inspect.unwrap(_walk_round) if subsets <= _SHORT_WALK else _walk_round
        with jit.job(subsets * timings.LAYOUT_SUBSET / 5):
            walk(turn_right(sites, size), math.comb(sites - 1, size), *found)
    return found


_kept_necklaces = functools.lru_cache(maxsize=32)(_necklaces)


def necklaces_cost(sites: int, size: int, cyclic: bool = True) -> Cost:
    subsets = formulas.rough_configurations((size, sites - size))
    return Cost(subsets * timings.LAYOUT_SUBSET, subsets * (29 + 16 / sites if cyclic else 20))


@kernel
def _walk_round(
    turned: Array, without_last: int, ranks: Array, periods: Array, classes: Array, turns: Array
) -> None:
    """Fill in the `Necklaces`, turning each least subset to the right until it is back."""
    count = 0
    for least in range(len(turned)):
        rank, passed = least, 0
        if classes[least] < 0:
            while classes[rank] < 0:
                classes[rank], turns[rank] = count, passed
                rank, passed = turned[rank], passed + int(rank < without_last)
            ranks[count], periods[count] = least, max(passed, 1)
            count += 1
