"""The sum S(d) in FLINT's fractions or balls. `plain.pair_sum` is its plain twin.

The terms are those of formula (9) of docs/derivations/pairs.md with θ = 1, since these numbers
cannot overflow. For one offset a, the sums over B for all shifts j are the coefficients of one
product of polynomials, which FLINT finds far sooner than a loop would.
"""

import itertools
import math
import operator
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from mpa._correlations.pair import plain, tasks
from mpa._correlations.pair.cuts import Cases, Setting
from mpa._numbers import balls, scalars
from mpa._numbers.arrays import Array


class _Tables(NamedTuple):
    """For a random set of K sites, near[i] · far[i] is the probability of i points among d sites.

    The tables start at i = origin.
    """

    origin: int
    near: list[Any]  # proportional to C(d, i)
    far: list[Any]  # proportional to C(L − d, K − i)


def in_fractions(setting: Setting, cases: Cases) -> Array:
    """S(d) and S(L − d), indexed by [case, side]."""
    from flint import fmpq_poly

    return _sums(setting, cases, scalars.rational(setting.q), fmpq_poly)


def in_balls(setting: Setting, cases: Cases) -> Array:
    """The same in balls of the present precision. Their radii do not cover the cuts."""
    from flint import arb_poly

    return _sums(setting, cases, balls.ball(setting.q), arb_poly)


def _sums(setting: Setting, cases: Cases, q: Any, polynomial: Any) -> Array:
    totals = np.zeros((len(cases.lower), 2), object)
    for block in _blocks(cases):
        totals[block] = _sum_block(setting, cases.select(block), q, polynomial)
    return totals


def _blocks(cases: Cases) -> Iterator[slice]:
    """The runs of cases that have the same thresholds, and so the same weights."""
    changes = (np.diff(cases.lower) != 0) | (np.diff(cases.upper) != 0)
    edges = [0, *(np.flatnonzero(changes) + 1).tolist(), len(cases.lower)]
    return itertools.starmap(slice, itertools.pairwise(edges))


def _sum_block(setting: Setting, block: Cases, q: Any, polynomial: Any) -> Array:
    sites = setting.sites
    singles = _one_by_one(block)
    tables = [_both_tables(sites, case, one=q**0) for case in singles]
    gap = int(block.upper[0] - block.lower[0])
    shifts = int(block.shifts.max())
    totals = np.full((len(singles), 2), q * 0, object)
    for offset in itertools.chain(*tasks.offset_stretches(setting, block)):
        weights = [_weights(setting, q, gap, a, shifts) for a in (offset, gap - offset)]
        used = max(map(len, weights))
        for row, case in enumerate(singles):
            if case.first_offset <= offset <= case.last_offset:
                chances = _chances(*tables[row], offset, min(used, case.shifts), polynomial)
                for side in range(2):
                    totals[row, side] += sum(map(operator.mul, weights[side], chances))
    distances = block.distance.astype(object)[:, None]
    return totals / (distances * (sites - distances))


def _one_by_one(cases: Cases) -> list[Any]:
    """Each case by itself, with Python's integers in place of the arrays."""
    fields = [field.tolist() for field in cases]
    return [Cases(*values) for values in zip(*fields, strict=True)]


def _weights(setting: Setting, q: Any, gap: int, a: int, shifts: int) -> list[Any]:
    """(j + a)(j + k − a) E_j(a) for j = 1, 2, ..., for as long as E matters."""
    if a > setting.reach:
        return []
    if a > 0 and setting.tolerance:
        shifts = min(shifts, lasting_shifts(setting))
    factors = itertools.islice(plain.factors(q, gap, a), shifts)
    return [(j + a) * (j + gap - a) * factor for j, factor in enumerate(factors, 1)]


def lasting_shifts(setting: Setting) -> int:
    """The last j at which E_j(a) matters if a ≥ 1. It is then at most j q^j, and j is below L."""
    return int(min((setting.depth + math.log(setting.sites)) / -setting.log_q, setting.sites))


def _both_tables(sites: int, case: Any, one: Any) -> tuple[_Tables, _Tables]:
    """For the smaller and the larger set."""
    lower_points = range(case.fewest_lower, min(case.most_lower + case.shifts, case.distance) + 1)
    upper_points = range(max(case.fewest_upper - case.shifts, 0), case.most_upper + 1)
    return (
        _tables(sites, case.lower, case.distance, lower_points, one),
        _tables(sites, case.upper, case.distance, upper_points, one),
    )


def _tables(sites: int, size: int, distance: int, points: range, one: Any) -> _Tables:
    near = _binomials(distance, points, one)
    # C(L − d, K − i) = C(L − d, L − d − K + i). The second form counts the far sites that are not
    # in the set, whose number rises with i as `_binomials` needs.
    far_holes = range(sites - distance - size + points.start, sites - distance - size + points.stop)
    far = _binomials(sites - distance, far_holes, one)
    total = sum(a * b for a, b in zip(near, far, strict=True))
    return _Tables(points.start, [each / total for each in near], far)


def _binomials(n: int, chosen: range, one: Any) -> list[Any]:
    """Numbers in proportion to C(n, i) for each i in `chosen`, which may start below 0."""
    first = max(chosen.start, 0)
    values = [one * 0] * (first - chosen.start) + [one]
    for i in range(first + 1, chosen.stop):
        values.append(values[-1] * (n - i + 1) / i)
    return values


def _chances(
    smaller: _Tables, larger: _Tables, offset: int, shifts: int, polynomial: Any
) -> list[Any]:
    """Σ_B near_1[B] far_2[B + a] · far_1[B + j] near_2[B + j + a], for j from 1 to `shifts`."""
    first = max(smaller.origin, larger.origin - offset)  # the least B that both sets cover
    skip_1 = first - smaller.origin
    skip_2 = first + offset - larger.origin
    at_b = [x * y for x, y in zip(smaller.near[skip_1:], larger.far[skip_2:], strict=False)]
    at_b_plus_j = [x * y for x, y in zip(smaller.far[skip_1:], larger.near[skip_2:], strict=False)]
    # With the first list reversed, the terms whose places differ by j meet in one coefficient.
    product = polynomial(at_b[::-1]) * polynomial(at_b_plus_j)
    return [product[len(at_b) - 1 + j] for j in range(1, shifts + 1)]
