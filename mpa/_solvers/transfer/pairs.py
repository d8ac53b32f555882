"""The exchange with a type that has a single particle, which mixes the entries in pairs.

Write v[x, y] for the block with the first level on site x and the second on site y. The first is
the particle before the exchange, and the hole after it. So the sum in `exchange` becomes

    new v[x, y] = v[y, x] + chance(x → y) · v[x, y].

The blocks [x, y] and [y, x] need only each other. They are therefore replaced where they stand,
which saves the list of terms, a second array and half of the loads.

Site y is stored as its rank among the sites other than x. On the way from x to a later y, the
particle passes y − x − 1 weaker ones, and on the way back round the ring it passes all the others.
"""

import numpy as np

from mpa._numbers.arithmetic import add_product
from mpa._numbers.arrays import Array
from mpa._runtime import timings
from mpa._runtime.jit import kernel
from mpa._runtime.workers import spans
from mpa._solvers.transfer import levels
from mpa._solvers.transfer.levels import Level
from mpa._solvers.transfer.setting import Setting
from mpa._solvers.transfer.vectors import STRIP

_u = np.uint64  # an unsigned index spares the test for a negative one

_MANY_ROWS = 32  # from which on threads take whole rows, and not a part of each block


def everywhere(old: Array, group: list[Level], setting: Setting) -> Array:
    """As `exchange.everywhere`. Unless the group begins the step, the result replaces `old`."""
    last = group[-1]
    if not last.is_short:
        return _long_rows(old, last, setting)
    old = old.reshape(-1, last.new_row * group[0].old_row // group[0].new_row)
    new = setting.storage.take(len(old), last.new_row)
    size = levels.ENTRIES_AT_ONCE // (2 * last.new_row)  # rows, in both forms

    def part(start: int, stop: int) -> None:
        for first, end in spans(stop - start, size):
            batch = slice(start + first, start + end)
            _short_rows(old[batch], new[batch], group, setting)

    setting.workers.cover(part, len(old), levels.group_seconds(group, new.size))
    return new


def _short_rows(old: Array, new: Array, group: list[Level], setting: Setting) -> None:
    """Take a batch through the first levels, in transposed form through those with short blocks."""
    narrow = [each for each in group if each.block < STRIP]
    rows = new.size // narrow[-1].new_row
    transposed = setting.scratch.take(old.size // rows, group[0].digits, rows)
    transposed[:] = old.reshape(rows, -1).T[:, None]  # the old law serves each place of the hole
    for level in narrow:
        _in_place(transposed, level, level.block * rows, setting)
    new.reshape(rows, -1)[:] = transposed.reshape(-1, rows).T
    setting.scratch.restart()  # the next batch then finds its room in the cache
    for level in group[len(narrow) :]:
        _in_place(new, level, level.block, setting)


def _in_place(values: Array, level: Level, block: int, setting: Setting) -> None:
    blocks = values.reshape(-1, level.sites, level.digits, block)
    mix(blocks, 0, block, setting.skips(level.digits), setting.numbers.modulus)


def _long_rows(values: Array, level: Level, setting: Setting) -> Array:
    blocks = values.reshape(-1, level.sites, level.digits, level.block)
    skips, modulus = setting.skips(level.digits), setting.numbers.modulus

    def part(rows: range, words: range) -> None:
        mix(blocks[rows.start : rows.stop], words.start, words.stop, skips, modulus)

    seconds = levels.group_seconds([level], values.size)
    setting.share(part, len(blocks), level.block, len(blocks) >= _MANY_ROWS, seconds)
    return values


@kernel
def mix(values: Array, start: int, stop: int, skips: Array, modulus: int) -> None:
    """The exchange in values[row, x, y, word], for the words from `start` to `stop`."""
    rows, sites = values.shape[:2]
    for row in range(rows):
        for x in range(sites):
            for y in range(x + 1, sites):
                forth, back = skips[y - x - 1], skips[sites - 1 - (y - x)]
                here, there = values[row, x, y - 1], values[row, y, x]
                for word in range(start, stop):
                    a, b = here[_u(word)], there[_u(word)]
                    here[_u(word)] = add_product(b, forth, a, modulus)
                    there[_u(word)] = add_product(a, back, b, modulus)


def selected(
    old: Array,
    parents: Array,
    holes: Array,
    new: Array,
    rows: Array,
    level: Level,
    setting: Setting,
) -> None:
    """As `exchange.selected`."""
    old = old.reshape(-1, level.sites, level.gaps, level.block)
    new = new.reshape(-1, level.digits, level.block)
    skips, modulus = setting.skips(level.digits), setting.numbers.modulus
    chosen = np.stack([rows, parents, holes], axis=1)

    def part(mine: range, digits: range) -> None:
        mine_chosen = chosen[mine.start : mine.stop]
        mix_chosen(old, new, mine_chosen, digits.start, digits.stop, skips, modulus)

    seconds = level.seconds(len(rows), 0)
    setting.share(part, len(rows), level.digits, len(rows) > level.digits, seconds)


@kernel
def mix_chosen(
    old: Array, new: Array, chosen: Array, start: int, stop: int, skips: Array, modulus: int
) -> None:
    """For each chosen (row, parent, x), put the parent's new v[x] into new[row, start:stop].

    The old law of two labels has one block for all the places of the hole.
    """
    _, sites, gaps, block = old.shape
    for i in range(len(chosen)):
        row, parent, x = _u(chosen[i, 0]), _u(chosen[i, 1]), chosen[i, 2]
        for digit in range(start, stop):
            wraps = digit < x
            y = digit if wraps else digit + 1
            chance = skips[_u(y - x - 1 + wraps * sites)]
            here = old[parent, _u(x), _u(digit if gaps > 1 else 0)]
            there = old[parent, _u(y), _u(x - wraps if gaps > 1 else 0)]
            result = new[row, _u(digit)]
            for word in range(block):
                result[word] = add_product(there[word], chance, here[word], modulus)


def first_hole_seconds(level: Level) -> float:
    return level.digits * level.block * timings.TRANSFER_TURN


def first_hole(values: Array, turns: tuple[Array, ...], level: Level, setting: Setting) -> Array:
    """As `rotation.first_hole`. The result replaces the values."""
    outer, carried, inner = turns
    values = values.reshape(level.digits, outer.shape[1], inner.shape[1])
    skips, modulus = setting.skips(level.digits), setting.numbers.modulus

    def part(start: int, stop: int) -> None:
        mix_turned(values, start, stop, skips, outer, carried, inner, modulus)

    first_half = (level.digits + 1) // 2
    setting.workers.cover(part, first_half * outer.shape[1], first_hole_seconds(level))
    return values


@kernel
def mix_turned(
    values: Array,
    start: int,
    stop: int,
    skips: Array,
    outer: Array,
    carried: Array,
    inner: Array,
    modulus: int,
) -> None:
    """The exchange in values[digit, outer part, inner part], which has only the blocks v[0, y].

    The partner v[y, 0] is found by turning the ring until y is site 0. That counts the digit from
    the other end, and turns the words of the block. The tables are the fields of `rotation.Turns`.
    `start` and `stop` count the pairs (digit, outer part).
    """
    digits, parts, size = values.shape
    for index in range(start, stop):
        digit, part = index // parts, index % parts
        other_digit, other_part = digits - 1 - digit, outer[digit, part]
        is_middle = other_digit == digit  # then both entries of a pair come up, and one must wait
        if is_middle and other_part < part:
            continue
        is_own_partner = is_middle and other_part == part
        forth, back = skips[digit], skips[other_digit]
        here, there = values[digit, part], values[other_digit, other_part]
        turned = inner[carried[digit, part]]
        for word in range(size):
            if is_own_partner and turned[word] < word:
                continue
            a, b = here[word], there[turned[word]]
            here[word] = add_product(b, forth, a, modulus)
            there[turned[word]] = add_product(a, back, b, modulus)
