"""The shock between the densities μ on the left and λ < μ on the right.

Take two types with the thresholds λ and μ, seen from a type 2 that marks the shock. The n-th type 2
to its right counts as a particle with the chance

    p_n = q^n ([1] + ... + [n]) / ([n] [n + 1]),

whatever the positions are. So the density at the distance d is the chance of a type 1 there, plus
the sum of p_n P(the n-th type 2 is at d). The left side is the right side of the mirror image, in
which particles and holes change places.
"""

import itertools
import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from mpa._lines import arithmetics, pairs, walk
from mpa._numbers import q_numbers
from mpa._numbers.arrays import Array
from mpa._numbers.portable import log_fraction
from mpa._runtime import timings
from mpa._runtime.budget import Budget, Cost
from mpa._runtime.workers import Workers

_LAST_EXPONENT = 40  # 40/(e^40 − 1) is below 2e-16


def particle_chances(q: Any, count: int) -> list[Any]:
    """p_0 = 0, p_1, ..., p_count, for a q of any type of number."""
    brackets = q_numbers.brackets(q, count + 2)
    powers = q_numbers.powers(q, count + 1)
    sums = list(itertools.accumulate(brackets))
    later = (powers[n] * sums[n] / (brackets[n] * brackets[n + 1]) for n in range(1, count + 1))
    return [q * 0, *later]


class Side(NamedTuple):
    """The job for the densities at these positive distances."""

    lam: Fraction
    mu: Fraction
    q: Fraction
    distances: Sequence[int]
    exact: bool

    @property
    def _farthest(self) -> int:
        return max(self.distances, default=0)

    @property
    def _most(self) -> int:
        """The last n that matters. At most one n has its type 2 at a given site, so the later ones
        add less than their largest p_n, and p_n ≤ s/(e^s − 1) for s = −n log q."""
        if self.q == 0:
            return 0
        if self.exact:
            return self._farthest
        return min(self._farthest, math.ceil(_LAST_EXPONENT / -log_fraction(self.q)))

    @property
    def _returns(self) -> pairs.Returns:
        lam, mu, q, _, exact = self
        return pairs.Returns.plan(lam, mu, q, self._farthest, exact, pairs.TOLERANCE)

    @property
    def _arithmetic(self) -> arithmetics.Arithmetic:
        return arithmetics.choose(self.exact, self._farthest, pairs.TOLERANCE)

    @property
    def _likely_steps(self) -> int:
        """The count ends by itself, once `_most` of the type 2 have almost surely been passed."""
        if self.exact or not self._most:
            return self._farthest if self._most else 0
        passing = math.ceil((self._most + 2 * _LAST_EXPONENT) / (self.mu - self.lam))
        return min(self._farthest, passing + self._returns.last)

    def cost(self) -> Cost:
        """Of `densities`."""
        lam, mu, q, distances, exact = self
        size = walk.counting_size(lam, mu, q, self._likely_steps, self._most, exact)
        counting = size.cost(self._arithmetic)
        returns = self._returns.cost
        seconds = 2 * counting.seconds + returns.seconds + len(distances) * timings.LINE_PAIR
        held = len(distances) * (timings.WALK_BYTES + size.bits / 2)
        return Cost(seconds, max(counting.memory, returns.memory) + held)

    def densities(self) -> Array:
        """The density at each distance, as scalars."""
        returns = self._returns
        arithmetic = self._arithmetic
        with Workers("shock", returns.last + self._likely_steps + 1) as workers:
            excess = returns.excess(self.distances, workers)
            with arithmetic.context():
                # A hole is independent of the marker, so a type 1 has the chance μ − R(d).
                return arithmetic.scalar(self.lam) - excess + self._converted(workers)

    def _converted(self, workers: Workers) -> Array:
        """For each distance, the chance of a type 2 that counts as a particle."""
        arithmetic = self._arithmetic
        found = dict.fromkeys(self.distances, arithmetic.scalar(0))
        if self._most:
            chances = arithmetic.pack(particle_chances(arithmetic.scalar(self.q), self._most))
            queue = walk.Queue.of(self.lam, self.mu, self.q, arithmetic)
            steps = queue.counting(1, self._farthest - 1, self._most)
            for distance, (counts, _, unused_next) in enumerate(steps, 1):
                if distance in found:
                    total = (chances[counts] * unused_next.sum(1))[None].sum(1)
                    found[distance] = arithmetic.unpack(total)[0]
                workers.advance()
        return np.array([found[d] for d in self.distances], object)


def profile(
    lam: Fraction, mu: Fraction, q: Fraction, distances: Sequence[int], exact: bool, budget: Budget
) -> Array:
    """The density of particles at each distance from the marker, whose own site has none."""
    signs = np.array([(d > 0) - (d < 0) for d in distances])
    right = Side(lam, mu, q, [d for d in distances if d > 0], exact)
    left = Side(1 - mu, 1 - lam, q, [-d for d in distances if d < 0], exact)
    arithmetic = arithmetics.choose(exact, 0, pairs.TOLERANCE)
    if q < 1:
        costs = right.cost(), left.cost()
        cost = Cost(sum(c.seconds for c in costs), sum(c.memory for c in costs))
        budget.require(cost, "This shock", pairs.remedy(exact))
    with arithmetic.context():
        found = np.full(len(distances), arithmetic.scalar(0), object)
        if q == 1:  # the labels are independent, and every p_n is 1/2
            found[signs != 0] = arithmetic.scalar((lam + mu) / 2)
        else:
            found[signs > 0] = right.densities()
            found[signs < 0] = 1 - left.densities()
        return arithmetic.results(found)
