"""Estimates for the sums S(d), from the number of terms that the cuts leave."""

import math
from typing import NamedTuple

import numpy as np

from mpa._correlations.pair import cuts, float_sums, tasks
from mpa._correlations.pair.cuts import Cases, Setting
from mpa._correlations.pair.tasks import Grid
from mpa._numbers import scalars
from mpa._numbers.arrays import Floats
from mpa._runtime import jit, timings
from mpa._runtime.budget import Cost
from mpa._runtime.machine import cores

_SAMPLED = 2000  # cases for an estimate
_GOLDEN = (math.sqrt(5) - 1) / 2  # its multiples spread evenly, and keep no step with the grid


class Work(NamedTuple):
    """What each of some cases takes."""

    entries: Floats  # in each of its four tables
    offsets: Floats  # that matter
    shifts: Floats  # summed over those offsets
    points: Floats  # values of B for each offset, without a stride


def work(setting: Setting, cases: Cases) -> Work:
    offsets = cuts.offsets_that_matter(setting, cases).astype(float)
    # E_j(a) dies out like q^j, except that E_j(0) lasts.
    at_an_end = (cases.first_offset == 0) + 1.0 * (cases.last_offset == cases.upper - cases.lower)
    lasting = np.minimum(at_an_end, offsets)
    dying_shifts = np.minimum(cases.shifts, setting.reach)
    shifts = lasting * cases.shifts + (offsets - lasting) * dying_shifts
    lower_span = cases.most_lower - cases.fewest_lower
    upper_span = cases.most_upper - cases.fewest_upper + cases.shifts
    points = np.minimum(lower_span, upper_span) + 1.0
    return Work(np.where(offsets > 0, cases.widths, 0.0), offsets, shifts, points)


def float_seconds(grid: Grid, cases: Cases) -> Floats:
    """The time of each case in the compiled kernel, on one core."""
    entries, offsets, shifts, points = work(grid.setting, cases)
    used_points = points / cases.stride
    seconds = (
        4 * entries * timings.PAIR_TABLE_ENTRY
        + offsets * used_points * timings.PAIR_POINT
        + shifts * used_points * timings.PAIR_PRODUCT
        + shifts * timings.PAIR_SHIFT
    )
    weights = shifts * timings.PAIR_WEIGHT + offsets * timings.PAIR_OFFSET
    in_block = np.minimum(float_sums.BLOCK_ENTRIES / cases.widths, float_sums.MOST_DISTANCES)
    return seconds + weights / _sharing(grid, seconds, in_block)


def _sharing(grid: Grid, seconds: Floats, most: Floats | float = math.inf) -> Floats:
    """How many cases of this length use the same weights."""
    in_task = tasks.TASK_SECONDS / (seconds + timings.ARRAY_ENTRY)
    return np.clip(np.minimum(in_task, most), 1, len(grid.distances))


def ball_seconds(grid: Grid, bits: int, cases: Cases) -> Floats:
    """The time of each case in balls of so many bits."""
    entries, offsets, shifts, points = work(grid.setting, cases)
    step = scalars.product_seconds(bits, False)
    steps = 8 * entries + offsets * points * timings.PAIR_BALLS_RATIO + 3 * shifts
    seconds = steps * step + _python_seconds(offsets)
    return seconds + 12 * shifts * step / _sharing(grid, seconds)


def _python_seconds(offsets: Floats) -> Floats:
    """What a case in balls or fractions takes besides its arithmetic."""
    return np.where(offsets > 0, (offsets + 3) * timings.PAIR_PRECISE_OFFSET, 0.0)


def binomial_bits(setting: Setting, cases: Cases) -> Floats:
    """About the length of an entry of the tables, as a fraction."""
    return 64 + cases.widths * (math.log2(setting.sites) - np.log2(cases.widths) + 2)


def factor_bits(setting: Setting, cases: Cases) -> Floats:
    """About the length of E_j(a), whose denominator divides [k + 1] ... [k + j]."""
    degree = (1.0 * cases.upper - cases.lower + cases.shifts) * (cases.shifts + 1) / 3
    return 64 + degree * math.log2(setting.q.denominator)


def fraction_seconds(grid: Grid, cases: Cases) -> Floats:
    """The time of each case in fractions."""
    entries, offsets, shifts, points = work(grid.setting, cases)
    short = binomial_bits(grid.setting, cases)
    long = factor_bits(grid.setting, cases)
    short_step = _fraction_step(short)
    long_step = _fraction_step(long + short)
    steps = 2 * entries + offsets * points * timings.PAIR_FRACTIONS_RATIO
    seconds = steps * short_step + shifts * long_step + _python_seconds(offsets)
    return seconds + 2 * shifts * _fraction_step(long) / _sharing(grid, seconds)


def _fraction_step(bits: Floats) -> Floats:
    return np.asarray(scalars.product_seconds(bits, True))  # type: ignore[arg-type]


def sample(grid: Grid) -> Cases:
    """Cases that stand for the whole grid, in equal shares."""
    if grid.size <= _SAMPLED:
        return grid.cases(np.arange(grid.size))
    turns = np.arange(_SAMPLED)
    pairs = (turns * _GOLDEN % 1 * len(grid.lower)).astype(np.int64)
    rows = (turns * len(grid.distances)) // _SAMPLED
    return grid.cases(pairs * len(grid.distances) + rows)


def seconds_for_compiler(grid: Grid) -> float:
    """The size of the job, as `jit.job` measures it.

    Plain Python slows this kernel less than most, so that a larger job still counts as small.
    """
    seconds = _total(grid, float_seconds(grid, sample(grid)))
    return seconds / timings.PAIR_ALLOWANCE_RATIO


def of_floats(grid: Grid) -> Cost:
    cases = sample(grid)
    on_one_core = _total(grid, float_seconds(grid, cases))
    if jit.worth_compiling(on_one_core / timings.PAIR_ALLOWANCE_RATIO):
        seconds = on_one_core / 2
    else:
        seconds = on_one_core * timings.PAIR_INTERPRETED_RATIO
    widest = work(grid.setting, cases).entries.max(initial=0)
    block = min(max(widest, float_sums.BLOCK_ENTRIES), widest * float_sums.MOST_DISTANCES)
    scratch = 8 * (4 * block + 6 * min(widest, cases.shifts.max(initial=0)))
    return _cost(grid, seconds, scratch * cores(), sum_bytes=8)


def of_balls(grid: Grid, bits: int) -> Cost:
    cases = sample(grid)
    size = timings.BALL_BYTES + bits / 8
    seconds = ball_seconds(grid, bits, cases)
    return _cost(grid, _total(grid, seconds), _table_bytes(grid, cases, seconds, size), size)


def of_fractions(grid: Grid) -> Cost:
    cases = sample(grid)
    seconds = fraction_seconds(grid, cases)
    entry = timings.BALL_BYTES + binomial_bits(grid.setting, cases) / 4
    factor = timings.BALL_BYTES + factor_bits(grid.setting, cases) / 4
    weights = (4.0 * cases.shifts * factor).max(initial=0)
    scratch = _table_bytes(grid, cases, seconds, entry) + weights
    return _cost(grid, _total(grid, seconds), scratch, (entry + factor).max(initial=0))


def _table_bytes(grid: Grid, cases: Cases, seconds: Floats, entry_bytes: Floats | float) -> float:
    """The four tables of each case in a task, and the polynomials of one case."""
    entries = work(grid.setting, cases).entries
    return float(((4 * _sharing(grid, seconds) + 16) * entries * entry_bytes).max(initial=0))


def _total(grid: Grid, sampled_seconds: Floats) -> float:
    return float(sampled_seconds.mean()) * grid.size if grid.size else 0.0


def _cost(grid: Grid, seconds: float, scratch: float, sum_bytes: float) -> Cost:
    """Add what every method takes: finding the ranges of the cases, and holding the sums."""
    ranges = min(grid.size, tasks.CASES_AT_ONCE) * timings.PAIR_CASE_BYTES
    seconds += grid.size * timings.PAIR_CASE
    return Cost(seconds, scratch + ranges + 2 * grid.size * sum_bytes)
