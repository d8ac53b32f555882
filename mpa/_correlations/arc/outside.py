"""The sum over the N sites outside an arc, whose labels are free.

Let x count type 1 and y type 2. One free site is x X_1 + y X_2 + X_∞ = 1 + x + T, where
T = xδ + yα + ε, and N of them are

    (1 + x + T)^N = Σ c[r, r + m] x^r H_m.

H_m is the m-th power of T written as if δ, α and ε were already in normal order: formula (3) of
docs/derivations/arcs.md. This module finds the numbers c[r, top], with top = r + m, in two ways.
"""

import functools
from collections.abc import Callable
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from mpa._numbers import q_numbers
from mpa._numbers.arithmetic import Numbers, add_product
from mpa._numbers.arrays import Array
from mpa._runtime.jit import kernel
from mpa._runtime.workers import Workers, spans
from mpa._states.system import Plain

TASK_SECONDS = 0.05  # between chances for Ctrl-C
_FLOAT_SITES = 150  # L! is a float; larger rings need wide floats


class Outside(NamedTuple):
    """The c[r, top] from the given r and top on. Those past the end of the table are 0."""

    table: Array
    first_r: int
    first_top: int
    scale: Any  # the trace times this is the probability


def numbers_for(ring: Plain) -> Numbers:
    """The floats in which the recursion runs."""
    return Numbers(wide=ring.sites > _FLOAT_SITES)


def recursion_reach(ring: Plain) -> int:
    """The greatest i that matters: a term δ^i α^k ε^i takes i particles of type 1 and i holes."""
    ones, _, holes = ring.counts
    return min(ones, holes)


def recursion_shape(ring: Plain, width: int) -> tuple[int, int]:
    """The shape of the table that `by_recursion` fills."""
    ones, twos, _ = ring.counts
    free = ring.sites - width
    return min(free, ones) + 1, min(free, ones + twos + recursion_reach(ring)) + 1


def by_recursion(
    ring: Plain, width: int, numbers: Numbers, workers: Workers, seconds: float
) -> Outside:
    """Take in one site after another, by formula (5), inside `precise()`.

    Nothing is subtracted, so floats will do, but the work and the rounding error grow with N.
    """
    ones, twos, _ = ring.counts
    free = ring.sites - width
    table = np.zeros(recursion_shape(ring, width), numbers.dtype)
    table[0, 0] = 1
    brackets = q_numbers.brackets(numbers.scalar(ring.q), table.shape[1] + 1)
    gaps = numbers.pack(numbers.scalar(1 - ring.q) * bracket for bracket in brackets)
    one = numbers.pack([numbers.scalar(1)])[0]
    for first, stop in spans(free, 1 + int(free * TASK_SECONDS / seconds)):
        _multiply(table, gaps, one, first, stop)
        workers.advance(seconds * (stop - first) / free)
    scale = numbers.scalar(1)
    for size in ones, ones + twos:  # divide by C(L, size)
        for n in range(size):
            scale = scale * (n + 1) / (ring.sites - n)
    return Outside(table, 0, 0, numbers.pack([scale])[0])


@kernel
def _multiply(c: Array, gaps: Array, one: Any, first: int, stop: int) -> None:
    """Multiply by 1 + x + T once for each site in range(first, stop). gaps[m] is 1 − q^m."""
    for site in range(first, stop):
        # Going downwards, each entry is replaced after the last use of its old value.
        for r in range(min(site + 1, c.shape[0] - 1), -1, -1):
            for top in range(min(site + 1, c.shape[1] - 1), r - 1, -1):
                total = c[r, top]
                if top > r:
                    total = add_product(total, one, c[r, top - 1], 0)
                if r > 0:
                    total = add_product(total, one, c[r - 1, top - 1], 0)
                    total = add_product(total, gaps[top - r + 1], c[r - 1, top], 0)
                c[r, top] = total


def formula_reach(ring: Plain, width: int) -> int:
    """The greatest i that matters after `by_formula`, which leaves one δ for each site at most."""
    return min(recursion_reach(ring), width)


def formula_ranges(ring: Plain, width: int) -> tuple[range, range]:
    """The values of r and of top for which `by_formula` fills its table."""
    ones, twos, _ = ring.counts
    particles = ones + twos
    reach = formula_reach(ring, width)
    rs = range(max(ones - width, 0), ones + 1)
    return rs, range(max(particles - width, 0), particles + reach + 1)


def by_formula(
    ring: Plain, width: int, scalar: Callable[[Fraction | int], Any], workers: Workers
) -> Outside:
    """Coefficients that give the same probabilities, by formula (8), at a cost that N leaves alone.

    The terms of the outside with fewer than K_1 − width factors x have the trace 0 with any word on
    the arc, and are left out. Signs alternate, so `scalar` must give balls or fractions.
    """
    ones, twos, _ = ring.counts
    rs, tops = formula_ranges(ring, width)
    q = scalar(ring.q)
    powers = q_numbers.powers(q, len(rs) + 1)
    small_brackets = q_numbers.brackets(q, len(rs) + 1)
    least_m = max(tops.start - ones, 0)
    large_brackets = brackets_from(q, least_m, tops.stop - rs.start - least_m + len(rs))
    lower_shares = _shares(ring.sites, width, ones, rs, scalar(1))
    wider_tops = range(tops.start, tops.stop + len(rs) + 1)
    upper_shares = _shares(ring.sites, width, ones + twos, wider_tops, scalar(1))

    @functools.cache
    def chebyshev(b: int, top: int) -> Any:
        """The coefficient of x^b U_(top − b) over the two binomials, by formula (7)."""
        value = lower_shares[b] * upper_shares[top]
        return value - lower_shares[b - 1] * upper_shares[top + 1] if b > rs.start else value

    table = np.zeros((len(rs), len(tops)), object)
    for r in rs:
        for top in range(max(r, tops.start), tops.stop):
            factor = scalar(1)  # (−1)^h q^(h(h+1)/2) times the q-binomial of m + h over h
            total = chebyshev(r, top)
            for h in range(1, r - rs.start + 1):
                factor *= -powers[h] * large_brackets[top - r + h - least_m] / small_brackets[h]
                total += factor * chebyshev(r - h, top + h)
            table[r - rs.start, top - tops.start] = total
        workers.advance(0)
    return Outside(table, rs.start, tops.start, scalar(1))


def _shares(sites: int, width: int, size: int, wanted: range, one: Any) -> dict[int, Any]:
    """C(N, n) / C(L, size) for each wanted n, by the ratios of neighbours.

    For n ≤ size, it is the probability that a random set of this size meets the arc in some given
    size − n sites. The first wanted n is the least that the outside can hold.
    """
    free = sites - width
    in_arc = size - wanted.start
    share = one
    for site in range(width):
        choices = size - site if site < in_arc else sites - size - (site - in_arc)
        share = share * choices / (sites - site)
    shares = {}
    for n in wanted:
        shares[n] = share
        share = share * (free - n) / (n + 1)
    return shares


def power(q: Any, n: int) -> Any:
    """q^n, also for q = n = 0, which decimals refuse."""
    return q**n if n else q * 0 + 1


def brackets_from(q: Any, first: int, count: int) -> list[Any]:
    """[first], [first + 1], ..., for any type of number, and at once however large `first` is."""
    bracket = q * 0
    n = 0
    for digit in bin(first)[2:]:
        bracket, n = bracket * (1 + power(q, n)), 2 * n
        if digit == "1":
            bracket, n = 1 + q * bracket, n + 1
    brackets = [bracket]
    for _ in range(count - 1):
        brackets.append(1 + q * brackets[-1])
    return brackets
