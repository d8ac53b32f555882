"""Polynomials in q, as lists of integers from the lowest degree, written out."""

from collections.abc import Iterable, Sequence
from typing import Any, TypeAlias

from mpa._runtime.display import integer
from mpa._runtime.extras import require

Factors: TypeAlias = list[tuple[list[int], int]]  # polynomials, with their exponents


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
    """A divisor of a product of brackets [n], as an integer and powers of Φ_2, Φ_3, ..."""
    from flint import fmpz_poly

    rest, found = fmpz_poly(list(coefficients)), []
    for order in range(2, 8 * len(coefficients)):  # Φ_n has a degree above n/8
        if rest.degree() == 0:
            break
        factor, times = fmpz_poly.cyclotomic(order), 0
        while rest % factor == 0:
            rest, times = rest // factor, times + 1
        if times:
            found.append((list(map(int, factor.coeffs())), times))
    assert rest.degree() == 0
    return int(rest[0]), found


def sympy_quotient(numerator: Sequence[int], constant: int, factors: Factors) -> Any:
    sympy = require("sympy", "sympy")

    def expression(coefficients: Sequence[int]) -> Any:
        return sympy.Poly(coefficients[::-1], sympy.Symbol("q")).as_expr()

    below = (expression(factor) ** -times for factor, times in factors)
    return sympy.Mul(sympy.Rational(1, constant), expression(numerator), *below)
