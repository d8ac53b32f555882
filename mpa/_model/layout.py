"""Where the value of each rotation class is stored.

The labels are put in some order of levels. The sites of the first, the anchor, are fixed up to
rotation and choose a row. Within the row, a word over the other sites is a number with one digit
for each level: the rank of the sites that later levels take, among those still left. So fixing
the early levels leaves a contiguous block. An anchor with a symmetry stores some classes twice.
"""

import itertools
import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from mpa._model import enumeration, formulas
from mpa._model.enumeration import next_word
from mpa._model.subsets import Necklaces, binomials, necklaces, unrank_subset
from mpa._model.system import Counts
from mpa._runtime import jit
from mpa._runtime.budget import Cost
from mpa._runtime.jit import Array, helper, kernel
from mpa._runtime.workers import Workers

_u = np.uint64  # an unsigned index spares the test for a negative one


def block_sizes(counts: Sequence[int]) -> list[int]:
    """For each level, the number of words over it and the later levels."""
    backwards = counts[::-1]
    digits = map(math.comb, itertools.accumulate(backwards), backwards)
    return list(itertools.accumulate(digits, lambda a, b: a * b))[::-1]


class _Tables(NamedTuple):
    level: Array  # of each label
    reverse: bool
    free: int  # sites outside the anchor
    row_size: int
    strides: Array  # by level: the place value of its digit
    bits: int  # of one level's tally
    shifts: Array  # by level: where its tally lies
    tallies: Array  # by level: a one in the tally of every level up to it
    binomial: Array
    anchors: Necklaces  # of the sites outside the anchor


class Layout:
    """Slots for the words with these counts, read backwards if `reverse`.

    `order` lists the labels by level. By default the rarest label is the anchor. Unless the
    layout is `cyclic`, rotations are told apart and every word has a slot of its own.
    """

    def __init__(
        self, counts: Counts, order: Sequence[int] = (), reverse: bool = False, cyclic: bool = True
    ) -> None:
        self.cyclic = cyclic
        self.counts, self.reverse, self.sites = counts, reverse, sum(counts)
        self.order = tuple(order or sorted(range(len(counts)), key=counts.__getitem__))
        self.by_level = tuple(counts[label] for label in self.order)
        self.free = self.sites - self.by_level[0]
        count = formulas.rotation_classes if cyclic else formulas.configurations
        self.rows = count((self.by_level[0], self.free))
        self.row_size = formulas.configurations(self.by_level[1:])
        self.size = self.rows * self.row_size

    def mirrored(self) -> "Layout":
        """The same slots for the words with both sites and labels in reverse order."""
        top = len(self.counts) - 1
        return Layout(self.counts[::-1], [top - label for label in self.order], not self.reverse)

    @cached_property
    def tables(self) -> _Tables:
        if self.cyclic:
            with jit.job(math.comb(self.sites, self.free) * self.sites * 2e-9):
                anchors = necklaces(self.sites, self.free, self.rows)
        else:
            ranks, turns = np.arange(self.rows), np.zeros(self.rows, np.int32)
            periods = np.full(self.rows, max(self.free, 1))
            anchors = Necklaces(ranks, periods, ranks.astype(np.int32), turns)
        bits = self.sites.bit_length()
        shifts = bits * np.maximum(np.arange(len(self.counts)) - 1, 0)
        return _Tables(
            np.argsort(self.order),
            self.reverse,
            self.free,
            self.row_size,
            np.array([*block_sizes(self.by_level)[1:], 0], np.int64),
            bits,
            shifts,
            np.cumsum(1 << shifts) - 1,
            binomials(self.sites),
            anchors,
        )

    def slots(self, words: Array) -> Array:
        """The slot of each plain word in a batch; rotations of a word get the same one."""
        slots = np.empty(len(words), np.int64)
        words = np.require(words, np.int8, ["C", "W"])
        with jit.job(words.size * 4e-9):
            _find(self.tables, words, slots, self._scratch())
        return slots

    def gather(self, source: "Layout", values: Array, workers: Workers) -> Array:
        """The values of another layout of the same words, in this one, which is not reversed."""
        result = np.empty(self.size, values.dtype)
        own, other, order = self.tables, source.tables, np.array(self.order, np.int8)

        def copy(start: int, stop: int) -> None:
            tail = enumeration.word_at((0, *self.by_level[1:]), start % self.row_size)
            word, scratch = np.empty(self.sites, np.int8), self._scratch()
            _gather(own, other, order, start, stop, tail, word, scratch, values, result)

        workers.cover(copy, self.size, gather_seconds(self.size, self.sites))
        return result

    def _scratch(self) -> Array:
        return np.empty((5, 2 * self.sites + 16), np.int64)


def gather_seconds(size: float, sites: int) -> float:
    return size * sites * 4e-9


def layout_cost(counts: Counts, anchor: int | None = None, cyclic: bool = True) -> Cost:
    """The cost of a layout with a float in each slot, given the anchor's count."""
    sites = sum(counts)
    anchor = min(counts) if anchor is None else anchor
    subsets = formulas.rough_configurations((anchor, sites - anchor))
    slots = formulas.rough_configurations(counts) / (sites if cyclic else 1)
    return Cost(subsets * (sites - anchor + 5) * 2e-9, 8 * (slots + subsets + (sites + 2) ** 2))


@helper
def _read(tables: _Tables, level: Any, rank: int, same: int, weaker: int) -> tuple[int, int, int]:
    """Take one more site into a rank within a row, which starts from the row's last slot.

    Taking complements reverses the order of subsets, so each level's own sites are ranked. The
    tallies of all levels share a machine word, in which any ring that fits in memory has room.
    """
    shift, mask = tables.shifts[level], (1 << tables.bits) - 1
    same += 1 << shift
    ways = tables.binomial[_u((weaker >> shift) & mask), _u((same >> shift) & mask)]
    return rank - ways * tables.strides[level], same, weaker + tables.tallies[level]


@helper
def _slot(tables: _Tables, word: Array, tail: Array) -> int:
    sites, size, rank = len(word), 0, 0
    for site in range(sites):
        level = tables.level[_u(word[_u(sites - 1 - site if tables.reverse else site)])]
        tail[_u(size)] = tail[_u(size + tables.free)] = level
        size += level > 0
        rank += tables.binomial[site, _u(size)] * (level > 0)
    tail[size] = tail[0]
    row, turn = tables.anchors.classes[rank], tables.anchors.turns[rank]
    period, least = tables.anchors.periods[row], tables.row_size - 1
    start = turn % period if turn >= period else turn
    while start < size:
        rank, same, weaker = tables.row_size - 1, 0, 0
        for t in range(start, start + size):
            rank, same, weaker = _read(tables, _u(tail[_u(t)]), rank, same, weaker)
        least, start = min(least, rank), start + period
    return int(row * tables.row_size + least)


@kernel
def _find(tables: _Tables, words: Array, slots: Array, scratch: Array) -> None:
    for index in range(len(words)):
        slots[index] = _slot(tables, words[index], scratch[0])


@kernel
def _gather(
    own: _Tables,
    other: _Tables,
    order: Array,
    start: int,
    stop: int,
    tail: Array,
    word: Array,
    scratch: Array,
    values: Array,
    result: Array,
) -> None:
    free, row_size = scratch[1], own.row_size
    ranks, sames, weakers = scratch[2], scratch[3], scratch[4]  # after each prefix of the tail
    while start < stop:
        row = start // row_size
        unrank_subset(free, len(tail), len(word), own.anchors.ranks[row], own.binomial)
        for site in range(len(word)):
            word[site] = order[0]
        end, changed = min(stop, (row + 1) * row_size), 0
        ranks[0], sames[0], weakers[0] = (row + 1) * row_size - 1, 0, 0
        for _ in range(start, end):
            slot, same, weaker = ranks[_u(changed)], sames[_u(changed)], weakers[_u(changed)]
            for t in range(max(changed, 0), len(tail)):
                word[_u(free[t])] = order[_u(tail[t])]
                slot, same, weaker = _read(own, _u(tail[t]), slot, same, weaker)
                ranks[t + 1], sames[t + 1], weakers[t + 1] = slot, same, weaker
            result[_u(slot)] = values[_u(_slot(other, word, scratch[0]))]
            changed = next_word(tail)
        start = end
