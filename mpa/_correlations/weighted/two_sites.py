"""The law of two sites of a ring with site weights, for any number of types and any distances.

The chance of two labels is the product of their densities plus a covariance. A label lies between
two thresholds, so that covariance is a second difference of those that `covariance` gives.
"""

import itertools
import math
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from mpa._correlations.weighted import covariance, densities, symmetric
from mpa._correlations.weighted.covariance import Arithmetic
from mpa._numbers.arithmetic import fraction_seconds, precise
from mpa._numbers.arrays import Array
from mpa._runtime import timings
from mpa._runtime.budget import Cost
from mpa._runtime.spelling import call
from mpa._runtime.workers import Workers, spans
from mpa._solvers.job import Job

_Pair: TypeAlias = tuple[int, int]  # of thresholds

_ALLOWED = 9e-13  # the rounding error of a conditional probability
_SUMS_IN_A_TASK = 16
_SAMPLED = 12  # thresholds and distances that an estimate looks at


class Request(NamedTuple):
    """The labels in `rows` on the site `start`, and those in `columns` at these distances."""

    job: Job
    start: int
    distances: Sequence[int]
    rows: range
    columns: range

    @property
    def apart(self) -> list[int]:
        """The distinct distances to other sites, from 1 to L − 1."""
        return sorted({each % self.job.ring.sites for each in self.distances} - {0})


class _Joint(NamedTuple):
    """The answer at one distance, in fractions or decimals."""

    law: Array  # [row, column]
    densities: Array  # of the rows, on the first site
    error: Any  # a bound on what rounding in floats adds to an entry of the law


def joint(request: Request) -> Array:
    """P(η_start = a, η_(start+d) = b), as [d, a, b]."""
    with precise():
        laws = {d: _plain(request, found.law) for d, found in _sweep(request, "floats")}
    return _in_order(request, laws)


def conditional(request: Request) -> Array:
    """P(η_(start+d) = b | η_start = a), as [d, a, b].

    A rare label magnifies rounding. Distances at which that could show are done again in decimals.
    """
    laws, rough = {}, []
    with precise():
        for distance, found in _sweep(request, "floats"):
            laws[distance] = _plain(request, found.law / found.densities[:, None])
            if found.error / found.densities.min() > _ALLOWED:
                rough.append(distance)
        if rough:
            again = request._replace(distances=rough)
            what, instead = "The profile of this rare label", f"use {call('correlation')}"
            request.job.budget.require(cost(again, "decimals"), what, instead)
            for distance, found in _sweep(again, "decimals"):
                laws[distance] = _plain(request, found.law / found.densities[:, None])
    return _in_order(request, laws)


def _plain(request: Request, law: Array) -> Array:
    """Fractions as they are, or floats that rounding has not taken out of [0, 1]."""
    return law if request.job.exact else np.clip(law.astype(float), 0, 1)


def _in_order(request: Request, laws: dict[int, Array]) -> Array:
    ordered = [laws[each % request.job.ring.sites] for each in request.distances]
    table = np.array(ordered, object if request.job.exact else float)
    return table.reshape(len(ordered), len(request.rows), len(request.columns))


def _thresholds(counts: Sequence[int], labels: range) -> list[int]:
    """The numbers of particles that bound these labels from below and from above."""
    return [0, *itertools.accumulate(counts)][labels.start : labels.stop + 1]


def _pairs(firsts: list[int], seconds: list[int], sites: int) -> set[_Pair]:
    """The pairs of thresholds, lower one first, whose events are neither certain nor impossible."""
    ordered = {(min(pair), max(pair)) for pair in itertools.product(firsts, seconds)}
    return {(lower, upper) for lower, upper in ordered if lower > 0 and upper < sites}


def _sweep(request: Request, arithmetic: Arithmetic) -> Iterator[tuple[int, _Joint]]:
    """The answer at the distance 0 and then at each of the others, inside `precise()`."""
    job, apart = request.job, request.apart
    assert job.weights is not None
    counts, sites = job.ring.counts, job.ring.sites
    rotated = job.weights[request.start :] + job.weights[: request.start]
    first, *others = weights = symmetric.scalars(rotated, job.exact)
    with Workers("correlation", sites * (3 + len(apart)), job.executor) as workers:
        workers.threads = 1  # decimals and long integers hold the interpreter's lock
        whole = symmetric.extended(symmetric.EMPTY, weights, workers)
        ratios = symmetric.ratios(whole)
        here = np.array(densities.of_site(first, ratios, counts))[request.rows]
        is_same = np.equal.outer(request.rows, request.columns)
        yield 0, _Joint(here[:, None] * is_same.astype(int), here, 0)

        is_possible = np.array(counts)[request.columns] > is_same
        corners = _Corners(request, whole, "integers" if job.exact else arithmetic)
        nears = symmetric.prefixes(others, [distance - 1 for distance in apart], workers)
        fars = symmetric.suffixes(others, apart, workers)
        tables = corners.tables(zip(nears, fars, strict=True), workers)
        for distance, divided in zip(apart, tables, strict=True):
            table = divided * first * weights[distance]
            there = np.array(densities.of_site(weights[distance], ratios, counts))[request.columns]
            law = np.outer(here, there) + np.diff(np.diff(table, axis=0), axis=1)
            error = 0 if job.exact else _error(table)
            yield distance, _Joint(law * is_possible.astype(int), here, error)
            workers.advance(sites)


def _error(table: Array) -> Any:
    """Each entry of the law takes four neighbouring covariances, none of which is positive."""
    rows = table[1:] + table[:-1]
    return -(rows[:, 1:] + rows[:, :-1]).min() * Decimal(covariance.ROUNDING)


class _Corners:
    """The covariances of all thresholds that bound the labels of a request."""

    def __init__(self, request: Request, whole: Array, arithmetic: Arithmetic) -> None:
        ring = request.job.ring
        self.firsts = _thresholds(ring.counts, request.rows)
        self.seconds = _thresholds(ring.counts, request.columns)
        pairs = sorted(_pairs(self.firsts, self.seconds, ring.sites))
        sums = [(pair, covariance.Sum(whole, *pair, ring.q, arithmetic)) for pair in pairs]
        groups = [dict(sums[start:stop]) for start, stop in spans(len(sums), _SUMS_IN_A_TASK)]
        self.groups = groups or [{}]

    def tables(self, arcs: Iterable[tuple[Array, Array]], workers: Workers) -> Iterator[Array]:
        """A table for the polynomials of each near arc and far arc.

        It is indexed by the thresholds of the two sites, and is divided by their weights.
        """
        tasks = ((group, near, far) for near, far in arcs for group in self.groups)
        found: dict[_Pair, Any] = {}
        for done, part in enumerate(workers.map(_covariances, tasks), 1):
            found |= part
            if done % len(self.groups) == 0:
                rows = [[found.get((x, y), 0) for y in self.seconds] for x in self.firsts]
                yield np.array(rows, object)


def _covariances(sums: dict[_Pair, covariance.Sum], near: Array, far: Array) -> dict[_Pair, Any]:
    """One task: some covariances at one distance, by the thresholds of the two sites."""
    found = {}
    with precise(), np.errstate(under="ignore"):
        for (lower, upper), each in sums.items():
            found[upper, lower], found[lower, upper] = each.over(near, far)
    return found


def cost(request: Request, arithmetic: Arithmetic = "floats") -> Cost:
    job, apart = request.job, request.apart
    assert job.weights is not None
    counts, sites = job.ring.counts, job.ring.sites
    bits = symmetric.bits(job.weights, job.exact)
    sweeps = 2 + math.log2(1 + len(apart))
    polynomials = symmetric.cost(sites, bits)
    seconds = sweeps * polynomials.seconds + (1 + len(apart)) * densities.site_seconds(sites, bits)

    firsts, others = _thresholds(counts, request.rows), _thresholds(counts, request.columns)
    pairs = _pairs(_sample(firsts), _sample(others), sites)
    repeats = len(firsts) * len(others) / (len(_sample(firsts)) * len(_sample(others)))
    costs = [_sum_cost(job, pair, apart, arithmetic, bits) for pair in pairs]
    seconds += repeats * sum(each.lasting.seconds for each in costs)
    memory = sweeps * polynomials.memory + repeats * sum(each.lasting.memory for each in costs)
    memory += max((each.scratch for each in costs), default=0)
    cells = len(request.rows) * len(request.columns) * (len(apart) + 1.0)
    seconds += cells * 4 * (timings.PYTHON_STEP + fraction_seconds(bits))
    return Cost(seconds, memory + cells * (16 + bits))


def _sample(numbers: list[int]) -> list[int]:
    return numbers[:: 1 + len(numbers) // _SAMPLED]


class _SumCost(NamedTuple):
    lasting: Cost  # the time for all distances, and the memory of the factors E
    scratch: float  # the memory of the tables of one distance


def _sum_cost(
    job: Job, pair: _Pair, apart: list[int], arithmetic: Arithmetic, bits: float
) -> _SumCost:
    """Equal weights have the widest tilted laws, so the estimate takes theirs."""
    sites, (lower, upper) = job.ring.sites, pair
    gap = upper - lower
    depth = math.inf if job.exact else -2 * math.log(covariance.cut(sites))
    variance = max(total * (sites - total) for total in pair) / sites**2
    spread = math.sqrt(depth * variance)  # of a window, to each side, over √(its arc's length)
    shifts = min(lower, sites - upper, 2 + spread * math.sqrt(sites / 2))

    near = np.array(_sample(apart) or [1], float)
    arcs = np.array([near, sites - near])
    widths = np.minimum(arcs, 2 * spread * np.sqrt(arcs))
    heights = np.minimum(np.minimum(arcs, 2 * widths), shifts + gap)
    entries = (widths * heights).sum(axis=0)
    used = np.minimum(shifts, arcs.min(axis=0))
    terms = used * widths.min(axis=0) * np.minimum(heights.min(axis=0), gap + 1) / 2

    if arithmetic == "floats" and not job.exact:
        term, entry, size = timings.COVARIANCE_TERM, timings.COVARIANCE_ENTRY, 8.0
    else:
        term = timings.DECIMAL_STEP + fraction_seconds(bits) * timings.COVARIANCE_PRODUCT_RATIO
        entry, size = 3 * term, timings.DECIMAL_BYTES + bits / 4
    factor_bits = (gap + shifts) ** 2 / 3 * math.log2(sum(job.ring.q.as_integer_ratio()))
    factor_bits = factor_bits if job.exact else 0
    factor = 10 * (timings.FRACTION_STEP if job.exact else timings.DECIMAL_STEP)
    factor += fraction_seconds(factor_bits)
    each = terms * term + entries * entry + used * 2 * timings.ARRAY_CALL
    each += widths.sum(axis=0) * timings.COVARIANCE_LEVEL
    each += 4 * sites * timings.DECIMAL_STEP + timings.COVARIANCE_CALL
    each += 2 * fraction_seconds(2 * bits + factor_bits)
    factors = shifts * (gap + 1)
    seconds = factors * factor + len(apart) * float(each.mean())
    building = 3 * factors * (timings.DECIMAL_BYTES + factor_bits / 4)
    lasting = Cost(seconds, factors * (size + factor_bits / 8))
    return _SumCost(lasting, max(building, 8 * size * float(entries.max())))
