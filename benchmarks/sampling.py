"""The ring sampler. It takes about two minutes and 3 GB."""

import statistics
from functools import partial

import numba
import numpy as np

import mpa

import baselines
from timing import clock, heading, jobs, row, seconds

TARGETS = {0.1: 130, 0.8: 130, 0.99: 90}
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
    columns = "q", "mpa, ms", "Plain Python, ms", "Ratio", "Target", "Cycles per assignment"
    heading("One sample of 1,000 distinct types", *columns, f"Over the limit of {LEAST_CYCLES}")
    draw(0.5, 0)
    for q, target in TARGETS.items():
        calls = [(partial(draw, q, n), partial(baselines.queues, 1000, q)) for n in range(9)]
        times = [(clock(first)[0], clock(second)[0]) for first, second in calls]
        ours, theirs = map(statistics.median, zip(*times, strict=True))
        cycles = ours * cycles_per_second() / ASSIGNMENTS
        row(
            q, 1e3 * ours, 1e3 * theirs, round(theirs / ours), target, cycles, cycles / LEAST_CYCLES
        )


def with_weights() -> None:
    """The logarithms of the weights are uniform, and each sample sets up its ring afresh."""

    def weighted(weights: list[float]) -> object:
        return mpa.WeightedRing([1] * 1000, weights, q=0.5).sample(rng=0)

    heading("One weighted sample of 1,000 distinct types", "Weights", "Seconds", "Target")
    for digits in 1, 8, 300:
        weights = 10 ** np.random.default_rng(0).uniform(-digits, digits, 1000)
        row(f"1e-{digits} to 1e{digits}", seconds(partial(weighted, weights.tolist())), 0.1)


if __name__ == "__main__":
    against_python()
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
