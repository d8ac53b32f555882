"""From the polynomial of a shape to the values V of its events, in every order of the sites.

V is the probability of an event, in which some words count with a power of q. It is defined in
docs/derivations/windows.md, where the two steps here are (value) and (exchange):

1. A term c x^α z^b of the polynomial becomes c x^α ∏_m share_m(b_m). What is left is a polynomial
   in x, held as an array with an axis for the exponent of each site.
2. Hecke operators bring the sites into the order that is wanted, and the weights are put in for x.

A site that may hold anything is free. In an order it has the line after the last, which is M.
"""

import functools
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple, Protocol, TypeAlias

import numpy as np

from mpa._correlations.window import coefficients, forms, limits, shapes
from mpa._correlations.window.coefficients import NO_GAP_IS_FAR, Solver
from mpa._correlations.window.shapes import Block, Order, Shape, Window
from mpa._numbers import balls, scalars
from mpa._numbers.arrays import Array, Integers

Convert: TypeAlias = Callable[[Fraction | int], Any]  # to a ball or to FLINT's fraction


class Sites(Protocol):
    """The weights of the sites of a ring, as seen from a window on it."""

    def weights(self, convert: Convert) -> list[Any]:
        """The x of the sites in the window."""

    def shares(self, totals: Sequence[int], convert: Convert) -> Array:
        """[m, b] = e_(K_m − b)(weights outside) / e_(K_m)(all weights), for b = 0..r."""

    @property
    def lost_bits(self) -> int:
        """About how many bits cancel in the sum for a rare word."""


@dataclass(frozen=True)
class EqualSites:
    """The `Sites` of a plain ring."""

    sites: int
    width: int

    def weights(self, convert: Convert) -> list[Any]:
        return [convert(1)] * self.width

    def shares(self, totals: Sequence[int], convert: Convert) -> Array:
        """C(L − r, K − b)/C(L, K) is the chance that K random sites hold just b given ones of r."""
        table = np.empty((len(totals), self.width + 1), object)
        for line, held in np.ndindex(table.shape):
            total = totals[line]
            ways = math.perm(total, held) * math.perm(self.sites - total, self.width - held)
            table[line, held] = convert(Fraction(ways, math.perm(self.sites, self.width)))
        return table

    @property
    def lost_bits(self) -> int:
        return self.width * self.sites.bit_length()


class Numbers(NamedTuple):
    """A kind of number, with q and the values of the symbols in that kind."""

    convert: Convert
    q: Any
    symbols: Callable[[dict[Block, range], Integers], Array]
    has_fractions: bool = False


def numbers(q: Fraction, width: int, exact: bool, far: int = NO_GAP_IS_FAR) -> Numbers:
    """Fractions, or else balls of the present precision, for 0 ≤ q ≤ 1."""
    convert = scalars.rational if exact else balls.ball
    solver: Solver
    if q == 0:
        solver = limits.AtZero(convert, width)
    elif q == 1:
        solver = limits.AtOne(convert)
    else:
        solver = coefficients.in_fractions(q) if exact else coefficients.in_balls(q, far)
    return Numbers(convert, convert(q), solver.symbols, has_fractions=exact)


class Polynomial(NamedTuple):
    """The polynomial of an event that never falls, with its free sites last.

    Term n is integers[n] times the symbol symbols[n], the x monomial x_rows[n] and the z monomial
    z_rows[n]. The terms are sorted by their x monomial.
    """

    order: Order
    blocks: dict[Block, range]
    x_exponents: Integers  # [monomial, site]
    z_exponents: Integers  # [monomial, line]
    x_rows: Integers
    z_rows: Integers
    symbols: Integers
    integers: Integers


@functools.cache
def polynomial(shape: Shape, width: int) -> Polynomial:
    """For the event of this shape on the first of `width` sites. The other sites are free."""
    lines = len(shape)
    window = Window(width, lines)
    bound = shapes.rising_order(shape)
    form = window.with_free_sites(bound)
    x_exponents, x_rows = form.distinct(window.variables.x)
    z_exponents, z_rows = form.distinct(window.variables.z)
    by_x = np.argsort(x_rows, kind="stable")
    return Polynomial(
        order=bound + (lines,) * (width - len(bound)),
        blocks=window.blocks,
        x_exponents=x_exponents,
        z_exponents=z_exponents,
        x_rows=x_rows[by_x],
        z_rows=z_rows[by_x],
        symbols=form.exponents(window.variables.symbol)[by_x],
        integers=form.integers[by_x],
    )


def share_products(event: Polynomial, shares: Array) -> Array:
    """[z monomial, choice] = ∏_m shares[choice, m, b_m], where b is the monomial's exponent."""
    factors = (shares[:, line].T[b] for line, b in enumerate(event.z_exponents.T))
    return np.asarray(functools.reduce(np.multiply, factors))


def values(
    event: Polynomial, totals: Integers, sites: Sites, kind: Numbers, only: Order | None = None
) -> dict[Order, Array]:
    """V in every order of the sites, or in just one, for each row of thresholds in `totals`."""
    symbols = kind.symbols(event.blocks, totals)
    distinct, places = np.unique(totals, return_inverse=True)
    places = places.reshape(totals.shape)
    shares = sites.shares(distinct.tolist(), kind.convert)
    weights = sites.weights(kind.convert)
    if not kind.has_fractions:
        return in_orders(
            event, summed_outside(event, symbols, shares[places]), kind.q, weights, only
        )

    # To reduce each long fraction on the way would take nearly all of the time.
    symbols, below = _whole_rows(symbols.T)
    shares, below_shares = _whole_rows(shares)
    below *= below_shares[places].prod(axis=1)
    found = in_orders(
        event, summed_outside(event, symbols.T, shares[places]), kind.q, weights, only
    )
    return {order: above / below for order, above in found.items()}


def _whole_rows(fractions: Array) -> tuple[Array, Array]:
    """The numerators of each row over its least common denominator, and those denominators."""
    from flint import fmpq_mat

    rows = [fmpq_mat([row]).numer_denom() for row in fractions.tolist()]
    above = np.array([numerators.entries() for numerators, _ in rows])
    return above, np.array([scalars.rational(1) * denominator for _, denominator in rows])


def summed_outside(event: Polynomial, symbols: Array, shares: Array) -> Array:
    """Step 1: the coefficients of the x monomials, with a column for each choice of thresholds."""
    terms = symbols[event.symbols] * share_products(event, shares)[event.z_rows]
    is_multiple = event.integers != 1
    terms[is_multiple] *= event.integers[is_multiple, None].astype(object)
    return np.add.reduceat(terms, forms.run_starts(event.x_rows))


def in_orders(
    event: Polynomial, columns: Array, q: Any, weights: list[Any], only: Order | None = None
) -> dict[Order, Array]:
    """Step 2: the values of these polynomials in x, for each order of the sites or just one."""
    degree = event.z_exponents.shape[1]
    dense = np.zeros((degree + 1,) * len(weights) + columns.shape[1:], object)
    dense[tuple(event.x_exponents.T)] = columns
    return dict(_arranged(dense, event.order, q, weights, only))


def _arranged(
    f: Array, rising: Order, q: Any, weights: list[Any], only: Order | None
) -> Iterator[tuple[Order, Array]]:
    """Bring one of the sites to the front, put in its weight, and go on with the rest."""
    if not rising:
        yield (), f
        return
    for line in sorted(set(rising)) if only is None else only[:1]:
        place = rising.index(line)
        moved = f
        for site in reversed(range(place)):
            moved = hecke(moved, site, q)
        rest = rising[:place] + rising[place + 1 :]
        later = None if only is None else only[1:]
        for order, values in _arranged(_at(moved, weights[0]), rest, q, weights[1:], later):
            yield (line, *order), values


def _at(f: Array, weight: Any) -> Array:
    """The polynomial with a number in place of its first variable, by Horner's rule."""
    if weight == 1:
        return np.asarray(f.sum(axis=0))
    return np.asarray(functools.reduce(lambda higher, row: higher * weight + row, f[::-1]))


def hecke(f: Array, site: int, q: Any) -> Array:
    """T f = q f − (q x − y) (f − f with x, y exchanged)/(x − y), on this site and the next."""
    f = np.moveaxis(f, (site, site + 1), (0, 1))
    quotient = f[1:, :-1] - f.swapaxes(0, 1)[1:, :-1]
    for power in reversed(range(len(quotient) - 1)):  # long division by x − y
        quotient[power, 1:] += quotient[power + 1, :-1]
    result = f.copy()
    result[1:, :-1] -= quotient
    result *= _as_entry(q)
    result[:-1, 1:] += quotient
    return np.moveaxis(result, (0, 1), (site, site + 1))


def _as_entry(value: Any) -> Array:
    """So that NumPy does not take a polynomial in q for the list of its coefficients."""
    entry = np.empty((), object)
    entry[()] = value
    return entry
