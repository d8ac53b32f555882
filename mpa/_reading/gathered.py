"""The rows of a table once they are read, with the place that each came from."""

import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from mpa._numbers.arrays import Array
from mpa._reading import aside, words
from mpa._runtime import spelling
from mpa._runtime.workers import spans

_PLAUSIBLE_LABEL = 99
_PIECE = 2**20  # labels that are checked at a time


class Places(NamedTuple):
    """Where each row came from, for messages."""

    before: str  # its number
    numbers: Sequence[Sequence[int] | Array]  # block by block, and mostly as ranges
    after: str = ""

    def of(self, row: int) -> str:
        for block in self.numbers:
            if row < len(block):
                break
            row -= len(block)
        return f"{self.before}{block[row]}{self.after}"


class Rows(NamedTuple):
    """The labels of all rows in one array, with 0 for a marked hole."""

    labels: Array
    lengths: Array
    places: Places
    notes: list[str]
    aside: dict[str, aside.Column]

    def matrix(self) -> Array:
        """The rows as an (n, L) array, which needs them to be of one length."""
        if row := int((self.lengths != self.lengths[0]).argmax()):
            raise ValueError(
                f"{self.places.of(row)}: this row has {self.lengths[row]} sites, but the first has "
                f"{self.lengths[0]}"
            )
        return self.labels.reshape(len(self.lengths), -1)

    def stretches(self) -> Iterator[list[tuple[Array, Array]]]:
        """Some consecutive rows at a time: for each length, their indices and their labels."""
        end = 0
        for start, stop in spans(len(self.lengths), 1 + _PIECE // (16 + int(self.lengths.max()))):
            lengths = self.lengths[start:stop].astype(np.int64)
            begin, end = end, end + int(lengths.sum())
            yield list(_by_length(self.labels[begin:end], lengths, start))

    def pieces(self) -> Iterator[tuple[Array, Array]]:
        return itertools.chain.from_iterable(self.stretches())

    def require_plausible(self, hint: str) -> None:
        """Without a model to check against, this is what tells a stray number from a label."""
        for chosen, batch in self.pieces() if self.labels.max() > _PLAUSIBLE_LABEL else ():
            largest = batch.max(axis=1)
            if largest.max() > max(batch.shape[1] + 1, _PLAUSIBLE_LABEL):
                raise ValueError(
                    f"{self.places.of(chosen[largest.argmax()])}: the label {largest.max()} is too "
                    f"large for {batch.shape[1]} sites; give one configuration per row, and "
                    f"nothing beside it{hint}"
                )

    def disagreement(self) -> list[str]:
        """A note on the first row with other counts, as in a wrapped or a transposed table."""
        if self.lengths.min() != self.lengths.max():
            return []
        # Rows have the same counts if random integers, one for each label, have the same sum.
        marks = np.random.default_rng(0).integers(2**32, size=2**16, dtype=np.uint32)
        first = marks[self.labels[: self.lengths[0]].astype(np.uint16)].sum(dtype=np.uint32)
        for chosen, batch in self.pieces():
            sums = np.einsum("ij->i", marks.take(batch.astype(np.uint16, copy=False)))
            if (differs := sums != first).any():
                quiet = spelling.either("; for a segment, pass conserved=False", "")
                return [
                    f"{self.places.of(chosen[differs.argmax()])}: the rows' counts disagree, so "
                    "they are no samples of one ring. Check that each row is one configuration, "
                    f"and that the table is not wrapped or transposed{quiet}"
                ]
        return []


def _by_length(flat: Array, lengths: Array, start: int) -> Iterator[tuple[Array, Array]]:
    if lengths.min() == lengths.max():
        yield start + np.arange(len(lengths)), flat.reshape(len(lengths), -1)
        return
    ends = np.cumsum(lengths)
    for length in np.unique(lengths):
        chosen = np.flatnonzero(lengths == length)
        yield start + chosen, flat[ends[chosen, None] + np.arange(-length, 0)]


def narrow(values: Array) -> Array:
    """Whole numbers in as few bytes as will hold them."""
    return values.astype(words.label_type(int(values.max(initial=0))))
