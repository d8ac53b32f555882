"""The densities of a long ring with site weights, at a cost nearly linear in its length.

Let each site be chosen independently, with the odds z x_i, and let P(n) be the chance that n sites
are chosen. This *tilted* law is e_n z^n up to a constant. So a site of weight x lies in a set of K
sites with the chance

    π(K) = Σ_(t≥1) (−1)^(t−1) (z x)^t P(K − t)/P(K),

for any z. If z makes K typical, only some √L terms count. For a light site, with z x ≤ 1, none of
them is large. A heavy site is a light one for the weights 1/x and the complement of the set.

The density of a rare type is a difference that can lose a factor L. So P is found in integers, and
the series is summed in pairs of floats, which hold 32 digits. The plain twin is
`densities.of_site`.
"""

import itertools
import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from mpa._numbers.arrays import Array, Floats
from mpa._runtime import jit, timings, timings_weighted
from mpa._runtime.budget import Cost
from mpa._runtime.jit import kernel
from mpa._runtime.workers import Workers, spans
from mpa._solvers.ordering.long_floats import exact_product, exact_sum
from mpa._states import formulas
from mpa._states.system import Counts

Ratio: TypeAlias = tuple[int, int]  # a numerator and a denominator, which need not be reduced

_BITS = 160  # a chance is held as a multiple of 2^−160
_LEAF = 16  # sites that are multiplied together before the first rounding
_BLOCK = 1024  # sites whose series are summed side by side


class _Law(NamedTuple):
    """The tilted law of some sites: P(least + n) is coefficient n of `chances`, over 2^_BITS."""

    least: int
    chances: Any


class _Tails(NamedTuple):
    """For one threshold, by site. Each chance is a pair of floats, to be added, on axis 0."""

    inside: Floats  # π(K)
    outside: Floats  # 1 − π(K)


def cost(counts: Counts) -> Cost:
    sites = sum(counts)
    seconds = sum(_seconds(sites, total) for total in formulas.occupied(counts))
    memory = sites * (8.0 * len(counts) + timings_weighted.TILTED_SITE_BYTES)
    return Cost(seconds + timings.LOADING, memory)


def _seconds(sites: int, total: int) -> float:
    deviation = math.sqrt(total * (sites - total) / sites)
    terms = math.sqrt(2 * _BITS * math.log(2)) * deviation  # past these, P is below 2^−_BITS
    return sites * (timings_weighted.TILTED_SITE + terms * timings_weighted.SERIES_TERM)


def by_site(counts: Counts, weights: Sequence[Fraction]) -> Floats:
    """[site, label], where counts may be zero."""
    ratios = [weight.as_integer_ratio() for weight in weights]
    logarithms = np.array([math.log2(above) - math.log2(below) for above, below in ratios])
    table = np.empty((len(weights), len(counts)))
    seconds = cost(counts).seconds
    with (
        jit.job(seconds),
        Workers("densities", len(counts)) as workers,
        np.errstate(under="ignore"),
    ):
        totals = itertools.accumulate(counts, initial=0)
        tails = (_tails(ratios, logarithms, total, workers) for total in totals)
        for label, (lower, upper) in enumerate(itertools.pairwise(tails)):
            # Subtract the pair of smaller chances, which loses the fewest digits.
            by_inside = (upper.inside - lower.inside).sum(axis=0)
            by_outside = (lower.outside - upper.outside).sum(axis=0)
            table[:, label] = np.where(upper.inside[0] <= lower.outside[0], by_inside, by_outside)
            workers.advance()
    return table


def _tails(ratios: list[Ratio], logarithms: Floats, total: int, workers: Workers) -> _Tails:
    sites = len(ratios)
    if total in (0, sites):
        inside = np.outer([total / sites, 0], np.ones(sites))
        return _Tails(inside, _complement(inside))
    # The light sites need P(K − 1) to be about as large as P(K), and the heavy ones P(K + 1).
    below = _log_tilt(logarithms, total - 0.5)
    above = _log_tilt(logarithms, total + 0.5)
    is_light = logarithms + (below + above) / 2 <= 0
    inverses = [(denominator, numerator) for numerator, denominator in ratios]
    small = np.empty((2, sites))
    small[:, is_light] = _chosen(ratios, below, total, is_light, workers)
    small[:, ~is_light] = _chosen(inverses, -above, sites - total, ~is_light, workers)
    large = _complement(small)
    return _Tails(np.where(is_light, small, large), np.where(is_light, large, small))


def _complement(chances: Floats) -> Floats:
    high, error = exact_sum(1.0, -chances[0])
    return np.array([high, error - chances[1]])


def _log_tilt(logarithms: Floats, mean: float) -> float:
    """log2 of the z with which so many sites are chosen on average, by bisection."""
    margin = math.log2(len(logarithms)) + 2
    low, high = -logarithms.max() - margin, -logarithms.min() + margin
    while high - low > 0.01 / len(logarithms) and low < (middle := (low + high) / 2) < high:
        chances = (1 + np.tanh((logarithms + middle) * math.log(2) / 2)) / 2
        low, high = (middle, high) if chances.sum() < mean else (low, middle)
    return float(low)


def _chosen(
    ratios: list[Ratio], log_tilt: float, total: int, wanted: Array, workers: Workers
) -> Floats:
    """π(total) for the wanted sites, as pairs of floats."""
    tilt = Fraction(2 ** (log_tilt % 1)) * Fraction(2) ** math.floor(log_tilt)
    top, bottom = tilt.as_integer_ratio()
    odds = [(above * top, below * bottom) for above, below in ratios]
    law = _law(odds, workers)
    *fewer, typical = (int(law.chances[n]) for n in range(total - law.least + 1))
    coefficients = _pairs([(chance, typical) for chance in fewer])
    points = _pairs(list(itertools.compress(odds, wanted)))
    sums = np.zeros_like(points)

    def task(first: int, stop: int) -> None:
        _alternating_sums(coefficients, *points[:, first:stop], *sums[:, first:stop])

    workers.share(task, list(spans(points.shape[1], _BLOCK)), 0)
    return sums


def _pairs(ratios: list[Ratio]) -> Floats:
    """The nearest floats, and what they leave over."""
    nearest = [above / below for above, below in ratios]
    rounded = map(float.as_integer_ratio, nearest)
    rests = [(a * d - c * b) / (b * d) for (a, b), (c, d) in zip(ratios, rounded, strict=True)]
    return np.array([nearest, rests])


def _law(odds: list[Ratio], workers: Workers) -> _Law:
    """The product of the sites' polynomials 1 − p + p t, in a balanced tree."""
    from flint import fmpz_poly

    if len(odds) > _LEAF:
        middle = len(odds) // 2
        left, right = _law(odds[:middle], workers), _law(odds[middle:], workers)
        workers.advance(0)
        return _rounded(left.least + right.least, left.chances * right.chances, _BITS)
    chances = [(above << _BITS) // (above + below) for above, below in odds]
    product = math.prod(fmpz_poly([(1 << _BITS) - chance, chance]) for chance in chances)
    return _rounded(0, product, _BITS * (len(odds) - 1))


def _rounded(least: int, product: Any, bits: int) -> _Law:
    """Drop so many bits of each coefficient, and the coefficients at the ends that then vanish."""
    chances = [each >> bits for each in product.coeffs()]
    zeros = next(n for n, chance in enumerate(chances) if chance)
    return _Law(least + zeros, type(product)(chances[zeros:]))


@kernel
def _alternating_sums(
    coefficients: Floats, odds: Floats, odds_rest: Floats, high: Floats, low: Floats
) -> None:
    """Horner's rule: sum ← odds · (coefficient − sum), where the sum is `high` + `low`.

    The rounding errors of `high` are found exactly, and carried along in `low`.
    """
    for term in range(coefficients.shape[1]):
        coefficient, coefficient_rest = coefficients[0, term], coefficients[1, term]
        for site in range(len(odds)):
            difference, error = exact_sum(coefficient, -high[site])
            difference_rest = error + coefficient_rest - low[site]
            high[site], error = exact_product(odds[site], difference)
            low[site] = error + odds[site] * difference_rest + odds_rest[site] * difference
