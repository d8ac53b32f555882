"""The terms of one exchange: which old entries make each new one, and with what chances.

Only the sites of this type, of the weaker types and of the hole count here, and they are numbered
from 0. A new middle index is the hole's site, and then the rank of this type's sites among the
others. An old one is the rank of this type's sites among all, and then the hole's *gap*: the number
of weaker particles before it. The sites s_1 < s_2 < ... have the rank C(s_1, 1) + C(s_2, 2) + ...

The *members* of an output are the sites of this type together with the hole's. There is one term
for each member: the old word had its hole on that member, and this type on all the others.

The terms depend neither on q nor on the number system, so the latest lists are kept. They serve
the next batch of rows, the next prime and the next q.
"""

import functools
import math
from typing import NamedTuple

import numpy as np

from mpa._numbers.arrays import Array
from mpa._runtime.jit import helper, kernel
from mpa._states.subsets import binomials, next_subset

_u = np.uint64  # an unsigned index spares the test for a negative one

TERMS_AT_ONCE = 2**14  # in one list, so that it stays in the cache
_FEW_TERMS = 2**9
_SHORT_LISTS_KEPT = 512
_LONG_LISTS_KEPT = 128


class Terms(NamedTuple):
    """The sums for some consecutive outputs. Term 0 of each is the one without an exchange."""

    origins: Array  # [output, term]: the old middle index
    passed: Array  # [output, term]: the weaker particles that the lifted one passes


def kept_bytes(listed: float) -> float:
    """What is held after so many terms have been listed. Each has 4 + 2 bytes."""
    most = _SHORT_LISTS_KEPT * _FEW_TERMS + _LONG_LISTS_KEPT * TERMS_AT_ONCE
    return 6 * min(listed, most)


def terms(ring: int, sites: int, particles: int, gaps: int, outputs: range) -> Terms:
    """The terms of these new middle indices, for an exchange within a ring of `ring` sites."""
    is_short = len(outputs) * (particles + 1) <= _FEW_TERMS
    return (_short_terms if is_short else _long_terms)(ring, sites, particles, gaps, outputs)


def _terms(ring: int, sites: int, particles: int, gaps: int, outputs: range) -> Terms:
    shape = len(outputs), particles + 1
    is_huge = math.comb(sites, particles) * gaps >= 2**32 or sites >= 2**16
    origins = np.empty(shape, np.uint64 if is_huge else np.uint32)
    passed = np.empty(shape, np.uint64 if is_huge else np.uint16)
    subset, members = np.empty((2, particles + 1), np.int64)
    list_terms(outputs.start, sites, gaps, binomials(ring), subset, members, origins, passed)
    return Terms(origins, passed)


_short_terms = functools.lru_cache(_SHORT_LISTS_KEPT)(_terms)
_long_terms = functools.lru_cache(_LONG_LISTS_KEPT)(_terms)


@kernel
def list_terms(
    first: int,
    sites: int,
    gaps: int,
    binomial: Array,
    subset: Array,
    members: Array,
    origins: Array,
    passed: Array,
) -> None:
    """Fill in the `Terms`, from the new middle index `first` on.

    `subset` and `members` are scratch space.
    """
    size = len(members) - 1
    weaker = sites - 1 - size
    digits = binomial[sites - 1, size]
    hole, digit = first // digits, first % digits
    for output in range(len(origins)):
        if output == 0 or digit == 0:
            _subset_of_rank(digit, size, sites - 1, binomial, subset)
        else:
            next_subset(subset, size)
        place = _insert_hole(subset, hole, members)
        hole_gap = hole - place
        rank = 0  # of the members without member t, which is the first one to begin with
        for t in range(1, size + 1):
            rank += binomial[_u(members[t]), t]
        for t in range(size + 1):
            if t > 0:  # member t − 1 comes back, in the place of member t
                rank += binomial[_u(members[t - 1]), t] - binomial[_u(members[t]), t]
            gap = members[t] - t
            # A member before the hole is reached round the end of the ring. A product with this
            # truth value is quicker than a branch, which the processor could not predict.
            wraps = t < place
            term = t - place + wraps * (size + 1)
            origins[output, _u(term)] = rank * gaps + (gap if gaps > 1 else 0)
            passed[output, _u(term)] = gap - hole_gap + wraps * weaker
        digit += 1
        if digit == digits:
            hole, digit = hole + 1, 0


@helper
def _subset_of_rank(rank: int, size: int, sites: int, binomial: Array, subset: Array) -> None:
    """Write the subset of this rank, from its last site to its first."""
    left = size
    for site in range(sites - 1, -1, -1):
        if rank >= binomial[site, left]:
            rank -= binomial[site, left]
            left -= 1
            subset[left] = site


@helper
def _insert_hole(subset: Array, hole: int, members: Array) -> int:
    """Write the members, and return the hole's place among them. `subset` skips the hole's site."""
    place = 0
    for t in range(len(members) - 1):
        is_after = subset[t] >= hole
        members[_u(t + is_after)] = subset[t] + is_after
        place += 1 - is_after
    members[_u(place)] = hole
    return place
