"""Rational functions of q and t in lowest terms."""

import functools
import math
from collections import Counter
from collections.abc import Iterable
from fractions import Fraction
from typing import TYPE_CHECKING, Any, NamedTuple

from mpa._macdonald import notation
from mpa._macdonald.arithmetic import Element, polynomials
from mpa._macdonald.notation import Factors, Pairs
from mpa._macdonald.parameters import Point, PoleError, quotient
from mpa._reading.inputs import Number
from mpa._runtime.extras import require

if TYPE_CHECKING:
    import sympy


def _pairs(polynomial: Element) -> Pairs:
    """The terms in Python's integers, from the lowest power of q."""
    terms = zip(polynomial.monoms(), polynomial.coeffs(), strict=True)
    return tuple(((int(a), int(b)), int(c)) for (a, b), c in terms)[::-1]


def _flint(pairs: Pairs) -> Element:
    return polynomials().from_dict(dict(pairs))


def _divided(top: Element, factor: Element, most: float) -> tuple[Element, int]:
    """What is left once the factor is taken out as often as it goes, and how often that is."""
    from flint.utils.flint_exceptions import DomainError

    times = 0
    try:
        while times < most:
            top, times = top / factor, times + 1
    except DomainError:
        pass
    return top, times


def _factored(element: Element) -> tuple[Any, list[tuple[Element, int]]]:
    """One symbol goes by itself: with two, python-flint 0.9 overflows on large coefficients."""
    from flint import fmpz_poly

    if min(degrees := element.degrees()) > 0:
        return element.factor()
    terms = {sum(powers): value for powers, value in _pairs(element)}
    constant, factors = fmpz_poly([terms.get(n, 0) for n in range(max(terms) + 1)]).factor()
    symbol = polynomials().gens()[degrees[1] > 0]
    return constant, [
        (sum(c * symbol**n for n, c in enumerate(factor.coeffs()) if c), power)
        for factor, power in factors
    ]


class Denominator(NamedTuple):
    """An integer and powers of irreducible polynomials, each with a positive constant term."""

    scale: int
    factors: Factors

    @classmethod
    def of(cls, elements: Iterable[Element]) -> "Denominator":
        """The product of small polynomials with constant terms."""
        scale, powers = 1, Counter[Pairs]()
        for element in elements:
            constant, factors = _factored(polynomials().constant(1) * element)
            scale *= int(constant)
            for factor, power in factors:
                sign = 1 if factor.coeffs()[-1] > 0 else -1
                powers[_pairs(sign * factor)] += int(power)
                scale *= sign ** int(power)
        return cls(scale, tuple(sorted(powers.items(), key=lambda each: each[0][::-1])))

    def under(self, tops: Iterable[Element], point: Point) -> Iterable["Coefficient"]:
        """Each numerator over this, in lowest terms."""
        factors = [(pairs, _flint(pairs), power) for pairs, power in self.factors]
        for top in tops:
            common = math.gcd(int(top.content()), self.scale) * (1 if self.scale > 0 else -1)
            top, left = top if common == 1 else top / common, []
            for pairs, factor, power in factors:
                top, times = _divided(top, factor, power)
                left += [(pairs, power - times)] * (times < power)
            yield Coefficient(top, Denominator(self.scale // common, tuple(left)), point)


class Coefficient:
    """A rational function of q and t, or of one of them, in lowest terms.

    The terms of a `Polynomial` have such coefficients while a symbol is left. It compares with
    others and with exact numbers, and SymPy takes it in arithmetic. `str` gives text that SageMath,
    SymPy, Maple and Mathematica read, with the denominator in irreducible factors.

    Examples
    --------
    >>> c = mpa.macdonald.asep((2, 1, 0)).terms()[1, 1, 1]
    >>> c
    q*(1 - t)/(1 - q*t^2)
    >>> c.numerator, c.denominator
    ({(1, 0): 1, (1, 1): -1}, {(0, 0): 1, (1, 2): -1})
    """

    __slots__ = ("_below", "_point", "_top")

    def __init__(self, top: Element, below: Denominator, point: Point) -> None:
        self._top, self._below, self._point = top, below, point

    @property
    def numerator(self) -> dict[tuple[int, int], int]:
        """The numerator, as a dict whose entry (a, b) is the integer at q^a t^b."""
        return dict(_pairs(self._top))

    @property
    def denominator(self) -> dict[tuple[int, int], int]:
        """The denominator in the form of `numerator`. Its constant term is positive."""
        powers = (_flint(pairs) ** power for pairs, power in self._below.factors)
        return dict(_pairs(math.prod(powers, start=polynomials().constant(self._below.scale))))

    def __call__(
        self, *, q: Number | None = None, t: Number | None = None
    ) -> "Coefficient | Fraction | float":
        """Put in a value for q, for t, or for both.

        Parameters
        ----------
        q, t : number, optional
            The values. One that is left out stays as it is.

        Returns
        -------
        Coefficient, Fraction or float
            A `Coefficient` if a symbol is left. Otherwise it is a fraction, or the nearest float if
            q or t is a float.

        Raises
        ------
        PoleError
            If the denominator vanishes there.

        Examples
        --------
        >>> c = mpa.macdonald.asep((2, 1, 0)).terms()[1, 1, 1]
        >>> c(q=1), c(q=1, t="1/3")
        (1/(1 + t), Fraction(3, 4))
        """
        point = self._point.updated(q, t)
        if not point.symbols:
            return quotient(*self._value(point).as_integer_ratio(), point.exact)
        point.require_exact()
        top, scale = _substituted(self._top, point)
        below = [scale, self._below.scale]
        for pairs, power in self._below.factors:
            factor, scale = _substituted(_flint(pairs), point)
            top, below = top * scale**power, below + [factor] * power
        return next(iter(Denominator.of(below).under([top], point)))

    def _value(self, point: Point) -> Fraction:
        def at(polynomial: Element) -> Fraction:
            top, scale = _substituted(polynomial, point)
            return Fraction(int(top(0, 0)), scale)

        value = at(self._top) / self._below.scale
        for pairs, power in self._below.factors:
            if not (below := at(_flint(pairs))):
                raise PoleError(f"{point} is a pole: {notation.TEXT.sum(pairs)} vanishes there")
            value /= below**power
        return value

    def _constant(self) -> Fraction | None:
        if self._below.factors or self._top.total_degree() > 0:
            return None
        return Fraction(int(self._top(0, 0)), self._below.scale)

    def __eq__(self, other: object) -> bool:
        if isinstance(other, Coefficient):
            return self._below == other._below and bool(self._top == other._top)
        constant = self._constant()
        return NotImplemented if constant is None else constant == other

    def __hash__(self) -> int:
        constant = self._constant()
        return hash((_pairs(self._top), self._below) if constant is None else constant)

    def __bool__(self) -> bool:
        return bool(self._top)

    def __reduce__(self) -> tuple[Any, ...]:
        return _restored, (_pairs(self._top), self._below, self._point)

    def _quotient(self) -> notation.Quotient:
        """With the monomial and the power of 1 − t that divide the numerator taken out."""
        if not self._top:
            return notation.Quotient(0, (0, 0), (), 1, ())
        front = self._top.term_content() * (1 if self._top.coeffs()[-1] > 0 else -1)
        stop = 1 - polynomials().gens()[1]
        rest, times = _divided(self._top / front, stop, math.inf)
        above = [(_pairs(stop), times)] * (times > 0) + [(_pairs(rest), 1)] * (rest != 1)
        ((powers, constant),) = _pairs(front)
        return notation.Quotient(constant, powers, tuple(above), *self._below)

    def __repr__(self) -> str:
        return notation.TEXT.quotient(self._quotient())

    def to_latex(self) -> str:
        """Write the function in LaTeX.

        Returns
        -------
        str
            The fraction without dollar signs, with its denominator in irreducible factors.

        Examples
        --------
        >>> print(mpa.macdonald.asep((2, 1, 0)).terms()[1, 1, 1].to_latex())
        \\frac{q (1 - t)}{1 - q t^{2}}
        """
        return notation.LATEX.quotient(self._quotient())

    def _repr_latex_(self) -> str | None:
        return notation.for_notebook(self.to_latex())

    def to_sympy(self) -> "sympy.Expr":
        """Convert the function to SymPy. This needs the extra `sympy`.

        Returns
        -------
        sympy.Expr
            An expression in the symbols `q` and `t`, with its denominator in irreducible factors.

        Examples
        --------
        >>> mpa.macdonald.asep((2, 1, 0), q=1).terms()[1, 1, 1].to_sympy()
        1/(t + 1)
        """
        sympy, each = require("sympy", "sympy"), self._quotient()
        front = sympy.Rational(each.constant, each.scale) * _sympy_monomial(*each.powers)
        factors = [*each.above, *((pairs, -power) for pairs, power in each.below)]
        sums = (sympy.Add(*[c * _sympy_monomial(*e) for e, c in f]) ** n for f, n in factors)
        return sympy.Mul(front, *sums)

    _sympy_ = to_sympy


@functools.lru_cache(maxsize=4096)
def _sympy_monomial(a: int, b: int) -> "sympy.Expr":
    q, t = require("sympy", "sympy").symbols("q t")
    return q**a * t**b


def _restored(pairs: Pairs, below: Denominator, point: Point) -> Coefficient:
    return Coefficient(_flint(pairs), below, point)


def _substituted(polynomial: Element, point: Point) -> tuple[Element, int]:
    """The polynomial with the given values put in, as a polynomial over an integer."""
    terms, scale = dict(_pairs(polynomial)), 1
    for index, value in enumerate(point):
        if value is not None and (degree := max((e[index] for e in terms), default=0)):
            top, bottom = value.value.as_integer_ratio()
            powers = [top**k * bottom ** (degree - k) for k in range(degree + 1)]
            summed = Counter[tuple[int, int]]()
            for (a, b), c in terms.items():
                summed[(a, 0) if index else (0, b)] += c * powers[b if index else a]
            terms, scale = summed, scale * powers[0]
    return _flint(tuple(terms.items())), scale
