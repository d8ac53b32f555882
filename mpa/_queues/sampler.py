"""Exact samples by `multialgo`, in memory linear in L.

The lines pass in slabs. For each slab, `services` or `weighted` draws all that is random, and then
`lanes` or `serving` moves the particles through it. A job compiles only the kernels that it uses.
"""

import functools
import itertools
from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from mpa._model.system import Plain
from mpa._model.words import label_type
from mpa._queues import lanes, services, serving, weighted
from mpa._queues.serving import Lines
from mpa._runtime import jit, randomness
from mpa._runtime.budget import OUT_OF_REACH, Cost
from mpa._runtime.jit import Array, Integers, kernel
from mpa._runtime.workers import Workers, cores, spans

_CHUNK_STEPS = 2**20  # of the samples that share a stream. Changing it changes what a seed gives.
_SLAB_BYTES = 2**19
_STEP_SECONDS = 1.5e-8  # for one arrival, or one site of the result
_WEIGHT_SECONDS = 2e-8  # for one weighted site of one line
_SPLIT_STEPS = 50  # of those, to read one weight


class _Plan(NamedTuple):
    """What all chunks of a job share."""

    ring: Plain
    occupied: Integers  # 0, K_1, ..., K_N
    seconds: float  # of the job
    standard: bool
    odds: weighted.Odds | None


@functools.lru_cache(maxsize=1)
def _steps(ring: Plain) -> int:
    return sum(itertools.accumulate(ring.counts)) + ring.types * (ring.sites // 16 + 4)


def cost(
    ring: Plain, size: int, kept: bool = True, weights: tuple[Fraction, ...] | None = None
) -> Cost:
    """`kept` is False if the samples are written out as they come."""
    sites = ring.sites
    if sites >= 2**31 or size >= 2**63:
        return OUT_OF_REACH
    seconds = size * _steps(ring) * _STEP_SECONDS
    in_flight = min(size, 3 * cores()) * (16.0 if weights is None else 28.0) * sites
    if weights is not None:
        seconds += (size * ring.types + _SPLIT_STEPS) * sites * _WEIGHT_SECONDS
        in_flight += 160.0 * sites
    return Cost(seconds, kept * 8.0 * size * sites + in_flight)


def batches(
    ring: Plain,
    size: int,
    discipline: str,
    seed: tuple[int, ...],
    executor: Executor | None = None,
    weights: tuple[Fraction, ...] | None = None,
) -> Iterator[Array]:
    """Plain words in chunks. Each chunk has its own stream, wherever it runs.

    With a weight for each site, the words are stationary only in the standard discipline.
    """
    seconds, steps = cost(ring, size, weights=weights).seconds, _steps(ring)
    occupied, odds = np.fromiter(itertools.accumulate(ring.counts[:-1], initial=0), np.int64), None
    with Workers("sampling", size, executor) as workers:
        if weights is not None:
            steps += ring.types * ring.sites
            with jit.job(seconds):
                odds = weighted.odds_of(weights, occupied[1:], workers)
        plan = _Plan(ring, occupied, seconds, discipline == "standard", odds)
        watcher = None if executor else workers
        chunks = enumerate(spans(size, max(1, _CHUNK_STEPS // steps)))
        tasks = ((plan, b - a, randomness.stream(seed, n), watcher) for n, (a, b) in chunks)
        for batch in workers.map(_chunk, tasks):
            if executor:
                workers.advance(len(batch))
            yield batch


def _chunk(plan: _Plan, size: int, state: Array, watcher: Workers | None) -> Array:
    ring, occupied = plan.ring, plan.occupied
    if not ring.types or (ring.q == 1 and plan.odds is None):
        word = np.repeat(np.arange(len(ring.counts), dtype=label_type(ring.types)), ring.counts)
        return np.random.default_rng(state).permuted(np.tile(word, (size, 1)), axis=1)
    length, law = ring.sites, randomness.skip_law(ring.q)
    sites = np.empty((size, occupied[-1]), np.uint32)
    work, serve = np.cumsum(occupied), _server(ring)
    with jit.job(plan.seconds):
        for first, stop, lines in _slabs(plan, sites):
            if plan.odds is None:
                services.draw(length, law, state, lines)
            else:
                weighted.draw(plan.odds.onward(first), law, state, lines)
            serve(lines)
            if watcher is not None:
                watcher.advance(len(lines.sites) * int(work[stop] - work[first]) / int(work[-1]))
        batch = np.full((size, length), ring.types, np.int32)
        _label(occupied, sites, batch)
    return batch


def _server(ring: Plain) -> Callable[[Lines], None]:
    if lanes.suit(ring.sites, ring.types):
        return lanes.server(_words(ring))
    return functools.partial(serving.serve, float(ring.q))


def _words(ring: Plain) -> int:
    return (ring.sites + 63) // 64 + 1


def _slabs(plan: _Plan, sites: Array) -> Iterator[tuple[int, int, Lines]]:
    """The lines range(first, stop) of one sample, or all lines of some samples."""
    types, words = plan.ring.types, _words(plan.ring)
    width = int(plan.occupied[-2]) + 3  # skips are drawn in fours
    rows = max(1, _SLAB_BYTES // (8 * words + 4 * width))
    if lanes.suit(plan.ring.sites, types):
        rows += -rows % lanes.LANES
    shape = min(len(sites), max(1, rows // types)), min(rows, types)
    free, skips = np.zeros((*shape, words), np.uint64), np.empty((*shape, width), np.int32)
    for a, b in spans(len(sites), shape[0]):
        for first, stop in spans(types, shape[1]):
            part, occupied = (slice(b - a), slice(stop - first)), plan.occupied[first : stop + 1]
            lines = Lines(occupied, free[part], skips[part], sites[a:b], int(plan.standard))
            yield first, stop, lines


@kernel
def _label(occupied: Integers, sites: Array, batch: Array) -> None:
    for sample in range(len(batch)):
        for line in range(len(occupied) - 1):
            for t in range(occupied[line], occupied[line + 1]):
                batch[sample, sites[sample, t]] = line
