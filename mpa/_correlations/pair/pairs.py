"""The law of two sites, for any number of types and any distances.

The event η_0 < x, η_d < y has two thresholds, so it is one of a ring with two types, and
`pair_sums` gives its departure from the uniform law. Differences in x and y give the labels.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from mpa._correlations.pair import pair_sums
from mpa._correlations.pair.pair_sums import Pairs, lift
from mpa._numbers import balls, scalars
from mpa._numbers.arithmetic import fraction_seconds
from mpa._numbers.arrays import Array, Integers
from mpa._runtime import timings
from mpa._runtime.budget import Budget, Cost
from mpa._runtime.spelling import call, option
from mpa._states.system import Plain

_SAMPLED = 8  # thresholds on each side, for an estimate
_CUT = 1e-15  # what the cuts may lose, times L²
_ROUNDING = 2e-15  # of an entry in floats, over the largest sum in it; four times the most seen
_ALLOWED = 1e-12
_BALL_BITS = 200
_SPARE = 0.2  # seconds that more digits than promised may take


class Request(NamedTuple):
    """P(η_0 = a, η_d = b), as [d, a, b], for the labels a in `rows` and b in `columns`."""

    ring: Plain
    rows: range
    columns: range
    exact: bool


class _Layout(NamedTuple):
    """Where the sum of each pair of thresholds (x, y) is found."""

    pairs: Pairs
    mixed: Array  # [x, y]: whether the law is not uniform
    places: Integers  # among the pairs, for those that are mixed
    sides: Array  # for the same: whether site d has the higher threshold


def _layout(request: Request, most: int = 2**62) -> _Layout:
    """For the thresholds of the request, or at most so many on each side."""
    ring, totals = request.ring, np.cumsum([0, *request.ring.counts])
    x, y = np.ix_(*(np.arange(r.start, r.stop + 1, 1 + len(r) // most) for r in request[1:3]))
    low, high = np.minimum(x, y), np.maximum(x, y)
    mixed = (low > 0) & (low < high) & (high < len(ring.counts)) & (ring.q != 1)
    codes, places = np.unique((low * len(totals) + high)[mixed], return_inverse=True)
    lower, upper = totals[codes // len(totals)], totals[codes % len(totals)]
    order, tolerance = np.argsort(upper - lower), 0 if request.exact else _CUT / ring.sites**2
    pairs = Pairs(ring.sites, lower[order], upper[order], ring.q, tolerance)
    return _Layout(pairs, mixed, np.argsort(order)[places], (x < y)[mixed])


def _folded(distances: Sequence[int] | Integers, sites: int) -> Sequence[int]:
    """The distinct distances the short way round, without 0."""
    if isinstance(distances, range) and distances == range(sites):
        return range(1, sites // 2 + 1)
    return sorted({min(int(each), sites - int(each)) for each in distances} - {0})


def cost(request: Request, distances: Sequence[int]) -> Cost:
    """For distances from 0 to L − 1."""
    (pairs, mixed, _, _), distinct = (
        _layout(request, _SAMPLED),
        _folded(distances, request.ring.sites),
    )
    cells, bits = (len(request.rows) + 1.0) * (len(request.columns) + 1), 0.0
    each, size = 4 * timings.FRESH_ENTRY, 50.0
    if request.exact:  # the denominator has the brackets [k + 1], ..., [k + j]
        shifts = np.minimum(pairs.lower, pairs.sites - pairs.upper).max(initial=0)
        shifts = min(float(shifts), distinct[-1] if distinct else 0)
        degree = (pairs.gaps.max(initial=0) + shifts) * (shifts + 1) / 3
        bits = 64 + degree * math.log2(pairs.q.denominator)
        each, size = (
            4 * scalars.product_seconds(bits, True) + fraction_seconds(bits),
            400 + 2 * bits,
        )
    sums = pair_sums.cost(pairs, distinct, bits)
    seconds = sums.seconds * cells / mixed.size + cells * (
        timings.PYTHON_STEP / 2 + len(distances) * each
    )
    return Cost(seconds, sums.memory + cells * (100 + len(distances) * size))


def _law(request: Request, distances: Integers, one: Any) -> tuple[Array, Array]:
    """The law, and for each distance the largest sum that went into it."""
    (pairs, mixed, places, sides), sites = _layout(request), request.ring.sites
    apart, distinct = np.flatnonzero(distances), np.array(_folded(distances, sites), np.int64)
    back = sites - distances[apart, None]
    which = np.searchsorted(distinct, np.minimum(back, sites - back))
    turned = (sides != (back < sites - back)).astype(np.int8)
    sums, ways = (
        pair_sums.sums(pairs, distinct, one)[which, turned, places],
        max(1, sites**2 - sites),
    )
    level = lift(pairs.lower, one) * lift(sites - pairs.upper, one) / (ways * sites)
    departures = np.zeros((len(apart), *mixed.shape), sums.dtype)
    departures[:, mixed] = level[places] - sums
    counts, same = np.array(request.ring.counts), np.equal.outer(request.rows, request.columns)
    first, second = counts[request.rows, None], counts[request.columns] - same
    law, sizes = np.empty((len(distances), *same.shape), sums.dtype), np.zeros(len(distances))
    law[:] = lift(first * same, one) / sites
    uniform = lift(first, one) * lift(second, one) / ways
    law[apart] = (uniform + np.diff(np.diff(departures, axis=1), axis=2)) * (second > 0)
    if law.dtype == object:
        return law, sizes
    sizes[apart] = sums.max(axis=1, initial=0)
    return np.maximum(law, 0, out=law), sizes


@np.errstate(under="ignore")
def joint(request: Request, distances: Sequence[int]) -> Array:
    one = scalars.rational(1) if request.exact else 1.0
    law = _law(request, np.array(distances, np.int64), one)[0]
    return scalars.fractions(law) if request.exact else law


def _ball_cost(request: Request, distances: Integers) -> Cost:
    bits = _BALL_BITS + scalars.nearness(request.ring.q)
    return pair_sums.cost(_layout(request).pairs, _folded(distances, request.ring.sites), bits)


def _in_balls(request: Request, distances: Integers) -> Array:
    with balls.precision(_BALL_BITS + scalars.nearness(request.ring.q)):
        return np.maximum(_law(request, distances, balls.ball(1))[0].astype(float), 0)


@np.errstate(under="ignore")
def entry(request: Request, distance: int) -> Fraction | float:
    """For one label on each side. If that is quick, a rare pair keeps all its digits."""
    distances = np.array([distance])
    if not request.exact and _ball_cost(request, distances).seconds < _SPARE:
        return _in_balls(request, distances).item()
    return joint(request, [distance]).item()


def correlations(ring: Plain, distances: Sequence[int], exact: bool, budget: Budget) -> Array:
    """P(η_0 = a, η_d = b), as [d, a, b]."""
    labels, distances = range(len(ring.counts)), [each % ring.sites for each in distances]
    request = Request(ring, labels, labels, exact)
    budget.require(cost(request, distances), "This correlation", _instead(exact))
    return joint(request, distances)


@np.errstate(under="ignore")
def profile(ring: Plain, label: int, exact: bool, budget: Budget) -> Array:
    """P(η_d = b | η_0 = label), as [d, b], for every d.

    A rare label magnifies rounding. Distances at which that would show are done again in balls.
    """
    request = Request(ring, range(label, label + 1), range(len(ring.counts)), exact)
    density = Fraction(ring.counts[label], ring.sites)
    budget.require(cost(request, range(ring.sites)), "This profile", _instead(exact))
    if exact:
        return joint(request, range(ring.sites))[:, 0] / density
    law, sizes = _law(request, np.arange(ring.sites), 1.0)
    if len(rough := np.flatnonzero(sizes * _ROUNDING > _ALLOWED * float(density))):
        budget.require(
            _ball_cost(request, rough), "The profile of this rare label", _instead(exact)
        )
        law[rough] = _in_balls(request, rough)
    return law[:, 0] / float(density)


def _instead(exact: bool) -> str:
    floats = f"leave out {option('exact', True)}, " * exact
    return f"{floats}ask for a few short distances, or use {call('sample')}"
