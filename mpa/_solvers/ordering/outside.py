"""The product over a long run of free sites with two types, without a step for each tally.

Let t count type 1 and y type 2. A free site of weight x has the matrix 1 + t x² + x T, where
T = tδ + yα + ε. Write :T^m: for Σ [m]!/([i]! [k]! [j]!) (tδ)^i (yα)^k ε^j over i + k + j = m. Then

    :T^m: · T = :T^(m+1): + t (1 − q^m) :T^(m−1):,

so the product of free sites is Σ c[r, r+m] t^r :T^m:, for one table c that serves all tallies.
Nothing is subtracted. The kernels run in long floats, or as plain Python in fractions.
"""

import inspect
import itertools
import operator
from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from mpa._numbers import long_floats, q_numbers, scalars
from mpa._numbers.arithmetic import precise, to_decimal
from mpa._numbers.arrays import Array, Integers
from mpa._numbers.long_floats import get, plus, put, times
from mpa._runtime.jit import kernel
from mpa._runtime.workers import Workers
from mpa._solvers.job import Job
from mpa._solvers.ordering.layers import Layer
from mpa._states.system import Counts


class _Tables(NamedTuple):
    gaps: Array  # 1 − q^m
    factorials: Array  # [m]!
    inverses: Array  # 1/[m]!
    weights: Array  # of the free sites


def shape(counts: Counts, sites: int) -> tuple[int, int]:
    """The part of c that can matter, after so many sites."""
    ones, twos, holes = counts
    return min(sites, ones) + 1, min(sites, ones + twos + min(ones, holes)) + 1


def state(
    job: Job, weights: Sequence[Fraction | int], layer: Layer, workers: Workers, seconds: float
) -> Array:
    """The coefficients of the layer after free sites of these weights."""
    rows, columns = shape(job.ring.counts, len(weights))
    tables = _tables(job, columns + 1, weights)
    one = tables.factorials[0]
    table = np.zeros((rows, columns, *np.shape(one)), tables.gaps.dtype)
    table[0, 0] = one
    take_in = inspect.unwrap(_take_in) if job.exact else _take_in
    for site in range(len(weights)):
        take_in(tables, site, table)
        workers.advance(seconds / len(weights))
    result = np.zeros((layer.offsets[-1], *np.shape(one)), table.dtype)
    expand = inspect.unwrap(_expand) if job.exact else _expand
    ones = np.ascontiguousarray(layer.counted[layer.tallies[:, -1], 0])
    expand(tables, table, layer, ones, result)
    return result


def _tables(job: Job, size: int, weights: Sequence[Fraction | int]) -> _Tables:
    scalar: Any = scalars.rational if job.exact else to_decimal
    pack: Any = (lambda values: np.array(values, object)) if job.exact else long_floats.pack
    with precise():
        q = scalar(job.ring.q)
        brackets = q_numbers.brackets(q, size)
        factorials = list(itertools.accumulate(brackets[1:], operator.mul, initial=scalar(1)))
        return _Tables(
            gaps=pack([scalar(1 - job.ring.q) * bracket for bracket in brackets]),
            factorials=pack(factorials),
            inverses=pack([1 / each for each in factorials]),
            weights=pack(list(map(scalar, weights))),
        )


@kernel
def _take_in(tables: _Tables, site: int, table: Array) -> None:
    """Multiply by one site, in place. Column `top` holds the terms with r + m = top."""
    x = get(tables.weights, site)
    for r in range(min(site + 1, table.shape[0] - 1), -1, -1):
        row, before = table[r], table[r - 1]
        for top in range(min(site + 1, table.shape[1] - 1), r - 1, -1):
            total = get(row, top)
            if top > r:
                total = plus(total, times(x, get(row, top - 1)))
            if r > 0:
                scalar = times(x, get(before, top - 1))
                absorbed = times(get(tables.gaps, top - r + 1), get(before, top))
                total = plus(total, times(x, plus(scalar, absorbed)))
            put(row, top, total)


@kernel
def _expand(tables: _Tables, table: Array, layer: Layer, ones: Integers, result: Array) -> None:
    """Write out the :T^m:, where each block has so many particles of type 1."""
    for block in range(len(ones)):
        least, k = layer.axes.least[block, 0], layer.axes.alphas[block, 0]
        for i in range(least, least + layer.axes.length[block, 0]):
            j = i + layer.axes.waiting[block, 0]
            if ones[block] + k + j < table.shape[1]:
                ways = times(get(tables.factorials, i + k + j), get(tables.inverses, k))
                ways = times(ways, times(get(tables.inverses, i), get(tables.inverses, j)))
                value = times(ways, get(table[ones[block] - i], ones[block] + k + j))
                put(result, layer.offsets[block] + i - least, value)
