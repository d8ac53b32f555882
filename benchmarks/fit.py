"""The size and power of `goodness_of_fit` against a simulator of the dynamics, and its speed.

Every run starts from the sorted configuration, or from an empty segment. The arguments choose among
the parts "ring", "segment" and "weighted", and a number among them scales the numbers of runs.
"""

import math
import multiprocessing
import resource
import sys
from concurrent.futures import Executor, ProcessPoolExecutor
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

    @property
    def rows(self) -> str:
        apart = f", {self.spacing:g} apart" if self.spacing else ""
        return f"{self.size:,} {self.kind}{apart}"

    @property
    def fault(self) -> str:
        return f"q = {self.q}" if self.q != Q else f"rate of {self.pair} × {self.factor}"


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


class Open(NamedTuple):
    """A segment whose simulator has the entry rate alpha × factor."""

    sites: int
    phase: str
    kind: str
    size: int  # the rows of each run
    spacing: float = 0
    runs: int = 1
    factor: float = 1
    trapped: tuple[int, ...] = ()

    def simulate(self, seed: int) -> tuple[Any, Any]:
        alpha, beta = RATES[self.phase]
        hole = len(self.trapped) + 2
        moves = gillespie.segment_moves(self.sites, hole, Q, alpha * self.factor, beta)
        start = gillespie.ordered([0, *self.trapped], self.sites)
        if self.kind == "weighted":
            return gillespie.jumps(start, moves, self.size, seed)
        burn = 3 * (self.kind == "independent")
        seeds = range(seed * self.runs, (seed + 1) * self.runs)
        runs = [gillespie.spaced(start, moves, burn + self.size, self.spacing, n) for n in seeds]
        return np.concatenate([run[burn:] for run in runs]), None

    def judge(self, rows: Any, times: Any) -> mpa.Fit:
        alpha, beta = RATES[self.phase]
        segment = mpa.Segment(self.sites, q=Q, alpha=alpha, beta=beta, trapped=self.trapped)
        if self.kind == "independent":
            return segment.goodness_of_fit(rows)
        runs = np.arange(self.runs).repeat(self.size)
        return segment.goodness_of_fit(rows, weights=times, runs=runs)

    @property
    def rows(self) -> str:
        several = f"{self.runs} runs of " if self.runs > 1 else ""
        apart = f", {self.spacing:g} apart" if self.spacing else ""
        trapped = f", trapped {list(self.trapped)}" if self.trapped else ""
        return f"{self.phase}{trapped}: {several}{self.size:,} {self.kind}{apart}"

    @property
    def fault(self) -> str:
        return f"alpha × {self.factor}"


RATES = {"low": (0.2, 0.5), "high": (0.5, 0.2), "maximal": (0.6, 0.6), "coexistence": (0.2, 0.2)}
OPEN_SIZE = [
    Open(10, "low", "independent", 500, 80),
    Open(10, "maximal", "spaced", 2000, 1),
    Open(10, "coexistence", "weighted", 5000),
    Open(10, "high", "spaced", 200, 2, runs=10, trapped=(1, 1)),
    Open(100, "low", "independent", 60, 800),
    Open(100, "maximal", "spaced", 1000, 20),
    Open(100, "high", "spaced", 300, 20, runs=4),
    Open(100, "coexistence", "spaced", 500, 10),
    Open(100, "coexistence", "spaced", 500, 160),
]
OPEN_POWER = [
    Open(10, "low", "independent", 2000, 80, factor=1.1),
    Open(10, "high", "weighted", 100_000, factor=1.1),
    Open(100, "low", "independent", 200, 800, factor=1.1),
    *(Open(100, phase, "spaced", 40_000, 2.5, factor=1.1) for phase in RATES),
]


class Pushed(NamedTuple):
    """A weighted ring whose simulator may have another q, or a factor on the weight of site 0."""

    sites: int
    size: int
    spacing: float
    q: float = Q
    factor: float = 1

    @property
    def ring(self) -> mpa.WeightedRing:
        weights = np.random.default_rng(0).uniform(0.5, 2, self.sites).round(2)
        return mpa.WeightedRing([self.sites // 3] * 2, weights, q=Q)

    def simulate(self, seed: int) -> tuple[Any, Any]:
        weights = np.array(self.ring.weights, float)
        weights[0] *= self.factor
        start = gillespie.ordered(list(self.ring.counts), self.sites)
        rows = gillespie.pushed(start, weights, self.q, 3 + self.size, self.spacing, seed)
        return rows[3:], None

    def judge(self, rows: Any, _: Any) -> mpa.Fit:
        return self.ring.goodness_of_fit(rows)

    @property
    def rows(self) -> str:
        return f"{self.size:,} independent, {self.spacing:g} apart"

    @property
    def fault(self) -> str:
        return f"q = {self.q}" if self.q != Q else f"one weight × {self.factor}"


PUSHED_SIZE = [Pushed(6, 1000, 20), Pushed(60, 60, 100)]
PUSHED_POWER = [
    Pushed(6, 10_000, 20, q=0.5),
    Pushed(6, 10_000, 20, factor=1.2),
    Pushed(60, 2000, 60, q=0.45),
    Pushed(60, 2000, 60, factor=1.5),
]
PARTS: dict[str, tuple[Any, Any]] = {
    "ring": (SIZE, POWER),
    "segment": (OPEN_SIZE, OPEN_POWER),
    "weighted": (PUSHED_SIZE, PUSHED_POWER),
}


def pvalue(case: Case | Open | Pushed, seed: int) -> float:
    """NaN if the run is refused."""
    try:
        return case.judge(*case.simulate(seed)).pvalue
    except ValueError as error:
        if "too short" not in str(error):
            raise
        return math.nan


def pvalues(pool: Executor, case: Any, runs: int) -> Any:
    """Those of the runs that are not refused."""
    found = np.array(list(pool.map(pvalue, [case] * runs, range(runs), chunksize=1 + runs // 30)))
    return found[~np.isnan(found)]


def size(pool: Executor, part: str, runs: int) -> None:
    title = f"Size, {part}: {runs} runs of a correct simulator (target: at most 3% rejected at 1%)"
    heading(title, "Sites", "Rows", "Too short", "p < 0.1", "p < 0.01", "Least p")
    for case in PARTS[part][0]:
        judged = pvalues(pool, case, runs)
        shares = (f"{np.sum(judged < level) / max(1, len(judged)):.1%}" for level in (0.1, 0.01))
        row(case.sites, case.rows, runs - len(judged), *shares, float(judged.min(initial=1)))


def power(pool: Executor, part: str, runs: int) -> None:
    title = f"Power, {part}: {runs} runs"
    if part == "ring":
        title += " (target: p < 1e-6 for (2, 5) × 1.5 in 2,000 independent rows)"
    heading(title, "Sites", "Rows", "Fault", "p < 0.001", "Median p", "Largest p")
    for case in PARTS[part][1]:
        found = pvalues(pool, case, runs)
        summary = (float(np.median(found)), float(found.max())) if len(found) else ("", "")
        row(case.sites, case.rows, case.fault, int(np.sum(found < 1e-3)), *summary)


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


def main(parts: list[str], scale: float) -> None:
    context = multiprocessing.get_context("forkserver")
    with ProcessPoolExecutor(2, context) as pool:
        for part in parts:
            size(pool, part, math.ceil(300 * scale))
            power(pool, part, math.ceil(8 * scale))
    if "ring" not in parts:
        return
    heading("A million rows of 100 sites (target: 20 s and 2 GB)", "Rows", "Seconds", "Peak GB")
    for kind in "independent", "spaced", "weighted":
        with ProcessPoolExecutor(1, context) as pool:
            row(kind, *pool.submit(million, kind).result())


if __name__ == "__main__":
    numbers = [float(word) for word in sys.argv[1:] if word not in PARTS]
    main([word for word in sys.argv[1:] if word in PARTS] or list(PARTS), math.prod(numbers))
