"""The two passes that change the anchor, and so have to turn the words of a block.

A line begins with type 1 as the anchor. Its first exchange with type 1 makes the hole the anchor,
and before the next line type 1 becomes the anchor again.
"""

import functools
import math
from typing import NamedTuple

import numpy as np

from mpa._numbers.arithmetic import add_product
from mpa._numbers.arrays import Array
from mpa._runtime import timings
from mpa._runtime.budget import Cost
from mpa._runtime.jit import kernel
from mpa._runtime.workers import Workers, spans
from mpa._solvers.transfer import exchange
from mpa._solvers.transfer.exchange import Level, Setting
from mpa._states import formulas, subsets
from mpa._states.layout import Layout, block_sizes
from mpa._states.system import Counts

_SMALL_BLOCK = 2**10  # words whose turns are tabulated together
_MOST_KEPT = 2**19  # bytes of tables that are kept for the next job
_LARGEST_TABLE = 2**16  # words of the weak types and the holes
_LETTERS_AT_ONCE = 2**17

_u = np.uint64  # an unsigned index spares the test for a negative one


class Turns(NamedTuple):
    """Left turns of the words of a block, whose rank has an outer part and an inner part."""

    outer: Array  # [turn, outer part]: the outer part of the turned word
    passed: Array  # [turn, outer part]: the turn that this makes among the sites of the inner part
    inner: Array  # [that turn, inner part]: the inner part of the turned word


def _turn_once(counts: Counts) -> tuple[Array, Array]:
    """For each word, its rank after one turn, and whether it starts with the last label."""
    ranks, starts, sites = np.zeros(1, np.int64), np.ones(1, bool), counts[-1]
    for count in counts[-2::-1]:
        sites += count
        right = subsets.turn_right(sites, count)
        digits = np.empty((len(right), 1), np.int64)
        digits[right, 0] = np.arange(len(right))
        passes = digits < math.comb(sites - 1, count)  # a site of a later level goes round
        ranks = (digits * len(ranks) + np.where(passes, ranks, np.arange(len(ranks)))).ravel()
        starts = (starts & passes).ravel()
    return ranks, starts


def _powers(once: Array, most: int) -> Array:
    table = np.empty((most + 1, len(once)), np.uint32 if len(once) < 2**32 else np.uint64)
    table[0] = np.arange(len(once))
    for turn in range(most):
        table[turn + 1] = table[turn][once]
    return table


def _outer_levels(counts: Counts) -> int:
    """How many levels go to the outer part. The inner part keeps at least one digit."""
    return sum(block > _SMALL_BLOCK for block in block_sizes(counts)[:-2])


def turns_of(counts: Counts, cyclic: bool) -> Turns:
    """The tables for the words with these counts; unless `cyclic`, only for the turn by zero."""
    return (_kept_turns if turns_bytes(counts) <= _MOST_KEPT else _turns)(counts, cyclic)


def _turns(counts: Counts, cyclic: bool) -> Turns:
    split = _outer_levels(counts)
    once, starts = _turn_once((*counts[:split], sum(counts[split:])))
    outer = _powers(once, sum(counts) * cyclic)
    passed = np.cumsum(starts[outer], 0, np.uint32) - starts[outer]
    return Turns(
        outer, passed, _powers(_turn_once(counts[split:])[0], sum(counts[split:]) * cyclic)
    )


_kept_turns = functools.lru_cache(maxsize=32)(_turns)


def turns_bytes(counts: Counts) -> float:
    blocks, split = block_sizes(counts), _outer_levels(counts)
    return (4.0 * sum(counts) + 50) * (3 * blocks[0] / blocks[split] + blocks[split])


def first_hole_seconds(level: Level) -> float:
    terms = level.digits * (level.particles + 1)
    return level.seconds(0, 2) + terms * level.block * timings.TRANSFER_TURN / 2


def first_hole(old: Array, counts: Counts, level: Level, setting: Setting) -> Array:
    """The exchange with type 1, which is the anchor of the old values, for a hole on site 0."""
    *weaker, weakest = counts[1:]
    tables = turns_of((*weaker, weakest - 1), cyclic=True)
    old, new = old.reshape(-1, level.block), np.empty((level.digits, level.block), old.dtype)
    anchors = setting.strongest.anchors if weaker else None

    def part(start: int, stop: int) -> None:
        for first, origins, chances in exchange.terms(level, 0, range(start, stop), setting):
            if anchors:
                origins, turns = _by_class(origins, level.gaps, anchors)
            else:  # two labels have a uniform law
                origins = turns = np.zeros_like(origins)
            _add_turned(old, new[first:], origins, chances, turns, *tables, setting.numbers.modulus)

    setting.workers.cover(part, level.digits, first_hole_seconds(level))
    return new


def _by_class(origins: Array, gaps: int, anchors: subsets.Necklaces) -> tuple[Array, Array]:
    """Each origin, a set of sites and the hole's gap, as one in the set's class and a turn."""
    ranks = origins // gaps
    turns = anchors.turns.take(ranks).astype(np.int64)
    gap = origins - ranks * gaps - turns
    wraps = gap < 0  # then the hole is among the sites turned, and the block does not count it
    return (anchors.classes.take(ranks) + wraps) * gaps + gap, turns - wraps


def _split(counts: Counts) -> int:
    """How many types count as strong in `holes_last`: the choice that spells the fewest words."""
    weak_words, weakest = block_sizes(counts), len(counts) - 2

    def words(split: int) -> float:
        return formulas.configurations(_coarse(counts, split)) / sum(counts) + weak_words[split]

    splits = [split for split in range(1, weakest) if weak_words[split] <= _LARGEST_TABLE]
    return min(splits, key=words, default=weakest)


def _coarse(counts: Counts, split: int) -> Counts:
    return (*counts[:split], sum(counts[split:-1]), counts[-1])


def _moving_seconds(counts: Counts, slots: float, entries: float) -> float:
    return slots * sum(counts) * len(counts) * timings.LAYOUT_SITE + entries * timings.TRANSFER_TURN


def holes_last_cost(counts: Counts, entries: float) -> Cost:
    """The time on one core, and the memory of the tables."""
    split = _split(counts)
    weak, block = counts[split:], counts[split:-1]
    slots, table = entries / formulas.configurations(block), formulas.configurations(weak)
    seconds, memory = _moving_seconds(_coarse(counts, split), slots, entries), turns_bytes(block)
    if len(block) == 1:
        return Cost(seconds, memory)
    return Cost(seconds + _moving_seconds(weak, table, entries), memory + table * (sum(weak) + 16))


def holes_last(old: Array, layout: Layout, setting: Setting) -> Array:
    """From a layout with the holes first, the values with the levels in the order of the labels.

    Finding every word's slot would take long. So the holes first pass the strong types, which
    moves and turns whole blocks of the weak ones. Then one table takes them past those.
    """
    if len(layout.counts) == 2:
        return old[::-1].copy()  # complements come in reverse order; a cyclic law is one number
    split = _split(layout.counts)
    coarse, weak = _coarse(layout.counts, split), layout.counts[split:]
    *strong, merged, holes = range(len(coarse))
    source = Layout(coarse, [holes, *strong, merged], cyclic=layout.cyclic)
    order = [*strong, merged, holes] if len(weak) == 2 else [*strong, holes, merged]
    new = _moved(old, source, Layout(coarse, order, cyclic=layout.cyclic), weak[:-1], setting)
    if len(weak) > 2:
        *types, holes = range(len(weak))
        words = Layout(weak, [*types, holes], cyclic=False).words()
        places = Layout(weak, [holes, *types], cyclic=False).slots(words)
        _permute_rows(new.reshape(-1, len(places)), places, setting.workers)
    return new


def _moved(old: Array, source: Layout, target: Layout, block: Counts, setting: Setting) -> Array:
    """Values in another layout. A slot holds a block of words on the source's last level."""
    tables, size = turns_of(block, source.cyclic), formulas.configurations(block)
    old, new = old.reshape(-1, size), np.empty((target.size, size), old.dtype)
    target.anchors, _ = setting.strongest.anchors, source.anchors  # made before the threads start

    def part(start: int, stop: int) -> None:
        for first in range(start, stop, batch := max(1, _LETTERS_AT_ONCE // target.sites)):
            slots, turns = source.locate(target.words(first, min(first + batch, stop)))
            terms = slots.reshape(-1, 1), np.ones((len(slots), 1), old.dtype), turns.reshape(-1, 1)
            _add_turned(old, new[first:], *terms, *tables, setting.numbers.modulus)

    setting.workers.cover(part, target.size, _moving_seconds(target.counts, target.size, new.size))
    return new


def _permute_rows(rows: Array, places: Array, workers: Workers) -> None:
    def part(start: int, stop: int) -> None:
        for first, last in spans(stop - start, max(1, 2**15 // len(places))):
            mine = rows[start + first : start + last]
            mine[:] = mine.take(places, 1, mode="clip")

    workers.cover(part, len(rows), rows.size * timings.TRANSFER_TURN)


@kernel
def _add_turned(
    old: Array,
    new: Array,
    origins: Array,
    chances: Array,
    turns: Array,
    outer: Array,
    passed: Array,
    inner: Array,
    modulus: int,
) -> None:
    """new[output, word] = Σ_term chance · old[origin, the word turned left]."""
    size = inner.shape[1]
    for output in range(len(origins)):
        for part in range(outer.shape[1]):
            for term in range(origins.shape[1]):
                origin, chance = _u(origins[output, term]), chances[output, term]
                turn = _u(turns[output, term])
                there, here, turn = (
                    _u(outer[turn, part]) * _u(size),
                    part * size,
                    _u(passed[turn, part]),
                )
                if term == 0:  # it has the chance 1
                    for word in range(size):
                        new[output, _u(here + word)] = old[origin, there + inner[turn, word]]
                    continue
                for word in range(size):
                    total, value = (
                        new[output, _u(here + word)],
                        old[origin, there + inner[turn, word]],
                    )
                    new[output, _u(here + word)] = add_product(total, chance, value, modulus)
