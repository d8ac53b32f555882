"""The kinds of number in which the law of a queue is stepped.

Thousands of steps in floats could lose more than the promised accuracy. So the steps are written
once, for arrays, and run in floats, pairs of floats, decimals or fractions, as the answer needs.
"""

import contextlib
import decimal
import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np

from mpa._numbers import scalars
from mpa._numbers.arithmetic import precise, to_decimal
from mpa._numbers.arrays import Array, Floats
from mpa._numbers.long_floats import exact_sum, upper_half
from mpa._runtime import timings

_PAIRS_STEP_ERROR = Fraction(2, 10**21)  # of one step, for rounding and for the levels left out
_SPARE_DIGITS = 20


class Long:
    """An array of numbers of 76 bits, each the sum of a head and a tail in floats.

    Heads are cut to 26 bits before they are multiplied, so their product is exact (Dekker), and the
    error of a sum of heads is recovered exactly (Knuth). Only the tails round. They are some 2^−26
    of the whole, so an operation errs by less than 2^−76 of the size of its terms.
    """

    def __init__(self, head: Floats, tail: Floats, is_short: bool = False) -> None:
        self.head = head
        self.tail = tail
        self._is_short = is_short

    @property
    def shape(self) -> tuple[int, ...]:
        return self.head.shape

    def _shorten(self) -> None:
        """Leave 26 bits in the heads, and move the rest to the tails."""
        if not self._is_short:
            head = upper_half(self.head + self.tail)
            self.tail = (self.head - head) + self.tail
            self.head = head
            self._is_short = True

    def __mul__(self, other: "Long") -> "Long":
        self._shorten()
        other._shorten()
        tail = self.head * other.tail + self.tail * (other.head + other.tail)
        return Long(self.head * other.head, tail)

    def __add__(self, other: "Long") -> "Long":
        head, lost = exact_sum(self.head, other.head)
        return Long(head, lost + (self.tail + other.tail))

    def __sub__(self, other: "Long") -> "Long":
        return self + Long(-other.head, -other.tail)

    def __getitem__(self, where: Any) -> "Long":
        return Long(self.head[where], self.tail[where], self._is_short)

    def __setitem__(self, where: Any, values: "Long") -> None:
        self.head[where] = values.head
        self.tail[where] = values.tail
        self._is_short = False

    def sum(self, axis: int) -> "Long":
        """The sums along an axis. Parts of the heads that lie on one grid add up exactly."""
        shift = 4 * np.abs(self.head).sum(axis, keepdims=True)
        on_grid = (self.head + shift) - shift
        return Long(on_grid.sum(axis), ((self.head - on_grid) + self.tail).sum(axis))


@dataclass(frozen=True)
class Arithmetic:
    """Decimals with so many digits. The subclasses compute in other numbers.

    A *scalar* is a decimal or one of FLINT's fractions. Coefficients and results are scalars, and
    `pack` turns them into an array to step with. Levels that together hold less than `negligible`
    may be left out.
    """

    digits: int = 40
    negligible: Any = 0

    exact = False
    call_seconds = 2 * timings.ARRAY_CALL  # of one step, however few its levels

    @contextlib.contextmanager
    def context(self) -> Iterator[None]:
        """All arithmetic must happen in here."""
        with precise(), np.errstate(under="ignore"):
            decimal.getcontext().prec = self.digits
            yield

    def scalar(self, value: Fraction | int) -> Any:
        return to_decimal(value)

    def fraction(self, scalar: Any) -> Fraction:
        return Fraction(scalar)

    def pack(self, values: Iterable[Any]) -> Any:
        return np.array(list(values), object)

    def unpack(self, array: Any) -> Array:
        return np.asarray(array)

    def zeros(self, *shape: int) -> Any:
        return np.full(shape, self.scalar(0), object)

    def sizes(self, array: Any) -> Array:
        """The absolute values, to compare with `negligible`."""
        return np.asarray(np.abs(array))

    def results(self, values: Any) -> Array:
        """An array of scalars as the user gets it. Rounding must not make a chance negative."""
        return np.maximum(np.asarray(values, object).astype(float), 0.0)

    def entry_seconds(self, bits: float) -> float:
        """The time for one level in one step, if an exact entry would have so many bits."""
        return timings.WALK_DECIMAL * max(1, self.digits / timings.WALK_DIGITS_RATIO) ** 1.5

    def entry_bytes(self, bits: float) -> float:
        return 4 * (timings.FRACTION_BYTES + self.digits)


class Fractions(Arithmetic):
    """Nothing is rounded or left out."""

    exact = True

    def scalar(self, value: Fraction | int) -> Any:
        return scalars.rational(value)

    def fraction(self, scalar: Any) -> Fraction:
        return scalars.fraction(scalar)

    def results(self, values: Any) -> Array:
        values = np.asarray(values, object)
        return scalars.fractions(values) if values.size else values

    def entry_seconds(self, bits: float) -> float:
        return 3 * scalars.product_seconds(bits, exact=True)

    def entry_bytes(self, bits: float) -> float:
        return 4 * timings.FRACTION_BYTES + 2 * bits


class PlainFloats(Arithmetic):
    """For a few steps, or for a relative error that may grow with their number."""

    def pack(self, values: Iterable[Any]) -> Any:
        return np.array(list(values), float)

    def zeros(self, *shape: int) -> Any:
        return np.zeros(shape)

    def entry_seconds(self, bits: float) -> float:
        return 2 * timings.ARRAY_ENTRY

    def entry_bytes(self, bits: float) -> float:
        return timings.WALK_BYTES / 4


class PairsOfFloats(Arithmetic):
    """Arrays of the class `Long`."""

    call_seconds = timings.WALK_CALLS

    def pack(self, values: Iterable[Any]) -> Long:
        given = list(values)
        head = np.array(given, float)
        rest = [value - Decimal(near) for value, near in zip(given, head.tolist(), strict=True)]
        return Long(head, np.array(rest, float))

    def unpack(self, array: Long) -> Array:
        as_decimals = np.frompyfunc(Decimal, 1, 1)
        return np.asarray(as_decimals(array.head) + as_decimals(array.tail), object)

    def zeros(self, *shape: int) -> Long:
        return Long(np.zeros(shape), np.zeros(shape))

    def sizes(self, array: Long) -> Array:
        return np.asarray(np.abs(array.head + array.tail))

    def entry_seconds(self, bits: float) -> float:
        return timings.WALK_ENTRY

    def entry_bytes(self, bits: float) -> float:
        return timings.WALK_BYTES


def choose(exact: bool, steps: int, tolerance: Fraction) -> Arithmetic:
    """The quickest arithmetic in which so many steps move a law by at most the tolerance.

    A step is a stochastic matrix, which does not enlarge an earlier error. So the errors add up.
    """
    if exact:
        return Fractions()
    per_step = tolerance / (steps + 1)
    if per_step >= _PAIRS_STEP_ERROR:
        return PairsOfFloats(negligible=1e-22)
    digits = math.ceil(math.log10(per_step.denominator) - math.log10(per_step.numerator))
    return Arithmetic(digits + _SPARE_DIGITS, Decimal(f"1e-{digits + 1}"))
