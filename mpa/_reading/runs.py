"""Which rows of a table belong to one run of a simulator, and in which order."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from mpa._numbers.arrays import Array
from mpa._reading.aside import Column

_PAIRS = 2**15  # of successive rows, at most, that stand for all
_SURE = 4  # standard errors
_MOSTLY = 0.9


class Runs(NamedTuple):
    order: Array  # the rows, run after run
    numbers: Array  # of the run of each row, from 0, in the order of the table

    @staticmethod
    def of(names: Array, times: Array | None) -> "Runs":
        """The rows of one name form a run, which also ends where its clock goes back."""
        order = np.argsort(names, kind="stable")
        starts = np.diff(names[order]) != 0
        if times is not None:
            starts |= np.diff(times[order]) < 0
        numbers = np.empty(len(names), np.int64)
        numbers[order] = np.cumsum(np.append(0, starts))
        return Runs(order, numbers)

    @property
    def count(self) -> int:  # type: ignore[override]
        return int(self.numbers.max()) + 1

    @property
    def goes_on(self) -> Array:
        """For each row in `order` but the last, whether the next one is of the same run."""
        return np.asarray(np.diff(self.numbers[self.order]) == 0)

    def gaps(self, times: Array) -> Array:
        """The times between successive rows of a run."""
        return np.diff(times[self.order])[self.goes_on]

    def changes(self, words: Array, among: Array | bool = True) -> Array:
        """The number of sites that differ from one row to the next, for some rows from all over."""
        places = np.flatnonzero(self.goes_on & among)
        places = places[probes(len(places), words.shape[1])]
        return (words[self.order[places]] != words[self.order[places + 1]]).sum(axis=1)

    def are_jumps(self, words: Array) -> bool:
        """Whether most rows are at most one move from the last: a swap, an entry or an exit."""
        changes = self.changes(words)
        return bool(np.count_nonzero(changes <= 2) > _MOSTLY * len(changes))


def probes(pairs: int, sites: int) -> Array:
    """Evenly spread indices of as many pairs of rows as are worth comparing."""
    count = min(pairs, _PAIRS, max(100, 2**22 // sites))
    return np.arange(count) * pairs // max(count, 1)


def together(names: Array, more: Array) -> Array:
    """One name for each pair of names, as a seed and a replica name a run together."""
    return np.unique(names * len(more) * 2 + more, return_inverse=True)[1]


def untangled(
    runs: Runs, words: Array, times: Array, spare: Sequence[Column]
) -> tuple[Runs, str] | None:
    """The true runs and how they were found, if several copies of a system are interleaved.

    Copies that are written side by side share each time. Copies that are written at their own
    jumps are told apart by a column, within whose values the rows are one move apart.
    """
    shared = bool(np.count_nonzero(runs.gaps(times) == 0) > len(times) / 3)
    if not shared and (not spare or runs.are_jumps(words)):
        return None
    for names, how in _namings(runs, times, spare, shared):
        copies = Runs.of(together(runs.numbers, names), times)
        if 2 * copies.count > len(times):
            continue
        if not shared and copies.are_jumps(words) and words.shape[1] > 4:
            return copies, f"{how} tells the runs apart, since it leaves the rows one move apart"
        if shared and copies.gaps(times).all() and not _is_one_run(runs, copies, words, times):
            return copies, f"each time occurs in several rows, so {how} is taken to name the run"
    return None


def _namings(
    runs: Runs, times: Array, spare: Sequence[Column], shared: bool
) -> Iterator[tuple[Array, str]]:
    """What might name the copies: a column, or else the place among the rows of one time."""
    for column in spare:
        yield column.groups(), str(column)
    later = np.append(True, (np.diff(times[runs.order]) != 0) | ~runs.goes_on)
    sizes = np.diff(np.flatnonzero(later), append=len(times))
    if shared and (sizes[:-1] == sizes[0]).all():
        places = np.empty(len(times), np.int64)
        places[runs.order] = np.arange(len(times)) % sizes[0]
        yield places, "the place of a row among them"


def _is_one_run(runs: Runs, copies: Runs, words: Array, times: Array) -> bool:
    """Whether the clock is merely coarse: rows are nearer to the next than to their copy's next.

    Copies may start alike, so the rows of the first time do not count.
    """
    near = runs.changes(words, times[runs.order[:-1]] > np.nanmin(times))
    far = copies.changes(words)
    if not len(near) or not len(far):
        return False
    error = math.sqrt(near.var() / len(near) + far.var() / len(far))
    return bool(far.mean() - near.mean() > _SURE * error)
