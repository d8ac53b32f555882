"""The public object: it checks arguments, keeps the expansion, and writes it out."""

import functools
import itertools
import operator
from collections.abc import Iterable, Iterator, Sequence
from enum import Enum, auto
from fractions import Fraction
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

from numpy.typing import NDArray

from mpa._macdonald import expansion, notation, shapes
from mpa._macdonald.coefficient import Coefficient
from mpa._macdonald.evaluation import SMALLER, Evaluation
from mpa._macdonald.expansion import Value
from mpa._macdonald.index import Index
from mpa._macdonald.notation import LATEX, TEXT, Notation
from mpa._macdonald.parameters import Point
from mpa._macdonald.shapes import Parts
from mpa._reading import inputs
from mpa._reading.inputs import Number
from mpa._runtime import spelling, timings
from mpa._runtime.budget import Budget, Cost
from mpa._runtime.deadline import budgeted
from mpa._runtime.extras import require
from mpa._runtime.workers import Workers
from mpa._text import display

if TYPE_CHECKING:
    import sympy

Basis: TypeAlias = Literal["x", "m"]
Numbers: TypeAlias = Sequence[Number] | NDArray[Any]

BASES = ("x", "m")
HEADER = ("monomial", "coefficient")

_SHORT_VALUES = {"q": Fraction(2, 7), "t": Fraction(1, 3)}  # to try whether numbers would do
_UNASKED = Budget(max_seconds=2)  # for work that nobody asked for: a display, or a look for a pole


class Form(Enum):
    """How the terms are handed out."""

    KEPT = auto()  # not at all
    LISTED = auto()  # in a dict, which shares their coefficients
    STREAMED = auto()  # as text that is not kept
    LATEX = auto()
    SYMPY = auto()

    @property
    def cost(self) -> Cost:
        """What it takes to hand out one variable of a monomial."""
        return {
            Form.KEPT: Cost(0, 0),
            Form.LISTED: Cost(timings.LISTED_VARIABLE, timings.LISTED_VARIABLE_BYTES),
            Form.STREAMED: Cost(timings.WRITTEN_VARIABLE, 0),
            Form.LATEX: Cost(timings.WRITTEN_VARIABLE, timings.WRITTEN_VARIABLE_BYTES),
            Form.SYMPY: Cost(timings.SYMPY_VARIABLE, timings.SYMPY_VARIABLE_BYTES),
        }[self]


KEPT, STREAMED = Form.KEPT, Form.STREAMED


def written(value: Value, style: Notation, monomial: str = "") -> str:
    if isinstance(value, Coefficient):
        return style.quotient(value._quotient(), monomial)
    exact = isinstance(value, Fraction)
    return style.quotient(
        notation.Quotient.of(Fraction(value)) if exact else float(value), monomial
    )


def latex_terms(terms: Iterable[tuple[Parts, Value]], basis: Basis) -> Iterator[str]:
    name = LATEX.orbit if basis == "m" else LATEX.monomial
    return notation.signed(written(value, LATEX, name(powers)) for powers, value in terms)


def rows(terms: Iterable[tuple[Parts, Value]], basis: Basis) -> Iterator[tuple[str, str]]:
    name = TEXT.orbit if basis == "m" else TEXT.monomial
    return ((name(powers) or "1", written(value, TEXT)) for powers, value in terms)


@budgeted
class Polynomial(display.Tabular):
    """The polynomial F_μ or P_λ, as `asep` or `symmetric` returns it.

    Nothing is expanded until its terms are needed. Call it to get a value without them.

    Attributes
    ----------
    parts : tuple of int
        μ or λ.
    symmetric : bool
        Whether this is P.
    q, t : Fraction, float or None
        Macdonald's parameters as they were given; None for a symbol.

    Examples
    --------
    >>> P = mpa.macdonald.symmetric((2, 1, 0), t="1/2")
    >>> P.parts, P.symmetric, P.q, P.t
    ((2, 1, 0), True, None, Fraction(1, 2))
    """

    def __init__(self, index: Index, point: Point) -> None:
        self.parts, self.symmetric = index
        self.q, self.t = (value and value.shown for value in point)
        self._index = index
        self._point = point
        self._expansion: dict[Parts, Value] | None = None

    def __eq__(self, other: object) -> bool:
        """Whether the two were made from the same arguments."""
        return self._key() == other._key() if isinstance(other, Polynomial) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._key())

    def _key(self) -> tuple[object, ...]:
        return self._index, *(value and value.value for value in self._point)

    def __call__(
        self,
        x: Numbers,
        q: Number | None = None,
        t: Number | None = None,
        *,
        max_memory: float | None = None,
        max_seconds: float | None = None,
    ) -> Fraction | float:
        """The value at a point, computed without the expansion.

        Parameters
        ----------
        x : sequence of numbers
            A real value for each variable.
        q, t : number, optional
            A value for each parameter that is still a symbol.
        max_memory, max_seconds : optional
            Shared keywords; see `help(mpa)`.

        Returns
        -------
        Fraction or float
            A fraction if none of x, q and t is a float. Otherwise it is a float within 1e-12
            relative, whatever cancels.

        Raises
        ------
        PoleError
            If (q, t) is a pole.

        Examples
        --------
        >>> mpa.macdonald.symmetric((2, 1, 0))([1, 2, 3], q="1/2", t="1/3")
        Fraction(1044, 17)
        """
        return self._evaluation(x, q, t).run(Budget(max_memory, max_seconds))

    def _evaluation(
        self, x: Numbers, q: Number | None, t: Number | None, exact: bool = True
    ) -> Evaluation:
        point = self._point.updated(q, t)
        name = spelling.option("x")
        entries = inputs.sequence(x, name, "[1, 0.5, '2/3']")
        if len(entries) != len(self.parts):
            raise ValueError(
                f"{name} must have a value for each of the {len(self.parts)} variables of "
                f"{self._index}, but has {len(entries)}"
            )
        if point.symbols:
            missing = " and ".join(map(spelling.option, point.symbols))
            raise TypeError(f"the value of {self._index} needs a value for {missing} too")
        read = [inputs.parameter(v, f"x_{i}", signed=True) for i, v in enumerate(entries, 1)]
        exact = exact and point.exact and all(each.given is None for each in read)
        values = [each.value for each in read]
        return Evaluation(self._index, self._point, point, values, exact)

    def cost(
        self, x: Numbers | None = None, q: Number | None = None, t: Number | None = None
    ) -> Cost:
        """Estimate the time and memory of `terms()`, or with arguments those of a value.

        Parameters
        ----------
        x : sequence of numbers, optional
            The point of the value. If only q or t is given, all variables are 1.
        q, t : number, optional
            A value for each parameter that is still a symbol.

        Returns
        -------
        Cost
            Its `seconds` and its `memory` in bytes.

        Examples
        --------
        >>> mpa.macdonald.asep((3, 2, 1, 0)).cost().seconds < 60
        True
        """
        if x is None and q is None and t is None:
            return self._cost("x", Form.LISTED)
        return self._evaluation([1] * len(self.parts) if x is None else x, q, t).cost

    def _cost(self, basis: Basis, form: Form) -> Cost:
        """The cost of expanding, unless that is done, and of handing out the terms."""
        index = self._index
        is_done = self._expansion is not None
        cost = Cost(0, 0, "kept") if is_done else expansion.cost(index, self._point)
        if not index.within_reach or form == KEPT:
            return cost
        count = self._count(basis) if is_done else index.most_terms(self._point, basis == "x")
        each: float = len(self.parts)
        if form != Form.LISTED:
            size = index.size(self._point)
            length = 1 + size.bits / timings.WRITTEN_BITS_RATIO
            each += timings.WRITTEN_TERM_RATIO * size.terms * length
        pieces = min(count, 1e100) * each
        seconds = cost.seconds + pieces * form.cost.seconds
        return Cost(seconds, cost.memory + pieces * form.cost.memory, cost.method)

    def _expand(self, basis: Basis, budget: Budget, form: Form) -> None:
        collected = spelling.option("basis", "m")
        if inputs.choice(basis, "basis", BASES) == "m" and not self.symmetric:
            raise ValueError(f"{collected} is for the symmetric P alone; leave it out for F")
        if self._point.symbols:
            self._point.require_exact()
        cost = self._cost(basis, form)
        instead = "" if budget.fits(cost) else self._advice(basis, budget, form)
        budget.require(cost, f"The expansion of {self._index}", instead)
        if self._expansion is None:
            self._expansion = expansion.terms(self._index, self._point)

    def _advice(self, basis: Basis, budget: Budget, form: Form) -> str:
        """The requests near to a refused expansion that do fit the budget."""
        if not self._index.within_reach:
            return SMALLER
        symbols = " and ".join(map(spelling.option, self._point.symbols))
        point = self._point.updated(**{name: _SHORT_VALUES[name] for name in self._point.symbols})
        ways = []
        if self.symmetric and basis == "x" and budget.fits(self._cost("m", form)):
            ways.append(f"take its terms with {spelling.option('basis', 'm')}")
        if symbols and budget.fits(Polynomial(self._index, point)._cost(basis, form)):
            ways.append(f"give {symbols} a value")
        x = [Fraction(2)] * len(self.parts)
        if budget.fits(Evaluation(self._index, point, point, x, exact=True).cost):
            values = f", with a value for {symbols}" if symbols else ""
            ways.append(f"evaluate it at a point {spelling.option('x')}{values}")
        return ", or ".join(ways) or SMALLER

    def _count(self, basis: Basis) -> int:
        assert self._expansion is not None
        if self.symmetric and basis == "x":
            return sum(map(shapes.count_rearrangements, self._expansion))
        return len(self._expansion)

    def _terms(self, basis: Basis, label: str = "") -> Iterator[tuple[Parts, Value]]:
        """Once expanded. The terms of P come in runs that share a coefficient."""
        assert self._expansion is not None
        spread = self.symmetric and basis == "x"
        with Workers(label, min(self._count(basis), 1e100)) as workers:
            for powers, value in self._expansion.items():
                for each in shapes.rearrangements(powers) if spread else (powers,):
                    yield each, value
                    workers.advance()

    def terms(
        self,
        basis: Basis = "x",
        *,
        max_memory: float | None = None,
        max_seconds: float | None = None,
    ) -> dict[tuple[int, ...], Coefficient | Fraction | float]:
        """The coefficient of each monomial.

        Parameters
        ----------
        basis : {"x", "m"}, default "x"
            "x" stands for the monomials x^ν. For P, "m" stands for the monomial symmetric
            polynomials m_ν, of which there are far fewer.
        max_memory, max_seconds : optional
            Shared keywords; see `help(mpa)`.

        Returns
        -------
        dict
            The coefficient for each tuple ν of exponents, unless it is zero. It is a `Coefficient`
            if q or t is a symbol. Otherwise it is a Fraction, or the nearest float if q or t is a
            float.

        Examples
        --------
        >>> mpa.macdonald.asep((2, 1, 0), q=1, t="1/3").terms()
        {(2, 1, 0): Fraction(1, 1), (1, 1, 1): Fraction(3, 4)}
        """
        self._expand(basis, Budget(max_memory, max_seconds), Form.LISTED)
        return dict(self._terms(basis, "listing"))

    def to_latex(
        self,
        basis: Basis = "x",
        *,
        max_memory: float | None = None,
        max_seconds: float | None = None,
    ) -> str:
        """Write the sum of the terms in LaTeX.

        Parameters
        ----------
        basis : {"x", "m"}, default "x"
            Monomials, or for P the monomial symmetric polynomials, as for `terms`.
        max_memory, max_seconds : optional
            Shared keywords; see `help(mpa)`.

        Returns
        -------
        str
            The formula, without dollar signs.

        Examples
        --------
        >>> print(mpa.macdonald.symmetric((2, 0), q=0).to_latex("m"))
        m_{2} + (1 - t) m_{1,1}
        """
        self._expand(basis, Budget(max_memory, max_seconds), Form.LATEX)
        return " ".join(latex_terms(self._terms(basis, "writing"), basis))

    def to_sympy(
        self, *, max_memory: float | None = None, max_seconds: float | None = None
    ) -> "sympy.Expr":
        """Convert the polynomial to SymPy. This needs the extra `sympy`.

        Parameters
        ----------
        max_memory, max_seconds : optional
            Shared keywords; see `help(mpa)`.

        Returns
        -------
        sympy.Expr
            An expression in the symbols `x1`, `x2` and so on, and in `q` and `t` unless they were
            given.

        Examples
        --------
        >>> mpa.macdonald.asep((2, 1, 0), q=1, t="1/3").to_sympy()
        x1**2*x2 + 3*x1*x2*x3/4
        """
        sympy = require("sympy", "sympy")
        self._expand("x", Budget(max_memory, max_seconds), Form.SYMPY)
        x = sympy.symbols(f"x1:{len(self.parts) + 1}")
        converted = functools.cache(sympy.sympify)
        terms = self._terms("x", "converting")
        return sympy.Add(*[sympy.Mul(converted(c), *map(pow, x, powers)) for powers, c in terms])

    @property
    def _title(self) -> str:
        return f"{self._index} at {self._point}" if self._point.given else str(self._index)

    def _heading(self, basis: Basis) -> str:
        count = self._count(basis)
        return f"{self._title}: {count:,} {'terms' if count > 1 else 'term'}"

    def __repr__(self) -> str:
        return f"<Polynomial {self._title}>"

    @property
    def _shown_basis(self) -> Basis:
        return "m" if self.symmetric else "x"

    def _obstacle(self) -> str:
        """Expand for a display, or say why not."""
        if not _UNASKED.fits(cost := self._cost(self._shown_basis, KEPT)):
            return f"not expanded: terms() would take an estimated {cost}"
        try:
            self._expand(self._shown_basis, _UNASKED, KEPT)
        except (ValueError, OverflowError) as error:
            return f"not expanded: {error}"
        return ""

    def _view(self) -> display.View:
        if note := self._obstacle():
            return display.View(self._title, HEADER, [], 0, [note])
        basis = self._shown_basis
        found = rows(self._terms(basis), basis)
        return display.View(self._heading(basis), HEADER, found, self._count(basis))

    def _repr_latex_(self) -> str | None:
        basis = self._shown_basis
        if self._obstacle() or self._count(basis) > display.SHOWN_ROWS:
            return None
        return notation.for_notebook(" ".join(latex_terms(self._terms(basis), basis)))

    def _repr_html_(self) -> str | None:  # type: ignore[override]
        return None if self._repr_latex_() else super()._repr_html_()  # which a notebook prefers


def made(given: object, symmetric: bool, q: Number | None, t: Number | None) -> Polynomial:
    """From a user's arguments. A pole is named now if that is quick, and else on first use."""
    name = spelling.either("partition" if symmetric else "mu", "PARTS")
    parts = inputs.wholes(inputs.sequence(given, name, "(2, 1, 0)"), f"each part of {name}")
    if not parts:
        raise ValueError(f"{name} must have a part for each variable, but is empty")
    if symmetric and any(itertools.starmap(operator.lt, itertools.pairwise(parts))):
        ordered = Index(tuple(sorted(parts, reverse=True)), True)
        raise ValueError(f"{name} must be in decreasing order, as in {ordered}")
    index, point = Index(parts, symmetric), Point().updated(q, t)
    if index.curve(point):
        trial = Evaluation(index, point, point, [Fraction(0)] * len(parts), True)
        if _UNASKED.fits(trial.cost):
            trial.run(_UNASKED)
    return Polynomial(index, point)
