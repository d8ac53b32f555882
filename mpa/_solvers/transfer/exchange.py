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
up, and this module divides that work into batches and among threads.
"""

import functools
import itertools
import math
from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from mpa._numbers import q_numbers
from mpa._numbers.arithmetic import Numbers, precise
from mpa._numbers.arrays import Array
from mpa._runtime import timings
from mpa._runtime.workers import Workers, spans
from mpa._solvers.transfer import listing, sums
from mpa._states.layout import Layout
from mpa._states.system import Counts

_TERMS_AT_ONCE = 2**14  # so that their list stays in the cache
_ENTRIES_AT_ONCE = 2**17  # so that they stay there from one level to the next
_SHORT_ROW = 2**13  # entries, up to which several levels share a pass
_LONG_BLOCK = 6  # entries, from which a vector loop pays


class Setting(NamedTuple):
    """What all passes of one run share."""

    q: Fraction
    numbers: Numbers
    binomial: Array
    strongest: Layout  # of type 1 alone, whose anchors every line needs
    workers: Workers


class Level(NamedTuple):
    """The sizes of one exchange."""

    sites: int  # those of this type, the weaker types and the hole
    particles: int  # of this type
    digits: int  # the ways to place them, once the hole is placed
    block: int  # the words of the weaker types
    gaps: int  # the places of the hole in the old values; 1 if they are the old law itself

    @property
    def old_row(self) -> int:
        return math.comb(self.sites, self.particles) * self.gaps * self.block

    @property
    def new_row(self) -> int:
        """The entries of a new row that has the hole on every site."""
        return self.sites * self.digits * self.block

    def seconds(self, rows: float, lists: float) -> float:
        """The time on one core for this many rows and lists of terms, each with one hole site."""
        terms = self.digits * (self.particles + 1)
        return terms * (
            rows * self.block * timings.TRANSFER_TERM + lists * timings.TRANSFER_LISTING
        )


class Exchanges(NamedTuple):
    """Those of one step."""

    top: Level  # with type 1, which comes last
    groups: list[list[Level]]  # the others, weakest first; those of a group share one pass


def levels(counts: Counts) -> Exchanges:
    """The exchanges of a step on words with these counts. All with short rows form one group."""
    found: list[Level] = []
    weaker_sites = counts[-1]
    block = 1
    for particles in reversed(counts[:-1]):
        sites = weaker_sites + particles
        digits = math.comb(sites - 1, particles)
        gaps = weaker_sites if found else 1
        found.append(Level(sites, particles, digits, block, gaps))
        weaker_sites = sites
        block *= digits
    top = found.pop()
    short = [level for level in found if level.new_row <= _SHORT_ROW]
    long = [[level] for level in found[len(short) :]]
    return Exchanges(top, [short, *long] if short else long)


def group_seconds(group: list[Level], entries: float) -> float:
    """The time on one core for `everywhere` to make this many entries."""
    return sum(each.seconds(entries / each.new_row * each.sites, each.sites) for each in group)


def scratch_bytes(entries: float, particles: int) -> float:
    """What one thread holds at most, in a pass that makes this many entries."""
    values = min(entries, _ENTRIES_AT_ONCE) * timings.TRANSFER_ENTRY_BYTES
    listed = min(entries * (particles + 1), _TERMS_AT_ONCE) * timings.TRANSFER_TERM_BYTES
    return values + listed


def everywhere(
    old: Array, group: list[Level], setting: Setting, spare: Array | None = None
) -> Array:
    """The exchanges of a group of levels, for every row and every site of the hole.

    The result goes into `spare` if there is one, since fresh memory costs as much as the pass.
    """
    *first, last = group
    rows = old.size * group[0].new_row // group[0].old_row // last.new_row
    new = np.empty(rows * last.new_row, old.dtype) if spare is None else spare
    old, new = old.reshape(rows, -1), new.reshape(rows, -1)
    # The rows of a batch. With one level, only their indices have to fit in the scratch space.
    size = _ENTRIES_AT_ONCE // (last.new_row if first else 4)

    def part(mine: range, outputs: range) -> None:
        for start in mine[::size]:
            batch = slice(start, min(start + size, mine.stop))
            values = old[batch]
            for level in first:
                before = values
                values = np.empty(new[batch].size, old.dtype)
                _all_rows(before, values, range(level.sites * level.digits), level, setting)
            _all_rows(values, new[batch], outputs, last, setting)

    outputs = last.sites * last.digits
    by_rows = len(group) > 1 or rows > outputs  # a later level needs all outputs of an earlier one
    _share(part, rows, outputs, by_rows, group_seconds(group, new.size), setting)
    return new


def _all_rows(old: Array, new: Array, outputs: range, level: Level, setting: Setting) -> None:
    """One exchange, in which each new row comes from the old row of the same number."""
    same = np.arange(new.size // level.new_row)
    old, new = (each.reshape(len(same), -1, level.block) for each in (old, new))
    _apply(old, same, new, same, 0, outputs, level, setting)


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
    old = old.reshape(-1, level.old_row // level.block, level.block)
    new = new.reshape(-1, level.digits, level.block)
    edges = [0, *(np.flatnonzero(holes[1:] != holes[:-1]) + 1).tolist(), len(holes)]

    def part(mine: range, outputs: range) -> None:
        for start, stop in itertools.pairwise(edges):
            run = slice(max(start, mine.start), min(stop, mine.stop))
            if run.start < run.stop:
                hole = int(holes[start])
                _apply(old, parents[run], new, rows[run], hole, outputs, level, setting)

    lists = len(edges) - 1
    by_rows = len(rows) * lists > level.digits
    _share(part, len(rows), level.digits, by_rows, level.seconds(len(rows), lists), setting)


def _share(
    part: Callable[[range, range], None],
    rows: int,
    outputs: int,
    by_rows: bool,
    seconds: float,
    setting: Setting,
) -> None:
    """Divide the rows among the threads, which then all list the same terms, or the outputs."""
    if by_rows:
        setting.workers.cover(lambda *span: part(range(*span), range(outputs)), rows, seconds)
    else:
        setting.workers.cover(lambda *span: part(range(rows), range(*span)), outputs, seconds)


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
    add = sums.add_entries if level.block < _LONG_BLOCK else sums.add_blocks
    for first, origins, chances in terms(level, hole, outputs, setting):
        add(old, parents, new, rows, first, origins, chances, setting.numbers.modulus)


class Terms(NamedTuple):
    """The sums for some consecutive outputs. Term 0 of each is the one without an exchange."""

    first: int  # the first of these outputs
    origins: Array  # [output, term]: the old middle index
    chances: Array  # [output, term]


def terms(level: Level, hole: int, outputs: range, setting: Setting) -> Iterator[Terms]:
    """The terms in batches. Output 0 is the first that has the hole on the given site."""
    width = level.particles + 1
    skips = _skip_law(setting.q, level.sites - level.particles, setting.numbers)
    subset, members = np.empty((2, width), np.int64)
    for start, stop in spans(len(outputs), max(1, _TERMS_AT_ONCE // width)):
        origins = np.empty((stop - start, width), np.int64)
        chances = np.empty(origins.shape, skips.dtype)
        first = outputs.start + start
        index = hole * level.digits + first
        tables = setting.binomial, skips
        listing.list_terms(
            index, level.sites, level.gaps, *tables, subset, members, origins, chances
        )
        yield Terms(first, origins, chances)


@functools.lru_cache(maxsize=256)
def _skip_law(q: Fraction, choices: int, numbers: Numbers) -> Array:
    with precise():
        return numbers.pack(q_numbers.skip_law(numbers.scalar(q), choices))
