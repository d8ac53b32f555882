"""The chance of each label on each site of a ring with site weights.

The types up to n lie on a set of K_n sites, chosen in proportion to the product of their weights.
With ρ_k = e_(k−1)/e_k, a site of weight x is in such a set of k sites with the chance

    π(k) = x ρ_k (1 − π(k−1)),    π(0) = 0,    π(L) = 1.

While π ≤ 1/2 this recurrence does not magnify relative errors; beyond, the same holds when it is
run backwards for 1 − π. A difference π(k) − π(k−1) is at least about 1/L of the smaller of π and
1 − π, by Newton's inequalities, so 40 digits leave every density accurate in relative terms.

This takes L² steps. For a long ring with few types, `tilted` is the quicker.
"""

import itertools
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from mpa._correlations.weighted import symmetric, tilted
from mpa._numbers.arithmetic import fraction_seconds, precise
from mpa._numbers.arrays import Array
from mpa._runtime import timings
from mpa._runtime.budget import Cost
from mpa._runtime.workers import Workers
from mpa._states.system import Counts


def cost(counts: Counts, weights: Sequence[Fraction], exact: bool) -> Cost:
    if _is_long(counts, exact):
        return tilted.cost(counts)
    return _recurrence_cost(counts, weights, exact)


def _is_long(counts: Counts, exact: bool) -> bool:
    return not exact and tilted.cost(counts).seconds < sum(counts) ** 2 * timings.DECIMAL_STEP


def _recurrence_cost(counts: Counts, weights: Sequence[Fraction], exact: bool) -> Cost:
    sites, distinct = len(weights), len(set(weights))
    bits = symmetric.bits(weights, exact)
    polynomials = symmetric.cost(sites, bits)
    memory = polynomials.memory + len(counts) * (8.0 * sites + distinct * bits / 2)
    return Cost(polynomials.seconds + distinct * site_seconds(sites, bits), memory)


def site_seconds(sites: int, bits: float) -> float:
    """The time of `of_site`, in fractions of so many bits or else in decimals."""
    if not bits:
        return 2 * sites * timings.DECIMAL_STEP
    # Of the four operations in a step, only one has a long common divisor to look for.
    return sites * (4 * timings.FRACTION_STEP + fraction_seconds(bits * timings.DENSITY_BITS_RATIO))


def by_site(counts: Counts, weights: Sequence[Fraction], exact: bool) -> Array:
    """[site, label], where counts may be zero."""
    if _is_long(counts, exact):
        return tilted.by_site(counts, weights)
    with precise(), Workers("densities", 2 * len(weights)) as workers:
        scalars = symmetric.scalars(weights, exact)
        ratios = symmetric.ratios(symmetric.extended(symmetric.EMPTY, scalars, workers))
        rows: dict[Any, Array] = {}
        for weight in scalars:
            if weight not in rows:
                rows[weight] = np.array(of_site(weight, ratios, counts), object if exact else float)
            workers.advance()
    return np.array([rows[weight] for weight in scalars])


def of_site(weight: Any, ratios: Sequence[Any], counts: Counts) -> list[Any]:
    """The densities of the labels on one site, given ρ_1, ..., ρ_L as fractions or decimals."""
    zero = ratios[0] * 0
    inside = [zero]  # π(0), π(1), ..., while they are at most 1/2
    while 2 * (following := weight * ratios[len(inside) - 1] * (1 - inside[-1])) <= 1:
        inside.append(following)
    outside = {len(ratios): zero}  # 1 − π(k) for the other k
    for k in range(len(ratios), len(inside), -1):
        outside[k - 1] = (1 - outside[k]) / (weight * ratios[k - 1])

    def between(lower: int, upper: int) -> Any:
        if lower in outside:
            return outside[lower] - outside[upper]
        if upper in outside:
            return 1 - outside[upper] - inside[lower]
        return inside[upper] - inside[lower]

    totals = itertools.accumulate(counts, initial=0)
    return [between(lower, upper) for lower, upper in itertools.pairwise(totals)]
