"""The law of a user's segment, read off from that of its plain image."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import numpy as np

from mpa._numbers.arrays import Array
from mpa._numbers.balls import Accuracy
from mpa._segment import tail
from mpa._segment.evaluation import IN_A_TABLE
from mpa._segment.law import PlainLaw
from mpa._segment.plain import PlainSegment


@dataclass(frozen=True)
class SegmentLaw:
    """A `LocalLaw`, as `_models/base.py` describes it, and the questions about a whole segment.

    Sites are the user's. Labels count from 0 and leave out those that cannot occur: the empty
    types and, if no site is free, type 1 and the hole.
    """

    plain: PlainLaw

    @property
    def _segment(self) -> PlainSegment:
        return self.plain.segment

    def _site(self, site: int) -> int:
        return self._segment.sites - 1 - site if self._segment.mirrored else site

    def _dual(self) -> "SegmentLaw":
        """The same law, read off from the image that has its tail at the other end."""
        return SegmentLaw(replace(self.plain, segment=self._segment.dual()))

    def _avoids_tail(self, sites: Iterable[int]) -> bool:
        return max(map(self._site, sites)) < tail.first_cut(self._segment)

    def _best_for(self, *sites: int) -> "SegmentLaw":
        """Events are quickest to find in an image whose tail they avoid."""
        if self._avoids_tail(sites) or not self._segment.rates.beta:
            return self
        return self._dual() if self._dual()._avoids_tail(sites) else self

    def _labels(self, labels: Any) -> Any:
        shifted = labels if self._segment.free else labels + 1
        return self.plain.hole - shifted if self._segment.flipped else shifted

    def _outward(self, table: Array, axes: int) -> Array:
        """A table whose last axes are labels. Rounding must not put a probability above 1."""
        labels = slice(None) if self._segment.free else slice(1, -1)
        occurring: Any = ..., *[labels] * axes
        table = table[occurring]
        if self._segment.flipped:
            table = np.flip(table, tuple(range(-axes, 0)))
        return table if self.plain.exact else np.minimum(table, 1)

    @np.errstate(under="ignore")
    def words(self, batch: Array, logarithms: bool = False) -> Array:
        """The probabilities of whole words, or in floats their logarithms."""
        if not len(batch):
            return self.plain.zeros(0)
        plain = self._labels(batch[:, ::-1] if self._segment.mirrored else batch)
        values = self.plain.words(plain, logarithms)
        return values if self.plain.exact else np.minimum(values, 0 if logarithms else 1)

    @np.errstate(under="ignore")
    def pattern(self, labels: dict[int, int]) -> Fraction | float:
        law = self._best_for(*labels)
        plain = {law._site(site): law._labels(label) for site, label in labels.items()}
        return min(law.plain.pattern(plain), 1)

    @np.errstate(under="ignore")
    def window(self, start: int, width: int, accuracy: Accuracy = IN_A_TABLE) -> Array:
        ends = start, start + width - 1
        law = self._best_for(*ends)
        table = law.plain.window(min(map(law._site, ends)), width, accuracy)
        return law._outward(table.T if law._segment.mirrored else table, width)

    @np.errstate(under="ignore")
    def every_window(self, width: int) -> Array:
        """The laws of `window` for all starts: in one sweep, or in two that avoid their tails."""
        starts = self._segment.sites - width + 1
        before_tail = tail.first_cut(self._segment) - width + 1
        if not starts / 2 <= before_tail < starts or not self._segment.rates.beta:
            return self._windows(starts, width)
        parts = (
            self._windows(before_tail, width),
            self._dual()._windows(starts - before_tail, width),
        )
        return np.concatenate(parts[::-1] if self._segment.mirrored else parts)

    def _windows(self, starts: int, width: int) -> Array:
        """So many windows from the left end of the plain segment on, in the user's order."""
        tables = self.plain.windows(starts, width)
        if self._segment.mirrored:
            tables = tables[::-1].transpose(0, *range(width, 0, -1))
        return self._outward(tables, width)

    @np.errstate(under="ignore")
    def pairs(self, start: int, distances: Sequence[int]) -> Array:
        left = sorted({distance for distance in distances if distance < 0}, reverse=True)
        right = sorted({distance for distance in distances if distance > 0})
        found: dict[int, Array] = {}
        for side in filter(None, (left, right)):
            law = self._best_for(start, start + side[-1])
            tables = law.plain.pairs(law._site(start), [law._site(start + d) for d in side])
            found.update(zip(side, law._outward(tables, 2), strict=True))
        labels = self.plain.hole + 1
        table = self._outward(self.plain.zeros(len(distances), labels, labels), 2)
        if 0 in distances:
            found[0] = table[0].copy()
            np.fill_diagonal(found[0], self.window(start, 1))
        for row, distance in enumerate(distances):
            table[row] = found[distance]
        return table

    def profile(self, label: int, start: int, distances: Sequence[int]) -> Array:
        joint = self.pairs(start, distances)[:, label]
        return joint / joint.sum(axis=1, keepdims=True)

    def current(self) -> Fraction | float:
        """Of type 1, to the right."""
        return self.plain.current()
