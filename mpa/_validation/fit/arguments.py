"""Checking the rows, their holding times and their runs."""

import os
from typing import Any, NamedTuple

import numpy as np

from mpa._numbers.arrays import Array
from mpa._reading import frames, inputs
from mpa._reading.rules import names, timing
from mpa._reading.trajectory import Choices, Trajectory, read
from mpa._runtime import spelling, timings
from mpa._runtime.budget import Budget, Cost
from mpa._runtime.workers import spans
from mpa._states.system import Frame
from mpa._validation.fit import trajectory
from mpa._validation.fit.subject import Subject
from mpa._validation.fit.trajectory import Timeline

_NO_CHANCE = 20  # rises of a holding time with hardly a fall, or expected repeats with none seen
_DOUBT = 0.01  # the chance that independent rows with a clock are treated as a trajectory
_MOST_COMPARED = 2**24  # sites of the rows that are searched for a repeat
_FROM_CLOCK = "for rows entered at times t, use np.diff(t) and rows[:-1]"


class Given(NamedTuple):
    """What the caller of `goodness_of_fit` says about time. None leaves it to a table's columns."""

    independent: Any = None
    weights: Any = None
    runs: Any = None


class Samples(NamedTuple):
    """Plain words, and how they are to be weighed."""

    words: Array
    independent: bool
    weights: Any = None
    runs: Any = None
    hints: tuple[str, ...] = ()


def settle(subject: Subject, samples: Any, given: Given) -> Samples:
    """The rows of an array, a table or a `Trajectory`. What the caller says comes first."""
    frame, budget = subject.frame, subject.budget
    is_explicit = any(each is not None for each in given)
    stated = given.independent is None or inputs.flag(given.independent, "independent")
    independent = stated and given.weights is None and given.runs is None
    if _is_table(samples):
        choices = Choices("independent" if is_explicit else None)
        samples = read(samples, budget, subject.reading, choices, "samples")
    if not isinstance(samples, Trajectory):
        return Samples(frame.inward(samples, "samples"), independent, given.weights, given.runs)
    require_room(samples.configurations, True, budget)
    words = _inward(frame, samples)
    if is_explicit:
        hints = _unused_columns(list(samples._aside), given, independent)
        return Samples(words, independent, given.weights, given.runs, hints)

    def resemble(order: Array) -> bool:
        return trajectory.resemblance(subject.waves, frame.orient(words)[order], _DOUBT) > 0

    return Samples(words, *timing.find(samples, resemble))


def _is_table(samples: Any) -> bool:
    """Whether this is a DataFrame or the path of a file. Other text is a word."""
    if isinstance(samples, os.PathLike):
        return True
    if isinstance(samples, str):
        return os.path.isfile(samples)
    table = frames.opened(samples)
    return table is not None and not table.is_row


def require_room(words: Array, independent: bool, budget: Budget) -> None:
    """Check the passes over the rows against the budget. A table of the law is checked apart."""
    row_bytes = timings.FIT_ROW_BYTES if independent else timings.FIT_TIMED_ROW_BYTES
    row_seconds = timings.FIT_ROW if independent else timings.FIT_TIMED_ROW
    memory = min(timings.FIT_BYTES, timings.FIT_BATCH_BYTES * words.size)
    memory += len(words) * row_bytes + words.nbytes * timings.FIT_LABEL_BYTES
    seconds = len(words) * row_seconds + words.size * timings.FIT_LABEL
    budget.require(Cost(seconds, memory), f"Testing {len(words):,} rows", "test fewer of them")


def _inward(frame: Frame, run: Trajectory) -> Array:
    """The rows as plain words. The first that the model does not have is named by its place."""
    labels = run.configurations
    words = np.empty(labels.shape, frame.plain_labels.dtype)
    for start, stop in spans(len(labels), 1 + 2**20 // labels.shape[1]):
        try:
            words[start:stop] = frame.inward(labels[start:stop])
        except ValueError:
            _name_misfit(frame, run, start, stop)
    return words


def _name_misfit(frame: Frame, run: Trajectory, start: int, stop: int) -> None:
    """Halve a stretch of rows that the frame has refused, until one row is left to be refused."""
    while stop - start > 1:
        middle = (start + stop) // 2
        try:
            frame.inward(run.configurations[start:middle])
            start = middle
        except ValueError:
            stop = middle
    try:
        frame.inward(run.configurations[start], run._places.of(start))
    except ValueError as error:
        if run.configurations.shape[1] <= frame.sites:
            raise
        option = spelling.either("columns= in mpa.read_trajectory", "--columns")
        raise ValueError(f"{error}; name the sites with {option}") from None


def _unused_columns(beside: list[str], given: Given, independent: bool) -> tuple[str, ...]:
    """Refuse to ignore how long the rows lasted, and say so if their runs are ignored."""
    for name in beside:
        if names.role(name) in ("duration", "weight") and given.weights is None:
            raise ValueError(
                f"samples has a column {name!r}; if it says how long each row lasted, leave out "
                f"independent= and runs=, or pass weights=samples[{name!r}]; and if not, drop it"
            )
    runs = [name for name in beside if names.role(name) == "run"]
    if independent or given.runs is not None or not runs:
        return ()
    return (f"The rows are taken as one run; if not, pass runs=samples[{runs[0]!r}].",)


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


def require_time_order(configurations: float, words: Array, weights: Any) -> None:
    """Refuse a histogram. Its rows never repeat, although they should, or their weights count."""
    words = np.ascontiguousarray(words[: max(2, _MOST_COMPARED // words.shape[1])])
    crowded = len(words) ** 2 / 2 > _NO_CHANCE * configurations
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
    given = _column(runs, size, "runs", "give each row the number or name of its run")
    if (missing := given != given).any():
        raise ValueError(f"runs[{missing.argmax()}] is missing; give each row its run")
    return np.unique(given.astype(str) if given.dtype == object else given, return_inverse=True)[1]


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
