"""The two passes that change the anchor, and so have to turn the words of a block.

A ring's law is stored for one word of each rotation class: the sites of one label, the *anchor*,
are turned into a standard position, and a block holds the words of the other labels.

A line begins with type 1 as the anchor. Its first exchange with type 1 makes the hole the anchor,
and before the next line type 1 becomes the anchor again.
"""

import functools
import math
from typing import NamedTuple

import numpy as np

from mpa._numbers.arrays import Array
from mpa._runtime import timings
from mpa._runtime.budget import Cost
from mpa._solvers.transfer import exchange, pairs, sums
from mpa._solvers.transfer.levels import Level
from mpa._solvers.transfer.setting import Setting
from mpa._states import formulas, subsets
from mpa._states.layout import Layout, block_sizes
from mpa._states.system import Counts

_SMALL_BLOCK = 2**10  # words whose turns are tabulated together
_MOST_KEPT = 2**19  # bytes of tables that are kept for the next job
_MOST_KEPT_MOVES = 2**16  # slots whose origins are kept for the next job
_LARGEST_TABLE = 2**16  # words of the weak types and the holes
_LETTERS_AT_ONCE = 2**17


class Turns(NamedTuple):
    """Left turns of the words of a block, whose rank has an outer part and an inner part."""

    outer: Array  # [turn, outer part]: the outer part of the turned word
    carried: Array  # [turn, outer part]: the turn that this makes among the sites of the inner part
    inner: Array  # [that turn, inner part]: the inner part of the turned word


class _OneTurn(NamedTuple):
    """What a turn to the left by one site does, by the rank of the word."""

    ranks: Array  # of the turned word
    moves_last: Array  # whether the site that goes round has the last label


def _turn_once(counts: Counts) -> _OneTurn:
    """Built up level by level, from the last label alone, which has just one word."""
    ranks = np.zeros(1, np.int64)
    moves_last = np.ones(1, bool)
    sites = counts[-1]
    for count in reversed(counts[:-1]):
        sites += count
        right = subsets.turn_right(sites, count)
        digits = np.empty((len(right), 1), np.int64)
        digits[right, 0] = np.arange(len(right))  # a turn to the left undoes one to the right
        # The later levels turn too if the site that goes round is theirs. It is then the last
        # site, and the sets without the last site have the lowest ranks.
        passes = digits < math.comb(sites - 1, count)
        later = np.where(passes, ranks, np.arange(len(ranks)))
        ranks = (digits * len(ranks) + later).ravel()
        moves_last = (moves_last & passes).ravel()
    return _OneTurn(ranks, moves_last)


def _powers(once: Array, most: int) -> Array:
    """A permutation applied 0, 1, ..., `most` times."""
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
    inner_sites = sum(counts[split:])
    once = _turn_once((*counts[:split], inner_sites))  # the inner part counts as one label
    outer = _powers(once.ranks, sum(counts) if cyclic else 0)
    moves_inner = once.moves_last[outer]
    carried = np.cumsum(moves_inner, 0, np.uint32) - moves_inner
    inner = _powers(_turn_once(counts[split:]).ranks, inner_sites if cyclic else 0)
    return Turns(outer, carried, inner)


_kept_turns = functools.lru_cache(maxsize=32)(_turns)


def turns_bytes(counts: Counts) -> float:
    """The peak while the tables are made. An entry has 4 bytes, and the outer part needs three."""
    blocks = block_sizes(counts)
    inner_words = blocks[_outer_levels(counts)]
    outer_words = blocks[0] / inner_words
    return (4.0 * sum(counts) + timings.TRANSFER_TURN_BYTES) * (3 * outer_words + inner_words)


def first_hole_seconds(level: Level) -> float:
    return level.seconds(0, 2) + level.terms * level.block * timings.TRANSFER_TURN / 2


def first_hole(old: Array, counts: Counts, level: Level, setting: Setting) -> Array:
    """The exchange with type 1, which is the anchor of the old values, for a hole on site 0."""
    *weaker, weakest = counts[1:]
    tables = turns_of((*weaker, weakest - 1), cyclic=True)
    if level.particles == 1:
        values = old if weaker else np.full(level.digits, old[0])  # two labels have a uniform law
        return _mix_turned(values, tables, level, setting)
    old = old.reshape(-1, level.block)
    new = setting.storage.take(level.digits, level.block)
    skips = setting.skips(level.sites - level.particles)
    modulus = setting.numbers.modulus
    anchors = setting.strongest.anchors if weaker else None

    def part(start: int, stop: int) -> None:
        for first, (origins, passed) in exchange.terms(level, 0, range(start, stop), setting):
            if anchors:
                origins, turns = _by_class(origins.astype(np.int64), level.gaps, anchors)
            else:  # two labels have a uniform law
                origins = turns = np.zeros(origins.shape, np.int64)
            sums.add_turned(old, new[first:], origins, passed, skips, turns, *tables, modulus)

    setting.workers.cover(part, level.digits, first_hole_seconds(level))
    return new


def _mix_turned(values: Array, tables: Turns, level: Level, setting: Setting) -> Array:
    """Do as `first_hole` for a single particle. The result replaces the values."""
    parts = tables.outer.shape[1]
    values = values.reshape(level.digits, parts, -1)
    skips, modulus = setting.skips(level.digits), setting.numbers.modulus

    def part(start: int, stop: int) -> None:
        pairs.mix_turned(values, start, stop, skips, *tables, modulus)

    first_half = (level.digits + 1) // 2
    setting.workers.cover(part, first_half * parts, first_hole_seconds(level))
    return values


def _by_class(origins: Array, gaps: int, anchors: subsets.Necklaces) -> tuple[Array, Array]:
    """Each origin, a set of sites and the hole's gap, as one in the set's class and a turn."""
    ranks = origins // gaps
    turns = anchors.turns.take(ranks).astype(np.int64)
    gap = origins - ranks * gaps - turns
    wraps = gap < 0  # then the hole is among the sites turned, and the block does not count it
    return (anchors.classes.take(ranks) + wraps) * gaps + gap, turns - wraps


@functools.lru_cache(maxsize=256)
def _split(counts: Counts) -> int:
    """How many types count as strong: the choice that spells the fewest words."""
    weak_words = block_sizes(counts)
    weakest = len(counts) - 2

    def words(split: int) -> float:
        return formulas.configurations(_coarse(counts, split)) / sum(counts) + weak_words[split]

    splits = [split for split in range(1, weakest) if weak_words[split] <= _LARGEST_TABLE]
    return min(splits, key=words, default=weakest)


def _coarse(counts: Counts, split: int) -> Counts:
    """The counts with the weak types, which are those from `split` on, merged into one."""
    return (*counts[:split], sum(counts[split:-1]), counts[-1])


def _moving_seconds(counts: Counts, slots: float, entries: float) -> float:
    return slots * sum(counts) * len(counts) * timings.LAYOUT_SITE + entries * timings.TRANSFER_TURN


def holes_last_cost(counts: Counts, entries: float) -> Cost:
    """The time on one core, and the memory of the tables."""
    split = _split(counts)
    weak_types = counts[split:-1]
    slots = entries / formulas.configurations(weak_types)
    seconds = _moving_seconds(_coarse(counts, split), slots, entries)
    memory = turns_bytes(weak_types) + min(slots, _MOST_KEPT_MOVES) * (sum(counts) + 16)
    if len(weak_types) > 1:
        with_holes = counts[split:]
        words = formulas.configurations(with_holes)
        seconds += _moving_seconds(with_holes, words, entries)
        memory += words * (sum(with_holes) + 16)  # each is spelt out, and has a slot and a turn
    return Cost(seconds, memory)


def past_strong_types(old: Array, layout: Layout, setting: Setting) -> Array:
    """The first of two passes that take the holes from the first level to the last.

    Finding every word's slot would take long. So the holes first pass the strong types, which
    moves and turns whole blocks of the weak ones. A single weak type is passed here too.
    """
    if len(layout.counts) == 2:
        return old[::-1].copy()  # complements come in reverse order; a cyclic law is one number
    split = _split(layout.counts)
    coarse = _coarse(layout.counts, split)
    weak_types = layout.counts[split:-1]
    *strong, merged, holes = range(len(coarse))
    order = [*strong, merged, holes] if len(weak_types) == 1 else [*strong, holes, merged]
    source = Layout(coarse, [holes, *strong, merged], cyclic=layout.cyclic)
    return _moved(old, source, Layout(coarse, order, cyclic=layout.cyclic), weak_types, setting)


def past_weak_types(old: Array, counts: Counts, setting: Setting) -> Array:
    """The second pass, by one table. It leaves the levels in the order of the labels."""
    with_holes = counts[_split(counts) :]
    if len(with_holes) <= 2:
        return old
    is_small = formulas.configurations(with_holes) <= _MOST_KEPT_MOVES
    places = (_kept_with_holes_first if is_small else _with_holes_first)(with_holes)
    old = old.reshape(-1, len(places))
    new = setting.storage.take(*old.shape)

    def part(start: int, stop: int) -> None:
        old[start:stop].take(places, 1, new[start:stop], "clip")  # "raise" would make a copy

    setting.workers.cover(part, len(old), old.size * timings.TRANSFER_TURN)
    return new


def _with_holes_first(counts: Counts) -> Array:
    """For each slot of a layout with the holes last, the slot of its word with the holes first."""
    *types, holes = range(len(counts))
    words = Layout(counts, [*types, holes], cyclic=False).words()
    return Layout(counts, [holes, *types], cyclic=False).slots(words)


_kept_with_holes_first = functools.lru_cache(maxsize=16)(_with_holes_first)


def _moved(old: Array, source: Layout, target: Layout, block: Counts, setting: Setting) -> Array:
    """Values in another layout. A slot holds a block of words on the source's last level."""
    tables = turns_of(block, source.cyclic)
    size = formulas.configurations(block)
    old = old.reshape(-1, size)
    new = setting.storage.take(target.size, size)
    modulus = setting.numbers.modulus
    batch = max(1, _LETTERS_AT_ONCE // target.sites)
    # The anchors are made on first use, which must come before the threads start.
    target.anchors = setting.strongest.anchors
    _ = source.anchors
    kept = None
    if target.size <= _MOST_KEPT_MOVES:
        kept = _kept_moves(source.counts, source.order, target.order, source.cyclic)

    def origins(start: int, stop: int) -> tuple[Array, ...]:
        if kept is None:
            return source.locate(target.words(start, stop))
        return tuple(table[start:stop] for table in kept)

    def part(start: int, stop: int) -> None:
        for first in range(start, stop, batch):
            slots, turns = origins(first, min(first + batch, stop))
            # A move is a sum of one term, which passes nothing.
            passed = np.zeros((len(slots), 1), np.uint16)
            terms = slots.reshape(-1, 1), passed, setting.skips(1), turns.reshape(-1, 1)
            sums.add_turned(old, new[first:], *terms, *tables, modulus)

    setting.workers.cover(part, target.size, _moving_seconds(target.counts, target.size, new.size))
    return new


@functools.lru_cache(maxsize=16)
def _kept_moves(
    counts: Counts, source: tuple[int, ...], target: tuple[int, ...], cyclic: bool
) -> tuple[Array, Array]:
    """For each slot with the levels in the order `target`, its slot and turn in the other order."""
    words = Layout(counts, target, cyclic=cyclic).words()
    return Layout(counts, source, cyclic=cyclic).locate(words)
