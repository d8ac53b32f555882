"""The one printer of polynomials, as plain text or as LaTeX.

A polynomial in q alone is a list of integers, from the lowest degree.
"""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from mpa._runtime.extras import require
from mpa._text.display import integer

Factors: TypeAlias = list[tuple[list[int], int]]  # polynomials, with their exponents

_PRIME = 2**61 - 1


@dataclass(frozen=True)
class Style:
    """How products and powers are written."""

    times: str  # what stands between two factors
    latex: bool

    def powers(self, bases: Iterable[str], exponents: Iterable[int]) -> list[str]:
        """Each base to its exponent. Those with the exponent 0 are left out."""
        pairs = zip(bases, exponents, strict=True)
        return [self._power(base, exponent) for base, exponent in pairs if exponent]

    def _power(self, base: str, exponent: int) -> str:
        if exponent == 1:
            return base
        return f"{base}^{{{integer(exponent)}}}" if self.latex else f"{base}^{integer(exponent)}"

    def sum(self, terms: Iterable[tuple[Sequence[int], int]], letters: str = "qt") -> str:
        """A polynomial in these letters, from the exponents and the coefficient of each term."""
        written = []
        for exponents, coefficient in terms:
            factors = with_constant(abs(coefficient), self.powers(letters, exponents))
            sign = "-" if coefficient < 0 else ""
            written.append(sign + self.times.join(factors))
        return " ".join(signed(written))


def with_constant(constant: int, factors: list[str]) -> list[str]:
    """The factors of a product. A constant 1 is written only if it stands alone."""
    return factors if factors and constant == 1 else [integer(constant), *factors]


def signed(terms: Iterable[str]) -> Iterator[str]:
    """The terms of a sum, each but the first after its sign and a space."""
    for number, term in enumerate(terms):
        if number == 0:
            yield term
        elif term.startswith("-"):
            yield f"- {term[1:]}"
        else:
            yield f"+ {term}"


def text(coefficients: Sequence[int], latex: bool = False) -> str:
    """A polynomial in q, as in 9 + 7q + q^3."""
    terms = (((degree,), value) for degree, value in enumerate(coefficients) if value)
    return Style("", latex).sum(terms, "q") or "0"


def product(constant: int, factors: Factors, latex: bool = False) -> str:
    """A constant times powers of polynomials in q, as in 96 (1 + q)^2."""
    bases = (f"({text(factor, latex)})" for factor, _ in factors)
    powers = Style("", latex).powers(bases, (exponent for _, exponent in factors))
    return " ".join([integer(constant), *powers])


def cyclotomic_factors(coefficients: Sequence[int]) -> tuple[int, Factors]:
    """A divisor f of a product of brackets [n], as an integer and powers of Φ_2, Φ_3, ...

    If f = c ∏ (1 − q^n)^e_n, then −q f′/f has the coefficient Σ_{n|m} n e_n at q^m.
    """
    from flint import fmpz_poly, nmod_poly

    constant = coefficients[0]
    length = 8 * len(coefficients)  # Φ_n has a degree above n/8
    f = nmod_poly([each // constant % _PRIME for each in coefficients], _PRIME)
    series = (-f.derivative() * f.inverse_series_trunc(length)).coeffs()[: length - 1]
    sums = np.zeros(length, np.int64)  # the coefficients, as small integers of either sign
    sums[1 : len(series) + 1] = [(int(each) + length) % _PRIME - length for each in series]
    times = Counter[int]()
    for n in range(1, length):
        own = int(sums[n])  # n e_n, since the smaller divisors have been taken off
        if own:
            sums[n::n] -= own
            times.update({d: own // n for d in range(2, n + 1) if n % d == 0})
    found = [(fmpz_poly.cyclotomic(d), times[d]) for d in sorted(+times)]
    assert constant * math.prod(factor**n for factor, n in found) == fmpz_poly(list(coefficients))
    return constant, [(list(map(int, factor.coeffs())), n) for factor, n in found]


def sympy_quotient(numerator: Sequence[int], constant: int, factors: Factors) -> Any:
    sympy = require("sympy", "sympy")

    def expression(coefficients: Sequence[int]) -> Any:
        return sympy.Poly(coefficients[::-1], sympy.Symbol("q")).as_expr()

    below = (expression(factor) ** -times for factor, times in factors)
    return sympy.Mul(sympy.Rational(1, constant), expression(numerator), *below)
