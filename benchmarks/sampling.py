"""The ring sampler. It takes about a minute and 3 GB."""

import os
import statistics
from fractions import Fraction
from functools import partial
from unittest import mock

import numba
import numpy as np

import mpa
from mpa._numbers import randomness
from mpa._queues.sampler import scan, services
from mpa._queues.sampler.bitsets import words_for
from mpa._queues.sampler.lines import Lines
from mpa._runtime.machine import cores

import baselines
from timing import clock, heading, jobs, row, seconds

ASSIGNMENTS = 1000 * 999 // 2
# The inner loops have about 45 instructions for an assignment, and a core starts 6 in a cycle.
LEAST_CYCLES = 45 / 6


def draw(q: float, seed: int) -> object:
    return mpa.Ring([1] * 1000, q=q).sample(rng=seed)


def cycles_per_second() -> float:
    """From a chain of integer multiplications and additions, which take 3 and 1 cycles."""

    def chain(value: int) -> int:
        for _ in range(10**7):
            value = value * value + 1
        return value

    return 4e7 / seconds(partial(numba.njit(chain), 3))


def against_python() -> None:
    """Both are timed in turn, and each sample sets up its ring afresh."""
    columns = "q", "mpa, ms", "Plain Python, ms", "Ratio", "Cycles per assignment"
    heading("One sample of 1,000 distinct types", *columns, f"Over the limit of {LEAST_CYCLES}")
    draw(0.5, 0)
    for q in 0.1, 0.8, 0.99:
        calls = [(partial(draw, q, n), partial(baselines.queues, 1000, q)) for n in range(9)]
        times = [(clock(first)[0], clock(second)[0]) for first, second in calls]
        ours, theirs = map(statistics.median, zip(*times, strict=True))
        cycles = ours * cycles_per_second() / ASSIGNMENTS
        row(q, 1e3 * ours, 1e3 * theirs, round(theirs / ours), cycles, cycles / LEAST_CYCLES)


def easiest_assignment(sites: int) -> float:
    """The seconds to draw an arrival's share of a line, and to serve it among dense services."""
    depth = 50
    occupied = np.arange(sites - 1000, sites - 1000 + depth + 1)
    lines = Lines(
        occupied=occupied,
        free=np.zeros((1, depth, words_for(sites)), np.uint64),
        skips=np.zeros((1, depth, sites + 3), np.int32),
        sites=np.random.default_rng(0).permutation(sites).astype(np.uint32)[None],
        standard=1,
    )
    law = randomness.skip_law(Fraction(1, 2))
    state = randomness.stream((0,))
    early = sites // 2
    drawing, serving = [], []
    for _ in range(50):
        drawing.append(clock(partial(services.draw, sites, law, state, lines))[0])
        serving.append(clock(partial(scan.serve, lines.only(0, early)))[0])
    arrivals = int(occupied[:-1].sum())
    return statistics.median(drawing) / arrivals + statistics.median(serving) / (depth * early)


def long_sample() -> None:
    """One sample of many types, beside a limit that can be approached.

    The limit is the time of an assignment that takes the quickest path of the scan, shared
    perfectly among the threads. It is measured, with the drawing, on lines of the same ring that
    have so many services that the first half of the arrivals never finds them scarce.
    """
    types = 20_000
    assignments = types * (types - 1) / 2
    least = easiest_assignment(types)
    sample = partial(mpa.Ring([1] * types, q=0.5).sample, rng=0)
    with mock.patch.dict(os.environ, MPA_THREADS="1"):
        alone = seconds(sample)
    columns = "Threads", "Seconds", "ns per assignment", "Limit, ns", "Over the limit"
    heading(f"One sample of {types:,} distinct types", *columns)
    for threads, spent in (1, alone), (min(2, cores()), seconds(sample)):
        each = spent / assignments
        row(threads, spent, 1e9 * each, 1e9 * least / threads, each * threads / least)


def with_weights() -> None:
    """The logarithms of the weights are uniform, and each sample sets up its ring afresh."""

    def weighted(weights: list[float]) -> object:
        return mpa.WeightedRing([1] * 1000, weights, q=0.5).sample(rng=0)

    heading("One weighted sample of 1,000 distinct types", "Weights", "Seconds")
    for digits in 1, 8, 300:
        weights = 10 ** np.random.default_rng(0).uniform(-digits, digits, 1000)
        row(f"1e-{digits} to 1e{digits}", seconds(partial(weighted, weights.tolist())))


if __name__ == "__main__":
    against_python()
    long_sample()
    with_weights()
    jobs(
        "Large samples, and ten times the work",
        "Ring([1] * 10_000, q=0.5).sample()",
        "Ring([1] * 31_623, q=0.5).sample()",
        "Ring([2_500_000] * 3, 10**7, q=0.5).sample()",
        "Ring([25_000_000] * 3, 10**8, q=0.5).sample()",
        "Ring([1] * 8, q=0.5).sample(10**6)",
        "Ring([1] * 8, q=0.5).sample(10**7)",
        "WeightedRing([1] * 3162, range(1, 3163), q=0.5).sample()",
        "WeightedRing([1] * 10_000, range(1, 10_001), q=0.5).sample()",
        "WeightedRing([25_000] * 3, range(1, 10**5 + 1), q=0.5).sample()",
        "WeightedRing([250_000] * 3, range(1, 10**6 + 1), q=0.5).sample()",
    )
