"""Polynomials and their quotients as plain text and as LaTeX."""

from collections.abc import Iterable, Iterator
from fractions import Fraction
from typing import NamedTuple, TypeAlias

from mpa._text.display import integer, latex_number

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


class Notation(NamedTuple):
    times: str
    power: str
    variable: str
    latex: bool

    def powers(self, bases: Iterable[str], exponents: Iterable[int]) -> list[str]:
        each = zip(bases, exponents, strict=True)
        return [base if n == 1 else self.power.format(base, integer(n)) for base, n in each if n]

    def monomial(self, exponents: tuple[int, ...]) -> str:
        names = map(self.variable.format, range(1, len(exponents) + 1))
        return self.times.join(self.powers(names, exponents))

    def orbit(self, exponents: tuple[int, ...]) -> str:
        """A monomial symmetric polynomial."""
        parts = ",".join(str(part) for part in exponents if part)
        return parts and (f"m_{{{parts}}}" if self.latex else f"m[{parts}]")

    def _product(self, constant: int, factors: list[str]) -> list[str]:
        return factors if factors and constant == 1 else [integer(constant), *factors]

    def sum(self, pairs: Pairs) -> str:
        terms = (
            "-" * (c < 0) + self.times.join(self._product(abs(c), self.powers("qt", exponents)))
            for exponents, c in pairs
        )
        return " ".join(signed(terms))

    def _factors(self, factors: Factors) -> list[str]:
        return self.powers(
            (f"({self.sum(pairs)})" for pairs, _ in factors), (n for _, n in factors)
        )

    def quotient(self, value: Quotient | float, monomial: str = "") -> str:
        """A coefficient, times a monomial if there is one."""
        text = (
            self._float(value) if isinstance(value, float) else self._exact(value, bool(monomial))
        )
        if not monomial:
            return text
        return text[:-1] + monomial if text in ("1", "-1") else text + self.times + monomial

    def _float(self, value: float) -> str:
        return latex_number(repr(value)) if self.latex else repr(value)

    def _exact(self, value: Quotient, in_product: bool) -> str:
        factors = [*self.powers("qt", value.powers), *self._factors(value.above)]
        above = self._product(abs(value.constant), factors)
        below = self._product(value.scale, self._factors(value.below))
        sign, top, bottom = "-" * (value.constant < 0), *map(self.times.join, (above, below))
        if bottom == "1":
            return sign + (top if sign or in_product else _bare(above, top))
        if self.latex:
            return rf"{sign}\frac{{{_bare(above, top)}}}{{{_bare(below, bottom)}}}"
        return f"{sign}{top}/{bottom if len(below) == 1 else f'({bottom})'}"


TEXT = Notation("*", "{}^{}", "x{}", latex=False)
LATEX = Notation(" ", "{}^{{{}}}", "x_{{{}}}", latex=True)


def _bare(factors: list[str], product: str) -> str:
    """Without the brackets round a sum that stands alone."""
    return product[1:-1] if len(factors) == 1 and product.endswith(")") else product


def signed(terms: Iterable[str]) -> Iterator[str]:
    """The terms of a sum, each but the first after its sign and a space."""
    for number, term in enumerate(terms):
        yield term if not number else f"- {term[1:]}" if term[0] == "-" else f"+ {term}"


def for_notebook(latex: str) -> str | None:
    return f"$\\displaystyle {latex}$" if len(latex) <= _NOTEBOOK_LETTERS else None
