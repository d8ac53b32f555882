"""The two steps that every sweep is made of, in each number system.

A *row* is a vector over the levels j, for one number k of trapped particles. Rows are stacked on
the first axis of an array.
"""

import copy
import functools
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from typing import Self

import numpy as np

from mpa._numbers import balls
from mpa._numbers.arrays import Array
from mpa._runtime.workers import Workers
from mpa._segment import ansatz, doubled
from mpa._segment.ansatz import DOWN, STAY, UP, Ansatz
from mpa._segment.plain import PlainSegment

RIGHTWARD, LEFTWARD = 1, -1
NO_ROW = -1

_GUARD_BITS = 50  # beyond those of a doubled float, for the rounding in the ansatz's own formulas
_MOST_ATTEMPTS = 8


class Chain(ABC):
    """An `Ansatz` in some number system. Its workers advance by one for each entry that is made.

    `left` and `right` are the boundary vectors, each as an array of one row.
    """

    def __init__(self, segment: PlainSegment, bands: Array, left: Array, right: Array) -> None:
        self.segment = segment
        self.left = left[None]
        self.right = right[None]
        self.right_cut = segment.sites
        # A matrix acts on a right vector through its rows, and on a left one through its columns.
        columns = bands.copy()
        columns[:, 1:, DOWN] = bands[:, :-1, UP]
        columns[:, :-1, UP] = bands[:, 1:, DOWN]
        self.bands = {LEFTWARD: bands, RIGHTWARD: columns}
        self.workers = Workers()

    def for_job(self, workers: Workers) -> Self:
        """A copy that reports to these workers."""
        chain = copy.copy(self)
        chain.workers = workers
        return chain

    def zeros(self, rows: int, levels: int) -> Array:
        zero = self.bands[LEFTWARD][ansatz.PARTICLE, 0, DOWN]
        return np.full((rows, levels, *np.shape(zero)), zero)

    @abstractmethod
    def multiply(
        self, rows: Array, sources: Array, matrices: Array, direction: int, levels: int
    ) -> Array:
        """Row r of the result is the sum over t of rows[sources[r, t]] times matrices[r, t].

        It has so many levels. A source may be NO_ROW.
        """

    @abstractmethod
    def dots(self, lefts: Array, left_rows: Array, rights: Array, right_rows: Array) -> Array:
        """The scalar products of these pairs of rows, with 0 where the left one is NO_ROW."""


class ObjectChain(Chain):
    """In FLINT's fractions or balls."""

    def __init__(self, segment: PlainSegment, found: Ansatz) -> None:
        self.zero = type(found.right[0])(0)
        super().__init__(segment, found.bands, np.array([self.zero + 1]), found.right)

    def multiply(
        self, rows: Array, sources: Array, matrices: Array, direction: int, levels: int
    ) -> Array:
        out = self.zeros(len(sources), levels)
        for target, term in np.argwhere(sources != NO_ROW).tolist():
            row, band = rows[sources[target, term]], self.bands[direction][matrices[target, term]]
            for move in DOWN, STAY, UP:
                shift = move - STAY
                start, stop = max(0, -shift), min(levels, len(row) - shift)
                out[target, start:stop] += (
                    row[start + shift : stop + shift] * band[start:stop, move]
                )
            self.workers.advance(levels / sources.shape[1])
        return out

    def dots(self, lefts: Array, left_rows: Array, rights: Array, right_rows: Array) -> Array:
        out = np.full(len(left_rows), self.zero)
        for pair in np.flatnonzero(left_rows != NO_ROW).tolist():
            out[pair] = lefts[left_rows[pair]] @ rights[right_rows[pair]]
            self.workers.advance(lefts.shape[1])
        return out


class DoubledChain(Chain):
    """In the floats of `doubled`."""

    _TASK_ENTRIES = 2**22

    def multiply(
        self, rows: Array, sources: Array, matrices: Array, direction: int, levels: int
    ) -> Array:
        out = np.empty((len(sources), levels, 3))
        bands = self.bands[direction]
        for part in self._parts(len(out), levels):
            doubled.multiply(rows, sources[part], bands, matrices[part], out[part])
        return out

    def dots(self, lefts: Array, left_rows: Array, rights: Array, right_rows: Array) -> Array:
        out = np.empty((len(left_rows), 3))
        for part in self._parts(len(out), lefts.shape[1]):
            doubled.dots(lefts, left_rows[part], rights, right_rows[part], out[part])
        return out

    def _parts(self, rows: int, levels: int) -> Iterator[slice]:
        """Slices of rows that are short enough for Ctrl-C to be heard between them."""
        size = 1 + self._TASK_ENTRIES // levels
        for start in range(0, rows, size):
            yield slice(start, start + size)
            self.workers.advance(min(size, rows - start) * levels)

    def ending_at(self, cut: int, right: Array) -> Self:
        """The chain whose right vector stands at this cut."""
        chain = copy.copy(self)
        chain.right = right
        chain.right_cut = cut
        return chain

    def without_signs(self) -> Self:
        """The chain whose weights add up the sizes of the terms, and so bound their errors."""
        chain = copy.copy(self)
        chain.right = self.right.copy()
        chain.right[..., :2] *= np.sign(self.right[..., :1])
        return chain


@functools.lru_cache(maxsize=2)
def doubled_chain(segment: PlainSegment) -> DoubledChain:
    """Every entry is within `doubled.ROUNDING` of the true one, in relative terms."""
    bits = doubled.BITS + _GUARD_BITS + 2 * segment.sites.bit_length()
    bands, right = rounded(lambda: ansatz.in_balls(segment), bits)
    return DoubledChain(segment, bands, np.array([doubled.ONE]), right)


def rounded(formula: Callable[[], Sequence[Array]], bits: int) -> list[Array]:
    """Some arrays of balls in doubled floats. The precision is doubled until all bits are right."""
    from flint import arb

    for attempt in range(_MOST_ATTEMPTS):
        with balls.precision(bits << attempt):
            arrays = formula()
        entries = (ball for array in arrays for ball in array.flat)
        if min(map(arb.rel_accuracy_bits, entries)) >= doubled.BITS:
            return [doubled.from_balls(array) for array in arrays]
    raise ArithmeticError(
        f"the segment's vectors are not accurate even with {bits << attempt:,} bits; "
        "if another thread is lowering FLINT's precision, try again without it"
    )
