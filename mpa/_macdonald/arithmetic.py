"""The numbers that the methods compute in: integers, or integer polynomials in q and t.

A parameter is a pair (top, bottom): a fraction's two integers, or a symbol over 1. The methods
know their denominators in advance and multiply by them first, so that every `/` is exact and no
gcd is taken. FLINT raises an error if a division leaves a remainder.
"""

import math
from collections.abc import Iterable
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from mpa._macdonald.parameters import Point, height
from mpa._numbers.arrays import Array
from mpa._runtime import timings

Element: TypeAlias = Any  # fmpz or fmpz_mpoly, for which python-flint has no types


def polynomials() -> Any:
    from flint import fmpz_mpoly_ctx

    return fmpz_mpoly_ctx.get(("q", "t"), "lex")


class Exact:
    """Arithmetic at a point: in polynomials if it has a symbol, and otherwise in integers."""

    dtype: type = object

    def __init__(self, point: Point) -> None:
        from flint import fmpz

        self.one = polynomials().constant(1) if point.symbols else fmpz(1)
        self.q, self.t = (
            (symbol, fmpz(1)) if value is None else self.ratio(value.value)
            for symbol, value in zip(polynomials().gens(), point, strict=True)
        )

    def ratio(self, value: Fraction) -> tuple[Element, Element]:
        from flint import fmpz

        return fmpz(value.numerator), fmpz(value.denominator)

    def monomial(self, a: int, b: int) -> tuple[Element, Element]:
        """q^a t^b, as top and bottom."""
        return self.q[0] ** a * self.t[0] ** b, self.q[1] ** a * self.t[1] ** b

    def binomial(self, a: int, b: int) -> Element:
        """1 − q^a t^b, times the bottom of that monomial."""
        top, bottom = self.monomial(a, b)
        return bottom - top

    def product(self, factors: Iterable[Element]) -> Element:
        return math.prod(factors, start=self.one)

    def boxed(self, value: Element) -> Array:
        """One entry to broadcast. NumPy would take a bare polynomial for a sequence."""
        return np.fromiter([value], self.dtype)


class Rounded(Exact):
    """The same in floats, for 0 ≤ q, t ≤ 1. Use it under `np.errstate(all="raise")`."""

    dtype = float

    def __init__(self, point: Point) -> None:
        self._exact, self.one = Exact(point), np.float64(1)
        self.q, self.t = (self.ratio(value.value) for value in point.given.values())

    def ratio(self, value: Fraction) -> tuple[Element, Element]:
        return self._rounded(value.numerator, value.denominator), self.one

    def monomial(self, a: int, b: int) -> tuple[Element, Element]:
        return self._rounded(*map(int, self._exact.monomial(a, b))), self.one

    def binomial(self, a: int, b: int) -> Element:
        top, bottom = self._exact.monomial(a, b)
        return self._rounded(int(bottom - top), int(bottom))

    @staticmethod
    def _rounded(top: int, bottom: int) -> Element:
        if top and abs(top.bit_length() - bottom.bit_length()) > 1000:
            raise FloatingPointError
        return np.float64(top / bottom)


class Size(NamedTuple):
    """A typical element, for estimates: its terms, and the bits of each."""

    terms: float
    bits: float

    @classmethod
    def over(cls, point: Point, binomials: Iterable[tuple[int, int]], bits: float = 0) -> "Size":
        """Of a numerator over these 1 − q^a t^b, times an integer of so many bits."""
        pairs = list(binomials)
        degrees = [sum(a for a, _ in pairs), sum(b for _, b in pairs)]
        bits += sum(n * height(v.value) for n, v in zip(degrees, point, strict=True) if v)
        if not point.given:  # the terms lie in a band, since long arms go with long legs
            degrees[1] = math.isqrt(degrees[1] * len(pairs))
        terms = math.prod(1 + 0.7 * n for n, v in zip(degrees, point, strict=True) if v is None)
        return cls(min(terms, 3.0 ** min(len(pairs), 99)), bits + 1.5 * len(pairs))

    @property
    def words(self) -> float:
        return 0 if self.bits < 62 else 6 + self.bits / 64

    @property
    def seconds(self) -> float:
        """Of a sum, or of a product or quotient with a small element."""
        term = timings.FRESH_ENTRY + 64 * self.words * timings.FLINT_BIT
        return timings.FLINT_ENTRY / 2 + self.terms * term

    @property
    def memory(self) -> float:
        return 100 + self.terms * (24 + 10 * self.words)
