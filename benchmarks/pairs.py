"""Two sites at any distance, and arcs: each target, ten times the size, and a limit.

    python benchmarks/pairs.py [RELEASE]

RELEASE is a folder that holds the package of commit 617d364. With it, the targets that are ratios
to that release are measured too. It takes about three minutes, half of them for the million.
"""

import functools
import subprocess
import sys
from fractions import Fraction

import numba
import numpy as np

from mpa._correlations.pair import costs, pairs
from mpa._numbers.arrays import Floats
from mpa._runtime.machine import cores
from mpa._states.system import Plain

from timing import clock, heading, row, run, seconds

LONE = "Ring([20_000, 1], 40_000, q=0.5).profile(2)"
DISTINCT = "Ring([1] * 108, q=0.5).correlation(range(108))"
RELEASE_TARGETS = [(LONE, 8), (DISTINCT, 6)]
TARGETS = [
    (LONE, "8 times the release"),
    ("Ring([200_000, 1], 400_000, q=0.5).profile(2)", "10 times the sites"),
    ("Ring([500_000, 1], 10**6, q=0.5).profile(2)", "The default budget"),
    ("Ring([20_000, 1], 40_000, q=0.9999).profile(2)", "Near q = 1"),
    (DISTINCT, "6 times the release"),
    ("Ring([1] * 233, q=0.5).correlation(range(233))", "10 times the entries"),
    ("Ring([300_000] * 3, q=0.5).marginal([1, 2, 3], [0, 3, 8])", "10 s"),
    ("Ring([3_000_000] * 3, q=0.5).marginal([1, 2, 3], [0, 3, 8])", "10 times the sites"),
    ("Ring([300_000] * 3, q=0.5).marginal([1, 2, 3], [0, 3, 17])", "Twice the arc"),
    ("Ring([1428572, 2, 8571426], q=0.5).correlation(5_000_000)", "0.2 s"),
    ("Ring([888] * 3, q=0).correlation(888, exact=True)", "1 s"),
]
# The sums behind LONE and DISTINCT: their counts, and the labels at site 0.
SUMS = [(LONE, (20_000, 1, 19_999), range(1, 2)), (DISTINCT, (1,) * 108, range(108))]


def _ratios(table: Floats) -> None:
    value = 1.0
    for n in range(len(table)):
        value *= (n + 2.0) / (n + 1.0)
        table[n] = value


def _products(totals: Floats, first: Floats, second: Floats) -> None:
    for _ in range(1000):
        for n in range(len(totals)):
            totals[n] += 0.5 * first[n] * second[n]


def _compensated(terms: Floats) -> float:
    total = error = 0.0
    for term in terms:
        corrected = term - error
        new_total = total + corrected
        total, error = new_total, (new_total - total) - corrected
    return total


def bare_loops() -> tuple[float, float, float]:
    """Seconds for a turn of each of the kernel's three loops, when it is long and in the cache."""
    long, short = np.ones(50_000), np.ones((3, 500))
    ratios, products, compensated = map(numba.njit, (_ratios, _products, _compensated))
    calls = lambda: ratios(long), lambda: products(*short), lambda: compensated(long)
    entry, product, term = (min(clock(call)[0] for _ in range(50)) for call in calls)
    return entry / long.size, product / (1000 * short.shape[1]), term / long.size


def limit(counts: tuple[int, ...], rows: range) -> float:
    """The time of a job if all cores ran only the bare loops, as often as its cuts leave them."""
    ring = Plain(counts, Fraction(1, 2))
    request = pairs.Request(ring, rows, range(len(counts)), exact=False)
    grid = pairs._plan(request, np.arange(ring.sites), pairs._tolerance(request)).grid
    cases = costs.sample(grid)
    work = costs.work(grid.setting, cases)
    entry, product, term = bare_loops()
    products = work.shifts * work.points / cases.stride
    each = 4 * work.entries * entry + products * product + work.shifts * term
    return float(each.mean()) * grid.size / cores()


def in_release(folder: str, source: str) -> float:
    """The release compiles nothing for these calls, so one run is enough."""
    script = f"import time; from mpa import Ring; t = time.time(); {source}; print(time.time() - t)"
    return float(subprocess.check_output([sys.executable, "-c", script], cwd=folder))


def main() -> None:
    heading("Two sites and arcs", "Call", "Seconds", "Target")
    times = {}
    for source, target in TARGETS:
        call = functools.partial(run, source)
        first = clock(call)[0]
        times[source] = first if first > 8 else seconds(call)
        row(f"`{source}`", times[source], target)
    heading("Against the bare loops of the kernel", "Call", "Limit in seconds", "Share reached")
    for source, counts, rows in SUMS:
        least = limit(counts, rows)
        row(f"`{source}`", least, f"{least / times[source]:.0%}")
    for folder in sys.argv[1:]:
        heading("Against commit 617d364", "Call", "Ratio", "Target")
        for source, ratio in RELEASE_TARGETS:
            row(f"`{source}`", in_release(folder, source) / times[source], ratio)


if __name__ == "__main__":
    main()
