"""The symbols at q = 0 and q = 1, where the steps of `elimination` would divide by zero.

At q = 0 a symbol is a Laurent series with small whole coefficients. The poles cancel in a
probability, so only the constant term counts. At q = 1 it is a fraction with a known denominator.
Either way a whole number is sought, and is read off from a ball at a q very near the end.
"""

import math
from collections.abc import Callable
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from mpa._correlations.window import coefficients
from mpa._correlations.window.coefficients import NO_GAP_IS_FAR, Solver
from mpa._correlations.window.shapes import Shape
from mpa._numbers import balls
from mpa._numbers.arrays import Array, Integers
from mpa._states.system import Plain

NEARLY_ZERO = Fraction(1, 2**64)

_WHOLE_ENOUGH = 2.0**-32  # the most by which a value may miss a whole number
_NARROW = balls.Accuracy(absolute=2.0**-40)
_DIGIT = 2**50  # a float holds whole numbers up to this size


def far_gap(sites: int) -> int:
    """At q = 0, the gap from which on all are alike. The radius of a ball confirms it."""
    return sites * sites + 2


def for_floats(ring: Plain) -> Fraction:
    """The ring's q, or in place of 1 a q so near to it that no float can tell the difference.

    The chance of a diagram has fewer than N L factors q^r/[s] with r < s ≤ L. Near q = 1 the
    logarithm of each has a slope below L, so the probability of any event has one below N L².
    """
    if ring.q < 1:
        return ring.q
    return 1 - Fraction(1, 2 ** (60 + (len(ring.counts) * ring.sites**2).bit_length()))


class NearlyOne(NamedTuple):
    """A common denominator of the symbols at q = 1, and a q at which their numerators show."""

    denominator: int
    q: Fraction


def nearly_one(totals: list[int], sites: int) -> NearlyOne:
    """Each factor 1 − q^n of the denominator in q leaves its n."""
    denominator = math.prod(coefficients.denominator_exponents(totals, sites))
    bits = 48 + denominator.bit_length() + 2 * (totals[-1] - totals[0]).bit_length()
    return NearlyOne(denominator, 1 - Fraction(1, 2**bits))


class AtZero(Solver):
    """The constant terms of the symbols, as the numbers that `convert` makes of fractions."""

    def __init__(self, convert: Callable[[Fraction | int], Any], sites: int) -> None:
        super().__init__(lambda exponent: convert(0**exponent), convert(1), far_gap(sites))
        self._convert = convert

    def _solve(self, shape: Shape, totals: Integers) -> Array:
        # The terms with negative powers of q are multiples of `base`, and the others round away.
        base = NEARLY_ZERO.denominator
        wholes = _whole_numbers(shape, totals, NEARLY_ZERO, 1, self._far)
        constants = (wholes + base // 2) % base - base // 2
        if np.abs(constants).max() > math.isqrt(base):
            raise ArithmeticError(
                "the series of a coefficient at q = 0 has terms too large to read"
            )
        return np.asarray(np.frompyfunc(self._convert, 1, 1)(constants))


class AtOne(Solver):
    """The limits of the symbols, as the numbers that `convert` makes of fractions."""

    def __init__(self, convert: Callable[[Fraction | int], Any]) -> None:
        super().__init__(lambda exponent: convert(1), convert(1))
        self._convert = convert

    def _solve(self, shape: Shape, totals: Integers) -> Array:
        columns = []
        for row in totals:
            denominator, q = nearly_one(row.tolist(), sum(shape))
            wholes = _whole_numbers(shape, row[None], q, denominator, NO_GAP_IS_FAR)
            columns.append(np.frompyfunc(self._convert, 1, 1)(wholes) / self._convert(denominator))
        return np.hstack(columns)


def _whole_numbers(shape: Shape, totals: Integers, q: Fraction, factor: int, far: int) -> Array:
    """The symbols at this q, times a factor that brings them very near to whole numbers."""
    bits = coefficients.first_bits(q, sum(shape))
    misses, *digits = balls.floats(
        _split, shape, totals, q, factor, far, bits=bits, accuracy=_NARROW
    )
    if np.abs(misses).max() > _WHOLE_ENOUGH:
        raise ArithmeticError(
            "the limit of a coefficient in q is not the whole number it should be"
        )
    wholes = np.zeros(misses.shape, object)
    for digit in reversed(digits):
        wholes = wholes * _DIGIT + digit.astype(np.int64).astype(object)
    return wholes


def _split(shape: Shape, totals: Integers, q: Fraction, factor: int, far: int) -> Array:
    """Balls for what the values have over whole numbers, and then for the digits of those."""
    from flint import arb

    values = coefficients.in_balls(q, far).block(shape, totals) * factor
    wholes = np.frompyfunc(_nearest_whole, 1, 1)(values)
    parts = [values - wholes]
    while wholes.any():
        digit = (wholes + _DIGIT // 2) % _DIGIT - _DIGIT // 2
        parts.append(np.frompyfunc(arb, 1, 1)(digit))
        wholes = (wholes - digit) // _DIGIT
    return np.array(parts)


def _nearest_whole(ball: Any) -> int:
    """To the centre. A ball that is too wide to matter gives 0, and is refused by its radius."""
    if not ball.rad() < 1:
        return 0
    mantissa, exponent = map(int, ball.mid().man_exp())
    if exponent >= 0:
        return mantissa << exponent
    halves = mantissa >> (-exponent - 1)
    return (halves + 1) // 2
