"""Many sums S(d), shared out as short tasks.

The tasks depend only on what is asked, and their results are added in a fixed order. So the floats
are the same for any number of threads, and on any executor.
"""

import functools
import math
from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from typing import NamedTuple

import numpy as np

from mpa._correlations.pair import cuts
from mpa._correlations.pair.cuts import Cases, Setting
from mpa._numbers.arrays import Array, Floats, Integers
from mpa._runtime.workers import Workers, spans

CASES_AT_ONCE = 2**13  # whose ranges are worked out together
TASK_SECONDS = 0.02


class Grid(NamedTuple):
    """The sums for each of some pairs of thresholds, at each of some distances."""

    setting: Setting
    lower: Integers  # K_1 of each pair
    upper: Integers  # K_2 of each pair
    distances: Integers  # in increasing order, from 1 to L/2

    @property
    def size(self) -> int:
        return len(self.lower) * len(self.distances)

    def cases(self, places: Integers) -> Cases:
        """The cases at these places of a list that takes the pairs one after another."""
        pair, row = np.divmod(places, len(self.distances))
        return cuts.cases(self.setting, self.lower[pair], self.upper[pair], self.distances[row])


class Method(NamedTuple):
    """One way to make the sums."""

    sums: Callable[[Setting, Cases], Array]  # S(d) and S(L − d), indexed by [case, side]
    seconds: Callable[[Cases], Floats]  # for each case, on one core
    dtype: type  # of the sums


class _Task(NamedTuple):
    places: Integers  # of its cases in the grid
    cases: Cases


def all_sums(grid: Grid, method: Method, executor: Executor | None) -> Array:
    """S(d) and S(L − d), indexed by [pair, distance, side]."""
    sums: Array = np.zeros((grid.size, 2), method.dtype)
    done = 0
    run = functools.partial(_run, method.sums, grid.setting)
    with Workers("correlation", max(grid.size, 1), executor) as workers:
        if method.dtype is object:
            workers.threads = 1  # FLINT holds the interpreter's lock
        for places, values in workers.map(run, _tasks(grid, method)):
            sums[places] += values
            workers.advance(int(places[-1]) - done)
            done = int(places[-1])
    return sums.reshape(len(grid.lower), len(grid.distances), 2)


def _run(
    sums: Callable[[Setting, Cases], Array], setting: Setting, places: Integers, cases: Cases
) -> tuple[Integers, Array]:
    return places, sums(setting, cases)


def _tasks(grid: Grid, method: Method) -> Iterator[_Task]:
    """Tasks of about equal length, which leave out the sums in which no term matters."""
    for start, stop in spans(grid.size, CASES_AT_ONCE):
        places = np.arange(start, stop)
        cases = grid.cases(places)
        needed = cuts.offsets_that_matter(grid.setting, cases) > 0
        places, cases = places[needed], cases.select(needed)
        seconds = method.seconds(cases)
        for run in _short_runs(seconds):
            parts = math.ceil(seconds[run].max() / TASK_SECONDS)
            for part in _split_offsets(grid.setting, cases.select(run), parts):
                yield _Task(places[run], part)


def _short_runs(seconds: Floats) -> Iterator[slice]:
    """Runs of cases that fill a task. A case that is longer than a task makes a run alone."""
    elapsed = np.cumsum(seconds)
    start = 0
    while start < len(seconds):
        limit = elapsed[start] - seconds[start] + TASK_SECONDS
        stop = max(start + 1, int(np.searchsorted(elapsed, limit)))
        yield slice(start, stop)
        start = stop


def _split_offsets(setting: Setting, cases: Cases, parts: int) -> Iterator[Cases]:
    """A run as it is, or one long case in about so many parts, each with some of its offsets."""
    if parts <= 1:
        yield cases
        return
    size = math.ceil(cuts.offsets_that_matter(setting, cases)[0] / parts)
    for stretch in offset_stretches(setting, cases):
        for start, stop in spans(len(stretch), size):
            yield cases._replace(
                first_offset=np.array([stretch[start]]), last_offset=np.array([stretch[stop - 1]])
            )


def offset_stretches(setting: Setting, cases: Cases) -> tuple[range, range]:
    """The offsets that matter in cases of one pair: those near 0, and the others near k."""
    first = int(cases.first_offset.min())
    last = int(cases.last_offset.max())
    gap = int(cases.upper[0] - cases.lower[0])
    near_zero = range(first, min(last, setting.reach) + 1)
    near_gap = range(max(first, setting.reach + 1, gap - setting.reach), last + 1)
    return near_zero, near_gap
