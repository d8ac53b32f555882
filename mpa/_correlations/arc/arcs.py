"""Any event in an arc of a ring with two types, at a cost polynomial in L and in the arc.

Outside the arc every label is summed over, with x counting type 1 and y type 2:
x X_1 + y X_2 + X_∞ = 1 + x + T, where T = xδ + yα + ε. Its powers are known in normal order.
Write :T^m: for Σ [m]!/([i]! [k]! [j]!) (xδ)^i (yα)^k ε^j over i + k + j = m. Then

    :T^m: · T = :T^(m+1): + x (1 − q^m) :T^(m−1):,

which gives (1 + x + T)^n = Σ c[r, r+m] x^r :T^m: for all counts at once. The sites of the arc are
then taken in one by one, as in `two_types`, keeping track of the labels still to come. Nothing is
subtracted. For fractions the kernels run as plain Python.
"""

import inspect
import itertools
import math
import operator
from collections.abc import Callable, Iterable
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from mpa._numbers import q_numbers, scalars
from mpa._numbers.arithmetic import Numbers, add_product, precise, product
from mpa._numbers.arrays import Array
from mpa._runtime import jit, timings
from mpa._runtime.budget import Cost
from mpa._runtime.jit import helper, kernel
from mpa._runtime.workers import Workers, spans
from mpa._solvers import two_types
from mpa._solvers.two_types import Rules, append
from mpa._states import formulas
from mpa._states.system import Plain

_FLOAT_SITES = 150  # L! is a float
_TASK = 0.05  # seconds between chances for Ctrl-C


class _Tables(NamedTuple):
    rule: Rules
    factorials: Array  # [n]!
    inverses: Array  # 1/[n]!
    shares: Array  # 1/C(L, n)
    outside: Array  # c


def _shapes(ring: Plain, width: int) -> tuple[tuple[int, int], tuple[int, ...], int]:
    """The shapes of c and of the states, and the most that i and j can differ."""
    ones, twos, holes = ring.counts
    free, reach = ring.sites - width, min(ones, holes)
    band = min(reach, width)
    states = 2, min(ones, width) + 1, min(twos, width) + 1, (reach + 2) * (2 * band + 3)
    return (min(free, ones) + 1, min(free, ones + twos + reach) + 1), states, band


def _table_size(ring: Plain) -> int:
    """A bound on the n of any [n]! that occurs."""
    ones, twos, holes = ring.counts
    return min(ring.sites, ones + twos + min(ones, holes)) + 1


def _bits(ring: Plain) -> float:
    return formulas.denominator_bits(*ring)


def _seconds(ring: Plain, width: int, exact: bool) -> tuple[float, float]:
    """For the sites outside, and for the arc."""
    outside, states, _ = _shapes(ring, width)
    rate = timings.ARC_TERM * (3 if ring.sites > _FLOAT_SITES else 1)
    rate = 2 * scalars.product_seconds(_bits(ring) / 8, True) if exact else rate
    return rate * (ring.sites - width) * math.prod(outside), rate * math.prod(states) * (
        width / 12 + 1
    )


def cost(ring: Plain, width: int, exact: bool) -> Cost:
    outside, states, _ = _shapes(ring, width)
    size = _table_size(ring)
    entries = math.prod(outside) + math.prod(states) + 50 * size
    seconds = sum(_seconds(ring, width, exact)) + size * 30 * timings.PYTHON_STEP
    if not exact:
        return Cost(seconds, 16.0 * entries)
    longest = size**2 / 2 * math.log2(ring.q.denominator)  # the bits of the last factorial
    seconds += (size + math.prod(states) / 4) * scalars.product_seconds(longest, True)
    return Cost(seconds, entries * (100 + _bits(ring) / 8) + size * longest / 4)


def _tables(
    ring: Plain, q: Any, pack: Callable[[Iterable[Any]], Array], shape: tuple[int, int]
) -> _Tables:
    sites, size = ring.sites, _table_size(ring)
    rule = Rules(*map(pack, two_types.rules(q, size, 0)))
    one, brackets = q * 0 + 1, q_numbers.brackets(q, size)[1:]
    factorials = list(itertools.accumulate(brackets, operator.mul, initial=one))
    ratios = (one * (n + 1) / (sites - n) for n in range(size - 1))
    shares = pack(itertools.accumulate(ratios, operator.mul, initial=one))
    outside = np.zeros(shape, shares.dtype)
    outside[0, 0] = 1
    return _Tables(rule, pack(factorials), pack(1 / each for each in factorials), shares, outside)


def probability(ring: Plain, allowed: dict[int, range], exact: bool) -> Fraction | float:
    """That these sites hold labels in these ranges. The arc runs from site 0 to the last."""
    masks = np.full(max(allowed) + 1, 0b111)
    masks[list(allowed)] = [sum(1 << label for label in span) for span in allowed.values()]
    shape = _shapes(ring, len(masks))[0]
    if exact:
        tables = _tables(ring, scalars.rational(ring.q), lambda v: np.fromiter(v, object), shape)
        return scalars.fraction(_run(ring, tables, masks, exact))
    numbers = Numbers(wide=ring.sites > _FLOAT_SITES)
    with precise():
        tables = _tables(ring, numbers.scalar(ring.q), numbers.pack, shape)
        return float(numbers.unpack(_run(ring, tables, masks, exact)))


def _run(ring: Plain, tables: _Tables, masks: Array, exact: bool) -> Any:
    width, counts = len(masks), (*ring.counts[:2], ring.sites)
    free, (_, shape, band) = ring.sites - width, _shapes(ring, width)
    outside = inspect.unwrap(_sum_outside) if exact else _sum_outside
    inside = inspect.unwrap(_take_in) if exact else _take_in
    states, seconds = np.zeros(shape, tables.outside.dtype), _seconds(ring, width, exact)
    with jit.job(sum(seconds)), Workers("marginal", sum(seconds)) as workers:
        for first, stop in spans(free, 1 + int(free * _TASK / (seconds[0] or 1))):
            outside(tables.rule, first, stop, tables.outside)
            workers.advance(seconds[0] * (stop - first) / free)
        for first, stop in spans(width, 1 + int(width * _TASK / seconds[1])):
            value = inside(tables, counts, masks, first, stop, band, states)
            workers.advance(seconds[1] * (stop - first) / width)
    return value


@kernel
def _sum_outside(rule: Rules, first: int, stop: int, c: Array) -> None:
    """Multiply by 1 + x + T once for each site in range(first, stop)."""
    one = rule.powers[0]
    for site in range(first, stop):
        for r in range(min(site + 1, c.shape[0] - 1), -1, -1):
            for top in range(min(site + 1, c.shape[1] - 1), r - 1, -1):
                total = c[r, top]
                if top > r:
                    total = add_product(total, one, c[r, top - 1], 0)
                if r:
                    total = add_product(total, one, c[r - 1, top - 1], 0)
                    total = add_product(total, rule.gaps[top - r + 1], c[r - 1, top], 0)
                c[r, top] = total


@helper
def _outside_term(tables: _Tables, ones: int, k: int, i: int, j: int) -> Any:
    """The coefficient of δ^i α^k ε^j in the sum over the outside with `ones` of type 1."""
    if i > ones or ones + k + j >= tables.outside.shape[1]:
        return tables.shares[0] * 0
    term = product(tables.factorials[i + k + j], tables.inverses[i], 0)
    term = product(product(term, tables.inverses[k], 0), tables.inverses[j], 0)
    return product(term, tables.outside[ones - i, ones + k + j], 0)


@kernel
def _take_in(
    tables: _Tables,
    counts: tuple[int, ...],
    allowed: Array,
    first: int,
    stop: int,
    band: int,
    states: Array,
) -> Any:
    """Take in the arc's sites range(first, stop). After the last, the result is the probability.

    states[parity, ones, twos] holds the coefficients with so many of each type still to come.
    """
    (k1, k2, sites), width = counts, len(allowed)
    k3, stride = sites - k1 - k2, 2 * band + 2
    reach = min(k1, k3)
    for site in range(first, stop):
        old, new = states[site % 2], states[1 - site % 2]
        for ones in range(min(k1, width - site) + 1):
            for twos in range(max(0, width - site - ones - k3), min(k2, width - site - ones) + 1):
                holes, k, slab = width - site - ones - twos, k2 - twos, old[ones, twos]
                may = allowed[site] & ((ones > 0) + 2 * (twos > 0) + 4 * (holes > 0))
                after_one, after_two = new[max(ones - 1, 0), twos], new[ones, max(twos - 1, 0)]
                for i in range(reach + 1):
                    for j in range(max(0, i - holes), min(reach, i + ones) + 1):
                        place = i * stride + j + band + 1
                        value = slab[place] if site else _outside_term(tables, k1 - ones, k, i, j)
                        slab[place] = 0
                        if value == 0:
                            continue
                        if may & 1:
                            append(tables.rule, value, j, k, 0, after_one, place, stride, 0)
                        if may & 2:
                            append(tables.rule, value, j, k, 1, after_two, place, stride, 0)
                        if may & 4:
                            append(tables.rule, value, j, k, 2, new[ones, twos], place, stride, 0)
    total = tables.shares[0] * 0
    for i in range(reach + 1):
        trace = product(tables.factorials[i], tables.inverses[k2 + i], 0)
        trace = product(trace, tables.factorials[k2], 0)
        total = add_product(total, trace, states[stop % 2, 0, 0, i * stride + i + band + 1], 0)
    return product(product(total, tables.shares[k1], 0), tables.shares[k1 + k2], 0)
