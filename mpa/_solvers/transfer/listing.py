"""The terms of one exchange: which old entries make each new one, and with what chances.

Only the sites of this type, of the weaker types and of the hole count here, and they are numbered
from 0. A new middle index is the hole's site, and then the rank of this type's sites among the
others. An old one is the rank of this type's sites among all, and then the hole's *gap*: the number
of weaker particles before it. The sites s_1 < s_2 < ... have the rank C(s_1, 1) + C(s_2, 2) + ...

The *members* of an output are the sites of this type together with the hole's. There is one term
for each member: the old word had its hole on that member, and this type on all the others.
"""

import numpy as np

from mpa._numbers.arrays import Array
from mpa._runtime.jit import helper, kernel
from mpa._states.subsets import next_subset

_u = np.uint64  # an unsigned index spares the test for a negative one


@kernel
def list_terms(
    first: int,
    sites: int,
    gaps: int,
    binomial: Array,
    skips: Array,
    subset: Array,
    members: Array,
    origins: Array,
    chances: Array,
) -> None:
    """Fill origins[output, term] and chances[output, term], from the new middle index `first` on.

    skips[r] is the chance to pass r weaker particles. `subset` and `members` are scratch space.
    """
    size = len(members) - 1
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
            passed = gap - hole_gap + wraps * (len(skips) - 1)
            origins[output, _u(term)] = rank * gaps + (gap if gaps > 1 else 0)
            chances[output, _u(term)] = skips[_u(passed)]
        chances[output, 0] = 1  # a weaker particle was lifted, and this type stayed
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
