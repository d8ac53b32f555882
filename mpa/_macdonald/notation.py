"""Monomials in x, and their coefficients in q and t, as plain text and as LaTeX."""

from fractions import Fraction
from typing import NamedTuple, TypeAlias

from mpa._text.display import latex_number
from mpa._text.polynomials import Style, with_constant
from mpa._text.polynomials import signed as signed

Pairs: TypeAlias = tuple[tuple[tuple[int, int], int], ...]  # ((a, b), c) for each c q^a t^b
Factors: TypeAlias = tuple[tuple[Pairs, int], ...]  # with their powers

_NOTEBOOK_LETTERS = 4000  # of LaTeX; a browser is slow to set more


class Quotient(NamedTuple):
    """constant · q^a t^b · ∏ above / (scale · ∏ below)."""

    constant: int
    powers: tuple[int, int]
    above: Factors
    scale: int
    below: Factors

    @classmethod
    def of(cls, value: Fraction) -> "Quotient":
        return cls(value.numerator, (0, 0), (), value.denominator, ())


class Notation(Style):
    """The printer's style, with what the terms of a Macdonald polynomial need."""

    def monomial(self, exponents: tuple[int, ...]) -> str:
        numbers = range(1, len(exponents) + 1)
        names = (f"x_{{{number}}}" if self.latex else f"x{number}" for number in numbers)
        return self.times.join(self.powers(names, exponents))

    def orbit(self, exponents: tuple[int, ...]) -> str:
        """A monomial symmetric polynomial. That of degree 0 is 1, and is written as nothing."""
        parts = ",".join(str(part) for part in exponents if part)
        if not parts:
            return ""
        return f"m_{{{parts}}}" if self.latex else f"m[{parts}]"

    def quotient(self, value: Quotient | float, monomial: str = "") -> str:
        """A coefficient, times a monomial if there is one."""
        if isinstance(value, float):
            text = latex_number(repr(value)) if self.latex else repr(value)
        else:
            text = self._exact(value, in_product=bool(monomial))
        if not monomial:
            return text
        if text in ("1", "-1"):
            return text.removesuffix("1") + monomial
        return text + self.times + monomial

    def _factors(self, factors: Factors) -> list[str]:
        bases = (f"({self.sum(pairs)})" for pairs, _ in factors)
        return self.powers(bases, (exponent for _, exponent in factors))

    def _exact(self, value: Quotient, in_product: bool) -> str:
        factors = [*self.powers("qt", value.powers), *self._factors(value.above)]
        above = with_constant(abs(value.constant), factors)
        below = with_constant(value.scale, self._factors(value.below))
        sign = "-" if value.constant < 0 else ""
        top = self.times.join(above)
        bottom = self.times.join(below)
        if bottom == "1":
            return sign + (top if sign or in_product else _bare(above, top))
        if self.latex:
            return rf"{sign}\frac{{{_bare(above, top)}}}{{{_bare(below, bottom)}}}"
        return f"{sign}{top}/{bottom}" if len(below) == 1 else f"{sign}{top}/({bottom})"


TEXT = Notation("*", latex=False)
LATEX = Notation(" ", latex=True)


def _bare(factors: list[str], product: str) -> str:
    """Without the brackets round a sum that stands alone."""
    return product[1:-1] if len(factors) == 1 and product.endswith(")") else product


def for_notebook(latex: str) -> str | None:
    return f"$\\displaystyle {latex}$" if len(latex) <= _NOTEBOOK_LETTERS else None
