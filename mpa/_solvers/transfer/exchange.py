"""One factor of the step: the new hole is exchanged with the particles of one type.

Read a step backwards from its result, which has the new hole on site x. Either the lifted particle
was weaker than type c, or it was the c that is now on some site y, and the rest of the step began
by lifting a weaker particle from y. So if U_c counts the steps that lift type c or weaker,

    U_c(word) = U_(c+1)(word) + Σ_y chance(x → y) · U_(c+1)(word with x and y exchanged).

For the weakest type, U is the old law with that type put in the hole. For the strongest, it is
the new law. U_(c+1) is laid out with the hole as a level just after c, and U_c with it just before:

    old[stronger types, (sites of c, hole), weaker types]
    new[stronger types, (hole, sites of c), weaker types]

Only the middle index is touched. So a short list of terms serves all rows, and each term is a
multiple of a contiguous block. Nothing is subtracted. `listing` finds the terms, `sums` adds them
up, and this module divides that work into batches and among threads. A type with a single particle
needs no list, and mostly takes the kernels of `pairs`.

The weakest types have blocks too short for a vector. All rows have the same terms, though, so a
batch of rows is transposed for these levels, which makes each block as many times longer:

    values[row, middle, block]  →  values[middle, (block, row)]
"""

import itertools
from collections.abc import Iterator

import numpy as np

from mpa._numbers.arrays import Array
from mpa._runtime import timings
from mpa._solvers.transfer import levels, listing, pairs, sums
from mpa._solvers.transfer.levels import Level
from mpa._solvers.transfer.setting import Setting
from mpa._solvers.transfer.vectors import STRIP

_MANY_ROWS = 32  # from which on threads mix whole rows, and not a part of each block


def scratch_bytes(entries: float, particles: int) -> float:
    """What one thread holds beside its `Scratch`, in a pass that makes this many entries."""
    indices = min(entries, levels.ENTRIES_AT_ONCE) * timings.TRANSFER_ENTRY_BYTES
    listed = min(entries * (particles + 1), listing.TERMS_AT_ONCE) * timings.TRANSFER_TERM_BYTES
    return indices + listed


def everywhere(old: Array, group: list[Level], setting: Setting) -> Array:
    """The exchanges of a group of levels, for every row and every site of the hole.

    Long rows that are mixed in pairs replace `old`.
    """
    last = group[-1]
    in_pairs = levels.in_pairs(group)
    if in_pairs and not last.is_short:
        return _mix_long_rows(old, last, setting)
    rows = old.size * group[0].new_row // group[0].old_row // last.new_row
    old = old.reshape(rows, -1)
    new = setting.storage.take(rows, last.new_row)
    size = _batch_rows(last, in_pairs)
    through = _mix_group if in_pairs else _through_group

    def short_rows(start: int, stop: int) -> None:
        for first in range(start, stop, size):
            batch = slice(first, min(first + size, stop))
            through(old[batch], new[batch], group, setting)

    def long_rows(mine: range, outputs: range) -> None:
        for first in mine[::size]:
            batch = slice(first, min(first + size, mine.stop))
            _all_rows(old[batch], new[batch], last, setting, outputs)

    seconds = levels.group_seconds(group, new.size)
    if last.is_short:
        setting.workers.cover(short_rows, rows, seconds)
    else:
        outputs = last.sites * last.digits
        setting.share(long_rows, rows, outputs, rows > outputs, seconds)
    return new


def _batch_rows(last: Level, in_pairs: bool) -> int:
    """The rows of a batch. If they are long, only their indices have to fit in the scratch."""
    if in_pairs:
        return levels.ENTRIES_AT_ONCE // (2 * last.new_row)  # they are held in both forms
    size = levels.ENTRIES_AT_ONCE // (last.new_row if last.is_short else 4)
    return size - size % STRIP if size > STRIP else size


def _mix_group(old: Array, new: Array, group: list[Level], setting: Setting) -> None:
    """Do as `_through_group` for the first levels of a step, if each has a single particle."""
    narrow = [each for each in group if each.block < STRIP]
    rows = new.size // narrow[-1].new_row
    transposed = setting.scratch.take(old.size // rows, group[0].digits, rows)
    transposed[:] = old.reshape(rows, -1).T[:, None]  # the old law serves each place of the hole
    for level in narrow:
        _mix(transposed, level, level.block * rows, setting)
    new.reshape(rows, -1)[:] = transposed.reshape(-1, rows).T
    setting.scratch.restart()  # the next batch then finds its room in the cache
    for level in group[len(narrow) :]:
        _mix(new, level, level.block, setting)


def _mix(values: Array, level: Level, block: int, setting: Setting) -> None:
    blocks = values.reshape(-1, level.sites, level.digits, block)
    pairs.mix(blocks, 0, block, setting.skips(level.digits), setting.numbers.modulus)


def _mix_long_rows(values: Array, level: Level, setting: Setting) -> Array:
    blocks = values.reshape(-1, level.sites, level.digits, level.block)
    skips, modulus = setting.skips(level.digits), setting.numbers.modulus

    def part(rows: range, words: range) -> None:
        pairs.mix(blocks[rows.start : rows.stop], words.start, words.stop, skips, modulus)

    seconds = levels.group_seconds([level], values.size)
    setting.share(part, len(blocks), level.block, len(blocks) >= _MANY_ROWS, seconds)
    return values


def _through_group(old: Array, new: Array, group: list[Level], setting: Setting) -> None:
    """Take a batch through the levels, in transposed form through those with short blocks."""
    narrow = [each for each in group if each.block < STRIP <= new.size // each.new_row]
    wide = group[len(narrow) :]
    scratch = setting.scratch
    values = old
    if narrow:
        *early, last = narrow
        rows = new.size // last.new_row
        values = scratch.take(old.size // rows, rows)
        values[:] = old.reshape(rows, -1).T
        for level in early:
            longer = level._replace(block=level.block * rows)
            values = _all_rows(values, scratch.take(new.size), longer, setting)
        values = _across(values, scratch.take(new.size) if wide else new, last, setting)
    for level in wide:
        result = new if level is wide[-1] else scratch.take(new.size)
        values = _all_rows(values, result, level, setting)


def _across(old: Array, new: Array, level: Level, setting: Setting) -> Array:
    """One exchange from transposed rows to ordinary ones."""
    outputs = level.sites * level.digits
    new = new.reshape(-1, outputs, level.block)
    old = old.reshape(-1, level.block * len(new))
    skips = setting.skips(level.sites - level.particles)
    totals = np.empty(STRIP, new.dtype)
    for first, listed in terms(level, 0, range(outputs), setting):
        sums.add_across(old, new, first, *listed, skips, setting.numbers.modulus, totals)
    return new


def _all_rows(
    old: Array, new: Array, level: Level, setting: Setting, outputs: range | None = None
) -> Array:
    """One exchange, in which each new row comes from the old row of the same number."""
    same = np.arange(new.size // level.new_row)
    shape = len(same), -1, level.block
    outputs = range(level.sites * level.digits) if outputs is None else outputs
    _apply(old.reshape(shape), same, new.reshape(shape), same, 0, outputs, level, setting)
    return new


def selected(
    old: Array,
    parents: Array,
    holes: Array,
    new: Array,
    rows: Array,
    level: Level,
    setting: Setting,
) -> None:
    """Fill each of the `rows` of `new` from a parent row of `old`, with the hole on one site.

    Rows with the same site should be neighbours, as they then share a list of terms.
    """
    new = new.reshape(-1, level.digits, level.block)
    if level.particles == 1:
        _mix_chosen(old, new, np.stack([rows, parents, holes], axis=1), level, setting)
        return
    old = old.reshape(-1, level.old_row // level.block, level.block)
    edges = [0, *(np.flatnonzero(holes[1:] != holes[:-1]) + 1).tolist(), len(holes)]

    def part(mine: range, outputs: range) -> None:
        for start, stop in itertools.pairwise(edges):
            run = slice(max(start, mine.start), min(stop, mine.stop))
            if run.start < run.stop:
                hole = int(holes[start])
                _apply(old, parents[run], new, rows[run], hole, outputs, level, setting)

    lists = len(edges) - 1
    by_rows = len(rows) * lists > level.digits  # the threads then all list the same terms
    setting.share(part, len(rows), level.digits, by_rows, level.seconds(len(rows), lists))


def _mix_chosen(old: Array, new: Array, chosen: Array, level: Level, setting: Setting) -> None:
    old = old.reshape(-1, level.sites, level.gaps, level.block)
    skips, modulus = setting.skips(level.digits), setting.numbers.modulus

    def part(rows: range, digits: range) -> None:
        mine = chosen[rows.start : rows.stop]
        pairs.mix_chosen(old, new, mine, digits.start, digits.stop, skips, modulus)

    by_rows = len(chosen) > level.digits
    setting.share(part, len(chosen), level.digits, by_rows, level.pair_seconds(len(chosen)))


def _apply(
    old: Array,
    parents: Array,
    new: Array,
    rows: Array,
    hole: int,
    outputs: range,
    level: Level,
    setting: Setting,
) -> None:
    """Fill these outputs of each of the `rows` of `new` from its parent row of `old`."""
    add = sums.add_entries if level.block < STRIP else sums.add_blocks
    skips = setting.skips(level.sites - level.particles)
    for first, listed in terms(level, hole, outputs, setting):
        add(old, parents, new, rows, first, *listed, skips, setting.numbers.modulus)


def terms(
    level: Level, hole: int, outputs: range, setting: Setting
) -> Iterator[tuple[int, listing.Terms]]:
    """Lists of terms, each with its first output. Output 0 is the first with the hole on `hole`."""
    size = max(1, listing.TERMS_AT_ONCE // (level.particles + 1))
    sizes = setting.strongest.sites, level.sites, level.particles, level.gaps
    offset = hole * level.digits
    for first in outputs[::size]:
        stop = min(first + size, outputs.stop)
        yield first, listing.terms(*sizes, range(offset + first, offset + stop))
