"""FLINT's fractions and balls, to and from Python's numbers."""

import math
from fractions import Fraction
from typing import Any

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


def fraction(value: Any) -> Fraction:
    return Fraction(int(value.numerator), int(value.denominator))


def fractions(values: Array) -> Array:
    return np.vectorize(fraction, [object])(values)


def nearness(q: Fraction) -> int:
    """The bits that are lost in 1 − q, for q < 1."""
    return math.ceil(math.log2(q.denominator) - math.log2(q.denominator - q.numerator))


def product_seconds(bits: float, exact: bool) -> float:
    """For a product and a sum of balls of this length, or of fractions, which must be reduced."""
    return timings.FLINT_ENTRY * (1 + (bits / (150 if exact else 1500)) ** 1.35)


def like(value: Fraction, one: Any) -> Any:
    """The value as a number of the kind of `one`: a float, a ball or a fraction."""
    return float(value) if isinstance(one, float) else one * rational(value)
