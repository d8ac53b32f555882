"""Two sites at any distance d, on a ring of two types, as a sum of positive terms.

Let K_1 < K_2 be the thresholds, and k = K_2 − K_1. The chance of type 2 at site 0 and type 1 at
site d is that of the uniform law, plus K_1 (L − K_2) / (L² (L − 1)), minus

    S(d) = Σ_{j≥1} Σ_{a=0..k} (j + a)(j + k − a)/(d (L − d)) · E_j(a) R_j P(B_2 − B_1 = j + a).

Draw independent uniform sets of K_1 − j and K_2 + j sites: B_1 and B_2 are their numbers of points
among d given sites, and R_j is the number of such draws over that at j = 0. Only E depends on q:

    F_1 = 1,                  [k + j] F_(j+1) = q^a [j] F_j + q^j [k],
    E_1 = q^a/[k + 1],    [k + j + 1] E_(j+1) = q^a (q [j] E_j + F_(j+1)).

It lies between 0 and q^a. The same sum with E_j(k − a) is S(L − d).

This is tr(α A^(d−1) δ A^(L−d−1)), for the sum A of the site matrices, with both powers expanded in
Chebyshev polynomials. With two of those in their place the trace is 1 − E or 0, which is checked
against normal ordering but not proved.

Three cuts lose at most a stated tolerance: of j, as R_j falls like a Gaussian; of B, by Bernstein's
inequality; and of a, where q^a and q^(k−a) are small. The arithmetic is that of `one`: floats,
balls or fractions.
"""

import functools
import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from mpa._numbers import scalars
from mpa._numbers.arrays import Array, Integers
from mpa._numbers.portable import log_fraction
from mpa._runtime import timings
from mpa._runtime.budget import Cost
from mpa._runtime.machine import cores
from mpa._runtime.workers import Workers, spans

_ENTRIES = 2**18  # in the arrays of one step
_THREADED = 3e6  # terms at one distance; with fewer, threads only wait for the interpreter
_NEGLIGIBLE = 1e-70  # floats below it are dropped, as their products would be slow subnormals


class Pairs(NamedTuple):
    """Rings of one length and one q < 1, in increasing order of K_2 − K_1."""

    sites: int
    lower: Integers  # K_1 > 0
    upper: Integers  # K_2 < L
    q: Fraction
    tolerance: float  # 0 for no cuts

    @property
    def gaps(self) -> Integers:
        return self.upper - self.lower

    @property
    def depth(self) -> float:
        """What is cut has a chance below e^−depth, and all of it a weight below 16 L."""
        return math.log(16 * self.sites / self.tolerance) if self.tolerance else math.inf

    def part(self, start: int, stop: int) -> "Pairs":
        return self._replace(lower=self.lower[start:stop], upper=self.upper[start:stop])


class _Cuts(NamedTuple):
    """The ranges of the sums, by distance. They serve all pairs of a batch."""

    shifts: Any  # values of j
    radius: Any  # of B about its mean
    width: Any  # values of B
    offsets: Any  # values of a
    kept: Any  # about how many of those matter


def _reach(pairs: Pairs) -> float:
    """The a past which q^a is negligible."""
    return pairs.depth / -log_fraction(pairs.q) if pairs.q else 0


def _cuts(pairs: Pairs, distances: Integers) -> _Cuts:
    sites, gaps, depth = pairs.sites, pairs.gaps, pairs.depth
    shifts = np.minimum(pairs.lower, sites - pairs.upper)
    both, radius = pairs.lower + pairs.upper.astype(float), distances
    if pairs.tolerance:
        # log R_j ≤ −2 j (k + j) (1/(K_1 + K_2 + 1) + 1/(2L − K_1 − K_2 + 1))
        limit = depth * (both + 1) * (2.0 * sites - both + 1) / (4.0 * sites + 4)
        shifts = np.minimum(shifts, 2 * limit // (gaps + np.sqrt(gaps**2.0 + 4 * limit)) + 1)
        densities = np.concatenate([pairs.lower, pairs.upper]) / sites
        variance = distances * (densities * (1 - densities)).max()
        radius = (depth / 3 + np.sqrt(depth**2 / 9 + 2 * depth * variance)).astype(np.int64) + 2
    shifts = np.minimum(int(shifts.max()), distances)
    width = np.minimum(2 * radius, np.minimum(distances, pairs.upper.max())) + 1
    offsets = np.minimum(2 * width + shifts, np.minimum(distances, gaps.max()) + 1)
    least = gaps.min() / sites * distances - width - shifts
    kept = np.clip(2 * (_reach(pairs) + 1 - np.maximum(least, 0)), 0, offsets)
    return _Cuts(shifts, radius, width, offsets, kept)


def _batch_starts(pairs: Pairs, distance: int) -> range:
    most = _cuts(pairs, np.array([distance]))
    entries = float(most.offsets[0]) * float(most.width[0] + most.shifts[0])
    return range(0, len(pairs.lower), max(1, int(_ENTRIES / entries)))


def cost(pairs: Pairs, distances: Sequence[int], bits: float = 0) -> Cost:
    """For increasing distances: in floats, or else in balls or fractions of so many bits."""
    if not len(pairs.lower) or not distances:
        return Cost(0, 0)
    exact, starts = not pairs.tolerance, _batch_starts(pairs, distances[-1])
    sample, seconds, entries = np.array(distances[:: -1 - len(distances) // 1000]), [], 0.0
    for start in starts[:: 1 + len(starts) // 30]:
        batch = pairs.part(start, start + starts.step)
        shifts, _, width, offsets, kept = (each * 1.0 for each in _cuts(batch, sample))
        count, repeats = len(batch.lower), len(distances) / len(sample)
        terms = (kept * (shifts + 10) * width + (kept > 0) * 100 * (width + offsets)).sum()
        table = 2.0 * (shifts * (np.minimum(sample, batch.gaps.max()) + 1) * (kept > 0)).max()
        entries = max(entries, count * (table + 6 * ((width + offsets) * (kept > 0)).max()))
        if bits:  # the binomials are much shorter than the fractions in q
            short = min(bits, 2 * width.max() * math.log2(pairs.sites))
            each = terms / 2 * scalars.product_seconds(short, exact) * repeats
            each += (table + (kept * shifts).sum() * repeats) * scalars.product_seconds(bits, exact)
        else:
            each = (terms * repeats + 100 * table) * timings.PAIR_TERM
        seconds.append(count * each + (kept > 0).sum() * repeats * 25 * timings.ARRAY_CALL)
    memory = 3 * (entries + _ENTRIES * cores()) * (8 + (bits > 0) * 80) + entries * bits / 2
    return Cost(float(np.mean(seconds)) * len(starts), memory)


def sums(pairs: Pairs, distances: Integers, one: Any) -> Array:
    """S(d) and S(L − d), as [distance, side, pair], for increasing distances from 1 to L/2."""
    result: Array = np.zeros((len(distances), 2, len(pairs.lower)), _dtype(one))
    starts = _batch_starts(pairs, distances[-1]) if result.size else range(0)
    with Workers("correlation", len(starts)) as workers:
        for start in starts:
            batch = pairs.part(start, start + starts.step)
            cuts = _cuts(batch, distances)
            if len(rows := np.flatnonzero(cuts.kept)):
                factors = _factors(batch, cuts.shifts[rows[-1]], distances[rows[-1]], one)
                task = functools.partial(_at_distance, batch, factors, one, workers)
                tasks = ((int(distances[n]), _Cuts(*(int(c[n]) for c in cuts))) for n in rows)
                terms = len(batch.lower) * np.mean((cuts.kept * cuts.shifts * cuts.width)[rows])
                workers.threads = cores() if terms > _THREADED else 1
                for row, values in zip(rows, workers.map(task, tasks), strict=True):
                    result[row, :, start : start + starts.step] = values
                    workers.advance(1 / len(rows))
    return result


def _dtype(one: Any) -> type:
    return float if isinstance(one, float) else object


def lift(integers: Any, one: Any) -> Array:
    """Integers as numbers of the kind of `one`."""
    return np.asarray(integers).astype(_dtype(one)) * one


def _powers(part: Any, rest: Any, exponents: Integers) -> tuple[Array, Array]:
    """(part/(part + rest))^n, and 1 minus that."""
    if part.dtype == object:
        powers = (part / (part + rest)) ** exponents.astype(object)
        return powers, 1 - powers
    logarithms = -np.log1p(np.maximum(rest, 1e-200) / np.maximum(part, 1e-200)) * exponents
    return np.exp(logarithms), -np.expm1(logarithms)


def _factors(pairs: Pairs, shifts: int, distance: int, one: Any) -> Array:
    """(j + a)(j + k − a) times E_j(a) and E_j(k − a), as [side, pair, a, j − 1]; 0 for a > k."""
    gaps, which = np.unique(pairs.gaps, return_inverse=True)
    k, a = gaps[:, None], np.arange(min(distance, gaps[-1]) + 1)
    q, rest = (np.array([scalars.like(each, one)]) for each in (pairs.q, 1 - pairs.q))
    a_power = _powers(q, rest, np.stack([np.minimum(a, k), np.maximum(k - a, 0)]))[0]
    j_power, j_gap = _powers(q, rest, np.arange(shifts + 2))
    k_gap = _powers(q, rest, k + np.arange(shifts + 2))[1].T[:, :, None]
    inner, outer, found = one, a_power * j_gap[1] / k_gap[1], []
    for j in range(1, shifts + 1):
        found.append(outer * lift(j + a, one) * lift((j + k - a) * (a <= k), one))
        inner = (a_power * j_gap[j] * inner + j_power[j] * k_gap[0]) / k_gap[j]
        outer = a_power * (q * j_gap[j] * outer + j_gap[1] * inner) / k_gap[j + 1]
    return np.stack(found, axis=-1)[:, which]


def _binomials(
    n: int, places: Integers, anchors: Integers, odds: tuple[Array, Array], one: Any
) -> Array:
    """C(n, i) (odds[0]/odds[1])^i at each row of consecutive places, scaled to 1 at its anchor."""
    after, before = places > anchors, places < anchors
    ahead = np.where(after, lift(n - places + 1, one) * odds[0], one)
    ahead /= np.where(after, lift(places, one) * odds[1], one)
    behind = np.where(before, lift(places + 1, one) * odds[1], one)
    behind /= np.where(before, lift(n - places, one) * odds[0], one)
    values = np.cumprod(ahead, axis=1) * np.cumprod(behind[:, ::-1], axis=1)[:, ::-1]
    return values if values.dtype == object else np.where(values > _NEGLIGIBLE, values, 0)


def _means(sites: int, totals: Integers, distance: int) -> Integers:
    means = (totals / sites * distance).astype(np.int64)
    return np.clip(means, totals - sites + distance, np.minimum(totals, distance))


def _line(
    sites: int, totals: Integers, distance: int, places: Integers, one: Any
) -> tuple[Array, Array]:
    """x and y, such that x[i] y[i] is the chance of i points among the d sites.

    With θ = K/(L − K), x[i] goes as C(d, i) θ^i, and y[i] as C(L − d, K − i) θ^−i.
    """
    totals, far = totals[:, None], sites - distance
    means, odds = _means(sites, totals, distance), (lift(totals, one), lift(sites - totals, one))
    x = _binomials(distance, places, means, odds, one)
    y = _binomials(far, far - totals + places, far - totals + means, odds[::-1], one)
    return x / (x * y).sum(axis=1, keepdims=True), y


def _dots(left: Array, right: Array) -> Array:
    """Along the last axis. `vecdot` is the quicker, but wants numbers that have a conjugate."""
    if left.dtype == object:
        return np.einsum("...b,...b->...", left, right)
    return np.vecdot(left, right)


def _at_distance(
    pairs: Pairs, factors: Array, one: Any, workers: Workers, distance: int, cuts: _Cuts
) -> Array:
    """As [side, pair]. The terms are x_1[b] y_2[b + a] · y_1[b + j] x_2[b + a + j] (θ_1/θ_2)^j."""
    (sites, lower, upper), gaps, (shifts, radius, width, offsets, _) = pairs[:3], pairs.gaps, cuts
    room = min(distance, upper.max()) + 1 - width
    starts = [np.clip(_means(sites, k, distance) - radius, 0, room) for k in (lower, upper)]
    first = np.clip(starts[1] - starts[0] - width - shifts, 0, None)[:, None]
    places = starts[0][:, None] + np.arange(width + shifts + offsets - 1)
    x1, y1 = _line(sites, lower, distance, places[:, : width + shifts], one)
    x2, y2 = _line(sites, upper, distance, places + first, one)
    part, rest = lift(lower, one) * lift(sites - upper, one), lift(gaps, one) * sites
    tilts = _powers(part[:, None], rest[:, None], np.arange(1, shifts + 1))[0]
    a = first + np.arange(offsets)
    inside = a <= np.minimum(gaps, distance)[:, None]
    needed = inside & (np.minimum(a, gaps[:, None] - a) <= _reach(pairs))
    columns, total = np.flatnonzero(needed.any(axis=0)), lift(np.zeros((2, len(a)), int), one)
    rows, a = np.arange(len(a))[:, None], a * inside
    for start, stop in spans(len(columns), max(1, _ENTRIES // y1.size)):
        chosen = columns[start:stop]
        left = x1[:, None, :width] * sliding_window_view(y2, width, axis=1)[:, chosen]
        right = y1[:, None, :] * sliding_window_view(x2, width + shifts, axis=1)[:, chosen]
        chances = _dots(left[:, :, None], sliding_window_view(right[..., 1:], width, axis=2))
        chances *= tilts[:, None, :] * inside[:, chosen, None]
        total += (factors[:, rows, a[:, chosen], :shifts] * chances).sum(axis=(2, 3))
        workers.advance(0)
    return total / (distance * (sites - distance))
