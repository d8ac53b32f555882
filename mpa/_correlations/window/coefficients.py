"""The values of the symbols at given q and thresholds, in any kind of number.

A `Solver` runs the steps of `elimination`. It works on many choices of thresholds at once: `totals`
has a row K_1 < ... < K_M for each, and the values have a column for each.
"""

import functools
import itertools
import math
from collections.abc import Callable
from fractions import Fraction
from typing import Any

import numpy as np

from mpa._correlations.window import elimination
from mpa._correlations.window.elimination import Factors
from mpa._correlations.window.shapes import Block, Shape
from mpa._numbers import balls, scalars
from mpa._numbers.arrays import Array, Integers
from mpa._runtime import deadline

NO_GAP_IS_FAR = 2**63 - 1

_SPARE_BITS = 192


class Solver:
    """Finds symbols for 0 < q < 1.

    Parameters
    ----------
    power
        Gives q^n as a ball, a fraction or a polynomial.
    scale
        A number of the same kind, by which all values come out multiplied.
    far
        Gaps from this one on are not told apart, so `power` must give one value for all of them.
    """

    def __init__(self, power: Callable[[int], Any], scale: Any, far: int = NO_GAP_IS_FAR) -> None:
        self._power = functools.cache(power)
        self._scale = scale
        self._far = far
        self._solved: dict[tuple[Shape, bytes], Array] = {}

    def symbols(self, blocks: dict[Block, range], totals: Integers) -> Array:
        """The values of symbol 0 and of the symbols of these blocks."""
        return self._filled(blocks, _count(blocks), totals)

    def block(self, shape: Shape, totals: Integers) -> Array:
        """The values of the symbols of one shape. They depend only on the gaps between totals."""
        gaps = np.minimum(np.diff(totals), self._far)
        distinct, which = np.unique(gaps, axis=0, return_inverse=True)
        name = shape, distinct.tobytes()
        if name not in self._solved:
            from_zero = np.pad(distinct, [(0, 0), (1, 0)]).cumsum(axis=1)
            self._solved[name] = self._solve(shape, from_zero)
        return self._solved[name][:, which.ravel()]

    def _solve(self, shape: Shape, totals: Integers) -> Array:
        """The same, for totals with K_1 = 0."""
        plan = elimination.plan(shape)
        smaller = dict(plan.blocks)
        own = smaller.pop(Block(tuple(range(len(shape))), shape))
        values = self._filled(smaller, _count(plan.blocks), totals)
        factors = self._factors(plan.factors, totals)
        for step in plan.steps:
            sums = np.add.reduceat(factors[step.factors] * values[step.symbols], step.starts)
            values[step.unknowns] = -sums / factors[step.pivots]
            deadline.check()
        return values[own]

    def _filled(self, blocks: dict[Block, range], count: int, totals: Integers) -> Array:
        """The values of so many symbols. Apart from symbol 0 and these blocks, they are zero."""
        values = np.empty((count, len(totals)), object)
        values.fill(self._scale * 0)
        values[0].fill(self._scale)
        for block, places in blocks.items():
            values[places] = self.block(block.shape, totals[:, block.lines])
        return values

    def _factors(self, factors: Factors, totals: Integers) -> Array:
        """The value of each factor, with a column for each row of totals."""
        power = np.frompyfunc(self._power, 1, 1)
        integers, exponents, upper, lower = factors.terms.T
        gaps = (totals[:, upper] - totals[:, lower]).T
        without_gap = integers.astype(object) * power(exponents.astype(object))
        terms = without_gap[:, None] * power(gaps.astype(object))
        return np.add.reduceat(terms[factors.members], factors.starts)


def _count(blocks: dict[Block, range]) -> int:
    return 1 + sum(map(len, blocks.values()))


def in_balls(q: Fraction, far: int = NO_GAP_IS_FAR) -> Solver:
    """At the present precision. One ball covers all powers of q from q^far on."""
    base = balls.ball(q)

    def power(exponent: int) -> Any:
        return base**exponent if exponent < far else (base**far).union(0)

    return Solver(power, balls.ball(1), far)


def first_bits(q: Fraction, sites: int) -> int:
    """A precision that is usually enough. Each order of a pole at q = 0 loses the bits of q."""
    if q in (0, 1):
        return _SPARE_BITS
    smallness = q.denominator.bit_length() - q.numerator.bit_length() + 1
    return _SPARE_BITS + 2 * scalars.nearness(q) + math.comb(sites, 2) * smallness


def in_fractions(q: Fraction) -> Solver:
    base = scalars.rational(q)
    return Solver(lambda exponent: base**exponent, scalars.rational(1))


def denominator_exponents(totals: list[int], sites: int) -> list[int]:
    """The n of factors 1 − q^n whose product, with a power of q, is a common denominator of the
    symbols of an event on so many sites."""
    pairs = itertools.combinations(totals, 2)
    return [upper - lower + shift for lower, upper in pairs for shift in range(1, sites)]


def in_polynomials(totals: list[int], sites: int) -> tuple[Callable[..., Array], Any]:
    """`Solver.symbols` for numerators in q, and their common denominator.

    FLINT raises an error if a division leaves a remainder.
    """
    from flint import fmpq_poly, fmpz_poly

    def power(exponent: int) -> Any:  # FLINT's own would take memory like the exponent squared
        return fmpz_poly([0] * exponent + [1])

    factors = (1 - power(n) for n in denominator_exponents(totals, sites))
    common = math.prod(factors, start=power(math.comb(sites, 2)))

    def symbols(blocks: dict[Block, range], rows: Integers) -> Array:
        return np.asarray(
            np.frompyfunc(fmpq_poly, 1, 1)(Solver(power, common).symbols(blocks, rows))
        )

    return symbols, common
