"""The values V of one shape of event, in all orders, for a batch of choices of its thresholds.

`values` follows the formulas in fractions or balls. `in_floats` is for tables of many labels. It
takes from balls only the symbols, which many choices share, and sums in floats. It bounds the size
of the terms of each sum, and leaves to balls the choices for which they are too large.
"""

import functools
import itertools
import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from mpa._correlations.window import coefficients, events, limits
from mpa._correlations.window.coefficients import NO_GAP_IS_FAR
from mpa._correlations.window.events import Polynomial, Sites
from mpa._correlations.window.shapes import Shape
from mpa._numbers import balls
from mpa._numbers.arrays import Array, Floats, Integers
from mpa._numbers.portable import log_fraction
from mpa._runtime import blas, deadline

_MOST_CANCELLED = 1000  # the size of all terms of a word, if floats are to sum them
_LARGEST_FACTOR = 1e40  # so that products neither overflow nor lose anything to underflow
_RADIUS = 2.0**-64  # of the symbols, which is 2^−53 of _LEAST_SIZE
_LEAST_SIZE = 2.0**-11
_FOR_FLOATS = balls.Accuracy(relative=2.0**-56, absolute=_RADIUS)


class Question(NamedTuple):
    """What all tasks of a table share."""

    q: Fraction
    totals: Integers  # of the particles up to each label, without the last label
    width: int
    sites: Sites
    exact: bool

    @property
    def bits(self) -> int:
        return coefficients.first_bits(self.q, self.width) + self.sites.lost_bits


class Rounded(NamedTuple):
    """What the tasks of one shape share, if they work in floats."""

    orders: Floats  # [order, x monomial]: the value of the monomial, after the Hecke operators
    shares: Floats  # [label, b]
    far: int  # the gap from which on the symbols no longer change


@functools.cache
def orders(shape: Shape, width: int) -> Integers:
    """All orders of the sites of a shape and the free ones, in lexicographic order."""
    return np.array(sorted(set(itertools.permutations(events.polynomial(shape, width).order))))


def values(question: Question, shape: Shape, choices: Integers) -> Array:
    """V[order, choice], in fractions or in balls of the present precision."""
    event = events.polynomial(shape, question.width)
    kind = events.numbers(question.q, question.width, question.exact)
    found = events.values(event, question.totals[choices], question.sites, kind)
    return np.array(list(found.values()))


def from_balls(question: Question, shape: Shape, choices: Integers) -> Floats:
    arguments = question, shape, choices
    return balls.floats(values, *arguments, bits=question.bits, accuracy=balls.ABSOLUTE)


def rounded(question: Question, shape: Shape) -> Rounded | None:
    """Prepare for floats. None means that the site weights are too far apart for them."""
    shares = balls.floats(_shares, question, bits=question.bits)
    if not shares.max() < _LARGEST_FACTOR:
        return None
    accuracy = balls.Accuracy(_FOR_FLOATS.relative, _RADIUS / max(1, shares.max()) ** len(shape))
    monomials = balls.floats(_monomials, question, shape, bits=question.bits, accuracy=accuracy)
    if not np.abs(monomials).max() < _LARGEST_FACTOR:
        return None
    return Rounded(monomials, shares, far_gap(question, shape, is_checked=True))


def _shares(question: Question) -> Array:
    return question.sites.shares(question.totals.tolist(), balls.ball)


def _monomials(question: Question, shape: Shape) -> Array:
    event = events.polynomial(shape, question.width)
    each_alone = np.identity(len(event.x_exponents), object)
    weights = question.sites.weights(balls.ball)
    found = events.in_orders(event, each_alone, balls.ball(question.q), weights)
    return np.array(list(found.values())) * balls.ball(1)


def least_far_gap(q: Fraction, width: int) -> int:
    """The gap from which q^gap is below the last bit of a float, with room for poles at q = 0."""
    if q == 0:
        return limits.far_gap(width)
    if q == 1:
        return NO_GAP_IS_FAR
    gap = -math.log(_RADIUS) / max(-log_fraction(q), 1e-300) + width * width
    return min(math.ceil(gap), NO_GAP_IS_FAR)


def far_gap(question: Question, shape: Shape, is_checked: bool = False) -> int:
    """The gap from which on choices share their symbols. In balls and fractions that happens only
    at q = 0. For floats it is raised until one narrow ball covers all longer gaps."""
    q = question.q
    if q == 0:
        return limits.far_gap(question.width)
    if not is_checked or len(shape) == 1:
        return NO_GAP_IS_FAR
    far = least_far_gap(q, question.width)
    while far <= question.totals[-1] - question.totals[0]:
        gaps = np.array(list(itertools.product([1, far], repeat=len(shape) - 1)))
        radius = balls.floats(_widest, question, shape, gaps, far, bits=question.bits)
        if radius < _RADIUS / 16:
            return far
        far += 1 + far // 16
    return NO_GAP_IS_FAR


def _widest(question: Question, shape: Shape, gaps: Integers, far: int) -> Array:
    return np.array(max(each.rad() for each in _symbols(question, shape, gaps, far).flat))


def _symbols(question: Question, shape: Shape, gaps: Integers, far: int) -> Array:
    kind = events.numbers(question.q, question.width, False, far)
    totals = np.pad(gaps, [(0, 0), (1, 0)]).cumsum(axis=1)
    return kind.symbols(events.polynomial(shape, question.width).blocks, totals)


def in_floats(question: Question, shape: Shape, choices: Integers, given: Rounded) -> Floats:
    """V[order, choice], for choices that are sorted by their gaps."""
    event = events.polynomial(shape, question.width)
    gaps = np.minimum(np.diff(question.totals[choices]), given.far)
    is_new = np.append(True, (gaps[1:] != gaps[:-1]).any(axis=1))
    bounds = np.append(np.flatnonzero(is_new), len(choices))
    arguments = question, shape, gaps[is_new], given.far
    symbols = balls.floats(_symbols, *arguments, bits=question.bits, accuracy=_FOR_FLOATS)
    products = events.share_products(event, given.shares[choices])

    found = np.empty((len(given.orders), len(choices)))
    sizes = np.empty_like(found)
    # With more threads, BLAS may sum in another order on another machine of a cluster.
    with np.errstate(over="ignore", invalid="ignore"), blas.at_most(1):
        for column, (start, stop) in zip(symbols.T, itertools.pairwise(bounds), strict=True):
            terms = event.integers * column[event.symbols]
            least = event.integers * _LEAST_SIZE
            own = products[:, start:stop]
            found[:, start:stop] = given.orders @ _by_monomials(event, terms) @ own
            largest = _by_monomials(event, np.abs(terms) + least)
            sizes[:, start:stop] = np.abs(given.orders) @ largest @ own
    deadline.check()

    # A word is a sum of 2^r values.
    doubtful = np.flatnonzero(~(sizes.max(axis=0) * 2**question.width < _MOST_CANCELLED))
    for part in np.array_split(doubtful, 1 + len(doubtful) * len(event.symbols) // 100_000):
        if len(part):
            found[:, part] = from_balls(question, shape, choices[part])
    return found


def _by_monomials(event: Polynomial, terms: Floats) -> Floats:
    """The terms, summed into a matrix [x monomial, z monomial]."""
    shape = len(event.x_exponents), len(event.z_exponents)
    cells = event.x_rows * shape[1] + event.z_rows
    return np.asarray(np.bincount(cells, terms, math.prod(shape)), float).reshape(shape)
