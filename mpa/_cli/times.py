"""What the columns beside the sites say about a file of samples: its times, and its runs."""

from argparse import Namespace
from typing import NamedTuple

import numpy as np

import mpa
from mpa._cli import output
from mpa._cli.flags import flag
from mpa._cli.reading import Samples
from mpa._numbers.arrays import Array
from mpa._reading import columns
from mpa._text.display import shorten
from mpa._validation.fit import trajectory

HOW = "rows time-column duration-column run-column"
FLAGS = {
    "rows": flag(
        "whether --samples are independent, evenly spaced in time, or written at each jump "
        "(default: told from their columns)",
        choices=("independent", "spaced", "jumps"),
    ),
    "time-column": flag("the column with the time at which each row began", "C"),
    "duration-column": flag("the column with how long each row lasted", "C"),
    "run-column": flag("the column that names the run of each row", "C"),
}
_DOUBT = 0.01  # the chance that independent rows with a clock are treated as a trajectory


class Reading(NamedTuple):
    """The arguments for `goodness_of_fit`."""

    independent: bool
    weights: Array | None = None
    runs: Array | None = None


class _Column(NamedTuple):
    name: str
    values: Array

    @property
    def is_text(self) -> bool:
        return self.values.dtype.kind != "f"

    def __str__(self) -> str:
        return f"the column {shorten(self.name, 30)!r}"


def _candidates(
    samples: Samples, given: str | None, option: str, *roles: columns.Role
) -> list[_Column]:
    """The column that a flag names, or else those with the first of these roles that occurs."""
    aside = samples.aside
    if given is not None and given not in aside:
        others = shorten(", ".join(map(repr, aside)) or "none; name the sites with --columns")
        raise ValueError(f"{option} {given!r} is not among the columns beside the sites: {others}")
    varying = [name for name in aside if np.ptp(aside[name]) != 0]  # the others are parameters
    by_role = ([name for name in varying if columns.role(name) == role] for role in roles)
    names = [given] if given is not None else next(filter(None, by_role), [])
    return [_Column(name, aside[name]) for name in names]


def _find(samples: Samples, given: str | None, option: str, *roles: columns.Role) -> _Column | None:
    found = _candidates(samples, given, option, *roles)
    if len(found) > 1 and columns.role(found[0].name) != "step":  # steps tell only the order
        raise ValueError(f"both {found[0]} and {found[1]} may be meant; choose with {option}")
    return found[0] if found else None


def _run_names(samples: Samples, given: str | None) -> Array | None:
    """Columns such as seed and replica name a run together."""
    names = None
    for column in _candidates(samples, given, "--run-column", "run"):
        codes = np.unique(column.values, return_inverse=True)[1]
        if names is not None:
            codes = np.unique(names * len(codes) + codes, return_inverse=True)[1]
        names = codes
    return names


def _clock(samples: Samples, given: str | None) -> _Column | None:
    """In a file without a header, a column of fractions that keeps rising is the time."""
    unnamed = (
        _Column(name, values)
        for name, values in samples.aside.items()
        if name.isdecimal() and (values != values.round()).any() and _rises(values)
    )
    found = _find(samples, given, "--time-column", "time", "step") or next(unnamed, None)
    if found and found.is_text:  # such as dates, which tell no more than the order of the rows
        return found._replace(values=np.arange(len(found.values)))
    return found


def _rises(values: Array) -> bool:
    return bool(np.count_nonzero(np.diff(values) < 0) < len(values) / 10)


def _runs(size: int, named: Array | None, clock: _Column | None) -> tuple[Array, Array]:
    """The rows run by run, and the run of each. A run also ends where its clock goes back."""
    names = np.zeros(size) if named is None else named
    order = np.argsort(names, kind="stable")
    starts = np.diff(names[order]) != 0
    if clock is not None:
        starts |= np.diff(clock.values[order]) < 0
    runs = np.empty(size, np.int64)
    runs[order] = np.cumsum(np.append(0, starts))
    return order, runs


def _gaps(clock: _Column, order: Array, runs: Array) -> Array:
    """The time from each row to the next. How long the last of a run lasted is unknown: 0."""
    gaps = np.zeros(len(order))
    gaps[order[:-1]] = np.where(np.diff(runs[order]) == 0, np.diff(clock.values[order]), 0)
    return gaps


def _is_even(clock: _Column | None, order: Array, runs: Array) -> bool:
    if clock is None:
        return True
    if clock.is_text:
        return False
    gaps = np.diff(clock.values[order])[np.diff(runs[order]) == 0]
    return not len(gaps) or bool(gaps.std() <= 0.01 * gaps.mean())


def _durations(lasting: _Column, order: Array, runs: Array) -> Array:
    """The last row of a run may have no duration. If the first has none, each is the last row's."""
    values, ends = lasting.values[order], np.diff(runs[order], append=-1) != 0
    if np.isnan(values[np.roll(ends, 1)]).all():
        output.tell(f"note: {lasting} starts empty, so it is read as the time since the last row")
        values = np.roll(values, -1)
    return np.where(ends & np.isnan(values), 0, values)[np.argsort(order)]


def _holding_times(
    lasting: _Column | None, clock: _Column | None, order: Array, runs: Array
) -> Array:
    if (source := lasting or clock) is None or source.is_text:
        raise ValueError(
            "rows at each jump need a column of numbers for their times; give --time-column or "
            "--duration-column"
        )
    times = (_durations if lasting else _gaps)(source, order, runs)
    if (wrong := ~(np.isfinite(times) & (times >= 0))).any():
        raise ValueError(
            f"{source} gives row {wrong.argmax() + 1} a holding time of {times[wrong.argmax()]:g}; "
            "correct it, or pass --rows spaced or --rows independent to do without"
        )
    span = f"as long as {source} says" if lasting else f"from its time in {source} to the next"
    _note(f"a row at each jump, which lasts {span}", runs)
    return times


def _is_trajectory(ring: mpa.Ring, words: Array, runs: Array) -> bool:
    """Whether rows resemble the last, or several runs set out from one configuration."""
    starts = words[np.flatnonzero(np.diff(runs, prepend=-1))]
    if 1 < len(starts) < len(words) and (starts == starts[0]).all():
        return True
    return trajectory.resemblance(ring._plain, ring._frame.plain_labels[words], _DOUBT) > 0


def reading(ring: mpa.Ring, samples: Samples, options: Namespace) -> Reading:
    """How to test these rows. A note says what was assumed."""
    if (kind := options.rows) == "independent":
        return Reading(True)
    clock, named = _clock(samples, options.time_column), _run_names(samples, options.run_column)
    lasting = _find(samples, options.duration_column, "--duration-column", "duration", "weight")
    if not (kind or clock or lasting) and named is None:
        return Reading(True)
    order, runs = _runs(len(samples.words), named, clock)
    words, even = samples.words[order], _is_even(clock, order, runs)
    swaps, single = sum(trajectory.swap_shares(words)) > 0.9, runs.max() >= 0.9 * len(runs)
    if single and clock and named is None and _is_trajectory(ring, words, np.zeros_like(runs)):
        raise ValueError(f"the times in {clock} keep falling; put the rows in time order")
    weighted = lasting and columns.role(lasting.name) == "weight" and not options.duration_column
    if weighted and not (swaps or kind):
        raise ValueError(
            f"{lasting} makes this a table of frequencies; give each sample its own row, or pass "
            "--rows jumps if it holds holding times"
        )
    if kind == "jumps" or (not kind and (lasting or (swaps and not even))):
        return Reading(False, _holding_times(lasting, clock, order, runs), runs)
    if not kind and (runs.max() + 1 == len(runs) or not _is_trajectory(ring, words, runs[order])):
        _note("independent rows, since none resembles the last")
        return Reading(True)
    times = "evenly spaced times" if even else "times that the jumps do not decide"
    _note(f"rows of equal weight at {times}", runs)
    return Reading(False, None, runs)


def _note(assumed: str, runs: Array | None = None) -> None:
    several = f", in {runs.max() + 1:,} runs" if runs is not None and runs.any() else ""
    output.tell(f"note: assuming {assumed}{several}; choose otherwise with --rows")
