"""The size and power of `goodness_of_fit` against a simulator of the dynamics, and its speed.

Every run starts from the sorted configuration. An argument scales the numbers of runs.
"""

import math
import multiprocessing
import resource
import sys
from concurrent.futures import ProcessPoolExecutor
from typing import Any, NamedTuple

import numpy as np

import mpa

import gillespie
from timing import clock, heading, row

Q = 0.3
COUNTS = {8: [2, 1, 2, 1], 100: [14] * 6}


class Case(NamedTuple):
    sites: int
    kind: str
    size: int
    spacing: float = 0
    pair: tuple[int, int] = (2, 5)
    factor: float = 1
    q: float = Q

    def simulate(self, seed: int) -> tuple[Any, Any]:
        counts = COUNTS[self.sites]
        start, rates = (
            gillespie.ordered(counts, self.sites),
            gillespie.rates(len(counts) + 1, self.q),
        )
        rates[self.pair] *= self.factor
        if self.kind == "weighted":
            return gillespie.jumps(start, rates, self.size, seed)
        burn = 3 * (self.kind == "independent")
        return gillespie.spaced(start, rates, burn + self.size, self.spacing, seed)[burn:], None

    def judge(self, rows: Any, times: Any) -> mpa.Fit:
        ring = mpa.Ring(COUNTS[self.sites], self.sites, q=Q)
        return ring.goodness_of_fit(rows, independent=self.kind == "independent", weights=times)

    def pvalue(self, seed: int) -> float:
        """NaN if the run is refused."""
        try:
            return self.judge(*self.simulate(seed)).pvalue
        except ValueError as error:
            if "too short" not in str(error):
                raise
            return math.nan

    @property
    def rows(self) -> str:
        return f"{self.size:,} {self.kind}" + f", {self.spacing:g} apart" * bool(self.spacing)


SIZE = [
    Case(8, "independent", 500, 20),
    Case(8, "spaced", 2000, 0.25),
    Case(8, "weighted", 2000),
    Case(100, "independent", 60, 800),
    Case(100, "spaced", 2000, 5),
    Case(100, "weighted", 100_000),
]
POWER = [
    *(Case(8, "independent", 20_000, 12, (2, 4), factor) for factor in (1.2, 1.5)),
    Case(8, "independent", 20_000, 12, (4, 2), 1.2),
    Case(8, "weighted", 200_000, 0, (4, 2), 1.2),
    *(Case(100, "independent", 2000, 300, (2, 5), factor) for factor in (1.2, 1.5)),
    Case(100, "independent", 2000, 300, q=0.32),
    Case(100, "spaced", 10_000, 5, (2, 5), 1.5),
    Case(100, "spaced", 10_000, 5, q=0.35),
]


def million(kind: str) -> tuple[float, float]:
    """The rows are 64-bit integers, and count towards the peak."""
    case = Case(100, kind, 10**6, 0.1)
    if kind == "independent":
        rows, times = mpa.Ring(COUNTS[100], 100, q=Q).sample(case.size, 0), None
    else:
        rows, times = case.simulate(0)
        rows = rows.astype(np.int64)
    unit = 1 if sys.platform == "darwin" else 1024
    spent = clock(lambda: case.judge(rows, times))[0]
    return spent, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e9


def main(scale: float) -> None:
    context, runs = multiprocessing.get_context("forkserver"), math.ceil(300 * scale)
    with ProcessPoolExecutor(2, context) as pool:
        title = f"Size: {runs} runs of a correct simulator (target: at most 3% rejected at 1%)"
        heading(title, "Sites", "Rows", "Too short", "p < 0.1", "p < 0.01", "Least p")
        for case in SIZE:
            found = np.array(list(pool.map(case.pvalue, range(runs), chunksize=10)))
            judged = found[~np.isnan(found)]
            shares = (f"{np.mean(judged < level):.1%}" for level in (0.1, 0.01))
            row(case.sites, case.rows, runs - len(judged), *shares, float(judged.min()))
        runs = math.ceil(8 * scale)
        title = f"Power: {runs} runs (target: p < 1e-6 for (2, 5) × 1.5 in 2,000 independent rows)"
        heading(title, "Sites", "Rows", "Fault", "p < 0.001", "Median p", "Largest p")
        for case in POWER:
            found = np.array(list(pool.map(case.pvalue, range(runs))))
            fault = f"q = {case.q}" if case.q != Q else f"rate of {case.pair} × {case.factor}"
            summary = float(np.median(found)), float(found.max())
            row(case.sites, case.rows, fault, int(np.sum(found < 1e-3)), *summary)
    heading("A million rows of 100 sites (target: 20 s and 2 GB)", "Rows", "Seconds", "Peak GB")
    for kind in "independent", "spaced", "weighted":
        with ProcessPoolExecutor(1, context) as pool:
            row(kind, *pool.submit(million, kind).result())


if __name__ == "__main__":
    main(float(sys.argv[1]) if sys.argv[1:] else 1)
