"""Where the value of each word is stored.

The labels are put in some order of *levels*. The sites of the first, the *anchor*, are fixed up to
rotation and choose a row. Within the row, a word is a number with one digit for each further level:
the rank of that level's sites among those still left. So fixing the early levels leaves a
contiguous *block*. For counts (1, 1, 1, 1) in the order a, b, c, d there is one row:

    slot           0     1     2     3     4     5
    digit of b     0     0     1     1     2     2
    digit of c     0     1     0     1     0     1
    word         abcd  abdc  acbd  adbc  acdb  adcb

An anchor with a symmetry gives a rotation class several slots, of which `slots` names the first.
`plain_layout.locate` finds the slot of a word from this definition, and `ranking` does so quickly.
"""

import itertools
import math
import operator
from collections.abc import Sequence
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from mpa._numbers.arrays import Array
from mpa._runtime import jit, timings
from mpa._runtime.budget import Cost
from mpa._states import formulas, old_layouts, ranking, subsets
from mpa._states.system import Counts


def block_sizes(counts: Sequence[int]) -> list[int]:
    """For each level, the number of words over it and the later levels."""
    backwards = counts[::-1]
    sites_left = itertools.accumulate(backwards)
    choices = map(math.comb, sites_left, backwards)
    return list(itertools.accumulate(choices, operator.mul))[::-1]


@lru_cache(maxsize=256)
def _shape(by_level: Counts, cyclic: bool) -> tuple[int, int]:
    """The number of rows, and of slots in a row."""
    anchor_and_rest = by_level[0], sum(by_level[1:])
    count = formulas.rotation_classes if cyclic else formulas.configurations
    return count(anchor_and_rest), formulas.configurations(by_level[1:])


class Layout:
    """A numbering of the plain words with some counts, for the array that holds their values.

    Parameters
    ----------
    counts
        The number of sites with each label 0, 1, ...
    order
        The labels by level. By default they go from the rarest to the most common.
    reverse
        Whether words are read from right to left.
    cyclic
        Whether the rotations of a word share its slot. If not, every word has a slot of its own.

    Attributes
    ----------
    by_level
        The counts in the order of the levels.
    rows, row_size, size
        The number of rows, of slots in a row, and of slots in all.
    """

    def __init__(
        self, counts: Counts, order: Sequence[int] = (), reverse: bool = False, cyclic: bool = True
    ) -> None:
        self.counts = counts
        self.reverse = reverse
        self.cyclic = cyclic
        self.sites = sum(counts)
        self.order = tuple(order or sorted(range(len(counts)), key=counts.__getitem__))
        self.by_level = tuple(counts[label] for label in self.order)
        self.rows, self.row_size = _shape(self.by_level, cyclic)
        self.size = self.rows * self.row_size

    def mirrored(self) -> "Layout":
        """The same slots for the words with both sites and labels in reverse order."""
        order = [len(self.counts) - 1 - label for label in self.order]
        return Layout(self.counts[::-1], order, not self.reverse, self.cyclic)

    @cached_property
    def anchors(self) -> subsets.Necklaces:
        """The sets of sites that the anchor can have. Each of their classes is a row."""
        return subsets.necklaces(self.sites, self.by_level[0], self.cyclic)

    @cached_property
    def _numbering(self) -> ranking.Numbering:
        return ranking.Numbering(
            labels=np.array(self.order),
            levels=np.argsort(self.order),
            counts=np.array(self.by_level),
            strides=np.array([*block_sizes(self.by_level)[1:], 0]),
            binomial=subsets.binomials(self.sites),
            tally_bits=self.sites.bit_length(),
        )

    def slots(self, words: Array) -> Array:
        """The slot of each plain word in a batch; if cyclic, its rotations get the same one."""
        return self.locate(words)[0]

    def locate(self, words: Array) -> tuple[Array, Array]:
        """The slot of each word, and how far it turns left to become the word of that slot.

        A turn is measured by the sites of the last level that it takes round from front to back.
        That is what `_solvers.transfer.rotation._moved` needs. There a slot holds a whole block of
        values, one for each way to label the sites of the last level. When the ring turns, a word
        on those sites alone turns by as many places as there are such sites that go round.
        """
        words = np.require(words, np.int8, ["C", "W"])
        slots = np.empty(len(words), np.int64)
        turns = np.empty(len(words), np.int64)
        scratch = np.empty(self.sites + 1, np.int64)
        anchors = self.anchors  # made before the job, since it decides for itself on compiling
        # A large layout has been filled by compiled kernels, so even one word may use them.
        with jit.job((len(words) + self.size) * self.sites * timings.LAYOUT_SITE):
            ranking.locate(words, self.reverse, self._numbering, anchors, scratch, slots, turns)
        return slots, turns

    def words(self, start: int = 0, stop: int | None = None) -> Array:
        """The word in each slot of range(start, stop)."""
        stop = self.size if stop is None else stop
        words = np.full((stop - start, self.sites), self.order[-1], np.int8)
        with jit.job(words.size * timings.LAYOUT_SITE):
            ranking.spell(start, self._numbering, self.anchors.ranks, words)
        return words[:, ::-1] if self.reverse else words

    def __getstate__(self) -> dict[str, Any]:
        """Leave the kernels' tables out of a pickle, so that they are free to change."""
        return {name: value for name, value in vars(self).items() if name != "_numbering"}

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "cyclic" not in state:
            self.__class__ = _FirstLayout
            state = old_layouts.upgraded(state)
        vars(self).update(state)


def layout_cost(counts: Counts, anchor: int | None = None, cyclic: bool = True) -> Cost:
    """The cost of a layout with a float in each slot, given the anchor's count."""
    sites = sum(counts)
    anchor = min(counts) if anchor is None else anchor
    anchors = subsets.necklaces_cost(sites, anchor, cyclic)
    slots = formulas.rough_configurations(counts) / (sites if cyclic else 1)
    binomials = (sites + 2) ** 2
    return Cost(anchors.seconds, anchors.memory + 8 * (slots + binomials))


# Old pickles look for these two names here. Nothing else uses them.
_Tables = old_layouts.Tables


class _FirstLayout(Layout):
    def slots(self, words: Array) -> Array:
        return old_layouts.slots(Layout(self.counts, self.order, self.reverse, cyclic=False), words)
