"""The output of a simulator: its configurations, and its times and runs from the other columns."""

import dataclasses
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from mpa._numbers.arrays import Array
from mpa._reading import inputs, notes, options, rows, runs
from mpa._reading.aside import Column
from mpa._reading.formats.sources import Use
from mpa._reading.gathered import Places, Rows
from mpa._reading.rows import Source
from mpa._reading.rules import names
from mpa._reading.runs import Runs
from mpa._runtime import spelling, timings
from mpa._runtime.budget import Budget, Cost
from mpa._runtime.deadline import budgeted
from mpa._text.display import shorten

Kind: TypeAlias = Literal["independent", "spaced", "jumps"]
KINDS = ("independent", "spaced", "jumps")

TESTING = Use(
    timings.FIT_ROW_BYTES,
    timings.FIT_LABEL_BYTES,
    timings.FIT_ROW,
    wants_aside=True,
)


class Choices(NamedTuple):
    """What a user says about time, as for `read_trajectory`."""

    rows: str | None = None
    time_column: str | None = None
    duration_column: str | None = None
    run_column: str | None = None


@dataclasses.dataclass(frozen=True, repr=False, eq=False)
class Trajectory:
    """What `read_trajectory` found in a table. Pass it to `goodness_of_fit`.

    Attributes
    ----------
    configurations : numpy.ndarray
        The labels, of shape (n, L), with 0 for the holes that are marked. `len` gives n.
    notes : tuple of str
        What was set aside in reading.

    Examples
    --------
    >>> import io
    >>> table = io.BytesIO(b"time,s0,s1,s2\\n0.0,1,2,0\\n0.7,2,1,0\\n1.1,2,0,1\\n")
    >>> trajectory = mpa.read_trajectory(table)
    >>> len(trajectory), trajectory.times.tolist()
    (3, [0.0, 0.7, 1.1])
    """

    configurations: Array
    notes: tuple[str, ...]
    _places: Places
    _aside: dict[str, Column]
    _choices: Choices
    _clock: Column | None = None
    _lasting: Column | None = None
    _runs: Runs | None = None
    _has_named_runs: bool = False

    @property
    def times(self) -> Array | None:
        """The time at which each row began, or None if no column gives it as a number."""
        return None if self._clock is None or self._clock.is_text else self._clock.values

    @property
    def durations(self) -> Array | None:
        """How long each row lasted, or None if no column tells it."""
        return None if self._lasting is None else self._lasting.values

    @property
    def runs(self) -> Array | None:
        """The number of the run of each row, from 0, or None if no column tells it."""
        return None if self._runs is None else self._runs.numbers

    def __len__(self) -> int:
        return len(self.configurations)

    def __repr__(self) -> str:
        parts = [f"{len(self):,} rows of {self.configurations.shape[1]:,} sites"]
        if self._runs is not None and self._runs.count > 1:
            parts.append(f"in {self._runs.count:,} runs")
        if source := self._lasting or self._clock:
            parts.append(f"timed by {source}")
        return f"<Trajectory: {', '.join(parts)}>"


@budgeted
def read_trajectory(
    path: Source,
    columns: options.Columns | None = None,
    *,
    rows: Kind | None = None,
    time_column: str | inputs.Whole | None = None,
    duration_column: str | inputs.Whole | None = None,
    run_column: str | inputs.Whole | None = None,
    header: bool | None = None,
    index_column: bool | None = None,
    member: str | None = None,
    orient: Literal["columns", "index"] | None = None,
    sites: inputs.Whole | None = None,
    conserved: bool = True,
    max_memory: float | None = None,
    max_seconds: float | None = None,
) -> Trajectory:
    """Read the output of a simulator, with its times and runs, from a file or a DataFrame.

    `goodness_of_fit` gives the result the verdict of `mpa compare --samples`. What is set aside or
    assumed is reported to the logger "mpa".

    Parameters
    ----------
    path : str, path, file or DataFrame
        A path, "-" for standard input, a file that is open in binary mode, or a DataFrame.
    columns : str or sequence, optional
        The columns that hold the sites, as for `read_configurations`.
    rows : {"independent", "spaced", "jumps"}, optional
        Whether the rows are independent, evenly spaced in time, or written at each jump. By default
        that is told from the other columns and from the rows.
    time_column, duration_column, run_column : str or int, optional
        The column with the time at which each row began, with how long it lasted, or with the name
        of its run: a name, or a position from 0 if there is no header. Usual names need none.
    header, index_column, member, orient, sites, conserved : optional
        The layout of the file, as for `read_configurations`.
    max_memory, max_seconds : optional
        Shared keywords; see `help(mpa)`.

    Returns
    -------
    Trajectory
        The `configurations`, of shape (n, L), with the `times`, `durations` and `runs` that were
        found.

    Examples
    --------
    >>> import io
    >>> run = mpa.read_trajectory(io.BytesIO(b"time,s1,s2,s3\\n0,1,2,3\\n0.7,1,3,2\\n"))
    >>> run
    <Trajectory: 2 rows of 3 sites, timed by the column 'time'>
    >>> run.times.tolist()
    [0.0, 0.7]
    """
    said = options.checked(columns, header, index_column, member, orient, sites, conserved)
    named = (
        None if each is None else str(each) for each in (time_column, duration_column, run_column)
    )
    choices = Choices(None if rows is None else inputs.choice(rows, "rows", KINDS), *named)
    return read(path, Budget(max_memory, max_seconds), said, choices)


def read(
    source: object, budget: Budget, said: options.Options, choices: Choices, name: str = "table"
) -> Trajectory:
    found = rows.read(source, budget, said, TESTING, name)
    for column in filter(_is_tally, found.aside.values()):
        raise ValueError(
            f"{column} makes this a table of frequencies; give each sample its own row, and drop "
            "that column"
        )
    run = Trajectory(found.matrix(), tuple(found.notes), found.places, found.aside, choices)
    if said.conserved:
        notes.tell(found.disagreement())
    return run if choices.rows == "independent" else _timed(run, found, budget)


def _is_tally(column: Column) -> bool:
    """A column named count or n may also number the rows, and n or p may be a parameter."""
    if names.role(column.name) != "tally":
        return False
    steps = np.unique(np.diff(column.values))
    return not (len(steps) == 1 and (steps[0] > 0 or len(column.name) == 1))


def _timed(run: Trajectory, found: Rows, budget: Budget) -> Trajectory:
    """The same rows with their clock, durations and runs, if a column or the user gives any."""
    choices, aside = run._choices, found.aside
    clock = _one(aside, choices.time_column, "time_column", "time", "step") or _unnamed_clock(aside)
    lasting = _one(aside, choices.duration_column, "duration_column", "duration", "weight")
    naming = _all(aside, choices.run_column, "run_column", "run")
    if not (clock or lasting or naming or choices.rows):
        return run
    cost = Cost(0, len(run) * timings.FIT_TIMED_ROW_BYTES)
    budget.require(cost, f"Ordering {len(run):,} rows in time", "write fewer rows")
    named = np.zeros(len(run), np.int64)
    for column in naming:
        named = runs.together(named, column.groups())
    times = None if clock is None or clock.is_text else clock.values
    if clock and times is not None and (unknown := ~np.isfinite(times)).any():
        row = int(unknown.argmax())
        notes.tell([f"{found.places.of(row)}: {clock} has no time, but {clock.cell(row)}"])
    known = Runs.of(named, times)
    used = {column.name for column in (clock, lasting, *naming) if column}
    spare = [column for name, column in aside.items() if name not in used and column.varies]
    stamps = clock.groups() if clock and clock.is_text else times
    if stamps is not None and (copies := runs.untangled(known, run.configurations, stamps, spare)):
        known, how = copies
        notes.tell([f"{how}; choose otherwise with {spelling.option('run_column')}"])
    return dataclasses.replace(
        run, _clock=clock, _lasting=lasting, _runs=known, _has_named_runs=bool(naming)
    )


def _all(
    aside: dict[str, Column], given: str | None, option: str, *roles: names.Role
) -> list[Column]:
    """The column that an option names, or else those with the first of these roles that occurs."""
    if given in aside:
        return [aside[given]]
    if given is not None:
        none = f"none; name the sites with {spelling.option('columns')}"
        raise ValueError(
            f"{spelling.option(option)} {given!r} is not among the columns beside the sites: "
            f"{shorten(', '.join(map(repr, aside)) or none)}"
        )
    for role in roles:
        if found := [x for x in aside.values() if names.role(x.name) == role and x.varies]:
            return found
    return []


def _one(
    aside: dict[str, Column], given: str | None, option: str, *roles: names.Role
) -> Column | None:
    found = _all(aside, given, option, *roles)
    if len(found) > 1 and names.role(found[0].name) != "step":  # steps tell only the order
        raise ValueError(
            f"both {found[0]} and {found[1]} may be meant; choose with {spelling.option(option)}"
        )
    return found[0] if found else None


def _unnamed_clock(aside: dict[str, Column]) -> Column | None:
    """In a table without a header, a column of fractions that keeps rising is the time."""
    for name, column in aside.items():
        if name.isdecimal() and not column.is_text and column.varies:
            values = column.values
            seldom_falls = np.count_nonzero(np.diff(values) < 0) < len(values) / 10
            if seldom_falls and (values != values.round()).any():
                return column
    return None
