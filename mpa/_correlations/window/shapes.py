"""The polynomial C of an event, with symbols for the coefficients that are not known beforehand.

An event gives each of r consecutive sites one of M lines as its threshold. Its polynomial
C(x_1, ..., x_r; z_1, ..., z_M) stands for the sum over all sites outside the window. Three rules of
docs/derivations/windows.md build it from smaller events, up to the terms of lower degree:

(idle)      A line that is the threshold of no site gives the factor ∏_i (1 + z_m x_i).
(top)       The coefficient of x_i^M is z_1 ... z_M times the C of the event without site i.
(exchange)  Putting two neighbouring thresholds out of order applies the Hecke operator T.

Sites and lines count from 0 in the code.
"""

import itertools
from collections.abc import Iterable
from typing import NamedTuple, TypeAlias

import numpy as np

from mpa._correlations.window import forms
from mpa._correlations.window.forms import Form, Variables
from mpa._numbers.arrays import Integers

Order: TypeAlias = tuple[int, ...]  # the line of each site
Shape: TypeAlias = tuple[int, ...]  # how many sites have each line, in an event that never falls


class Block(NamedTuple):
    """An event whose thresholds never fall. It owns a block of symbols."""

    lines: tuple[int, ...]
    shape: Shape

    @staticmethod
    def of(thresholds: Iterable[int]) -> "Block":
        """The block of these thresholds, once they are sorted."""
        given = list(thresholds)
        lines = tuple(sorted(set(given)))
        return Block(lines, tuple(map(given.count, lines)))


def rising_order(shape: Shape) -> Order:
    """The event of this shape: (2, 1) gives (0, 0, 1)."""
    return tuple(line for line, sites in enumerate(shape) for _ in range(sites))


def last_exchange(order: Order) -> tuple[int, Order] | None:
    """A site i and an order that is nearer to rising, such that T_i takes it to `order`."""
    for site, (left, right) in enumerate(itertools.pairwise(order)):
        if left > right:
            return site, (*order[:site], right, left, *order[site + 2 :])
    return None


class LowerTerms(NamedTuple):
    """The monomials that may occur in C without any x_i^M, one to a row."""

    x_exponents: Integers
    z_exponents: Integers
    symbols: Integers  # from 0


def lower_terms(shape: Shape) -> LowerTerms:
    """Each x_i has a degree from 1 to M − 1, each z_m at most r, and the two totals are equal.

    C is symmetric in the sites that share a line, so such monomials share a symbol.
    """
    sites, lines = sum(shape), len(shape)
    every_x = np.array(list(itertools.product(range(1, lines), repeat=sites)))
    every_z = np.array(list(itertools.product(range(sites + 1), repeat=lines)))
    # The first m lines have at least as many services in the window as there are sites for them.
    every_z = every_z[(every_z.cumsum(axis=1) >= np.cumsum(shape)).all(axis=1)]
    x_rows, z_rows = np.nonzero(every_x.sum(axis=1)[:, None] == every_z.sum(axis=1))

    groups = np.split(every_x, np.cumsum(shape), axis=1)
    sorted_x = np.hstack([np.sort(group, axis=1) for group in groups])
    x_classes = sorted_x @ lines ** np.arange(sites)
    symbols = np.unique(x_classes[x_rows] * len(every_z) + z_rows, return_inverse=True)[1]
    return LowerTerms(every_x[x_rows], every_z[z_rows], symbols)


class Window:
    """Builds the polynomials of events on so many sites and lines, and numbers their symbols.

    Attributes
    ----------
    blocks
        The symbols of each block that has occurred so far.
    symbols
        How many symbols there are so far, with symbol 0.
    """

    def __init__(self, sites: int, lines: int) -> None:
        self.variables = Variables(sites, lines)
        self.blocks: dict[Block, range] = {}
        self.symbols = 1
        self._rising: dict[tuple[tuple[int, int], ...], Form] = {}

    def event(self, order: Order) -> Form:
        """C for thresholds in any order, among all lines of the window."""
        lines = range(len(self.variables.z))
        return self._with_idle_lines(self._exchanged(order), dict(enumerate(order)), lines)

    def with_free_sites(self, order: Order) -> Form:
        """C for an event on the first sites, if the other sites may hold anything."""
        form = self.event(order)
        for x in self.variables.x[len(order) :]:
            for z in self.variables.z:
                form += form.times(z).times(x)
        return form

    def _exchanged(self, order: Order) -> Form:
        """The rule (exchange)."""
        exchange = last_exchange(order)
        if exchange is None:
            return self._on_own_lines(dict(enumerate(order)))
        site, before = exchange
        return self.variables.hecke(self._exchanged(before), site)

    def _with_idle_lines(self, form: Form, line_of: dict[int, int], lines: Iterable[int]) -> Form:
        """The rule (idle), for those of the lines that no site has."""
        for line in set(lines) - set(line_of.values()):
            for site in line_of:
                form += form.times(self.variables.z[line]).times(self.variables.x[site])
        return form

    def _on_own_lines(self, line_of: dict[int, int]) -> Form:
        """C for thresholds that never fall, on some of the sites, without idle lines."""
        if not line_of:
            return forms.ONE
        name = tuple(line_of.items())
        if name not in self._rising:
            parts = [self._top_terms(line_of, site) for site in line_of]
            if len(set(line_of.values())) > 1:
                parts.append(self._lower_terms(line_of))
            self._rising[name] = forms.total(parts)
        return self._rising[name]

    def _top_terms(self, line_of: dict[int, int], site: int) -> Form:
        """The rule (top), for the terms in which this is the first site with the top degree."""
        lines = set(line_of.values())
        others = {other: line for other, line in line_of.items() if other != site}
        form = self._with_idle_lines(self._on_own_lines(others), others, lines)
        for earlier in self.variables.x[:site]:
            form = form.where(form.exponents(earlier) < len(lines))
        for line in lines:
            form = form.times(self.variables.z[line]).times(self.variables.x[site])
        return form

    def _lower_terms(self, line_of: dict[int, int]) -> Form:
        """The terms that no rule gives, each with its symbol."""
        block = Block.of(line_of.values())
        terms = lower_terms(block.shape)
        if block not in self.blocks:
            self.blocks[block] = range(self.symbols, self.symbols + int(terms.symbols.max()) + 1)
            self.symbols = self.blocks[block].stop
            if self.symbols > self.variables.symbol.base:
                raise OverflowError(f"the keys have no room for {self.symbols} symbols")
        x = [self.variables.x[site] for site in line_of]
        z = [self.variables.z[line] for line in block.lines]
        form = forms.from_exponents(x + z, np.hstack([terms.x_exponents, terms.z_exponents]))
        return form.times(self.variables.symbol, self.blocks[block].start + terms.symbols)
