"""Exact samples by Martin's Algorithm 2, in memory linear in L.

A job is cut into *chunks* of samples. Each has its own random stream, so it gives the same samples
on any thread or executor. The lines of a chunk pass in *slabs*. For each slab, `services` or
`weighted` draws all that is random, and then a kernel that `serving` chooses moves the particles
through it. A job compiles only the kernels that it uses.
"""

import functools
import itertools
import math
from collections.abc import Iterator
from concurrent.futures import Executor
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from mpa._numbers import randomness
from mpa._numbers.arrays import Array, Integers
from mpa._queues.sampler import relay, services, serving, weighted
from mpa._queues.sampler.bitsets import words_for
from mpa._queues.sampler.lanes import LANES
from mpa._queues.sampler.lines import Lines, Slab
from mpa._reading.words import label_type
from mpa._runtime import jit, timings
from mpa._runtime.budget import OUT_OF_REACH, Cost
from mpa._runtime.jit import kernel
from mpa._runtime.workers import Workers, cores, spans
from mpa._states.system import Plain

_CHUNK_STEPS = 2**20  # of the samples that share a stream. Changing it changes what a seed gives.
_SLAB_BYTES = 2**20  # so that a slab stays in the cache between drawing and serving
_RELAY_SLAB_BYTES = 2**22  # larger, since Python holds up both threads between two stages


class _Plan(NamedTuple):
    """What all chunks of a job share."""

    ring: Plain
    occupied: Integers  # 0, K_1, ..., K_N: the number of particles before and after each line
    sites: int
    seconds: float  # of the job's kernels
    standard: bool
    odds: weighted.Odds | None
    in_relay: bool  # whether the job is one sample that two threads share


class _Work(NamedTuple):
    """The size of the tasks of a job."""

    chunk: int  # samples that share a stream
    arrivals: int  # in one sample, on all lines together
    seconds: float  # for one sample


@functools.lru_cache(maxsize=1)
def _work(ring: Plain, has_weights: bool) -> _Work:
    """Count the steps of one sample. They fix the chunks, so the count must not change."""
    sites = ring.sites
    arrivals_and_labels = sum(itertools.accumulate(ring.counts))
    particles = sites - ring.counts[-1]
    choosing_services = ring.types * (sites // 16 + 4)
    steps = arrivals_and_labels + choosing_services
    weighings = ring.types * sites if has_weights else 0
    return _Work(
        chunk=max(1, _CHUNK_STEPS // (steps + weighings)),
        arrivals=arrivals_and_labels - sites - particles,
        seconds=steps * timings.SAMPLE_STEP + weighings * timings.WEIGHTED_SITE,
    )


def cost(
    ring: Plain, size: int, kept: bool = True, weights: tuple[Fraction, ...] | None = None
) -> Cost:
    """Estimate `batches`. `kept` is False if the samples are written out as they come."""
    sites = ring.sites
    if sites >= 2**31 or size >= 2**63:
        return OUT_OF_REACH
    work = _work(ring, weights is not None)
    seconds = size * work.seconds
    if ring.q > timings.FAR_Q_LIMIT and (ring.q < 1 or weights is not None):
        seconds += size * work.arrivals * timings.FAR_ARRIVAL

    threads = min(cores(), math.ceil(size / work.chunk))
    in_flight = min(size, 3 * cores() * work.chunk)  # samples that are being made or handed on
    memory = in_flight * float(sites) * timings.SAMPLE_SITE_BYTES + threads * _SLAB_BYTES
    if size == 1 and _suits_relay(ring, work.seconds):
        memory += 2 * _RELAY_SLAB_BYTES + 4.0 * sites  # the second slab may be one long line
    if kept:
        memory += 8.0 * size * sites

    if weights is not None:
        seconds += sites * timings.WEIGHT + size * ring.types * timings.WEIGHTED_LINE
        memory += float(sites) * (timings.WEIGHT_BYTES + threads * (8 + 4))
    return Cost(seconds, memory)


def batches(
    ring: Plain,
    size: int,
    discipline: str,
    seed: tuple[int, ...],
    executor: Executor | None = None,
    weights: tuple[Fraction, ...] | None = None,
) -> Iterator[Array]:
    """Yield `size` random plain words, as an array [sample, site] for each chunk.

    With a weight for each site, the words are stationary only in the standard discipline.
    """
    work = _work(ring, weights is not None)
    seconds = size * work.seconds
    occupied = np.fromiter((0, *ring.counts[:-1]), np.int64).cumsum()
    with Workers("sampling", size, executor) as workers:
        odds = None
        if weights is not None and size:
            with jit.job(seconds):
                odds = weighted.odds_of(weights, occupied[1:], workers)
        has_idle_core = size == 1 and executor is None and workers.threads > 1
        in_relay = has_idle_core and _suits_relay(ring, seconds)
        plan = _Plan(ring, occupied, ring.sites, seconds, discipline == "standard", odds, in_relay)
        # A task on an executor may run in another process, where it cannot report its progress.
        watcher = None if executor else workers
        tasks = (
            (plan, stop - start, randomness.stream(seed, number), watcher)
            for number, (start, stop) in enumerate(spans(size, work.chunk))
        )
        for batch in workers.map(_chunk, tasks):
            if executor:
                workers.advance(len(batch))
            yield batch


def _suits_relay(ring: Plain, seconds: float) -> bool:
    """Whether one sample has enough lines, and takes long enough, to be worth a second thread."""
    return ring.types >= timings.RELAY_LINES_LIMIT and seconds > timings.RELAY_SECONDS_LIMIT


def _chunk(plan: _Plan, size: int, state: Array, watcher: Workers | None) -> Array:
    """Draw so many plain words from one stream."""
    ring = plan.ring
    if not ring.types or (ring.q == 1 and plan.odds is None):  # every word is equally likely
        word = np.repeat(np.arange(len(ring.counts), dtype=label_type(ring.types)), ring.counts)
        return np.random.default_rng(state).permuted(np.tile(word, (size, 1)), axis=1)
    sites = np.empty((size, plan.occupied[-1]), np.uint32)
    with jit.job(plan.seconds):
        _pass_all_lines(plan, sites, state, watcher or Workers())
        batch = np.full((size, plan.sites), ring.types, np.int32)
        if size == 1:  # NumPy is as quick, and spares a first run one kernel
            batch[0, sites[0]] = np.repeat(np.arange(ring.types), np.diff(plan.occupied))
        else:
            _label(plan.occupied, sites, batch)
    return batch


def _pass_all_lines(plan: _Plan, sites: Array, state: Array, workers: Workers) -> None:
    """Fill in sites[sample, t], the site of each particle on the last line."""
    law = randomness.skip_law(plan.ring.q)
    server = serving.server(plan.sites, plan.ring.types, float(plan.ring.q))

    def draw(slab: Slab) -> None:
        if plan.odds is None:
            services.draw(plan.sites, law, state, slab.lines)
        else:
            weighted.draw(plan.odds.onward(slab.top), law, state, slab.lines)

    if plan.in_relay:
        # Drawing with weights takes longer than serving, so it is work enough for one thread.
        in_bands = server.divisible and plan.odds is None
        slabs = _slabs(plan, sites, _RELAY_SLAB_BYTES, copies=relay.THREADS)
        relay.run(slabs, draw, server.serve, in_bands, workers)
        return
    for slab in _slabs(plan, sites, _SLAB_BYTES, copies=1):
        draw(slab)
        server.serve(slab.lines)
        workers.advance(slab.progress)


def _slabs(plan: _Plan, sites: Array, slab_bytes: int, copies: int) -> Iterator[Slab]:
    """Yield slabs that are yet to be drawn: some lines of one sample, or all lines of several.

    They take turns at so many copies of the memory for services and skips.
    """
    types = plan.ring.types
    words = words_for(plan.sites)
    width = int(plan.occupied[-2]) + 3  # the most arrivals of a line; skips are drawn in fours
    fitting = max(1, slab_bytes // (8 * words + 4 * width))  # lines
    if fitting > LANES:
        fitting -= fitting % LANES
    depth = min(fitting, types)
    samples = min(len(sites), max(1, fitting // types))
    free = np.zeros((copies, samples, depth, words), np.uint64)
    skips = np.empty((copies, samples, depth, width), np.int32)
    turns = itertools.cycle(range(copies))
    served = plan.occupied.cumsum()  # [line]: the services of all earlier lines
    for start, stop in spans(len(sites), samples):
        for top, bottom in spans(types, depth):
            part = next(turns), slice(stop - start), slice(bottom - top)
            occupied = plan.occupied[top : bottom + 1]
            lines = Lines(occupied, free[part], skips[part], sites[start:stop], int(plan.standard))
            share = int(served[bottom] - served[top]) / int(served[-1])
            yield Slab(lines, top, share * (stop - start))


@kernel
def _label(occupied: Integers, sites: Array, batch: Array) -> None:
    """Write the label of each particle at its site. Line n made the particles of the label n."""
    for sample in range(len(batch)):
        for line in range(len(occupied) - 1):
            for t in range(occupied[line], occupied[line + 1]):
                batch[sample, sites[sample, t]] = line
