"""Polynomials in q, as lists of integers from the lowest degree, written out."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any, TypeAlias

import numpy as np

from mpa._runtime.extras import require
from mpa._text.display import integer

Factors: TypeAlias = list[tuple[list[int], int]]  # polynomials, with their exponents

_PRIME = 2**61 - 1


def _power(base: str, exponent: int, latex: bool) -> str:
    return base if exponent == 1 else f"{base}^{{{exponent}}}" if latex else f"{base}^{exponent}"


def text(coefficients: Sequence[int], latex: bool = False) -> str:
    terms = []
    for degree, value in enumerate(coefficients):
        if value:
            size = "" if degree and abs(value) == 1 else integer(abs(value))
            variable = _power("q", degree, latex) if degree else ""
            terms.append(f"{'-' if value < 0 else '+'} {size}{variable}")
    return " ".join(terms).removeprefix("+ ") or "0"


def product(constant: int, factors: Iterable[tuple[list[int], int]], latex: bool = False) -> str:
    powers = (_power(f"({text(factor, latex)})", times, latex) for factor, times in factors)
    return " ".join([integer(constant), *powers])


def cyclotomic_factors(coefficients: Sequence[int]) -> tuple[int, Factors]:
    """A divisor f of a product of brackets [n], as an integer and powers of Φ_2, Φ_3, ...

    If f = c ∏ (1 − q^n)^e_n, then −q f′/f has the coefficient Σ_{n|m} n e_n at q^m.
    """
    from flint import fmpz_poly, nmod_poly

    constant, length = coefficients[0], 8 * len(coefficients)  # Φ_n has a degree above n/8
    f = nmod_poly([each // constant % _PRIME for each in coefficients], _PRIME)
    series = (-f.derivative() * f.inverse_series_trunc(length)).coeffs()[: length - 1]
    sums = np.zeros(length, np.int64)
    sums[1 : len(series) + 1] = [(int(each) + length) % _PRIME - length for each in series]
    times = Counter[int]()
    for n in range(1, length):
        if own := int(sums[n]):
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
