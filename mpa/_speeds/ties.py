"""Which sites have the speed of site 0.

Given W_0 = x, they are the unused services of the queue with λ = μ = x, after one at site 0. That
queue moves only at a site with an arrival alone or a service alone, and the two are equally likely.
So it is the queue with x = 1/2, run on the *active* sites, each of which is active with the chance
4x(1 − x). The number of active sites has a closed law, and no integral over x is left.
"""

import math
from fractions import Fraction
from typing import Any

from mpa._lines import arithmetics, pairs, walk
from mpa._lines.arithmetics import Arithmetic
from mpa._numbers.arrays import Array
from mpa._runtime import spelling, timings
from mpa._runtime.budget import Budget, Cost
from mpa._runtime.workers import Workers

_HALF = Fraction(1, 2)


def active_law(sites: int, arithmetic: Arithmetic) -> list[Any]:
    """P(k of these sites are active) for k = 0..sites, if x is uniform."""
    chances = [arithmetic.scalar(Fraction(1, 2 * sites + 1))]
    for left in range(sites, 0, -1):
        chances.append(chances[-1] * (2 * left) / (2 * left - 1))
    return chances


def equal_chance(q: Fraction, distance: int, exact: bool, budget: Budget) -> Fraction:
    """P(W_0 = W_d) for d > 0. Unless `exact`, it may be off by 1e-14.

    Site d must be the last of k active sites, and its service must be unused.
    """
    if distance == 1 or q == 1:
        return (1 - q) / 6  # Martin's equation (1.11)
    arithmetic = arithmetics.choose(exact, distance, pairs.TOLERANCE)
    size = walk.free_size(_HALF, _HALF, q, distance, exact)
    stepping = size.cost(arithmetic)
    cost = Cost(stepping.seconds, stepping.memory + size.steps * timings.FRACTION_BYTES)
    budget.require(cost, "This order of two speeds", pairs.remedy(exact))
    with arithmetic.context(), Workers("speeds", distance) as workers:
        active = active_law(distance, arithmetic)
        total = arithmetic.scalar(0)
        for k, unused in enumerate(walk.Queue.of(_HALF, _HALF, q, arithmetic).returns(distance), 1):
            total += active[k] * k / distance * arithmetic.unpack(unused)[0]
            workers.advance()
        return arithmetic.fraction(total)


def size_law(q: Fraction, sites: int, label: Fraction | None, exact: bool, budget: Budget) -> Array:
    """P(k of the sites 1..sites have the speed W_0) for k = 0..sites, given W_0 = label if any."""
    x = _HALF if label is None else label
    arithmetic = arithmetics.choose(exact, sites, pairs.TOLERANCE)
    cost = walk.counting_size(x, x, q, sites, math.inf, exact).cost(arithmetic)
    instead = f"use fewer sites or {spelling.call('sample')}"
    budget.require(cost, "This law of a convoy's size", instead)
    with arithmetic.context(), Workers("convoy", sites + 1) as workers:
        if label is None:
            weights = active_law(sites, arithmetic)
        else:  # the queue of this label runs on all the sites
            weights = [arithmetic.scalar(0)] * sites + [arithmetic.scalar(1)]
        # Site 0 has the count 1, and a law has some empty rows above its last count.
        total = arithmetic.zeros(sites + 3)
        steps = walk.Queue.of(x, x, q, arithmetic).counting(1, sites)
        for weight, (counts, law, _) in zip(weights, steps, strict=True):
            if weight:
                total[counts] += arithmetic.pack([weight]) * law.sum(1)
            workers.advance()
        return arithmetic.results(arithmetic.unpack(total)[1 : sites + 2])
