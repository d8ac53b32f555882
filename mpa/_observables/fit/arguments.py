"""Checking the rows, their holding times and their runs."""

from typing import Any

import numpy as np

from mpa._model import columns, inputs, tables
from mpa._model.system import Frame
from mpa._observables.fit.trajectory import Timeline
from mpa._runtime.jit import Array

_NO_CHANCE = 20  # holding times do not rise so many times in a row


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
    order = order[times[order] > 0]
    runs = np.unique(numbers[order], return_inverse=True)[1]
    return Timeline(order, times[order] / times[order].mean(), runs)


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
    remedy = (
        "give how long each row lasted; for rows entered at times t, use np.diff(t) and rows[:-1]"
    )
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
    if size > _NO_CHANCE and (np.diff(times) > 0).all():
        raise ValueError(f"weights only ever rise, like the readings of a clock; {remedy}")
    return times / times.max()
