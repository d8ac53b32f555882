"""The three number systems that kernels compute in.

float64      ordinary floats.
int64        residues modulo a prime below 2^31.
complex128   "wide" non-negative floats: m + e·i stands for m · 2^(512 e), so nothing overflows.

A kernel that does all its arithmetic through `add_product` runs in any of them.
"""

import decimal
import math
from collections.abc import Iterable
from contextlib import AbstractContextManager
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np

from mpa._numbers.arrays import Array
from mpa._runtime import timings
from mpa._runtime.jit import helper, specialised

_FEW_BITS = 4000  # that are quicker to convert than to drop

WIDE_BITS = 512
_UP, _DOWN = 2.0**WIDE_BITS, 2.0**-WIDE_BITS
_HIGH, _LOW = 2.0 ** (WIDE_BITS // 2), 2.0 ** -(WIDE_BITS // 2)


def precise() -> AbstractContextManager[decimal.Context]:
    """A context of 40-digit decimals of unlimited range, for coefficients and final results."""
    return decimal.localcontext(
        decimal.Context(
            prec=40,
            rounding=decimal.ROUND_HALF_EVEN,
            Emin=decimal.MIN_EMIN,
            Emax=decimal.MAX_EMAX,
            traps=[decimal.InvalidOperation, decimal.DivisionByZero],
        )
    )


def to_decimal(value: Fraction | int) -> Decimal:
    """The value at the present precision, however long its numerator and denominator are."""
    return _leading(value.numerator) / _leading(value.denominator)


def _leading(whole: int) -> Decimal:
    """Converting all digits would take a time like their square, so the needless ones go first."""
    dropped = whole.bit_length() - 4 * decimal.getcontext().prec
    if dropped < _FEW_BITS:
        return Decimal(whole)
    with decimal.localcontext() as context:
        context.prec += 10
        return Decimal(whole >> dropped) * Decimal(2) ** dropped


def logarithm(value: float | Decimal | Fraction) -> float:
    """The natural logarithm of a number ≥ 0 that may be beyond the range of floats."""
    if isinstance(value, float):
        return math.log(value) if value else -math.inf
    with precise():
        return float((value if isinstance(value, Decimal) else to_decimal(value)).ln())


def fraction_seconds(bits: float) -> float:
    """The time to build and reduce a fraction of this many bits."""
    return bits * bits * timings.FRACTION_SQUARED_BIT


def product_seconds(bits: float) -> float:
    """The time to multiply Python's integers up to one of this many bits, by Karatsuba's method."""
    return float(min(bits, 1e100) ** math.log2(3) * timings.INTEGER_PRODUCT)


@dataclass(frozen=True)
class Numbers:
    """A number system: residues if `modulus` is not 0, else wide or ordinary floats."""

    modulus: int = 0
    wide: bool = False

    @property
    def dtype(self) -> Any:
        return np.int64 if self.modulus else np.complex128 if self.wide else np.float64

    def scalar(self, value: Fraction | int) -> Any:
        """A residue or a decimal to compute coefficients with, inside `precise()`."""
        if not self.modulus:
            return to_decimal(value)
        from flint import nmod

        return nmod(value.numerator, self.modulus) / nmod(value.denominator, self.modulus)

    def pack(self, scalars: Iterable[Any]) -> Array:
        """Scalars as an array for a kernel."""
        convert: Any = int if self.modulus else _to_wide if self.wide else float
        return np.array([convert(value) for value in scalars], self.dtype)

    def unpack(self, entry: Any) -> Decimal:
        """A float from a kernel as a decimal, inside `precise()`."""
        return Decimal(entry.real) * Decimal(2) ** (WIDE_BITS * int(entry.imag))


def _to_wide(value: Decimal) -> complex:
    exponent = round(value.adjusted() * math.log2(10) / WIDE_BITS) if value else 0
    return complex(value * Decimal(2) ** (-WIDE_BITS * exponent), exponent)


def _add_float(total: Any, a: Any, b: Any, modulus: int) -> Any:
    return total + a * b


def _add_residue(total: Any, a: Any, b: Any, modulus: int) -> Any:
    """Floats give the quotient, or one less, far sooner than a division of integers."""
    whole = total + a * b
    rest = whole - np.int64(whole * (1 / modulus) - 0.5) * modulus
    return rest - modulus if rest >= modulus else rest


@helper
def _rescaled(mantissa: float, exponent: float) -> tuple[float, float]:
    """The same wide number, with its mantissa between 2^−256 and 2^256."""
    if mantissa < _LOW:
        return mantissa * _UP, exponent - 1
    if mantissa >= _HIGH:
        return mantissa * _DOWN, exponent + 1
    return mantissa, exponent


def _add_wide(total: Any, a: Any, b: Any, modulus: int) -> Any:
    """Of two terms whose exponents differ by two or more, the smaller is below the last bit."""
    mantissa = a.real * b.real
    if mantissa == 0:
        return total
    mantissa, exponent = _rescaled(mantissa, a.imag + b.imag)
    if exponent == total.imag:
        mantissa += total.real
    elif total.real != 0:
        if exponent == total.imag + 1:
            mantissa += total.real * _DOWN
        elif exponent == total.imag - 1:
            mantissa, exponent = total.real + mantissa * _DOWN, total.imag
        elif exponent < total.imag:
            return total
    if mantissa >= _HIGH:
        mantissa, exponent = mantissa * _DOWN, exponent + 1
    return complex(mantissa, exponent)


def _choose(total: Any, a: Any, b: Any, modulus: Any) -> Any:
    return {"float64": _add_float, "int64": _add_residue, "complex128": _add_wide}[b.name]


@specialised(_choose)
def add_product(total: Any, a: Any, b: Any, modulus: int) -> Any:
    """total + a·b, in the number system of b."""
    add = _add_residue if modulus else _add_wide if isinstance(b, complex) else _add_float
    return add(total, a, b, modulus)


@helper
def product(a: Any, b: Any, modulus: int) -> Any:
    """a·b, in the number system of b."""
    return add_product(b - b, a, b, modulus)
