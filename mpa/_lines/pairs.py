"""Two sites of the line at any distance, with any number of labels.

Let R(d) = P(type 2 at site d | type 2 at site 0) for two types with the thresholds λ < μ. For d > 0
the events "site 0 is below u" and "site d is below v" are independent if u ≤ v. Otherwise, with
λ = v and μ = u, their covariance is −(μ − λ)(R(d) − (μ − λ)). Labels follow by taking differences.
"""

import itertools
import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from mpa._lines import arithmetics, tandem, walk
from mpa._lines.arithmetics import Arithmetic
from mpa._numbers.arrays import Array
from mpa._runtime import spelling, timings
from mpa._runtime.budget import Cost
from mpa._runtime.workers import Workers

TOLERANCE = Fraction(1, 10**14)  # for each of the four covariances in a probability
_PROFILE_TOLERANCE = Fraction(2, 10**13)  # the same, as a share of the label's density


def remedy(exact: bool) -> str:
    """What to do in place of a walk that is too long."""
    nearer = "ask for nearer sites"
    return f"leave out {spelling.option('exact', True)}, or {nearer}" if exact else nearer


class Returns(NamedTuple):
    """The job of finding R(d) − (μ − λ) for d up to `last`. Beyond, it counts as zero."""

    lam: Fraction
    mu: Fraction
    q: Fraction
    last: int
    arithmetic: Arithmetic

    @staticmethod
    def plan(
        lam: Fraction, mu: Fraction, q: Fraction, farthest: int, exact: bool, tolerance: Fraction
    ) -> "Returns":
        """Once the queue has settled, R(d) is within the tolerance of its limit μ − λ."""
        last = farthest
        if lam == 0 or mu == 1 or q == 1:
            last = 0  # the sites are independent
        elif not exact and farthest > walk.STRIDE:
            settled = tandem.settling_time(lam, mu, q, min(tolerance, TOLERANCE))
            last = int(min(farthest, settled))
        return Returns(lam, mu, q, last, arithmetics.choose(exact, last, tolerance))

    @property
    def cost(self) -> Cost:
        size = walk.free_size(self.lam, self.mu, self.q, self.last, self.arithmetic.exact)
        return size.cost(self.arithmetic)

    def excess(self, distances: Sequence[int], workers: Workers) -> Array:
        """R(d) − (μ − λ) for these positive distances, as scalars. It advances by `last`."""
        arithmetic = self.arithmetic
        wanted = {d for d in distances if d <= self.last}
        with arithmetic.context():
            queue = walk.Queue.of(self.lam, self.mu, self.q, arithmetic)
            limit = arithmetic.scalar(self.mu - self.lam)
            found = {}
            for distance, chance in enumerate(queue.returns(self.last), 1):
                if distance in wanted:
                    found[distance] = arithmetic.unpack(chance)[0] - limit
                workers.advance()
            zero = arithmetic.scalar(0)
        return np.array([found.get(d, zero) for d in distances], object)


class Pairs(NamedTuple):
    """The job of finding P(η_0 = a, η_d = b) for a in `first` and b in `second`.

    If `conditional`, then `first` is one label, by whose density the result is divided.
    """

    thresholds: Sequence[Fraction]
    q: Fraction
    first: range
    second: range
    distances: Sequence[int]
    exact: bool
    conditional: bool = False

    @property
    def _divisor(self) -> Fraction:
        own = self.first.start
        return self.thresholds[own + 1] - self.thresholds[own] if self.conditional else Fraction(1)

    @property
    def _tolerance(self) -> Fraction:
        return _PROFILE_TOLERANCE * self._divisor if self.conditional else TOLERANCE

    def _edges(self, labels: range) -> range:
        """The numbers of the thresholds between 0 and 1 that are next to these labels."""
        return range(max(1, labels.start), min(labels.stop + 1, len(self.thresholds) - 1))

    def _walks(self) -> dict[tuple[int, int], Returns]:
        """The walk for each threshold of site 0 and each of site d that it is correlated with.

        A higher threshold at site 0 matters for d > 0, and a lower one for d < 0.
        """
        ahead = max(0, max(self.distances, default=0))
        behind = max(0, -min(self.distances, default=0))
        edges = list(itertools.product(self._edges(self.first), self._edges(self.second)))
        farthest = {(m, n): ahead if m > n else behind for m, n in edges if m != n}
        walks = {}
        for (m, n), distance in farthest.items():
            if distance:
                lam, mu = sorted((self.thresholds[m], self.thresholds[n]))
                both_ways = max(distance, farthest.get((n, m), 0))
                tolerance = self._tolerance / (mu - lam)
                walks[m, n] = Returns.plan(lam, mu, self.q, both_ways, self.exact, tolerance)
        return walks

    def table_cost(self) -> Cost:
        """The part of the cost that is known before any walk is planned."""
        entries = len(self.distances) * (len(self.first) + 1) * (len(self.second) + 1)
        planning = len(self._edges(self.first)) * len(self._edges(self.second))
        seconds = entries * timings.LINE_PAIR + planning * 2 * timings.WALK_CALLS
        return Cost(seconds, (entries + planning) * 2 * timings.WALK_BYTES)

    def cost(self) -> Cost:
        """Of `table`."""
        walks = set(self._walks().values())
        costs = [each.cost for each in walks]
        table = self.table_cost()
        sizes = (walk.free_size(*each[:4], self.exact) for each in walks)
        entry_bytes = max((size.bits for size in sizes), default=0) / 2
        held = entry_bytes * len(self.distances) * len(self.first) * len(self.second)
        memory = table.memory + held + max((each.memory for each in costs), default=0)
        return Cost(table.seconds + sum(each.seconds for each in costs), memory)

    def table(self) -> Array:
        """The probabilities, indexed by [d, a, b]."""
        arithmetic = arithmetics.choose(self.exact, 0, self._tolerance)
        with arithmetic.context():
            joint = np.diff(np.diff(self._covariances(arithmetic), axis=1), axis=2)
            first = self._densities(self.first, arithmetic)
            joint += np.multiply.outer(first, self._densities(self.second, arithmetic))
            same = np.equal.outer(np.array(self.first), np.array(self.second))
            joint[[d == 0 for d in self.distances]] = np.where(same, first[:, None], first[0] * 0)
            return arithmetic.results(joint / arithmetic.scalar(self._divisor))

    def _densities(self, labels: range, arithmetic: Arithmetic) -> Array:
        u = self.thresholds
        return np.array([arithmetic.scalar(u[c + 1] - u[c]) for c in labels], object)

    def _covariances(self, arithmetic: Arithmetic) -> Array:
        """Of "site 0 is below u_m" and "site d is below u_n", for the thresholds of the labels."""
        shape = len(self.distances), len(self.first) + 1, len(self.second) + 1
        covariances = np.full(shape, arithmetic.scalar(0), object)
        signs = np.array([(d > 0) - (d < 0) for d in self.distances])
        lengths = [abs(d) for d in self.distances]
        walks = self._walks()
        distinct = set(walks.values())
        with Workers("correlation", max(1, sum(each.last for each in distinct))) as workers:
            excess: dict[Returns, Any] = {each: each.excess(lengths, workers) for each in distinct}
        for (m, n), each in walks.items():
            rows = signs == math.copysign(1, m - n)
            values = -arithmetic.scalar(each.mu - each.lam) * excess[each][rows]
            covariances[rows, m - self.first.start, n - self.second.start] = values
        return covariances
