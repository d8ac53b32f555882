"""The probability of a few sites, or of an order of speeds, as a rational function of q."""

from fractions import Fraction
from typing import Any, overload

import numpy as np

from mpa._correlations import functions
from mpa._numbers import scalars
from mpa._reading import inputs
from mpa._reading.inputs import Number, Whole, Wholes
from mpa._reading.words import Word
from mpa._runtime.budget import Budget
from mpa._runtime.deadline import budgeted
from mpa._speeds import arguments, orders
from mpa._states.system import Frame
from mpa._text import polynomials
from mpa._text.display import shorten

_LATEX_DEGREE = 30  # beyond this a notebook shows text


class RationalMarginal:
    """A quotient of polynomials in q, in lowest terms.

    It is made by `mpa.rational_marginal`, or by `mpa.rational_pattern`, whose formulas hold only
    for q ≤ 1.

    Attributes
    ----------
    numerator, denominator : list of int
        The coefficients, lowest degree first.

    Examples
    --------
    >>> g = mpa.rational_marginal([2, 1], counts=[1] * 4)
    >>> g.numerator, g.denominator
    ([1, 3], [24, 24])
    """

    _up_to_one = False  # whether the formula holds only for q ≤ 1

    def __init__(self, numerator: list[int], denominator: list[int]) -> None:
        self.numerator = numerator
        self.denominator = denominator

    @overload
    def __call__(self, q: Whole | Fraction | str) -> Fraction: ...  # type: ignore[overload-overlap]
    @overload
    def __call__(self, q: float | np.floating[Any]) -> float: ...
    @overload
    def __call__(self, q: Number) -> float | Fraction: ...
    def __call__(self, q: Number) -> float | Fraction:
        """The value at one q.

        Parameters
        ----------
        q : number
            Any value ≥ 0, or for the formula of a pattern one from 0 to 1.

        Returns
        -------
        float or Fraction
            A correctly rounded float if q is a float, and otherwise a fraction.

        Examples
        --------
        >>> mpa.rational_marginal([2, 1], counts=[1] * 4)("1/2")
        Fraction(5, 72)
        """
        from flint import fmpz_poly

        read = inputs.parameter(q, "q")
        if self._up_to_one and read.value > 1:
            raise ValueError(
                f"q must be at most 1 in the formula of a pattern, but is {read}; use the formula "
                "of the reversed pattern at 1/q, or Convoys(q=q).patterns"
            )
        point = scalars.rational(read.value)
        value = fmpz_poly(self.numerator)(point) / fmpz_poly(self.denominator)(point)
        return scalars.fraction(value) if read.given is None else int(value.p) / int(value.q)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, RationalMarginal):
            return NotImplemented
        return self._key() == other._key()

    def _key(self) -> tuple[object, ...]:
        return self.numerator, self.denominator, self._up_to_one

    def __str__(self) -> str:
        top, bottom = self._texts(latex=False)
        if self.denominator == [1]:
            return top
        return " / ".join(f"({part})" if " " in part else part for part in (top, bottom))

    def __repr__(self) -> str:
        domain = ", for q <= 1" if self._up_to_one else ""
        return f"<RationalMarginal: {shorten(str(self), 200)}{domain}>"

    def to_latex(self) -> str:
        """Write the formula in LaTeX.

        Returns
        -------
        str
            The fraction without dollar signs. Its denominator is in irreducible factors, which are
            cyclotomic polynomials.

        Examples
        --------
        >>> print(mpa.rational_marginal([2, 1], counts=[1] * 4).to_latex())
        \\frac{1 + 3q}{24 (1 + q)}
        """
        top, bottom = self._texts(latex=True)
        return top if self.denominator == [1] else rf"\frac{{{top}}}{{{bottom}}}"

    def to_sympy(self) -> Any:
        """Convert the formula to SymPy. This needs the extra `sympy`.

        Returns
        -------
        sympy.Expr
            An expression in the symbol `q`.

        Examples
        --------
        >>> mpa.rational_marginal([2, 1], counts=[1] * 4).to_sympy()
        (3*q + 1)/(24*(q + 1))
        """
        factors = polynomials.cyclotomic_factors(self.denominator)
        return polynomials.sympy_quotient(self.numerator, *factors)

    def _texts(self, latex: bool) -> tuple[str, str]:
        factors = polynomials.cyclotomic_factors(self.denominator)
        return polynomials.text(self.numerator, latex), polynomials.product(*factors, latex)

    def _repr_latex_(self) -> str | None:
        return f"$${self.to_latex()}$$" if len(self.denominator) <= _LATEX_DEGREE else None


@budgeted
def rational_marginal(
    word: Word,
    counts: Wholes,
    sites: Whole | None = None,
    *,
    max_memory: float | None = None,
    max_seconds: float | None = None,
) -> RationalMarginal:
    """The probability of a word on consecutive sites of a ring, as an exact function of q.

    The ring may be far too large for `rational_functions`.

    Parameters
    ----------
    word : word
        The labels of the sites, from left to right.
    counts : sequence of int
        The number of particles of each type 1..N.
    sites : int, optional
        The length L of the ring. The default, `sum(counts)`, leaves no holes.
    max_memory, max_seconds : optional
        Shared keywords; see `help(mpa)`.

    Returns
    -------
    RationalMarginal
        A quotient of polynomials in lowest terms. Call it for its value at any q ≥ 0.

    Examples
    --------
    >>> print(mpa.rational_marginal([2, 1], counts=[1] * 4))
    (1 + 3q) / (24 (1 + q))
    """
    frame = Frame.of(counts, sites)
    budget = Budget(max_memory, max_seconds)
    labels = frame.lattice.pattern(word, None)
    if labels is None:
        return RationalMarginal([0], [1])
    return RationalMarginal(*functions.quotient(frame.plain_counts, list(labels.values()), budget))


@budgeted
def rational_pattern(
    pattern: Word, *, max_memory: float | None = None, max_seconds: float | None = None
) -> RationalMarginal:
    """The probability of one order of consecutive speeds of `Convoys`, as a formula in q ≤ 1.

    Parameters
    ----------
    pattern : sequence of int or str
        Ranks from 1 up, of which only the order matters: [1, 2, 1] is the event W_0 = W_2 < W_1.
    max_memory, max_seconds : optional
        Shared keywords; see `help(mpa)`.

    Returns
    -------
    RationalMarginal
        A polynomial over a whole number. It refuses a q above 1, where the probability is that of
        the reversed pattern at 1/q.

    Examples
    --------
    >>> print(mpa.rational_pattern([1, 2, 1]))
    (3 - q - 2q^2) / 60
    """
    ranks = arguments.pattern(pattern)
    budget = Budget(max_memory, max_seconds)
    budget.require(orders.formula_cost(ranks), "This formula", "use a shorter pattern")
    numerator, denominator = orders.formula(ranks)
    formula = RationalMarginal(numerator, [denominator])
    formula._up_to_one = True
    return formula
