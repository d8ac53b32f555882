"""The kernels that read words into their slots, and spell the word of a slot.

`layout` defines levels, rows and digits, and `plain_layout.locate` is the plain twin. The sites
x_0 < x_1 < ... have the rank Σ_t C(x_t, t + 1), as in `subsets`.

Indices are converted to `uint64`, which spares the compiled code a test for a negative one.
"""

from typing import NamedTuple

from numpy import uint64

from mpa._numbers.arrays import Array
from mpa._runtime.jit import helper, kernel
from mpa._states.subsets import Necklaces


class Numbering(NamedTuple):
    """What the kernels know of a layout."""

    labels: Array  # [level]: its label
    levels: Array  # [label]: its level
    counts: Array  # [level]: its number of sites
    strides: Array  # [level]: the place value of its digit; 0 for the last, which has no choice
    binomial: Array  # [n, k]: C(n, k)
    tally_bits: int  # enough to hold any number of sites


@kernel
def locate(
    words: Array,
    reverse: bool,
    numbering: Numbering,
    anchors: Necklaces,
    tail: Array,
    slots: Array,
    turns: Array,
) -> None:
    """Fill in the slot and the turn of each word, as `Layout.locate` describes them.

    The anchor of a word chooses its row. The other sites form its *tail*, for which `tail` is
    scratch space. Each turn that takes the anchor to its place in that row reads the tail from
    another start, and the word gets the least of the places that these readings give.
    """
    row_size = numbering.strides[0]
    one_in_each_tally = 0
    for tally in range(len(numbering.strides) - 1):
        one_in_each_tally += 1 << (numbering.tally_bits * tally)
    for index in range(len(words)):
        anchor, length = _split_off_anchor(words[index], reverse, numbering, tail)
        row = anchors.classes[anchor]
        period = anchors.periods[row]
        start = anchors.turns[anchor] if anchors.turns[anchor] < period else 0
        least_place = row_size
        best_turn = 0
        while start < length:
            place, turn = _read_tail(tail, length, start, numbering, one_in_each_tally)
            if place < least_place:
                least_place = place
                best_turn = turn
            start += period
        slots[index] = row * row_size + least_place
        turns[index] = best_turn


@helper
def _split_off_anchor(
    word: Array, reverse: bool, numbering: Numbering, tail: Array
) -> tuple[int, int]:
    """Write the levels outside the anchor to `tail`. Return the anchor's rank and their number.

    Which sites belong to the anchor is too irregular for a branch, so both sums take every site.
    """
    sites = len(word)
    rank = length = 0
    for site in range(sites):
        label = word[uint64(sites - 1 - site if reverse else site)]
        level = numbering.levels[uint64(label)]
        anchor_sites_before = site - length
        rank += numbering.binomial[site, uint64(anchor_sites_before + 1)] * (level == 0)
        tail[uint64(length)] = level  # the next site overwrites it, if it is of the anchor
        length += level > 0
    return rank, length


@helper
def _read_tail(
    tail: Array, length: int, start: int, numbering: Numbering, one_in_each_tally: int
) -> tuple[int, int]:
    """Read the tail round from `start`, and return its place in the row and the turn to there.

    A site adds C(x, t + 1) to the digit of its level, if t sites of that level were read before it,
    and x of that level or a later one. So each level has two tallies. All tallies of one kind are
    fields of one integer, which lets one addition raise several of them. For any ring that fits in
    memory, that integer is a machine word.
    """
    bits = numbering.tally_bits
    field = (1 << bits) - 1
    last_level = len(numbering.strides) - 1
    same = 0  # the tallies of the sites of each level
    same_or_later = 0
    place = turn = 0
    for step in range(start, start + length):
        has_wrapped = step >= length
        level = tail[uint64(step - length if has_wrapped else step)]
        shift = bits * (level - 1)  # to the field of this level
        same += 1 << shift
        x = (same_or_later >> shift) & field
        t_plus_one = (same >> shift) & field
        ways = numbering.binomial[uint64(x), uint64(t_plus_one)]
        place += ways * numbering.strides[uint64(level)]
        up_to_this_level = (2 << shift) - 1
        same_or_later += one_in_each_tally & up_to_this_level
        turn += has_wrapped & (level == last_level)
    return place, turn


@kernel
def spell(start: int, numbering: Numbering, anchor_ranks: Array, words: Array) -> None:
    """Write the words of the slots from `start` on. They begin with the last label everywhere."""
    for index in range(len(words)):
        rest = start + index
        blanks = words.shape[1]
        for level in range(len(numbering.labels) - 1):
            digit = rest // numbering.strides[level]
            rest -= digit * numbering.strides[level]
            rank = digit if level else anchor_ranks[digit]
            _write_level(words[index], blanks, level, rank, numbering)
            blanks -= numbering.counts[level]


@helper
def _write_level(word: Array, blanks: int, level: int, rank: int, numbering: Numbering) -> None:
    """Put a level's label on the subset with this rank of the blanks, which have the last label.

    Going from the right with k members still to place, the blank x is one if rank ≥ C(x, k), since
    that many subsets lie wholly to its left and come first.
    """
    blank = numbering.labels[-1]
    label = numbering.labels[level]
    members = numbering.counts[level]
    x = blanks
    for site in range(len(word) - 1, -1, -1):
        if word[uint64(site)] == blank:
            x -= 1
            to_the_left = numbering.binomial[uint64(x), uint64(members)]
            if rank >= to_the_left:
                word[uint64(site)] = label
                rank -= to_the_left
                members -= 1
