"""The stationary length of one queue: π_k = π_(k−1) · ρ/(1 − q^k) (Martin's equation 6.5).

Its generating function is ∏_n (1 − ρq^n)/(1 − zρq^n), so it is a sum of independent geometric
variables with the ratios ρq^n.
"""

import math
from fractions import Fraction

import numpy as np

from mpa._numbers.arrays import Array
from mpa._numbers.portable import log_fraction
from mpa._runtime import timings
from mpa._runtime.budget import Budget, Cost
from mpa._runtime.workers import spans

_LOG_NEGLECTED = log_fraction(Fraction(1, 10**17))


def load(arrivals: Fraction, services: Fraction) -> Fraction:
    """ρ = λ(1 − μ)/((1 − λ)μ)."""
    return arrivals * (1 - services) / ((1 - arrivals) * services)


def terms(q: Fraction) -> float:
    """So many geometric variables that the rest are all zero but for a chance of 1e-17."""
    return (_LOG_NEGLECTED + log_fraction(1 - q)) / log_fraction(q) + 1 if q else 1


def draw(rho: Fraction, q: Fraction, size: int, rng: "np.random.Generator") -> Array:
    """So many independent lengths, each as a sum of geometric variables."""
    lengths = np.zeros(size, np.int64)
    if rho:
        for start, stop in spans(math.ceil(terms(q)), max(1, 2**20 // max(size, 1))):
            logs = log_fraction(rho) + np.arange(start, stop) * (log_fraction(q) if q else 0)
            variables = np.floor(rng.standard_exponential((size, len(logs))) / -logs)
            lengths += np.minimum(variables.sum(axis=1), 2.0**61).astype(np.int64)
    return lengths


def law(rho: Fraction, q: Fraction, budget: Budget) -> Array:
    """π_0, π_1, ..., as far as leaves out at most 1e-17."""
    if not rho:
        return np.ones(1)
    log_q = log_fraction(q)
    # Past `settled`, each ratio is at most √ρ.
    root = -math.expm1(log_fraction(rho) / 2)
    settled = math.log(root) / log_q
    size = settled + (_LOG_NEGLECTED + math.log(root)) / (log_fraction(rho) / 2) + 2
    cost = Cost(size * timings.LENGTH_TERM, size * timings.LENGTH_TERM_BYTES)
    budget.require(cost, "This queue-length law", "move the densities apart")
    with np.errstate(under="ignore"):
        ratios = float(rho) / -np.expm1(np.arange(1, int(size) + 1) * log_q)
        mode = int((ratios > 1).sum())
        # Working outwards from the mode keeps every product at most 1.
        below = np.cumprod(1 / ratios[:mode][::-1])[::-1]
        above = np.cumprod(ratios[mode:])
        masses = np.concatenate([below, [1], above])
        masses /= masses.sum()
    tails = np.cumsum(masses[::-1])
    return masses[: int((tails > 5e-18).sum())]
