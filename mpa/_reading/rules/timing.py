"""Are the rows of a table independent, evenly spaced in time, or written at each jump?"""

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from mpa._numbers.arrays import Array
from mpa._reading import notes
from mpa._reading.aside import Column
from mpa._reading.rules import names
from mpa._reading.rules.rule import decide
from mpa._reading.runs import Runs
from mpa._reading.trajectory import Trajectory
from mpa._runtime import spelling

_EVEN = 0.01  # the relative scatter of gaps that count as equal
_MOSTLY = 0.9


class Timing(NamedTuple):
    """How rows are to be weighed, in the terms of `goodness_of_fit`."""

    independent: bool
    weights: Array | None = None
    runs: Array | None = None


class Timed:
    """A table with a column of times, durations or runs.

    `resemble(order)` is the model's answer to whether the rows, in this order, are like the last.
    """

    def __init__(self, run: Trajectory, runs: Runs, resemble: Callable[[Array], bool]) -> None:
        self.run = run
        self.runs = runs
        self.clock = run._clock
        self.lasting = run._lasting
        self._resemble = resemble

    @cached_property
    def resemble(self) -> bool:
        return self._resemble(self.runs.order)

    @cached_property
    def are_jumps(self) -> bool:
        return self.runs.are_jumps(self.run.configurations)

    @cached_property
    def is_even(self) -> bool:
        if self.clock is None or self.clock.is_text:
            return self.clock is None
        gaps = self.runs.gaps(self.clock.values)
        gaps = gaps[np.isfinite(gaps)] if np.isfinite(gaps).any() else gaps
        return not len(gaps) or bool(gaps.std() <= _EVEN * gaps.mean())


def your_choice(table: Timed) -> str | None:
    """As `rows` says."""
    return table.run._choices.rows


def durations(table: Timed) -> str | None:
    """Jumps, if a column such as `dt` says how long each row lasted."""
    return "jumps" if table.lasting else None


def uneven_times(table: Timed) -> str | None:
    """Jumps, if the times are uneven and the rows are at most one move apart."""
    return "jumps" if not table.is_even and table.are_jumps else None


def single_rows(table: Timed) -> str | None:
    """Independent, if each run has only one row."""
    return "independent" if table.runs.count == len(table.run) else None


def memory(table: Timed) -> str | None:
    """Spaced, if rows resemble the last, or if several runs start with the same row."""
    firsts = table.run.configurations[table.runs.order[np.append(True, ~table.runs.goes_on)]]
    common_start = len(firsts) > 1 and (firsts == firsts[0]).all()
    return "spaced" if common_start or table.resemble else None


RULES = (your_choice, durations, uneven_times, single_rows, memory)
OTHERWISE = "independent"


def find(run: Trajectory, resemble: Callable[[Array], bool]) -> Timing:
    """How to test these rows. A note says what was assumed, if a column had a say."""
    if run._runs is None:
        return Timing(True)
    table = Timed(run, run._runs, resemble)
    _require_trajectory(table)
    kind = decide(RULES, table, OTHERWISE)
    if kind == "independent":
        _tell("independent rows, since none resembles the last", 1)
        return Timing(True)
    if kind == "jumps":
        return Timing(False, _holding_times(table), run.runs)
    times = "evenly spaced times" if table.is_even else "times that the jumps do not decide"
    _tell(f"rows of equal weight at {times}", table.runs.count)
    return Timing(False, None, run.runs)


def _require_trajectory(table: Timed) -> None:
    """Refuse rows that are backwards in time, and a histogram."""
    run, choices = table.run, table.run._choices
    falling = table.clock and not run._has_named_runs and table.runs.count > _MOSTLY * len(run)
    if falling and table.resemble:
        raise ValueError(f"the times in {table.clock} keep falling; put the rows in time order")
    weighted = table.lasting and names.role(table.lasting.name) == "weight"
    if weighted and not (choices.duration_column or choices.rows or table.are_jumps):
        raise ValueError(
            f"{table.lasting} makes this a table of frequencies; give each sample its own row, or "
            f"if it holds holding times, {_read_with('jumps')}"
        )


def _holding_times(table: Timed) -> Array:
    source = table.lasting or table.clock
    if source is None or source.is_text:
        raise ValueError(
            "rows at each jump need a column of numbers for their times; give "
            f"{spelling.option('time_column')} or {spelling.option('duration_column')}"
        )
    order = table.runs.order
    ends = np.append(~table.runs.goes_on, True)
    values = source.values[order]
    rows = order  # in which each of the values stands
    if not table.lasting:
        _require_numbers(table, source, rows, np.isfinite(values))
        values = np.where(
            ends, 0, np.roll(values, -1) - values
        )  # how long a last row lasted is unknown
    elif np.isnan(values[np.roll(ends, 1)]).all():
        notes.tell([f"{source} starts empty, so it is read as the time since the last row"])
        values, rows = np.roll(values, -1), np.roll(order, -1)
    values = np.where(ends & np.isnan(values), 0, values)
    _require_numbers(table, source, rows, np.isfinite(values) & (values >= 0))
    span = (
        f"as long as {source} says" if table.lasting else f"from its time in {source} to the next"
    )
    _tell(f"a row at each jump, which lasts {span}", table.runs.count)
    return values[np.argsort(order)]


def _require_numbers(table: Timed, source: Column, rows: Array, valid: Array) -> None:
    if not valid.all():
        row = int(rows[valid.argmin()])
        what = "a holding time" if table.lasting else "a time"
        raise ValueError(
            f"{table.run._places.of(row)}: {source} gives row {row + 1} {what} of "
            f"{source.cell(row)}; correct that cell"
        )


def _read_with(kind: str) -> str:
    return spelling.either(f"use mpa.read_trajectory(..., rows={kind!r})", f"pass --rows {kind}")


def _tell(assumed: str, runs: int) -> None:
    several = f", in {runs:,} runs" if runs > 1 else ""
    option = spelling.either("rows= in mpa.read_trajectory", "--rows")
    notes.tell([f"assuming {assumed}{several}; choose otherwise with {option}"])
