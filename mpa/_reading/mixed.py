"""A function of rows that may belong to different rings, evaluated once for each distinct row.

Each row brings its own counts, and a marked hole is one more than its largest label, unless
one label is given for the holes of all rows.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from mpa._numbers.arrays import Array
from mpa._reading import words
from mpa._reading.gathered import Rows
from mpa._runtime import timings
from mpa._runtime.budget import Budget, Cost


class Piece(NamedTuple):
    """Some rows of one length, with every hole as a label, and their values."""

    rows: Array
    words: Array
    values: Array


def evaluate(
    given: Rows, function: Callable[[Array, Array], Any], budget: Budget, hole: int | None = None
) -> Iterator[list[Piece]]:
    """Call `function(counts, words)` once for each ring, then hand out the rows in stretches.

    All that can fail has been done when this returns.
    """
    known = _distinct_words(given, budget)
    values = {
        length: _by_ring(_with_holes(_words(keys, given), hole), function)
        for length, keys in known.items()
    }

    def piece(rows: Array, batch: Array) -> Piece:
        places = np.searchsorted(known[batch.shape[1]], _keys(batch, given))
        return Piece(rows, _with_holes(batch, hole), values[batch.shape[1]][places])

    return ([piece(*each) for each in stretch] for stretch in given.stretches())


def _keys(batch: Array, given: Rows) -> Array:
    """Each row as one string of bytes, which sorts quickly."""
    batch = np.ascontiguousarray(batch, given.labels.dtype)
    size = batch.itemsize * batch.shape[1]
    return batch.view(f"u{size}" if size in (1, 2, 4, 8) else f"S{size}").ravel()


def _words(keys: Array, given: Rows) -> Array:
    return keys.view(given.labels.dtype).reshape(len(keys), -1)


def _with_holes(batch: Array, hole: int | None) -> Array:
    if hole is not None:
        return words.with_holes(batch, hole - 1, "a word")
    largest = batch.max(axis=1, keepdims=True).astype(words.label_type(int(batch.max()) + 1))
    return np.where(batch, batch, largest + 1)


def _distinct_words(given: Rows, budget: Budget) -> dict[int, Array]:
    """The sorted keys of the distinct rows of each length."""
    parts: dict[int, list[Array]] = defaultdict(list)
    for _, batch in given.pieces():
        found = parts[batch.shape[1]]
        found.append(np.unique(_keys(batch, given)))
        if sum(map(len, found)) >= 2 * len(found[0]):  # so each key is merged only a few times
            found[:] = [np.unique(np.concatenate(found))]
        _require_room(given, [each[0] for each in parts.values()], budget)
    known = {length: np.unique(np.concatenate(found)) for length, found in parts.items()}
    _require_room(given, list(known.values()), budget)
    return known


def _require_room(given: Rows, keys: list[Array], budget: Budget) -> None:
    memory = sum(
        timings.DISTINCT_WORD_BYTES * len(each) + timings.DISTINCT_LABEL_BYTES * each.nbytes
        for each in keys
    )
    job = f"The probabilities of {len(given.lengths):,} rows"
    budget.require(Cost(0, given.labels.nbytes + memory), job, "split the file")


def _by_ring(batch: Array, function: Callable[[Array, Array], Any]) -> Array:
    contents = np.ascontiguousarray(np.sort(batch, axis=1))
    rings = np.unique(contents.view(f"S{contents[0].nbytes}").ravel(), return_inverse=True)[1]
    order = np.argsort(rings, kind="stable")
    values = np.empty(len(batch), object)
    for members in np.split(order, np.flatnonzero(np.diff(rings[order])) + 1):
        values[members] = function(np.bincount(batch[members[0]])[1:], batch[members])
    return values
