"""The joint density of consecutive speeds, and the probability of each of their orders.

A *pattern* is a weak order, written as ranks: (1, 2, 1) is the event W_0 = W_2 < W_1. If the speeds
rise through the values u_1 < ... < u_k, with m_c sites at u_c, their density with site weights is

    ∏_c (u_c (1 − u_c))^(m_c − 1) (1 − q) ... (1 − q^(m_c − 1))  ·  ∏_i x_i / d_i²,

where d_i = 1 + u (x_i − 1) for the value u of site i.

The exchange operator of the line gives every other order. It commutes with the integral over the
values, so for a probability the integral is taken first. The factor ∏ x_i is symmetric, and so is
left out.
"""

import functools
import itertools
import math
from collections import Counter
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any

from mpa._lines import cylinders, exchange
from mpa._lines.exchange import Series, Word
from mpa._numbers import scalars
from mpa._runtime import deadline, timings
from mpa._runtime.budget import OUT_OF_REACH, Cost
from mpa._runtime.workers import Workers

_MOST_SITES = 10  # of a table: 102 million patterns


def ranks(values: Sequence[Any]) -> Word:
    """The pattern of these values, in the ranks 1, 2, ..."""
    rank = {value: n for n, value in enumerate(sorted(set(values)), 1)}
    return tuple(rank[value] for value in values)


def _tie_factor(q: Any, pattern: Sequence[int]) -> Any:
    """The product of (1 − q) ... (1 − q^(m − 1)) over the groups of m equal speeds."""
    return math.prod(1 - q**j for size in Counter(pattern).values() for j in range(1, size))


def _tie_degree(pattern: Sequence[int]) -> int:
    return sum(math.comb(size, 2) for size in Counter(pattern).values())


def _tie_cost(pattern: Sequence[int], bits: float) -> Cost:
    """Of multiplying out the factors for the ties, to a number with so many bits."""
    return Cost(len(pattern) * scalars.product_seconds(bits, exact=True), bits)


def density(values: Sequence[Fraction], q: Fraction) -> Fraction:
    """The density of consecutive speeds among those with the same ties, per distinct value."""
    distinct = sorted(set(values))
    pattern = ranks(values)

    def factor(rank: int, x: Any) -> Any:
        """1/d_u(x)², times the symmetric product of d_v(x)² over all the values."""
        return cylinders.denominators(distinct[: rank - 1] + distinct[rank:], x) ** 2

    ratio = exchange.rearranged(Series(exchange.reach(pattern), q), pattern, factor)
    spread = math.prod((u * (1 - u)) ** (size - 1) for u, size in Counter(values).items())
    ties = _tie_factor(scalars.rational(q), pattern)
    return spread * scalars.fraction(exchange.constant(ratio) * ties)


def density_cost(values: Sequence[Fraction], q: Fraction) -> Cost:
    """Of `density`."""
    pattern = ranks(values)
    degree = 2 * (max(pattern) - 1)
    swaps = exchange.inversions(pattern)
    q_bits = cylinders.length_in_bits([q])
    bits = swaps * (q_bits + cylinders.length_in_bits(set(values)) / max(pattern))
    terms = functools.cache(functools.partial(exchange.series_terms, degree=degree))
    found = exchange.rearranged_cost(pattern, terms, bits)
    ties = _tie_cost(pattern, _tie_degree(pattern) * q_bits + 2 * cylinders.length_in_bits(values))
    return Cost(2 * found.seconds + ties.seconds, 2 * found.memory + ties.memory)


def _integral(space: Series, ordered: Word, order: int) -> Any:
    """The density of a sorted pattern without `_tie_factor`, integrated over u_1 < ... < u_k.

    After each group, f is a function of the next value u: the integral over the values below it.
    """
    u = space.u
    variable = space.variables.index(u)
    weights = iter(space.weights)
    f = space.one
    for size in Counter(ordered).values():
        f *= (u * (1 - u)) ** (size - 1)
        for x in itertools.islice(weights, size):
            f = _over_square(space, f, u * (x - 1), order)
        f = f.integral(variable)
    return f.subs({variable: 1})


def _over_square(space: Series, f: Any, small: Any, order: int) -> Any:
    """f/(1 + small)² = Σ_k (k + 1)(−small)^k f, up to the order."""
    total = f
    for k in range(1, order + 1):
        deadline.check()
        f = -small * space.truncated(f, order - 1)
        total += (k + 1) * f
    return total


def _sorted_patterns(width: int) -> Iterator[Word]:
    """At each bond the rank either stays or rises."""
    for rises in itertools.product((0, 1), repeat=width - 1):
        yield tuple(itertools.accumulate(rises, initial=1))


def table(width: int, q: Fraction) -> dict[Word, Fraction]:
    """The probability of every pattern of so many consecutive speeds."""
    space = Series(width, q)
    found = {}
    work = {ordered: _work(ordered) for ordered in _sorted_patterns(width)}
    with Workers("patterns", sum(work.values())) as workers:
        for ordered, share in work.items():
            series = _integral(space, ordered, exchange.most_swaps(ordered))
            ties = _tie_factor(space.q, ordered)
            for pattern, value in exchange.rearrangements(space, series, ordered):
                found[pattern] = scalars.fraction(exchange.constant(value) * ties)
                workers.advance(share / _arrangements(ordered))
    return found


def _arrangements(ordered: Word) -> int:
    sizes = Counter(ordered).values()
    return math.factorial(len(ordered)) // math.prod(map(math.factorial, sizes))


@functools.cache
def _work(ordered: Word) -> float:
    """The terms that `exchange.rearrangements` handles."""
    total = 0.0
    for label in set(ordered):
        site = ordered.index(label)
        rest = ranks(ordered[:site] + ordered[site + 1 :])
        terms = exchange.series_terms(len(ordered), exchange.most_swaps(rest) + site)
        total += (site + 1) * terms + _work(rest)
    return total


def table_cost(width: int, q: Fraction) -> Cost:
    """Of `table`."""
    if width > _MOST_SITES:
        return OUT_OF_REACH
    every = list(_sorted_patterns(width))
    order = math.comb(width, 2)
    bits = order * (cylinders.length_in_bits([q]) / 2 + math.log2(order + 2))
    calls = 5 * sum(map(_arrangements, every))
    largest = 2 * exchange.series_terms(width, order) + calls / 2
    return exchange.polynomial_cost(calls, sum(map(_work, every)), largest, bits)


def formula(pattern: Word) -> tuple[list[int], int]:
    """The probability as a polynomial in q: whole coefficients, and their common denominator."""
    from flint import fmpq_poly

    space = Series(len(pattern), None)
    series = _integral(space, tuple(sorted(pattern)), exchange.inversions(pattern))
    value = exchange.rearranged(space, pattern, lambda rank, x: 1, series)
    q = fmpq_poly([0, 1])
    polynomial = sum(coefficient * q ** int(powers[-1]) for powers, coefficient in value.terms())
    polynomial *= _tie_factor(q, pattern)
    return [int(each) for each in polynomial.numer().coeffs()], int(polynomial.denom())


def formula_cost(pattern: Word) -> Cost:
    """Of `formula`. Every site has a variable from the start, and each swap adds a power of q."""
    sites = len(pattern)
    swaps = exchange.inversions(pattern)
    ties = sites - max(pattern)
    largest = exchange.series_terms(sites, swaps) * (1 + ties)
    work = largest * (swaps + sites) / 2
    bits = (swaps + sites) * math.log2(swaps + sites + 1) + 8 * sites
    found = exchange.polynomial_cost(
        sites * (swaps + 1 + sites * timings.PATTERN_SITE_RATIO), work, 2 * largest, bits
    )
    degree = _tie_degree(pattern)
    tie_seconds = (
        degree * sites * scalars.product_seconds(sites, exact=False) * timings.TIE_PRODUCT_RATIO
    )
    return Cost(found.seconds + tie_seconds, found.memory + degree * (timings.BALL_BYTES + sites))
