"""Where the value of each word is stored.

The labels are put in some order of *levels*. The sites of the first, the *anchor*, are fixed up to
rotation and choose a row. Within the row, a word is a number with one digit for each further level:
the rank of that level's sites among those still left. So fixing the early levels leaves a
contiguous *block*. For counts (1, 1, 1, 1) in the order a, b, c, d there is one row:

    slot           0     1     2     3     4     5
    digit of b     0     0     1     1     2     2
    digit of c     0     1     0     1     0     1
    word         abcd  abdc  acbd  adbc  acdb  adcb

An anchor with a symmetry gives a class several slots, of which `slots` names the first.
"""

import itertools
import math
from collections.abc import Sequence
from functools import cached_property, reduce
from typing import Any

import numpy as np

from mpa._numbers.arrays import Array
from mpa._runtime import jit, timings
from mpa._runtime.budget import Cost
from mpa._runtime.jit import kernel
from mpa._states import formulas, subsets
from mpa._states.system import Counts

_u = np.uint64  # an unsigned index spares the test for a negative one


def block_sizes(counts: Sequence[int]) -> list[int]:
    """For each level, the number of words over it and the later levels."""
    backwards = counts[::-1]
    digits = map(math.comb, itertools.accumulate(backwards), backwards)
    return list(itertools.accumulate(digits, lambda a, b: a * b))[::-1]


class Layout:
    """Slots for the words with these counts, read backwards if `reverse`.

    `order` lists the labels by level. By default the rarest label is the anchor. Unless the
    layout is `cyclic`, rotations are told apart and every word has a slot of its own.
    """

    def __init__(
        self, counts: Counts, order: Sequence[int] = (), reverse: bool = False, cyclic: bool = True
    ) -> None:
        self.counts, self.reverse, self.cyclic, self.sites = counts, reverse, cyclic, sum(counts)
        self.order = tuple(order or sorted(range(len(counts)), key=counts.__getitem__))
        self.by_level = tuple(counts[label] for label in self.order)
        count = formulas.rotation_classes if cyclic else formulas.configurations
        self.rows = count((self.by_level[0], self.sites - self.by_level[0]))
        self.row_size = formulas.configurations(self.by_level[1:])
        self.size = self.rows * self.row_size

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "cyclic" not in state:
            self.__class__ = _FirstLayout
        self.__dict__ = {"cyclic": True} | {key: state[key] for key in state.keys() - {"tables"}}

    def mirrored(self) -> "Layout":
        """The same slots for the words with both sites and labels in reverse order."""
        order = [len(self.counts) - 1 - label for label in self.order]
        return Layout(self.counts[::-1], order, not self.reverse, self.cyclic)

    @cached_property
    def anchors(self) -> subsets.Necklaces:
        return subsets.necklaces(self.sites, self.by_level[0], self.cyclic)

    @cached_property
    def _digits(self) -> tuple[Array, Array]:
        """The place value of each level's digit, and the binomials that make up a digit."""
        return np.array([*block_sizes(self.by_level)[1:], 0]), subsets.binomials(self.sites)

    def slots(self, words: Array) -> Array:
        """The slot of each plain word in a batch; if cyclic, its rotations get the same one."""
        return self.locate(words)[0]

    def locate(self, words: Array) -> tuple[Array, Array]:
        """The slots, and how many sites of the last level each word turns left to get there."""
        slots, turns = np.empty(len(words), np.int64), np.empty(len(words), np.int64)
        words = np.require(words, np.int8, ["C", "W"])
        levels, tail = np.argsort(self.order), np.empty(self.sites + 1, np.int64)
        tables = self.sites.bit_length(), *self._digits, *self.anchors[1:]
        # A large layout has been filled by compiled kernels, so even one word may use them.
        with jit.job((len(words) + self.size) * self.sites * timings.LAYOUT_SITE):
            _locate(words, self.reverse, levels, *tables, tail, slots, turns)
        return slots, turns

    def words(self, start: int = 0, stop: int | None = None) -> Array:
        """The word in each slot of range(start, stop)."""
        stop = self.size if stop is None else stop
        words = np.full((stop - start, self.sites), self.order[-1], np.int8)
        levels = np.array([self.order, self.by_level])
        with jit.job(words.size * timings.LAYOUT_SITE):
            _spell(start, levels[0], levels[1], *self._digits, self.anchors.ranks, words)
        return words[:, ::-1] if self.reverse else words


class _FirstLayout(Layout):
    """That in pickles from the time of format 1, which ranks the complement of each set."""

    def slots(self, words: Array) -> Array:
        flat = Layout(self.counts, self.order, self.reverse, cyclic=False)
        turned = (flat.slots(np.roll(words, turn, axis=1)) for turn in range(self.sites))
        ranks, places = np.divmod(flat.size - 1 - reduce(np.maximum, turned), self.row_size)
        rows = subsets.necklaces(self.sites, self.sites - self.by_level[0]).ranks
        return np.searchsorted(rows, ranks) * self.row_size + places


class _Tables(tuple[Any, ...]):
    """Those pickles name this class, and nothing reads it."""

    def __new__(cls, *fields: Any) -> "_Tables":
        return super().__new__(cls)


def layout_cost(counts: Counts, anchor: int | None = None, cyclic: bool = True) -> Cost:
    """The cost of a layout with a float in each slot, given the anchor's count."""
    sites = sum(counts)
    anchor = min(counts) if anchor is None else anchor
    anchors = subsets.necklaces_cost(sites, anchor, cyclic)
    slots = formulas.rough_configurations(counts) / (sites if cyclic else 1)
    return Cost(anchors.seconds, anchors.memory + 8 * (slots + (sites + 2) ** 2))


@kernel
def _locate(
    words: Array,
    reverse: bool,
    levels: Array,
    bits: int,
    strides: Array,
    binomial: Array,
    periods: Array,
    classes: Array,
    anchor_turns: Array,
    tail: Array,
    slots: Array,
    turns: Array,
) -> None:
    """`tail` takes the levels of the sites outside the anchor.

    `same` tallies the sites read so far of each level, and `later` those of that or a later level.
    A tally has `bits` bits, and for any ring that fits in memory all share one machine word.
    """
    sites, last, mask, ones = words.shape[1], len(strides) - 1, (1 << bits) - 1, 0
    for level in range(last):
        ones += 1 << bits * level
    for index in range(len(words)):
        size = rank = 0
        for site in range(sites):
            level = levels[_u(words[index, _u(sites - 1 - site if reverse else site)])]
            tail[_u(size)] = level
            rank += binomial[site, _u(site - size + 1)] * (level == 0)
            size += level > 0
        row, least, turn = classes[rank], strides[0], 0
        period = periods[row]
        start = anchor_turns[rank] if anchor_turns[rank] < period else 0
        while start < size:
            rank = same = later = wrapped = 0
            for t in range(start, start + size):
                level = tail[_u(t if t < size else t - size)]
                shift = bits * (level - 1)
                same += 1 << shift
                ways = binomial[_u(later >> shift & mask), _u(same >> shift & mask)]
                rank += ways * strides[_u(level)]
                later += ones & ((2 << shift) - 1)
                wrapped += (level == last) & (t >= size)
            if rank < least:
                least, turn = rank, wrapped
            start += period
        slots[index], turns[index] = row * strides[0] + least, turn


@kernel
def _spell(
    start: int,
    labels: Array,
    counts: Array,
    strides: Array,
    binomial: Array,
    anchors: Array,
    words: Array,
) -> None:
    """Write each level but the last into words that begin with the last label on every site."""
    for index in range(len(words)):
        slot, free = start + index, words.shape[1]
        for level in range(len(labels) - 1):
            digit = slot // strides[level]
            slot -= digit * strides[level]
            rank, left, below = digit if level else anchors[digit], counts[level], free
            for site in range(words.shape[1] - 1, -1, -1):
                if words[index, _u(site)] == labels[-1]:
                    below -= 1
                    ways = binomial[_u(below), _u(left)]
                    if rank >= ways:
                        words[index, _u(site)], rank, left = labels[level], rank - ways, left - 1
            free -= counts[level]
