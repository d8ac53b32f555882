"""FLINT's fractions and balls, to and from Python's numbers."""

import contextlib
import math
import threading
from collections.abc import Iterator
from fractions import Fraction
from typing import Any

import numpy as np

from mpa._runtime import timings
from mpa._runtime.jit import Array

_precision_lock = threading.RLock()  # FLINT has one precision for all threads


@contextlib.contextmanager
def precision(bits: int) -> Iterator[None]:
    from flint import ctx

    with _precision_lock:
        before, ctx.prec = ctx.prec, bits
        try:
            yield
        finally:
            ctx.prec = before


def rational(value: Fraction | int) -> Any:
    from flint import fmpq

    return fmpq(value.numerator, value.denominator)


def ball(value: Fraction | int) -> Any:
    """An interval that holds the value, inside `precision`."""
    from flint import arb

    return arb(rational(value))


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
