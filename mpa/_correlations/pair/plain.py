"""The sum S(d) for two sites, term by term. The tests hold the tuned sums to it.

A ring of L sites has K_1 particles of type 1 and k of type 2, and K_2 = K_1 + k. The probability
of type 2 at site 0 and type 1 at site d is

    K_1 k / (L (L − 1))  +  K_1 (L − K_2) / (L² (L − 1))  −  S(d).

S(d) runs over a *shift* j ≥ 1, an *offset* a from 0 to k, and a number of *points* B. It is
formula (1) of docs/derivations/pairs.md.
"""

import itertools
from collections.abc import Iterator
from fractions import Fraction
from math import comb
from typing import Any


def factors(q: Any, gap: int, offset: int) -> Iterator[Any]:
    """E_1(a), E_2(a), ... by formula (2), for k = gap, a = offset and any type of number q < 1.

    They are the only part of the sum that depends on q.
    """
    q_a = q**offset
    q_k = q**gap
    q_j = q
    f = 1
    e = q_a * (1 - q) / (1 - q_k * q)
    while True:
        yield e
        f = (q_a * (1 - q_j) * f + q_j * (1 - q_k)) / (1 - q_k * q_j)
        e = q_a * (q * (1 - q_j) * e + (1 - q) * f) / (1 - q_k * q_j * q)
        q_j = q_j * q


def pair_sum(sites: int, lower: int, upper: int, q: Fraction, distance: int) -> Fraction:
    """S(d) for K_1 = lower and K_2 = upper."""
    gap = upper - lower
    far = sites - distance
    total = Fraction(0)
    for a in range(gap + 1):
        for j, factor in enumerate(itertools.islice(factors(q, gap, a), lower), 1):
            ways = sum(
                _sets(distance, far, lower - j, points)
                * _sets(distance, far, upper + j, points + j + a)
                for points in range(lower - j + 1)
            )
            total += (j + a) * (j + gap - a) * factor * ways
    return total / (distance * far * comb(sites, lower) * comb(sites, upper))


def _sets(near: int, far: int, size: int, points: int) -> int:
    """The number of sets of this size that have so many points among the near sites."""
    return comb(near, points) * comb(far, size - points)
