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

from mpa._numbers import randomness
from mpa._numbers.arrays import Array, Integers
from mpa._queues.sampler import lanes, services, serving, weighted
from mpa._queues.sampler.serving import Lines
from mpa._reading.words import label_type
from mpa._runtime import jit, timings
from mpa._runtime.budget import OUT_OF_REACH, Cost
from mpa._runtime.jit import kernel
from mpa._runtime.workers import Workers, cores, spans
from mpa._states.system import Plain

_CHUNK_STEPS = 2**20  # of the samples that share a stream. Changing it changes what a seed gives.
_SLAB_BYTES = 2**20


class _Plan(NamedTuple):
    """What all chunks of a job share."""

    ring: Plain
    occupied: Integers  # 0, K_1, ..., K_N, L
    seconds: float  # of the job's kernels
    standard: bool
    odds: weighted.Odds | None

    @property
    def sites(self) -> int:
        return int(self.occupied[-1])

    @property
    def words(self) -> int:
        """Of a bit set, with its empty last one."""
        return (self.sites + 63) // 64 + 1


@functools.lru_cache(maxsize=1)
def _work(ring: Plain, has_weights: bool) -> tuple[int, float]:
    """The number of samples in a chunk, and the seconds for one sample."""
    sites = ring.sites
    steps = sum(itertools.accumulate(ring.counts)) + ring.types * (sites // 16 + 4)
    weighings = has_weights * ring.types * sites
    seconds = steps * timings.SAMPLE_STEP + weighings * timings.WEIGHTED_SITE
    return max(1, _CHUNK_STEPS // (steps + weighings)), seconds


def cost(
    ring: Plain, size: int, kept: bool = True, weights: tuple[Fraction, ...] | None = None
) -> Cost:
    """`kept` is False if the samples are written out as they come."""
    sites, read = ring.sites, len(weights or ())
    if sites >= 2**31 or size >= 2**63:
        return OUT_OF_REACH
    chunk, seconds = _work(ring, weights is not None)
    in_flight = min(size, 3 * cores() * chunk) * (16.0 * sites + 12.0 * read)
    memory = kept * 8.0 * size * sites + in_flight + 100.0 * read
    return Cost(size * seconds + read * timings.PYTHON_STEP, memory)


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
    chunk, seconds = _work(ring, weights is not None)
    occupied, odds = np.fromiter((0, *ring.counts), np.int64).cumsum(), None
    with Workers("sampling", size, executor) as workers:
        if weights is not None and size:
            with jit.job(size * seconds):
                odds = weighted.odds_of(weights, occupied[1:-1], workers)
        plan = _Plan(ring, occupied, size * seconds, discipline == "standard", odds)
        watcher = None if executor else workers
        chunks = enumerate(spans(size, chunk))
        tasks = ((plan, b - a, randomness.stream(seed, n), watcher) for n, (a, b) in chunks)
        for batch in workers.map(_chunk, tasks):
            if executor:
                workers.advance(len(batch))
            yield batch


def _chunk(plan: _Plan, size: int, state: Array, watcher: Workers | None) -> Array:
    ring, occupied = plan.ring, plan.occupied[:-1]
    if not ring.types or (ring.q == 1 and plan.odds is None):
        word = np.repeat(np.arange(len(ring.counts), dtype=label_type(ring.types)), ring.counts)
        return np.random.default_rng(state).permuted(np.tile(word, (size, 1)), axis=1)
    law, serve, progress = randomness.skip_law(ring.q), _server(plan), occupied.cumsum()
    sites = np.empty((size, occupied[-1]), np.uint32)
    with jit.job(plan.seconds):
        for first, stop, lines in _slabs(plan, sites):
            if plan.odds is None:
                services.draw(plan.sites, law, state, lines)
            else:
                weighted.draw(plan.odds.onward(first), law, state, lines)
            serve(lines)
            if watcher is not None:
                share = int(progress[stop] - progress[first]) / int(progress[-1])
                watcher.advance(share * len(lines.sites))
        batch = np.full((size, plan.sites), ring.types, np.int32)
        _label(occupied, sites, batch)
    return batch


def _server(plan: _Plan) -> Callable[[Lines], None]:
    q = float(plan.ring.q)
    if lanes.suit(plan.sites, plan.ring.types, q):
        return lanes.server(plan.words)
    return functools.partial(serving.serve, q)


def _slabs(plan: _Plan, sites: Array) -> Iterator[tuple[int, int, Lines]]:
    """The lines range(first, stop) of one sample, or all lines of some samples."""
    types = plan.ring.types
    width = int(plan.occupied[types - 1]) + 3  # skips are drawn in fours
    rows = max(1, _SLAB_BYTES // (8 * plan.words + 4 * width))
    if rows > lanes.LANES:
        rows -= rows % lanes.LANES
    shape = min(len(sites), max(1, rows // types)), min(rows, types)
    free, skips = np.zeros((*shape, plan.words), np.uint64), np.empty((*shape, width), np.int32)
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
