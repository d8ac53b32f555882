"""FLINT's fractions and balls, to and from Python's numbers."""

import math
import numbers
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from mpa._numbers.arrays import Array
from mpa._runtime import timings


def rational(value: Fraction | int) -> Any:
    from flint import fmpq

    return fmpq(value.numerator, value.denominator)


def middle(value: Any) -> Any:
    """The centre of a ball, as FLINT's fraction."""
    mantissa, exponent = value.mid().man_exp()
    return mantissa * rational(2) ** int(exponent)


@numbers.Rational.register
class _Reduced(NamedTuple):
    """A quotient in lowest terms. `Fraction` copies one without its slow search for a divisor."""

    numerator: int
    denominator: int


def fraction(value: Any) -> Fraction:
    """Python's fraction for one of FLINT's, which is in lowest terms already."""
    reduced: Any = _Reduced(int(value.numerator), int(value.denominator))
    return Fraction(reduced)


def fractions(values: Array) -> Array:
    return np.vectorize(fraction, [object])(values)


def nearness(q: Fraction) -> int:
    """The bits that are lost in 1 − q, for q < 1."""
    return math.ceil(math.log2(q.denominator) - math.log2(q.denominator - q.numerator))


def product_seconds(bits: float, exact: bool) -> float:
    """For a product and a sum of balls of this length, or of fractions, which must be reduced."""
    doubling = timings.FLINT_FRACTION_RATIO if exact else timings.FLINT_BALL_RATIO
    return timings.FLINT_ENTRY * (1 + (bits / doubling) ** timings.FLINT_POWER_RATIO)


def like(value: Fraction, one: Any) -> Any:
    """The value as a number of the kind of `one`: a float, a ball or a fraction."""
    return float(value) if isinstance(one, float) else one * rational(value)
