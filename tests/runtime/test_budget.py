import math
import sys

import numpy as np
import pytest

import mpa
from mpa._runtime.budget import Budget

TOO_LARGE = [
    "Ring([1] * 20, q=0.5).distribution()",
    "Ring([1] * 20, q=0.5).probability(range(1, 21))",
    "Ring([1] * 10**5, q=0.5).distribution(exact=True)",
    "Ring([10**6] * 3, q=0.5).distribution()",
    "Ring([1, 1], 10**12, q=0.5).distribution()",
    "Ring([1], 10**30, q=0.5)",
    "Ring([1] * 5, q=0.999999).distribution(method='sparse')",
    "Ring([2] * 7, q=0.9).distribution(method='contraction')",
    "Ring([1] * 14, q=0.5).distribution(method='queues')",
    "Ring([1] * 11, q=0.5).distribution(method='generator', exact=True)",
    "Ring([1] * 14, q=0.5).generator()",
    "Ring([1] * 9, q=0.5).diagrams()",
    "Ring([1, 1], 10**12, q=0.5).sample()",
    "Ring([1] * 10**5, q=0.5).correlation(1)",
    "Ring([10**11, 1, 10**11], q=0.5).profile(2)",
    "Ring([1] * 1000, q=0.5).window(4)",
    "rational_marginal('123', [10**8] * 4)",
    "Ring([20] * 12, q=0.5).marginal(range(1, 13))",
    "site_matrices(6, q=0.5, dim=30)",
    "site_matrices(10**9, q=0.5, dim=2)",
    "oscillator(0.5, 10**12)",
    "check_algebra(6, q=0.5, dim=5)",
    "rational_functions([1] * 13)",
    "Line([0.2, 0.3], q=0.5).sample(10**15)",
    "Convoys(q=0.5).sample(10**8, 10**8)",
]


@pytest.mark.parametrize("call", TOO_LARGE)
def test_refusals_name_the_keyword(call):
    with pytest.raises(mpa.TooLargeError, match=r"max_(memory|seconds)"):
        eval(f"mpa.{call}")


@pytest.mark.skipif(sys.platform != "linux", reason="other systems do not enforce this limit")
def test_refusals_under_a_memory_cap(python):
    script = f"""
import resource
resource.setrlimit(resource.RLIMIT_AS, (2 * 10**9, 2 * 10**9))
import mpa
for call in {[*TOO_LARGE, "Ring([1] * 8, q=0.5).sample(4 * 10**7)"]}:
    try:
        eval("mpa." + call)
    except mpa.TooLargeError:
        print("refused")
"""
    assert python("-c", script, OPENBLAS_NUM_THREADS="1").split() == ["refused"] * (
        len(TOO_LARGE) + 1
    )


def test_the_budget_can_be_set():
    ring = mpa.Ring([1] * 8, q=0.5)
    cost = ring.cost()
    with pytest.raises(mpa.TooLargeError, match="estimated"):
        ring.distribution(max_memory=cost.memory / 2)
    with pytest.raises(mpa.TooLargeError, match="max_seconds"):
        ring.distribution(max_seconds=cost.seconds / 2)
    assert len(ring.distribution(max_memory=cost.memory, max_seconds=cost.seconds)) == 40320


@pytest.mark.parametrize("overflowed", [np.int64(-(2**62)), math.nan, math.inf, 10**400])
def test_an_estimate_that_overflows_is_out_of_reach(overflowed):
    for cost in mpa.Cost(overflowed, 1), mpa.Cost(1, overflowed):
        assert "unlimited" in str(cost)
        with pytest.raises(mpa.TooLargeError, match="out of reach with any"):
            Budget(math.inf, math.inf).require(cost, "This", "ask for less")
