"""The law of two sites, for any number of types and any distances.

The event η_0 < x, η_d < y has two thresholds, so it is one of a ring with two types, and
`pair_sums` gives its departure from the uniform law. Differences in x and y give the labels.
"""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from mpa._correlations import pair_sums, scalars
from mpa._correlations.pair_sums import Pairs, lift
from mpa._model.system import Plain
from mpa._runtime.arithmetic import fraction_seconds
from mpa._runtime.budget import Budget, Cost
from mpa._runtime.jit import Array, Integers

_ENTRY_SECONDS = 2e-7  # to list a pair of labels; a tenth of it for each distance
_CUT = 1e-15  # what the cuts may lose, of each result
_ROUNDING = 2e-15  # of a sum in floats, relative to its size
_ALLOWED = 5e-13
_BALL_BITS = 128
_INSTEAD = "ask for fewer or shorter distances, or use mpa.Line or sample()"


class _Layout(NamedTuple):
    """Where the sum of each pair of thresholds (x, y) is found."""

    pairs: Pairs
    mixed: Array  # [x, y]: whether the law is not uniform
    places: Integers  # among the pairs, for those that are mixed
    sides: Array  # for the same: whether site d has the higher threshold


def _layout(ring: Plain, rows: range, columns: range, tolerance: float) -> _Layout:
    totals = np.cumsum([0, *ring.counts])
    x, y = np.ogrid[rows.start : rows.stop + 1, columns.start : columns.stop + 1]
    low, high = np.minimum(x, y), np.maximum(x, y)
    mixed = (low > 0) & (low < high) & (high < len(ring.counts)) & (ring.q != 1)
    codes, places = np.unique((low * len(totals) + high)[mixed], return_inverse=True)
    lower, upper = totals[codes // len(totals)], totals[codes % len(totals)]
    order = np.argsort(upper - lower, kind="stable")
    pairs = Pairs(ring.sites, lower[order], upper[order], ring.q, tolerance)
    return _Layout(pairs, mixed, np.argsort(order)[places], (x < y)[mixed])


class Request:
    """P(η_0 = a, η_d = b), as [d, a, b], for the labels a in `rows` and b in `columns`."""

    def __init__(
        self, ring: Plain, distances: Sequence[int], rows: range, columns: range, exact: bool
    ) -> None:
        self._ring, self._rows, self._columns, self._exact = ring, rows, columns, exact
        self._distances = np.array([each % ring.sites for each in distances], np.int64)
        self._folded = np.minimum(self._distances, ring.sites - self._distances)
        self._layout = _layout(ring, rows, columns, 0 if exact else _CUT / ring.sites**2)

    def cost(self) -> Cost:
        distances, pairs = np.setdiff1d(self._folded, [0]), self._layout.pairs
        if not self._exact:
            return pair_sums.cost(pairs, distances)
        # The denominator has the brackets [k + 1], ..., [k + d].
        gap, far = int(pairs.gaps.max(initial=0)), int(distances.max(initial=0))
        far = min(far, int(np.minimum(pairs.lower, pairs.sites - pairs.upper).max(initial=0)))
        bits = 64 + (gap + far) * (far + 1) * np.log2(float(min(pairs.q.denominator, 2**999))) / 3
        found = pair_sums.cost(pairs, distances, bits)
        entries = float(self._layout.mixed.size) * len(self._distances)
        seconds = entries * (10 * scalars.product_seconds(bits, True) + fraction_seconds(2 * bits))
        return Cost(found.seconds + seconds, found.memory + entries * (400 + 2 * bits))

    def joint(self) -> Array:
        if self._exact:
            return scalars.fractions(self._law(scalars.rational(1), slice(None))[0])
        return self._law(1.0, slice(None))[0]

    def conditional(self, budget: Budget) -> Array:
        """P(η_d = b | η_0 = a) for the one label a of `rows`, as [d, b].

        A rare label magnifies rounding. Distances at which that shows are done again in balls.
        """
        ring = self._ring
        density = Fraction(ring.counts[self._rows.start], ring.sites)
        if self._exact:
            return self.joint()[:, 0] / density
        law, sizes = self._law(1.0, slice(None))
        rough = sizes * _ROUNDING > _ALLOWED * float(density)
        if rough.any():
            bits = _BALL_BITS + scalars.nearness(ring.q)
            again = pair_sums.cost(self._layout.pairs, np.unique(self._folded[rough]), bits)
            budget.require(again, "The profile of so rare a label", "use correlation() or sample()")
            with scalars.precision(bits):
                law[rough] = self._law(scalars.ball(1), rough)[0]
        return law[:, 0] / float(density)

    def _law(self, one: Any, chosen: Any) -> tuple[Array, Array]:
        """At the chosen distances: the law, and the size of the largest sum that went into it."""
        (pairs, mixed, places, sides), sites = self._layout, self._ring.sites
        distances, folded = self._distances[chosen], self._folded[chosen]
        apart, distinct = np.flatnonzero(folded), np.setdiff1d(folded, [0])
        sums = pair_sums.sums(pairs, distinct, one)
        sums = sums[
            np.searchsorted(distinct, folded[apart])[:, None],
            (sides != (distances > folded)[apart, None]).astype(np.int8),
            places,
        ]
        ways = max(1, sites * (sites - 1))
        level = lift(pairs.lower, one) * lift(sites - pairs.upper, one) / (ways * sites)
        departures = np.zeros((len(apart), *mixed.shape), sums.dtype)
        departures[:, mixed] = level[places] - sums
        counts = np.array(self._ring.counts)
        first, second = counts[self._rows, None], counts[self._columns]
        same = np.equal.outer(self._rows, self._columns)
        law = np.empty((len(distances), *same.shape), sums.dtype)
        law[:] = lift(first * same, one) / sites
        uniform = lift(first, one) * lift(second - same, one) / ways
        law[apart] = (uniform + np.diff(np.diff(departures, axis=1), axis=2)) * (second > same)
        sizes = np.zeros(len(distances))
        if law.dtype == object:
            return law, sizes
        sizes[apart] = sums.max(axis=1, initial=0)
        return np.maximum(law, 0, out=law), sizes


def _request(
    ring: Plain, distances: Sequence[int], rows: range, exact: bool, budget: Budget, job: str
) -> Request:
    """A request for all columns, if it fits the budget."""
    cells, count = (len(rows) + 1.0) * (len(ring.counts) + 1), len(distances)
    tables = Cost(
        _ENTRY_SECONDS * (cells * (1 + count / 10) + count), (cells + 1) * (100 + 50 * count)
    )
    budget.require(tables, job, _INSTEAD)
    request = Request(ring, distances, rows, range(len(ring.counts)), exact)
    sums = request.cost()
    budget.require(Cost(tables.seconds + sums.seconds, tables.memory + sums.memory), job, _INSTEAD)
    return request


def correlations(ring: Plain, distances: Sequence[int], exact: bool, budget: Budget) -> Array:
    """P(η_0 = a, η_d = b), as [d, a, b]."""
    labels = range(len(ring.counts))
    return _request(ring, distances, labels, exact, budget, "This correlation").joint()


def profile(ring: Plain, label: int, exact: bool, budget: Budget) -> Array:
    """P(η_d = b | η_0 = label), as [d, b], for every d."""
    rows = range(label, label + 1)
    return _request(ring, range(ring.sites), rows, exact, budget, "This profile").conditional(
        budget
    )
