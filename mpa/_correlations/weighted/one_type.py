"""Any sites of a ring with site weights and one type of particle.

The K particles lie on a set of sites that is chosen in proportion to the product of its weights.
If a pattern holds b of them, the other K − b lie on the sites that it leaves free, so it has the
probability of the product of its particles' weights, times e_(K−b)(free sites)/e_K(all sites).
"""

import math
from fractions import Fraction

from mpa._correlations.weighted import symmetric
from mpa._numbers.arithmetic import fraction_seconds, precise
from mpa._runtime.budget import Cost
from mpa._runtime.workers import Workers
from mpa._solvers.job import Job, Probability


def cost(job: Job) -> Cost:
    assert job.weights is not None
    bits = symmetric.bits(job.weights, job.exact)
    polynomials = symmetric.cost(job.ring.sites, bits)
    return Cost(polynomials.seconds + fraction_seconds(bits), polynomials.memory)


def probability(job: Job, labels: dict[int, int]) -> Probability:
    """The probability of a pattern that the counts allow."""
    assert job.weights is not None
    particles = job.ring.counts[0]
    with precise(), Workers("marginal", job.ring.sites) as workers:
        weights = symmetric.scalars(job.weights, job.exact)
        others = [weight for site, weight in enumerate(weights) if site not in labels]
        free = symmetric.extended(symmetric.EMPTY, others, workers)
        whole = symmetric.extended(free, [weights[site] for site in labels], workers)
        held = [weights[site] for site, label in labels.items() if label == 0]
        ways = math.prod(held) * free[particles - len(held)]
        value: Probability = (
            Fraction(ways, whole[particles]) if job.exact else ways / whole[particles]
        )
    return value
