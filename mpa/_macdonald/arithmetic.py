"""The numbers that the methods compute in: integers, or integer polynomials in q and t.

The methods know their denominators in advance and multiply by them first, so that every `/` is
exact and no gcd is taken. FLINT raises an error if a division leaves a remainder.
"""

import math
from collections.abc import Iterable
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from mpa._macdonald.parameters import Point, height
from mpa._numbers import scalars
from mpa._numbers.arithmetic import fraction_seconds
from mpa._numbers.arrays import Array
from mpa._runtime import timings

Element: TypeAlias = Any  # fmpz or fmpz_mpoly, for which python-flint has no types


def polynomials() -> Any:
    from flint import fmpz_mpoly_ctx

    return fmpz_mpoly_ctx.get(("q", "t"), "lex")


class Ratio(NamedTuple):
    """A fraction's two integers, or a symbol over 1."""

    top: Element
    bottom: Element


class Exact:
    """Arithmetic at a point: in polynomials if it has a symbol, and otherwise in integers."""

    dtype: type = object

    def __init__(self, point: Point) -> None:
        from flint import fmpz

        self.point = point
        self.one = polynomials().constant(1) if point.symbols else fmpz(1)
        self.q, self.t = (
            Ratio(symbol, fmpz(1)) if value is None else self.ratio(value.value)
            for symbol, value in zip(polynomials().gens(), point, strict=True)
        )

    def ratio(self, value: Fraction) -> Ratio:
        rational = scalars.rational(value)
        return Ratio(rational.p, rational.q)

    def monomial(self, a: int, b: int) -> Ratio:
        """q^a t^b."""
        return Ratio(self.q.top**a * self.t.top**b, self.q.bottom**a * self.t.bottom**b)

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
        self.point = point
        self._exact = Exact(point)
        self.one = np.float64(1)
        self.q, self.t = (self.ratio(value.value) for value in point.given.values())

    def ratio(self, value: Fraction) -> Ratio:
        return Ratio(self._rounded(value.numerator, value.denominator), self.one)

    def monomial(self, a: int, b: int) -> Ratio:
        top, bottom = self._exact.monomial(a, b)
        return Ratio(self._rounded(int(top), int(bottom)), self.one)

    def binomial(self, a: int, b: int) -> Element:
        top, bottom = self._exact.monomial(a, b)
        return self._rounded(int(bottom - top), int(bottom))

    @staticmethod
    def _rounded(top: int, bottom: int) -> Element:
        if top and abs(top.bit_length() - bottom.bit_length()) > 1000:
            raise FloatingPointError
        return np.float64(top / bottom)


class Size(NamedTuple):
    """A typical element, for estimates: its terms, the bits of each, and its number of symbols."""

    terms: float
    bits: float
    symbols: int

    @classmethod
    def over(cls, point: Point, binomials: Iterable[tuple[int, int]], bits: float = 0) -> "Size":
        """That of a numerator over these 1 − q^a t^b, times an integer of so many bits."""
        pairs = list(binomials)
        degrees = {"q": sum(a for a, _ in pairs), "t": sum(b for _, b in pairs)}
        bits += timings.ELEMENT_BITS_RATIO * len(pairs)
        bits += sum(degrees[name] * height(each.value) for name, each in point.given.items())
        if point.given:
            terms = math.prod(1.0 + degrees[name] for name in point.symbols)
        else:
            # The terms lie in a band, since long arms go with long legs.
            width = math.sqrt(degrees["t"] * len(pairs))
            terms = math.prod(1 + timings.ELEMENT_BAND_RATIO * n for n in (degrees["q"], width))
        few_factors = 3.0 ** min(len(pairs), 99)  # each of which at most triples the terms
        return cls(min(terms, few_factors), bits, len(point.symbols))

    @property
    def words(self) -> float:
        """The 64-bit words of a coefficient. FLINT keeps a short one inside its term."""
        return 0 if self.bits < 62 else timings.ELEMENT_HEADER_RATIO + self.bits / 64

    @property
    def seconds(self) -> float:
        """The time for a sum, or for a product or quotient with a small element."""
        call = timings.ELEMENT_POLYNOMIAL if self.symbols else timings.ELEMENT_INTEGER
        term = timings.ELEMENT_TERM + 64 * self.words * timings.FLINT_BIT
        if self.symbols == 1:
            term *= timings.ELEMENT_DENSE_RATIO
        return call + self.terms * term

    @property
    def memory(self) -> float:
        term = timings.ELEMENT_TERM_BYTES + self.words * timings.ELEMENT_WORD_BYTES
        return timings.ELEMENT_BYTES + self.terms * term

    @property
    def cancelling_seconds(self) -> float:
        """The time to bring a fraction of two such integers to lowest terms."""
        return timings.CANCELLING_RATIO * fraction_seconds(self.bits)
