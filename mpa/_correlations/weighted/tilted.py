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
from mpa._numbers.long_floats import exact_product, exact_sum
from mpa._runtime import jit, timings
from mpa._runtime.budget import Cost
from mpa._runtime.jit import kernel
from mpa._runtime.workers import Workers, spans
from mpa._states import formulas
from mpa._states.system import Counts

Ratio: TypeAlias = tuple[int, int]  # a numerator and a denominator, which need not be reduced

_BITS = 160  # a chance is held as a multiple of 2^−160
_SLOT = 2 * _BITS + 8  # the bits that a chance has to itself in a long integer
_FEW_SITES = 256  # whose product is made without a chance for Ctrl-C
_BLOCK = 1024  # sites whose series are summed side by side


class _Law(NamedTuple):
    """The tilted law of some sites, as one long integer: slot n holds P(least + n) · 2^_BITS.

    The slots have room for products, so multiplying two such integers convolves their laws.
    """

    least: int
    packed: Any

    def up_to(self, total: int) -> list[int]:
        """P(least), ..., P(total), each times 2^_BITS."""
        size = _SLOT // 8
        slots = max(total - self.least, self.packed.bit_length() // _SLOT) + 1
        data = int(self.packed).to_bytes(slots * size, "little")
        starts = range(0, (total - self.least + 1) * size, size)
        return [int.from_bytes(data[start : start + size], "little") for start in starts]


class _Tails(NamedTuple):
    """For one threshold, by site. Each chance is a pair of floats, to be added, on axis 0."""

    inside: Floats  # π(K)
    outside: Floats  # 1 − π(K)


def cost(counts: Counts) -> Cost:
    sites = sum(counts)
    seconds = sum(_seconds(sites, total) for total in formulas.occupied(counts))
    memory = sites * (8.0 * len(counts) + timings.TILTED_SITE_BYTES)
    return Cost(seconds + timings.LOADING, memory)


def _seconds(sites: int, total: int) -> float:
    deviation = math.sqrt(total * (sites - total) / sites)
    terms = math.sqrt(2 * _BITS * math.log(2)) * deviation  # past these, P is below 2^−_BITS
    return sites * (timings.TILTED_SITE + terms * timings.SERIES_TERM)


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
    *fewer, typical = _law(odds, workers).up_to(total)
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
    from flint import fmpz

    # The bits of each slot that a chance can have, from 0 to 1 inclusive.
    slot_mask = ((2 << _BITS) - 1).to_bytes(_SLOT // 8, "little")
    mask = fmpz(int.from_bytes(slot_mask * (len(odds) + 1), "little"))

    def of_sites(first: int, stop: int) -> _Law:
        if stop - first == 1:
            above, below = odds[first]
            chance = (above << _BITS) // (above + below)
            return _Law(0, fmpz((1 << _BITS) - chance + (chance << _SLOT)))
        middle = (first + stop) // 2
        left, right = of_sites(first, middle), of_sites(middle, stop)
        rounded = (left.packed * right.packed >> _BITS) & mask
        lowest_bit = (rounded & -rounded).bit_length() - 1
        vanished = lowest_bit // _SLOT  # those at the other end take no room in any case
        if stop - first > _FEW_SITES:
            workers.advance(0)
        return _Law(left.least + right.least + vanished, rounded >> (vanished * _SLOT))

    return of_sites(0, len(odds))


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
