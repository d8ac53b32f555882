"""Checking the rows, their holding times and their runs."""

from typing import Any

import numpy as np

from mpa._numbers.arrays import Array
from mpa._reading import columns, inputs, tables
from mpa._runtime import spelling
from mpa._states import formulas
from mpa._states.system import Frame, Plain
from mpa._validation.fit import trajectory
from mpa._validation.fit.trajectory import Timeline

_NO_CHANCE = 20  # rises of a holding time with hardly a fall, or expected repeats with none seen
_MOST_COMPARED = 2**24  # sites of the rows that are searched for a repeat
_FROM_CLOCK = "for rows entered at times t, use np.diff(t) and rows[:-1]"


def rows(frame: Frame, samples: Any, weighted: bool) -> Array:
    words = frame.inward(samples, "samples")
    if words.ndim != 2:
        raise ValueError(f"samples must have the shape (n, {frame.sites}), not {words.shape}")
    check_columns(samples, weighted)
    return words


def check_columns(samples: Any, weighted: bool) -> None:
    """Refuse a table whose rows do not count alike."""
    for name in tables.beside(samples):
        if columns.role(name) == "tally":
            raise ValueError(
                f"the column {name!r} makes samples a table of frequencies; give each sample its "
                "own row, and drop that column"
            )
        if columns.role(name) in ("duration", "weight") and not weighted:
            raise ValueError(
                f"samples has a column {name!r}; if it says how long each row lasted, pass "
                f"weights=samples[{name!r}] to goodness_of_fit, and if not, drop it"
            )


def unused_runs(samples: Any) -> list[str]:
    names = [name for name in tables.beside(samples) if columns.role(name) == "run"]
    return [f"The rows are taken as one run; if not, pass runs=samples[{n!r}]." for n in names[:1]]


def timeline(size: int, weights: Any, runs: Any) -> Timeline:
    """The rows of each run keep their order, and need not be next to each other."""
    times = np.ones(size) if weights is None else _holding_times(weights, size)
    numbers = np.zeros(size, np.int64) if runs is None else run_numbers(runs, size)
    order = np.argsort(numbers, kind="stable")
    steps = np.diff(times[order])
    if (steps > 0).sum() >= _NO_CHANCE + 9 * (steps < 0).sum():
        remedy = spelling.either(_FROM_CLOCK, "name that column with --time-column")
        raise ValueError(f"weights keep rising, like the readings of a clock; {remedy}")
    order = order[times[order] > 0]
    runs = np.unique(numbers[order], return_inverse=True)[1]
    return Timeline(order, times[order] / times[order].mean(), runs)


def require_time_order(ring: Plain, words: Array, weights: Any) -> None:
    """Refuse a histogram. Its rows never repeat, although they should, or their weights count."""
    words = np.ascontiguousarray(words[: max(2, _MOST_COMPARED // ring.sites)])
    crowded = len(words) ** 2 / 2 > _NO_CHANCE * formulas.rough_configurations(ring.counts)
    values = np.asarray(1 if weights is None else weights)
    counted = values.dtype.kind in "iuf" and values.max() > 1 and not (values % 1).any()
    suspect = crowded or (
        counted and np.ptp(values) > 0 and sum(trajectory.swap_shares(words)) < 0.9
    )
    if suspect and len(np.unique(words.view(f"V{words[0].nbytes}"))) == len(words):
        raise ValueError(
            f"no row of {spelling.option('samples')} repeats, which makes it a table of "
            "frequencies and no trajectory; give each sample its own row, or the rows in the "
            "order in which they came"
        )


def run_numbers(runs: Any, size: int) -> Array:
    names = _column(runs, size, "runs", "give each row the number or name of its run")
    if (missing := names != names).any():
        raise ValueError(f"runs[{missing.argmax()}] is missing; give each row its run")
    return np.unique(names.astype(str) if names.dtype == object else names, return_inverse=True)[1]


def _column(given: Any, size: int, name: str, remedy: str) -> Array:
    inputs.refuse_masked(given, name)
    try:
        values = np.asarray(given)
    except ValueError:
        raise ValueError(f"{name} must be a flat sequence; {remedy}") from None
    if values.shape != (size,):
        raise ValueError(
            f"{name} has the shape {values.shape}, but samples has {size:,} rows; {remedy}"
        )
    return values


def _holding_times(weights: Any, size: int) -> Array:
    remedy = f"give how long each row lasted; {_FROM_CLOCK}"
    values = _column(weights, size, "weights", remedy)
    if values.dtype.kind == "m":
        values = values / np.timedelta64(1, "s")
    try:
        times = values.astype(float, casting="unsafe" if values.dtype == object else "same_kind")
    except (TypeError, ValueError):
        raise TypeError(f"weights must be real numbers, not {values.dtype}; {remedy}") from None
    if (wrong := ~(np.isfinite(times) & (times >= 0))).any():
        raise ValueError(
            f"weights must be finite and not negative, but weights[{wrong.argmax()}] is "
            f"{times[wrong.argmax()]}; give how long each row lasted"
        )
    if not times.any():
        raise ValueError("weights are all zero; give how long each row lasted")
    return times / times.max()
