"""The linear equations that fix the polynomial of a window, and an order in which to solve them.

A site at the front of the window can be taken round the ring to its back. Let its threshold be a.
Let D be the polynomial (see `forms`) with the site in front, and its variable called x_r. Let C be
that with the site at the back, where each of the n sites with a higher threshold counts q times if
its label is at most a. For each line m, and with x_r = −1/z_m in both,

    q^(K_m + r) ∏_{k≠m} (q z_m − z_k) · z_m^M C  =  q^(K_a + n) ∏_{k≠m} (z_m − z_k) · S_m (z_m^M D),

where S_m replaces z_m by q z_m. Compare coefficients: until all are found, some equation has just
one unknown left, with a factor that vanishes for no counts and no q strictly between 0 and 1. So
the steps depend on the shape of the event alone.
"""

import functools
import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mpa._correlations.window.forms import Block, Form, Order, Window, total
from mpa._numbers.arrays import Array, Integers


class Sums(NamedTuple):
    """Sums of products of a factor and a symbol. Each runs from its start to that of the next."""

    starts: Integers
    factors: Integers
    symbols: Integers


class Step(NamedTuple):
    """Unknowns that can be found together: each is minus its sum over its pivot."""

    unknowns: Integers
    pivots: Integers  # factors
    sums: Sums


class Factors(NamedTuple):
    """Sums of terms, each an integer times q^(power + K_upper − K_lower)."""

    starts: Integers
    terms: Integers  # rows of `table`
    table: Integers  # [distinct term]: integer, power, upper, lower


class System(NamedTuple):
    """How to find the unknowns of one block, from those of the other blocks."""

    blocks: dict[Block, range]
    factors: Factors
    steps: list[Step]


class Readout(NamedTuple):
    """How to find the coefficients of C at x = 1."""

    blocks: dict[Block, range]
    factors: Factors
    exponents: Integers  # [term, line], of the z
    sums: Sums


class _Part(NamedTuple):
    """Terms of a matrix: their rows, and the lines of a common factor q^(K_upper − K_lower)."""

    form: Form
    rows: Integers
    upper: int = 0
    lower: int = 0


def _turned(window: Window, order: Order, site: int) -> tuple[Form, Form, int]:
    """C, D and n for this site."""
    own, rest, lines = order[site], order[:site] + order[site + 1 :], range(len(window.z))
    backs = []
    for lowered in itertools.product(*({line, min(line, own)} for line in rest)):
        back = window.event((*lowered, own), lines)
        for _ in range(np.not_equal(lowered, rest).sum()):
            back = total([back.times(window.q.unit), back.times(0, -1)])
        backs.append(back)
    front = window.event((own, *rest), lines)
    old = front.keys % window.z[0].unit
    new = old // window.x[0].base + window.x[0].of(old) * window.x[-1].unit
    return total(backs), front.times(new - old), sum(line > own for line in rest)


def _equations(window: Window, order: Order, site: int) -> Iterator[_Part]:
    back, front, higher = _turned(window, order, site)
    x, q, lines, own = window.x[-1], window.q.unit, len(window.z), order[site]

    def at_root(form: Form, line: int) -> Form:
        degree = x.of(form.keys)
        return form.times((lines - degree) * window.z[line].unit - degree * x.unit, (-1) ** degree)

    for line, z in enumerate(window.z):
        left, right = at_root(back, line).times(len(order) * q), at_root(front, line)
        right = right.times((z.of(right.keys) + higher) * q, -1)
        for other in window.z[:line] + window.z[line + 1 :]:
            left = total([left.times(z.unit + q), left.times(other.unit, -1)])
            right = total([right.times(z.unit), right.times(other.unit, -1)])
        sides = [(total([left, right]), own)] if line == own else [(left, line), (right, own)]
        for form, upper in sides:
            rows = (form.keys % q * lines + line) * len(order) + site
            yield _Part(form, rows, upper, min(line, own))


def _runs(values: Integers) -> Integers:
    """Where each run of equal values starts."""
    return np.flatnonzero(np.diff(values, prepend=-1))


def _terms(window: Window, parts: list[_Part]) -> tuple[Integers, Integers]:
    """The table of distinct terms, and the place in it of every term."""
    tables: list[Integers] = []
    places = []
    for form, _, upper, lower in parts:
        codes = form.integers * window.q.base + window.q.of(form.keys)
        distinct = np.unique(codes)
        places.append(np.searchsorted(distinct, codes) + sum(map(len, tables)))
        lines = np.tile([upper, lower], (len(distinct), 1))
        tables.append(np.column_stack([*np.divmod(distinct, window.q.base), lines]))
    return np.concatenate(tables), np.concatenate(places)


def _matrix(window: Window, parts: list[_Part]) -> tuple[Factors, Integers, Integers, Integers]:
    """The distinct factors, and the row, symbol and factor of each entry, by rows."""
    table, terms = _terms(window, parts)
    cells = np.concatenate([p.rows * window.symbols + window.symbol.of(p.form.keys) for p in parts])
    order = np.argsort(cells, kind="stable")
    cells, terms = cells[order], terms[order]
    starts = _runs(cells)
    lengths, names = np.diff(starts, append=len(cells)), np.zeros(len(starts), np.int64)
    for place in range(lengths.max()):  # entries share a name for as long as their terms agree
        longer = np.flatnonzero(lengths > place)
        pairs = names[longer] * len(table) + terms[starts[longer] + place]
        names[longer] = names.max() + 1 + np.searchsorted(np.unique(pairs), pairs)
    _, first, factors = np.unique(names, return_index=True, return_inverse=True)
    sizes = lengths[first]
    begins = np.cumsum(sizes) - sizes
    kept = np.arange(sizes.sum()) + np.repeat(starts[first] - begins, sizes)
    return Factors(begins, terms[kept], table), *np.divmod(cells[starts], window.symbols), factors


def _never_zero(factors: Factors) -> Array:
    """Which factors are ±q^i ± q^j with i < j, whatever the counts."""
    paired = np.diff(factors.starts, append=len(factors.terms)) == 2
    ends = factors.table[factors.terms[[factors.starts, factors.starts + paired]]]
    integer, power, upper, lower = ends.transpose(2, 0, 1)
    leads = (upper == lower) & (power < (power + upper - lower)[::-1])
    return paired & (np.abs(integer) == 1).all(axis=0) & leads.any(axis=0)


def _steps(
    rows: Integers, symbols: Integers, factors: Integers, safe: Array, unknown: Array
) -> Iterator[Step]:
    """Round by round, the shortest equation for each symbol that is the last unknown of one."""
    rows = np.cumsum(np.diff(rows, prepend=rows[0]) > 0)
    while unknown.any():
        waiting = unknown[symbols]
        lengths, missing = np.bincount(rows), np.bincount(rows, waiting)[rows]
        ready = np.flatnonzero(waiting & (missing == 1) & safe[factors])
        assert len(ready)
        ready = ready[np.argsort(lengths[rows[ready]], kind="stable")]
        pivots = np.sort(ready[np.unique(symbols[ready], return_index=True)[1]])
        unknown[symbols[pivots]] = False
        alone = lengths[rows[pivots]] == 1
        zeros, pivots = symbols[pivots[alone]], pivots[~alone]
        if len(pivots):
            taken = np.isin(rows, rows[pivots]) & ~waiting
            sums = Sums(_runs(rows[taken]), factors[taken], symbols[taken])
            yield Step(symbols[pivots], factors[pivots], sums)
        kept = (missing > 1) & ~np.isin(symbols, zeros)
        rows, symbols, factors = rows[kept], symbols[kept], factors[kept]


@functools.cache
def system(repeats: tuple[int, ...]) -> System:
    """For the event that has so many sites with each threshold, in increasing order."""
    order = tuple(line for line, count in enumerate(repeats) for _ in range(count))
    window = Window(len(order), len(repeats))
    # With a threshold that other sites share, a factor can vanish at small gaps between the K.
    sites = [len(order) - 1] if max(repeats) == 1 else np.cumsum(repeats) - 1
    parts = [part for site in sites for part in _equations(window, order, site)]
    factors, rows, symbols, entries = _matrix(window, parts)
    unknown = np.isin(np.arange(window.symbols), window.blocks[Block.of(order)])
    steps = _steps(rows, symbols, entries, _never_zero(factors), unknown)
    return System(window.blocks, factors, list(steps))


@functools.lru_cache(1024)
def readout(order: Order) -> Readout:
    """For the event with these thresholds, which uses each of the lines 0, 1, ..."""
    window = Window(len(order), max(order) + 1)
    form = window.event(order, range(len(window.z)))
    form = total([form.times(-(form.keys % window.z[0].unit))])
    factors, rows, symbols, entries = _matrix(window, [_Part(form, form.keys % window.q.unit)])
    starts = _runs(rows)
    exponents = np.column_stack([z.of(rows[starts]) for z in window.z])
    return Readout(window.blocks, factors, exponents, Sums(starts, entries, symbols))
