"""The polynomial of an event on a window, with its unknown coefficients as symbols.

The event bounds the label at each of r consecutive sites by one of M thresholds, which are lines of
a diagram with K_1 < ... < K_M services. Give site i the weight x_i, and let z_m count the services
of line m. The event then has the weight

    [z_1^K_1 ... z_M^K_M]  C(x_1, ..., x_r; z) · ∏_m ∏_{j>r} (1 + z_m x_j),

where the polynomial C does not depend on L. It is homogeneous, of one degree in x and in z; each
x_i has the degree 1 to M, and each z_m at most r. That shape is an ansatz; three rules fill in
most of it.

- A line that is the threshold of no site gives the factor ∏_i (1 + z_m x_i).
- The coefficient of x_i^M is z_1 ... z_M times the C of the event without site i.
- For thresholds a < b on neighbours, C_ba = T C_ab + (1 − q) C_aa, and C_aa is symmetric in their
  two x. Here T f = q f − (q x_i − x_(i+1)) (f − f with x_i, x_(i+1) exchanged)/(x_i − x_(i+1)).
"""

import itertools
from collections.abc import Iterable
from typing import NamedTuple, TypeAlias

import numpy as np

from mpa._numbers.arrays import Integers

Order: TypeAlias = tuple[int, ...]  # the line of each site, from 0

_ABSENT = -1  # in an order: the site is left out


class Form(NamedTuple):
    """A sum of terms: an integer times powers of the x, the z and q, times one symbol.

    A key has the exponents and the number of the symbol as its digits, so keys add in a product.
    """

    keys: Integers
    integers: Integers

    def times(self, key: int | Integers, integer: int | Integers = 1) -> "Form":
        return Form(self.keys + key, self.integers * integer)

    def where(self, chosen: Integers) -> "Form":
        return Form(self.keys[chosen], self.integers[chosen])


def total(forms: Iterable[Form]) -> Form:
    """The sum, with its keys distinct and in increasing order."""
    keys, integers = map(np.concatenate, zip(*forms, strict=True))
    order = np.argsort(keys, kind="stable")
    first = np.flatnonzero(np.diff(keys[order], prepend=-1))
    merged = Form(keys[order[first]], np.add.reduceat(integers[order], first))
    return merged.where(np.flatnonzero(merged.integers))


class Digit(NamedTuple):
    """The place of one variable in a key."""

    unit: int
    base: int

    def of(self, keys: Integers) -> Integers:
        return keys // self.unit % self.base


class Block(NamedTuple):
    """The unknown coefficients of an event whose thresholds increase from left to right."""

    lines: tuple[int, ...]
    repeats: tuple[int, ...]  # the number of sites that have each of these lines

    @staticmethod
    def of(order: Order) -> "Block":
        lines = tuple(sorted(set(order) - {_ABSENT}))
        return Block(lines, tuple(map(order.count, lines)))


def _unknown_terms(repeats: tuple[int, ...]) -> tuple[Integers, Integers, Integers]:
    """The terms in which no x has the top degree: the exponents of x and z, and the symbol."""
    sites, lines = sum(repeats), len(repeats)
    x, z = (
        np.indices(shape).reshape(len(shape), -1).T
        for shape in ([lines - 1] * sites, [sites + 1] * lines)
    )
    z = z[z[:, 0] >= repeats[0]]  # the first line serves every site that has its threshold
    rows, columns = np.nonzero(x.sum(axis=1)[:, None] + sites == z.sum(axis=1))
    groups = np.split(x, np.cumsum(repeats), axis=1)
    orbits = np.hstack([np.sort(group, axis=1) for group in groups]) @ lines ** np.arange(sites)
    symbols = np.unique(orbits[rows] * len(z) + columns, return_inverse=True)[1]
    return x[rows] + 1, z[columns], symbols


class Window:
    """The polynomials of the events on so many sites and lines.

    Symbol 0 is the number 1. The others are numbered block by block, in the order of `blocks`.
    """

    def __init__(self, sites: int, lines: int) -> None:
        bases = [lines + 1] * sites + [sites + 2 * lines] * lines + [(sites + lines) ** 2]
        units = np.cumprod([1, *bases]).tolist()
        digits = list(map(Digit, units, bases))
        self.x, self.z, self.q = digits[:sites], digits[sites:-1], digits[-1]
        self.symbol = Digit(units[-1], 2**62)
        self.blocks: dict[Block, range] = {}
        self.symbols = 1
        self._known: dict[Order, Form] = {}

    def event(self, order: Order, lines: Iterable[int]) -> Form:
        """C for these thresholds, among these lines."""
        if order not in self._known:
            self._known[order] = self._on_own_lines(order)
        form = self._known[order]
        for line, site in itertools.product(set(lines) - set(order), _present(order)):
            form = total([form, form.times(self.z[line].unit + self.x[site].unit)])
        return form

    def _on_own_lines(self, order: Order) -> Form:
        block = Block.of(order)
        if not block.lines:
            return Form(np.zeros(1, np.int64), np.ones(1, np.int64))
        for left, right in itertools.pairwise(_present(order)):
            if order[left] > order[right]:
                tied = _replaced(order, left, order[right])
                equal = self.event(tied, block.lines)
                rising = self.event(_replaced(tied, right, order[left]), block.lines)
                return total(
                    [*self._hecke(rising, left, right), equal, equal.times(self.q.unit, -1)]
                )
        tops = [self._top_terms(order, site) for site in _present(order)]
        return total([*tops, self._lower_terms(order)] if len(block.lines) > 1 else tops)

    def _top_terms(self, order: Order, site: int) -> Form:
        """The terms in which this site is the first whose x has the top degree."""
        lines = Block.of(order).lines
        form = self.event(_replaced(order, site, _ABSENT), lines)
        for earlier in self.x[:site]:
            form = form.where(np.flatnonzero(earlier.of(form.keys) < len(lines)))
        return form.times(len(lines) * self.x[site].unit + sum(self.z[m].unit for m in lines))

    def _lower_terms(self, order: Order) -> Form:
        block = Block.of(order)
        x, z, symbols = _unknown_terms(block.repeats)
        if block not in self.blocks:
            self.blocks[block] = range(self.symbols, self.symbols + int(symbols.max()) + 1)
            self.symbols = self.blocks[block].stop
        keys = x @ np.array([self.x[site].unit for site in _present(order)])
        keys += z @ np.array([self.z[line].unit for line in block.lines])
        keys += (self.blocks[block].start + symbols) * self.symbol.unit
        return Form(keys, np.ones(len(keys), np.int64))

    def _hecke(self, form: Form, left: int, right: int) -> list[Form]:
        """The parts of T f."""
        x, y, q = self.x[left], self.x[right], self.q.unit
        excess, parts = x.of(form.keys) - y.of(form.keys), [form.times(q)]
        for step in range(x.base - 2):
            chosen = np.flatnonzero(np.abs(excess) > step)
            moved = np.minimum(excess[chosen], 0) + step
            quotient = form.where(chosen).times(
                moved * (y.unit - x.unit) - x.unit, np.sign(excess[chosen])
            )
            parts += [quotient.times(q + x.unit, -1), quotient.times(y.unit)]
        return parts


def _present(order: Order) -> list[int]:
    return [site for site, line in enumerate(order) if line != _ABSENT]


def _replaced(order: Order, site: int, line: int) -> Order:
    return (*order[:site], line, *order[site + 1 :])
