"""The chance of each label on each site of a ring with site weights.

The types up to n lie on a set of K_n sites, chosen in proportion to the product of their weights.
With r_k = e_(k−1)/e_k, a site of weight x is in such a set of k sites with the chance

    π(k) = x r_k (1 − π(k−1)),    π(0) = 0,    π(L) = 1.

While π ≤ 1/2 this recurrence does not magnify relative errors; beyond, the same holds when it is
run backwards for 1 − π. A difference π(k) − π(k−1) is at least about 1/L of the smaller of π and
1 − π, by Newton's inequalities, so 40 digits leave every density accurate in relative terms.
"""

import itertools
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from mpa._numbers.arithmetic import Numbers, fraction_seconds, precise
from mpa._numbers.arrays import Array
from mpa._runtime import timings
from mpa._runtime.budget import Cost
from mpa._runtime.workers import Workers
from mpa._states import formulas
from mpa._states.system import Counts


def cost(counts: Counts, weights: Sequence[Fraction], exact: bool) -> Cost:
    sites, distinct = len(weights), len(set(weights))
    bits = sum(x.bit_length() + 1 for x in formulas.whole_weights(weights)) if exact else 0
    step = 4 * (timings.FRACTION_STEP + fraction_seconds(bits)) if exact else timings.DECIMAL_STEP
    memory = sites * (8.0 * len(counts) + 400 + bits) + exact * distinct * len(counts) * bits / 2
    return Cost(sites * (sites / 2 * timings.DECIMAL_STEP + 2 * distinct * step), memory)


def by_site(counts: Counts, weights: Sequence[Fraction], exact: bool) -> Array:
    """[site, label], where counts may be zero."""
    scalar: Any = Fraction if exact else Numbers().scalar
    totals, rows = np.cumsum([0, *counts]).tolist(), dict.fromkeys(weights, np.empty(0))
    with precise(), Workers("densities", len(rows)) as workers:
        whole = formulas.whole_weights(weights) if exact else list(map(scalar, weights))
        e, unit = formulas.elementary(whole, len(weights)), whole[0] / scalar(weights[0])
        ratios = [unit * e[k] / e[k + 1] for k in range(len(weights))]
        for weight in rows:
            row = _differences(scalar(weight), ratios, totals)
            rows[weight] = np.array(row, object if exact else float)
            workers.advance()
    return np.array([rows[weight] for weight in weights])


def _differences(x: Any, ratios: list[Any], totals: list[int]) -> list[Any]:
    """The increases of π between the totals. Past the turn, `values` holds π − 1."""
    values = [x * 0] * (len(ratios) + 1)
    turn = 0
    while 2 * (following := x * ratios[turn] * (1 - values[turn])) <= 1:
        turn += 1
        values[turn] = following
    for k in range(len(ratios) - 1, turn, -1):
        values[k] = -(1 + values[k + 1]) / (x * ratios[k])
    return [values[b] - values[a] + (a <= turn < b) for a, b in itertools.pairwise(totals)]
