"""The ring with site weights, and single words by normal ordering. It takes two minutes and 2 GB.

Each question about a long ring is timed at two sizes, a factor of ten apart, to show its growth.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

import mpa

from timing import clock, forget, heading, jobs, row, shuffled

Q = 0.5


def thirds(sites: int, q: float = Q, orders: float = 0.3) -> mpa.WeightedRing:
    """Two types and holes in equal shares, with distinct weights over so many orders each way."""
    weights = 10 ** np.random.default_rng(0).uniform(-orders, orders, sites)
    return mpa.WeightedRing([sites // 3] * 2, weights, q=q)


def word(ring: mpa.WeightedRing) -> float:
    return ring.log_probability(shuffled([*ring.counts, ring.sites - sum(ring.counts)]))


# A question, its two numbers of sites, and the seconds that it should take on so many sites
GROWTH: list[tuple[str, Callable[[int], Any], tuple[int, int], str]] = [
    ("profile(2)", lambda n: thirds(n).profile(2), (50, 500), "30 on 500"),
    ("correlation(L // 2)", lambda n: thirds(n).correlation(n // 2), (500, 5000), ""),
    ("One word", lambda n: word(thirds(n)), (1000, 10_000), "10 on 1,000"),
    ("One word, q = 1", lambda n: word(thirds(n, q=1)), (100, 1000), "10 on 1,000"),
    ("One word, 16 orders", lambda n: word(thirds(n, orders=8)), (100, 1000), "10 on 1,000"),
    ("densities()", lambda n: thirds(n).densities(), (10_000, 100_000), "10 on 100,000"),
    ("Three sites within 16", lambda n: thirds(n).marginal("123", [0, 3, 15]), (100, 1000), ""),
]


def afresh(call: Callable[[Any], Any], argument: Any) -> float:
    """The seconds of one call that finds nothing left over from the calls before."""
    forget()
    return clock(lambda: call(argument))[0]


def growth() -> None:
    heading("Two types with distinct weights", "Job", "Sites", "Seconds", "Exponent", "Target")
    for name, job, sizes, target in GROWTH:
        job(sizes[0])  # compiles
        small, large = (afresh(job, size) for size in sizes)
        times = f"{small:.2g}; {large:.2g}"
        row(name, "; ".join(f"{n:,}" for n in sizes), times, math.log10(large / small), target)


def windows() -> None:
    heading("Consecutive sites of four types", "Call", "Sites", "Seconds", "Plain", "Target")
    for sites in 1000, 10_000:
        counts = [sites // 5] * 4
        weights = np.random.default_rng(0).uniform(0.5, 2, sites)
        rings = mpa.WeightedRing(counts, weights, q=Q), mpa.Ring(counts, sites, q=Q)
        for name, argument in ("window", 3), ("window", 4), ("marginal", "4231"):
            weighted, plain = (afresh(getattr(ring, name), argument) for ring in rings)
            row(f"`{name}({argument!r})`", f"{sites:,}", weighted, plain, 3 * plain + 2)


if __name__ == "__main__":
    growth()
    windows()
    jobs(
        "Site weights",
        "WeightedRing([1] * 10, range(1, 11), q=0.5).distribution()",
        "WeightedRing([1] * 11, range(1, 12), q=0.5).distribution()",
        "WeightedRing([1] * 8, range(1, 9), q='1/3').distribution(exact=True)",
        "WeightedRing([1] * 7, range(1, 8), q=0.5).distribution(method='generator')",
        "WeightedRing([1] * 1000, range(1, 1001), q=0.5).densities()",
        "WeightedRing([40, 40], range(1, 121), q=0.5).marginal('123', [0, 40, 80])",
    )
    jobs(
        "One word by normal ordering",
        "Ring([15] * 4, q=0.5).log_probability(shuffled([15] * 4))",
        "Ring([1000] * 3, q=0.5).log_probability(shuffled([1000] * 3))",
    )
