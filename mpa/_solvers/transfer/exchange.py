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
multiple of a contiguous block. Nothing is subtracted.
"""

import functools
import itertools
import math
from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from mpa._numbers import q_numbers
from mpa._numbers.arithmetic import Numbers, add_product, precise
from mpa._numbers.arrays import Array
from mpa._runtime import timings
from mpa._runtime.jit import kernel
from mpa._runtime.workers import Workers, spans
from mpa._states.layout import Layout
from mpa._states.subsets import next_subset
from mpa._states.system import Counts

_TERMS_AT_ONCE = 2**14  # so that their list stays in the cache
_ENTRIES_AT_ONCE = 2**17  # so that they stay there from one level to the next
_SHORT_ROW = 2**13
_LONG_BLOCK = 6

_u = np.uint64  # an unsigned index spares the test for a negative one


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


def levels(counts: Counts) -> tuple[Level, list[list[Level]]]:
    """The exchanges of a step on words with these counts: that of type 1, and those before it.

    The latter come in groups, weakest first. The first group has all that work on short rows.
    """
    found: list[Level] = []
    sites, block = counts[-1], 1
    for particles in counts[-2::-1]:
        digits = math.comb(sites + particles - 1, particles)
        found.append(Level(sites + particles, particles, digits, block, sites if found else 1))
        sites, block = sites + particles, block * digits
    top = found.pop()
    short = [level for level in found if level.new_row <= _SHORT_ROW]
    return top, [short] * bool(short) + [[level] for level in found[len(short) :]]


def group_seconds(group: list[Level], entries: float) -> float:
    """The time on one core for `everywhere` to make this many entries."""
    return sum(each.seconds(entries / each.new_row * each.sites, each.sites) for each in group)


def scratch_bytes(entries: float, particles: int) -> float:
    """What one thread holds at most, in a pass that makes this many entries."""
    return 20 * min(entries, _ENTRIES_AT_ONCE) + 80 * min(entries * (particles + 1), _TERMS_AT_ONCE)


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
    size = _ENTRIES_AT_ONCE // (last.new_row if first else 4)

    def part(mine: range, outputs: range) -> None:
        for start in mine[::size]:
            batch = slice(start, min(start + size, mine.stop))
            values = old[batch]
            for level in first:
                values, before = np.empty(new[batch].size, old.dtype), values
                _all_rows(before, values, range(level.sites * level.digits), level, setting)
            _all_rows(values, new[batch], outputs, last, setting)

    outputs, seconds = last.sites * last.digits, group_seconds(group, new.size)
    _share(part, rows, outputs, bool(first) or rows > outputs, seconds, setting)
    return new


def _all_rows(old: Array, new: Array, outputs: range, level: Level, setting: Setting) -> None:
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
            if (start := max(start, mine.start)) < (stop := min(stop, mine.stop)):
                pairs = old, parents[start:stop], new, rows[start:stop]
                _apply(*pairs, int(holes[start]), outputs, level, setting)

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
    add = _add_entries if level.block < _LONG_BLOCK else _add_blocks
    for first, origins, chances in terms(level, hole, outputs, setting):
        add(old, parents, new, rows, first, origins, chances, setting.numbers.modulus)


def terms(
    level: Level, hole: int, outputs: range, setting: Setting
) -> Iterator[tuple[int, Array, Array]]:
    """In batches: the first output, and by [output, term] the old middle index and the chance.

    Output 0 is the first with the hole on the given site. Term 0 is the one without an exchange.
    """
    width = level.particles + 1
    skips = _skip_law(setting.q, level.sites - level.particles, setting.numbers)
    for start, stop in spans(len(outputs), max(1, _TERMS_AT_ONCE // width)):
        origins = np.empty((stop - start, width), np.int64)
        chances, scratch = np.empty(origins.shape, skips.dtype), np.empty((2, width), np.int64)
        first = outputs.start + start
        shape = hole * level.digits + first, level.sites, level.gaps
        _list_terms(*shape, setting.binomial, skips, scratch[0], scratch[1], origins, chances)
        yield first, origins, chances


@functools.lru_cache(maxsize=256)
def _skip_law(q: Fraction, choices: int, numbers: Numbers) -> Array:
    with precise():
        return numbers.pack(q_numbers.skip_law(numbers.scalar(q), choices))


@kernel
def _list_terms(
    first: int,
    sites: int,
    gaps: int,
    binomial: Array,
    skips: Array,
    subset: Array,
    members: Array,
    origins: Array,
    chances: Array,
) -> None:
    """`subset` has the sites of this type, not counting the hole's; `members` has both."""
    size = len(members) - 1
    digits = binomial[sites - 1, size]
    hole, digit = first // digits, first % digits
    for output in range(len(origins)):
        if output and digit:
            next_subset(subset, size)
        else:
            rank, left = digit, size
            for site in range(sites - 2, -1, -1):
                if rank >= binomial[site, left]:
                    subset[left - 1], rank, left = site, rank - binomial[site, left], left - 1
        place = rank = 0  # of the hole among the members, and of the members but the first
        for t in range(size):
            after = subset[t] >= hole
            members[_u(t + after)], place = subset[t] + after, place + 1 - after
        members[_u(place)] = hole
        for t in range(1, size + 1):
            rank += binomial[_u(members[t]), t]
        for t in range(size + 1):
            if t:
                rank += binomial[_u(members[t - 1]), t] - binomial[_u(members[t]), t]
            gap, wraps = members[t] - t, t < place  # a gap is the number of weaker sites before
            term = _u(t - place + wraps * (size + 1))
            origins[output, term] = rank * gaps + gap * (gaps > 1)
            chances[output, term] = skips[_u(gap - (hole - place) + wraps * (len(skips) - 1))]
        chances[output, 0], digit = 1, digit + 1
        if digit == digits:
            hole, digit = hole + 1, 0


@kernel
def _add_blocks(
    old: Array,
    parents: Array,
    new: Array,
    rows: Array,
    first: int,
    origins: Array,
    chances: Array,
    modulus: int,
) -> None:
    """new[row, first + output] = Σ_term chance · old[parent, origin], in vector loops."""
    for pair in range(len(rows)):
        parent, row = _u(parents[pair]), _u(rows[pair])
        for output in range(len(origins)):
            here, stays = _u(first + output), _u(origins[output, 0])
            origin, chance = _u(origins[output, 1]), chances[output, 1]
            for word in range(old.shape[2]):
                total, value = old[parent, stays, word], old[parent, origin, word]
                new[row, here, word] = add_product(total, chance, value, modulus)
            for term in range(2, origins.shape[1]):
                origin, chance = _u(origins[output, term]), chances[output, term]
                for word in range(old.shape[2]):
                    total, value = new[row, here, word], old[parent, origin, word]
                    new[row, here, word] = add_product(total, chance, value, modulus)


@kernel
def _add_entries(
    old: Array,
    parents: Array,
    new: Array,
    rows: Array,
    first: int,
    origins: Array,
    chances: Array,
    modulus: int,
) -> None:
    """The same sums for blocks too short for a vector. Four rows at a time share each term."""
    last = len(rows) - 1
    for i in range(0, len(rows), 4):
        j, k, m = min(i + 1, last), min(i + 2, last), min(i + 3, last)
        p, q, r, s = _u(parents[i]), _u(parents[j]), _u(parents[k]), _u(parents[m])
        w, x, y, z = _u(rows[i]), _u(rows[j]), _u(rows[k]), _u(rows[m])
        for word in range(old.shape[2]):
            for output in range(len(origins)):
                at = _u(origins[output, 0])
                a, b, c, d = old[p, at, word], old[q, at, word], old[r, at, word], old[s, at, word]
                for term in range(1, origins.shape[1]):
                    at, chance = _u(origins[output, term]), chances[output, term]
                    a = add_product(a, chance, old[p, at, word], modulus)
                    b = add_product(b, chance, old[q, at, word], modulus)
                    c = add_product(c, chance, old[r, at, word], modulus)
                    d = add_product(d, chance, old[s, at, word], modulus)
                at = _u(first + output)
                new[w, at, word], new[x, at, word] = a, b
                new[y, at, word], new[z, at, word] = c, d
