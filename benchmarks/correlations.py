"""A few sites of a large ring: each target, and ten times the size. It takes about three minutes.

Every call runs once in a new process, so its time includes setting up the equations of a window.
"""

import multiprocessing
import resource
import sys
from concurrent.futures import ProcessPoolExecutor

from timing import clock, heading, row, run

TARGETS = [
    ("Ring([1] * 20, q=0.5).marginal([5, 10, 15])", "0.5 s"),
    ("Ring([1] * 10**5, q=0.5).marginal([5, 90_000, 700])", "0.5 s"),
    ("Ring([1] * 10**6, q=0.5).marginal([5, 900_000, 700])", "0.5 s"),
    ("Ring([10**5] * 10, q=0.999999).marginal([8, 2, 5])", "0.5 s"),
    ("Ring([1] * 50, q=0.5).window(3)", "10 s"),
    ("Ring([1] * 108, q=0.5).window(3)", "10 times the entries"),
    ("Ring([1] * 100, q=0.5).marginal([80, 10, 55, 30])", "60 s"),
    ("Ring([1] * 100, q=0).marginal([51, 49, 52, 50])", "60 s"),
    ("Ring([1] * 1000, q=0.5).marginal([800, 100, 550, 300])", "10 times the labels"),
    ("Ring([1] * 1000, q=0.5).correlation(1)", "2 s"),
    ("Ring([1] * 3163, q=0.5).correlation(1)", "10 times the entries"),
    ("Ring([600, 600], 2000, q=0.5).profile(2)", "10 s and 1 GB"),
    ("Ring([600, 600], 2000, q=0.999).profile(2)", "10 s and 1 GB"),
    ("Ring([600, 40], 2000, q=0.999).profile(2)", "10 s and 1 GB"),
    ("Ring([6000, 6000], 20_000, q=0.5).profile(2)", "10 times the sites"),
    ("Ring([5000, 1], 10_000, q=0.5).profile(2)", "30 s"),
    ("Ring([50_000, 1], 100_000, q=0.5).profile(2)", "10 times the sites"),
    ("Ring([1] * 50, q=0.5).correlation(range(50))", "5 s"),
    ("Ring([1] * 108, q=0.5).correlation(range(108))", "10 times the entries"),
    ("rational_marginal([15, 5, 10], [1] * 20)", "5 s"),
    ("rational_marginal([150, 50, 100], [1] * 200)", "10 times the labels"),
    ("Ring([1] * 20, q='1/3').marginal([15, 5, 10], exact=True)", "5 s"),
    ("Ring([1] * 30, q='1/3').correlation(15, exact=True)", "5 s"),
]


def once(source: str) -> tuple[float, float]:
    run("Ring")  # loads the package
    spent, unit = clock(lambda: run(source))[0], 1 if sys.platform == "darwin" else 1024
    return spent, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit


if __name__ == "__main__":
    heading("A few sites of a large ring", "Call", "Target, or growth", "Seconds", "Peak GB")
    for source, target in TARGETS:
        with ProcessPoolExecutor(1, multiprocessing.get_context("forkserver")) as pool:
            spent, peak = pool.submit(once, source).result()
        row(f"`{source}`", target, spent, f"{peak / 1e9:.2f}")
