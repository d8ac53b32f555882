"""The door: a user's ring, and the plain ring with the same law that solvers see.

A plain ring has positive counts, the last of which are the holes, and q ≤ 1. Its words use the
labels 0, 1, ... Empty types are dropped, the weakest type plays the hole if there is none, and
q > 1 becomes 1/q with the word, and any site weights, reversed.
"""

import contextlib
import operator
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from mpa._numbers.arrays import Array
from mpa._reading import words
from mpa._reading.inputs import Parameter, extend_by_runs, positives, sequence, whole, wholes
from mpa._runtime import spelling
from mpa._runtime.budget import TooLargeError
from mpa._runtime.workers import spans
from mpa._states.lattice import Lattice

Counts: TypeAlias = tuple[int, ...]

_MOST_SITES = 2**62
_SHOWN_ENTRIES = 30


def counts_text(counts: Sequence[object]) -> str:
    """A list as Python source, cut short if it is long."""
    if len(counts) > 5 and counts[0] == counts[-1] and counts.count(counts[0]) == len(counts):
        return f"[{counts[0]}] * {len(counts)}"
    rest = ", ..." if len(counts) > _SHOWN_ENTRIES else ""
    return f"[{', '.join(map(str, counts[:_SHOWN_ENTRIES]))}{rest}]"


class Plain(NamedTuple):
    counts: Counts
    q: Fraction

    @property
    def sites(self) -> int:
        return sum(self.counts)

    @property
    def types(self) -> int:
        """The paper's N."""
        return len(self.counts) - 1


@dataclass(frozen=True)
class Frame:
    """A user's counts and sites, and the map between their words and plain words."""

    counts: Counts
    sites: int
    reverse: bool = False
    weights: tuple[Parameter, ...] = ()  # of the sites, if they have any

    @staticmethod
    def of(counts: Any, sites: Any, reverse: bool = False) -> "Frame":
        counts = wholes(sequence(counts, "counts", "[1, 1, 1]"), "each of counts")
        particles = sum(counts)
        if sites is None and not particles:
            raise ValueError("counts holds no particle; give at least one, or give sites")
        sites = particles if sites is None else whole(sites, "sites", 1)
        if max(sites, particles) > _MOST_SITES:
            raise TooLargeError(
                f"a ring of more than 2^62 sites is past every {spelling.option('max_memory')}; "
                "use mpa.Line instead"
            )
        if particles > sites:
            raise ValueError(
                f"counts holds more particles ({particles}) than there are sites ({sites}); "
                "lower counts or raise sites"
            )
        return Frame(counts, sites, reverse)

    @staticmethod
    def weighted(counts: Any, weights: Any, reverse: bool = False) -> "Frame":
        given = sequence(weights, "weights", "[1, 2, 0.5]")
        if not given:
            raise ValueError("weights must have one positive number for each site, but is empty")
        read = positives(given, "weights")
        frame = Frame.of(counts, _MOST_SITES)
        if sum(frame.counts) > len(read):
            raise ValueError(
                f"counts holds more particles ({sum(frame.counts)}) than weights has sites "
                f"({len(read)}); give one weight for each site"
            )
        return Frame(frame.counts, len(read), reverse, read)

    @property
    def is_full(self) -> bool:
        return sum(self.counts) == self.sites

    @cached_property
    def plain_weights(self) -> tuple[Fraction, ...] | None:
        values: list[Fraction] = []
        extend_by_runs(values, operator.attrgetter("value"), self.weights)
        return tuple(reversed(values) if self.reverse else values) or None

    @property
    def hole(self) -> int:
        return len(self.counts) + 1

    @cached_property
    def all_counts(self) -> Array:
        """The counts of the labels 1..N+1."""
        return np.array([*self.counts, self.sites - sum(self.counts)], np.int64)

    @cached_property
    def labels(self) -> Array:
        """The user's label for each plain label."""
        return np.flatnonzero(self.all_counts) + 1

    @cached_property
    def plain_counts(self) -> Counts:
        return tuple(filter(None, (*self.counts, self.sites - sum(self.counts))))

    @cached_property
    def plain_labels(self) -> Array:
        """The plain label for each of the user's labels that occurs."""
        table = np.zeros(self.hole + 1, words.label_type(self.hole))
        table[self.labels] = np.arange(len(self.labels))
        return table

    @cached_property
    def lattice(self) -> Lattice:
        return Lattice("ring", self.sites, self.all_counts, self.reverse)

    def plain(self, q: Parameter) -> Plain:
        return Plain(self.plain_counts, 1 / q.value if self.reverse else q.value)

    def orient(self, batch: Array) -> Array:
        """Words read in the other direction if q > 1."""
        return batch[..., ::-1] if self.reverse else batch

    def inward(self, given: Any, name: str = "word") -> Array:
        """One configuration or a batch, checked, as plain words."""
        given = words.entries(given, name)
        if self._holds_texts(given):
            return np.array([self.inward(text, f"{name}[{n}]") for n, text in enumerate(given)])
        labels = words.read(given, name)
        if labels.shape[-1] != self.sites:
            raise ValueError(self._mismatch(labels, name))
        batch = words.with_holes(labels, len(self.counts), name).reshape(-1, self.sites)
        if (wrong := self.misfits(batch)).any():
            where = name if labels.ndim == 1 else f"{name}[{wrong.argmax()}]"
            raise ValueError(self._mismatch(batch[wrong.argmax()], where))
        return self.orient(self.plain_labels[batch]).reshape(labels.shape)

    def _holds_texts(self, given: Any) -> bool:
        """Whether this lists whole words as text, and not the labels of one word."""
        if not isinstance(given, list | tuple | np.ndarray) or not np.iterable(given):
            return False
        if not len(given) or not all(isinstance(each, str) for each in given):
            return False
        if len(given) == self.sites:
            with contextlib.suppress(ValueError):
                if max(map(words.label, given)) <= self.hole:
                    return False
        return len(words.split(given[0])) == self.sites

    def misfits(self, batch: Array) -> Array:
        """For each row of labels 1..N+1, whether it has other counts."""
        expected = np.repeat(self.labels.astype(batch.dtype), self.plain_counts)
        wrong = np.empty(len(batch), bool)
        for start, stop in spans(len(batch), max(1, 2**22 // self.sites)):
            wrong[start:stop] = (np.sort(batch[start:stop], axis=1) != expected).any(axis=1)
        return wrong

    def inward_one(self, given: Any, name: str = "word") -> Array:
        return self.inward(words.read_one(given, name), name)

    def outward(self, batch: Array) -> Array:
        """Plain words as the user's."""
        return self.labels[self.orient(batch)]

    def _mismatch(self, labels: Array, name: str) -> str:
        found, hint = f"{labels.shape[-1]} sites", ""
        if labels.ndim == 1 and labels.max(initial=0) <= self.hole:
            tally = np.bincount(labels.astype(np.int64), minlength=self.hole)
            counts = tuple(tally[1 : self.hole].tolist())
            found = f"counts {counts_text(counts)} on {found}"
            if self.counts[::-1] == counts != self.counts:
                hint = "; with the other order of labels they would fit (see mpa.translate)"
        return f"{name} has {found}, but the ring has counts {self}{hint}"

    @property
    def caption(self) -> str:
        """For a table of configurations."""
        return f"counts {self}" if self.is_full else f"counts {self} ({self.hole} is a hole)"

    def __str__(self) -> str:
        weights = f" of weights {counts_text(self.weights)}" if self.weights else ""
        return f"{counts_text(self.counts)} on {self.sites} sites{weights}"
