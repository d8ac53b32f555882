"""Estimates of memory against measured peaks."""

import gc
import math
import tracemalloc

import pytest

import mpa
from mpa._runtime.budget import Budget

SLACK = 2**21  # bytes
JOBS = [
    "Ring([1] * 11, q=0.5).distribution()",
    "Ring([1] * 9, q='1/3').distribution(exact=True)",
    "Ring([1] * 9, q=0.5).distribution(method='queues')",
    "Ring([3] * 4, q=0.5).distribution(method='generator')",
    "Ring([1] * 4, q=0.5).probability('1234', method='sparse')",
    "Ring([1] * 4, 6, q=0.8).probability('31.42.', method='contraction')",
    "Ring([9] * 4, q=0.5).probability('1234' * 9, method='ordering')",
    "Ring([1] * 8, q=0.5).generator()",
    "Ring([1] * 8, q=0.5).sample(10**6, 0)",
    "Ring([10**6] * 3, q=0.5).sample(rng=0)",
    "Ring([1] * 500, q=0.5).diagram(0)",
    "Ring([1] * 9, q=0.5).distribution().to_pandas()",
    "WeightedRing([1] * 7, range(1, 8), q=0.5).generator()",
    "WeightedRing([2, 2, 2], range(1, 9), q=0.5).distribution(method='generator')",
    "WeightedRing([1] * 8, range(1, 9), q=0.5).distribution(method='queues')",
    "Line([0.2, 0.3, 0.1], q=0.5).sample(5 * 10**6, 0)",
    "Ring([1] * 1000, q=0.5).correlation(1)",
    "Ring([1] * 60, q=0.5).correlation(range(60))",
    "Ring([600, 600], 2000, q=0.9).profile(2)",
    "Ring([1] * 70, q=0.1).window(3)",
    "site_matrices(4, 0.5, 7)",
    "check_algebra(4, 0.5, 5)",
    "rational_functions([1] * 8)",
]


def peak_and_estimate(job, monkeypatch):
    """The peak counts what Python and NumPy allocate, after a run that loads all that is needed."""
    costs = []
    monkeypatch.setattr(Budget, "excess", lambda budget, cost: costs.append(cost.memory) or [])
    eval(job, {name: getattr(mpa, name) for name in mpa.__all__})
    gc.collect()
    tracemalloc.start()
    try:
        eval(job, {name: getattr(mpa, name) for name in mpa.__all__})
        return tracemalloc.get_traced_memory()[1], max(filter(math.isfinite, costs))
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("job", JOBS)
def test_the_estimate_covers_the_peak_and_is_not_far_above(job, monkeypatch):
    monkeypatch.setenv("MPA_THREADS", "2")
    peak, estimate = peak_and_estimate(job, monkeypatch)
    assert peak <= estimate + SLACK
    assert estimate <= 4 * peak + SLACK
