"""Stationary probabilities as rational functions of q."""

import itertools
import json
import math
from collections.abc import Iterator, Sequence
from concurrent.futures import Executor
from fractions import Fraction
from typing import Any, Literal, overload

from mpa._numbers import integers, scalars
from mpa._numbers.arrays import Array
from mpa._reading import inputs
from mpa._reading.inputs import Number, Whole, Wholes
from mpa._reading.words import Word, text
from mpa._results import archive
from mpa._runtime import spelling
from mpa._runtime.budget import OUT_OF_REACH, Budget, Cost
from mpa._runtime.deadline import budgeted
from mpa._runtime.workers import Workers, check_executor, spans
from mpa._solvers.methods import MOST_LABELS
from mpa._solvers.transfer import modular
from mpa._states import enumeration, formulas
from mpa._states.layout import Layout
from mpa._states.system import Counts, Frame
from mpa._text import display, polynomials, writer

INTEGERS = ("number", "text")
_BLOCK = 1024  # classes that are turned into Python integers together
_LATEX_DEGREE = 15  # beyond this a notebook shows the table of text


def _polynomial(coefficients: Sequence[int]) -> Any:
    from flint import fmpz_poly

    return fmpz_poly(list(coefficients))


def _integers(polynomial: Any) -> list[int]:
    return [int(value) for value in polynomial.coeffs()]


def _paper_denominator(counts: Counts) -> Any:
    """The denominator of Martin's equation (1.5), as a flint polynomial."""
    powers = (_polynomial([1] * s) ** n for s, n in formulas.denominator_brackets(counts).items())
    return math.prod(powers, start=_polynomial([formulas.placements(counts)]))


def is_divisor(divisor: Sequence[int], counts: Counts) -> bool:
    return any(divisor) and bool(_paper_denominator(counts) % _polynomial(divisor) == 0)


class RationalFunctions(display.Tabular):
    """The probability of every configuration, as a polynomial in q over a common denominator.

    It is made by `rational_functions` and by `load`. A polynomial is a list of integers, lowest
    degree first. `len` is the number of configurations. Those that are rotations of one another
    form a *rotation class* and have the same probability, so tables have one row for each class.

    Attributes
    ----------
    counts : tuple of int
        The number of particles of each type.
    sites : int
        The length of the ring.

    Examples
    --------
    >>> print(mpa.rational_functions([1, 1], sites=3))
    counts [1, 1] on 3 sites (3 is a hole): 2 rotation classes
    configuration  numerator
    123            2 + q
    132            1 + 2q
    over 9 (1 + q)
    """

    def __init__(self, frame: Frame, layout: Layout, limbs: Array, divisor: Sequence[int]) -> None:
        self.counts, self.sites = frame.counts, frame.sites
        self._frame, self._layout, self._limbs = frame, layout, limbs
        self._divisor = list(divisor)  # of the stored numerators and the paper's denominator

    def __len__(self) -> int:
        return formulas.configurations(self._frame.plain_counts)

    @property
    def denominator(self) -> list[int]:
        """The coefficients of the common denominator, lowest degree first."""
        return _integers(_paper_denominator(self._frame.plain_counts) // _polynomial(self._divisor))

    def factors(self) -> tuple[int, list[tuple[list[int], int]]]:
        """Split the denominator into irreducible factors, which are cyclotomic polynomials.

        Returns
        -------
        constant : int
            The whole number in front.
        factors : list of tuple
            The pairs (polynomial, exponent), in the order Φ_2 = 1 + q, Φ_3 = 1 + q + q², and so on.

        Examples
        --------
        The denominator is 96 (1 + q) (1 + q + q²).

        >>> mpa.rational_functions([1, 1, 1], sites=4).reduced().factors()
        (96, [([1, 1], 1), ([1, 1, 1], 1)])
        """
        return polynomials.cyclotomic_factors(self.denominator)

    def numerator(self, word: Word) -> list[int]:
        """The polynomial that gives the probability of a configuration, over `denominator`.

        Parameters
        ----------
        word : word
            A configuration of the ring.

        Returns
        -------
        list of int
            The coefficients, lowest degree first.

        Examples
        --------
        >>> f = mpa.rational_functions([1, 1], sites=3)
        >>> f.numerator("12."), f.denominator
        ([2, 1], [9, 9])
        """
        return _integers(next(self._numerators(self._frame.inward_one(word)[None])))

    def items(self) -> Iterator[tuple[tuple[int, ...], list[int]]]:
        """Go through the rotation classes, with their numerators.

        Yields
        ------
        word : tuple of int
            One configuration of the class.
        numerator : list of int
            The numerator of each configuration of the class, lowest degree first.

        Examples
        --------
        >>> dict(mpa.rational_functions([1, 1], sites=3).items())
        {(1, 2, 3): [2, 1], (1, 3, 2): [1, 2]}
        """
        for words in self._classes():
            labels = map(tuple, self._frame.outward(words).tolist())
            yield from zip(labels, map(_integers, self._numerators(words)), strict=True)

    # fmt: off
    @overload
    def probability(self, word: Word, q: Number, *, exact: Literal[False] = ...) -> float: ...
    @overload
    def probability(self, word: Word, q: Number, *, exact: Literal[True]) -> Fraction: ...
    @overload
    def probability(self, word: Word, q: Number, *, exact: bool) -> float | Fraction: ...
    # fmt: on
    def probability(self, word: Word, q: Number, *, exact: bool = False) -> float | Fraction:
        """The probability of a configuration at one value of q.

        Parameters
        ----------
        word : word
            A configuration of the ring.
        q : number
            Any value ≥ 0.
        exact : optional
            A shared keyword; see `help(mpa)`.

        Returns
        -------
        float or Fraction
            A float is correctly rounded.

        Examples
        --------
        >>> mpa.rational_functions([1, 1, 1], sites=4).probability("123.", "1/5", exact=True)
        Fraction(167, 2232)
        """
        read = inputs.parameter(q, "q")
        point = scalars.rational(read.require_exact("q") if exact else read.value)
        value = _polynomial(self.numerator(word))(point) / _polynomial(self.denominator)(point)
        return scalars.fraction(value) if exact else float(scalars.fraction(value))

    def reduced(self) -> "RationalFunctions":
        """Cancel the factors that the denominator shares with all numerators.

        Returns
        -------
        RationalFunctions
            The same functions over their least common denominator with integer coefficients. A
            single function may cancel further.

        Examples
        --------
        >>> f = mpa.rational_functions([1, 1, 1], sites=4)
        >>> f.denominator, f.reduced().denominator
        ([96, 288, 384, 288, 96], [96, 192, 192, 96])
        """
        common = _polynomial(self.denominator)
        with Workers("reducing", self._class_count) as workers:
            for words in self._classes():
                if common == 1:
                    break
                for numerator in self._numerators(words):
                    if numerator % common != 0:
                        common = common.gcd(numerator)
                workers.advance(len(words))
        divisor = _integers(common * _polynomial(self._divisor))
        return RationalFunctions(self._frame, self._layout, self._limbs, divisor)

    def to_latex(self, word: Word | None = None) -> str:
        """Write one probability, or all of them, in LaTeX.

        Parameters
        ----------
        word : word, optional
            A configuration. By default every rotation class is written.

        Returns
        -------
        str
            A fraction for one configuration, or else an `aligned` block. It has no dollar signs.

        Examples
        --------
        >>> print(mpa.rational_functions([1, 1], sites=3).to_latex("12."))
        \\frac{2 + q}{9 (1 + q)}
        """
        if word is None:
            self._require_room()
            return "\n".join(self._latex_lines())
        top = polynomials.text(self.numerator(word), latex=True)
        bottom = polynomials.product(*self.factors(), latex=True)
        return rf"\frac{{{top}}}{{{bottom}}}"

    def to_json(self, *, integers: Literal["number", "text"] = "number") -> str:
        """Write all the functions as JSON.

        Parameters
        ----------
        integers : {"number", "text"}, default "number"
            With "text" each coefficient is a string. That is for JavaScript, which rounds numbers
            above 2^53.

        Returns
        -------
        str
            An object with "counts", "sites", "denominator" and "classes". The last lists a
            "configuration" and a "numerator" for each rotation class.

        Examples
        --------
        >>> import json
        >>> json.loads(mpa.rational_functions([1, 1], sites=3).to_json())["classes"][0]
        {'configuration': [1, 2, 3], 'numerator': [2, 1]}
        """
        self._require_room()
        return "".join(self._json_parts(inputs.choice(integers, "integers", INTEGERS)))

    def to_sympy(self, word: Word) -> Any:
        """Convert one probability to SymPy. This needs the extra `sympy`.

        Parameters
        ----------
        word : word
            A configuration of the ring.

        Returns
        -------
        sympy.Expr
            An expression in the symbol `q`.

        Examples
        --------
        >>> mpa.rational_functions([1, 1], sites=3).to_sympy("12.")
        (q + 2)/(9*(q + 1))
        """
        return polynomials.sympy_quotient(self.numerator(word), *self.factors())

    def save(self, path: archive.FilePath) -> None:
        """Write the functions to a file that `load` reads.

        Parameters
        ----------
        path : str or path
            The file. One that exists is replaced, and stays whole if the writing fails.

        Examples
        --------
        >>> mpa.rational_functions([1, 1], sites=3).save("functions.mpa")
        >>> mpa.load("functions.mpa").numerator("12.")
        [2, 1]
        """
        header = {
            "kind": "rational functions",
            "counts": self.counts,
            "sites": self.sites,
            "limbs": self._limbs.shape[2],
            "divisor": [hex(value) for value in self._divisor],
        }
        archive.write(path, header, (self._limbs[self._layout.slots(w)] for w in self._classes()))

    @property
    def _class_count(self) -> int:
        return formulas.rotation_classes(self._frame.plain_counts)

    def _classes(self) -> Iterator[Array]:
        for words, _ in enumeration.class_batches(self._frame.plain_counts):
            yield from (words[start:stop] for start, stop in spans(len(words), _BLOCK))

    def _numerators(self, words: Array) -> Iterator[Any]:
        divisor = _polynomial(self._divisor)
        for limbs in self._limbs[self._layout.slots(words)]:
            yield _polynomial(integers.from_limbs(limbs)) // divisor

    def _require_room(self) -> None:
        cost = Cost(0, 8.0 * self._limbs.nbytes)
        Budget().require(cost, "This text", "iterate over items()")

    def _json_parts(self, form: str, limit: int | None = None) -> Iterator[str]:
        def written(values: list[int]) -> list[int] | list[str]:
            return list(map(display.integer, values)) if form == "text" else values

        below = written(self.denominator)
        head = {"counts": self.counts, "sites": self.sites, "denominator": below}
        rows = ({"configuration": word, "numerator": written(top)} for word, top in self.items())
        return writer.json_object(head, "classes", map(json.dumps, itertools.islice(rows, limit)))

    def _latex_lines(self, limit: int | None = None) -> Iterator[str]:
        def equations() -> Iterator[tuple[str, str]]:
            yield "D", polynomials.product(*self.factors(), latex=True)
            for word, numerator in itertools.islice(self.items(), limit):
                labels = ", ".join(map(str, word))
                yield rf"D \cdot P({labels})", polynomials.text(numerator, latex=True)

        return writer.latex_block(equations())

    def _repr_latex_(self) -> str | None:
        if self._class_count > display.SHOWN_ROWS or len(self.denominator) > _LATEX_DEGREE:
            return None
        return f"$${self.to_latex()}$$"

    def _view(self) -> display.View:
        rows = ([text(word), polynomials.text(top)] for word, top in self.items())
        title = f"{self._frame.caption}: {self._class_count:,} rotation classes"
        below = f"over {polynomials.product(*self.factors())}"
        return display.View(title, ["configuration", "numerator"], rows, self._class_count, [below])


@budgeted
def rational_functions(
    counts: Wholes,
    sites: Whole | None = None,
    *,
    executor: Executor | None = None,
    max_memory: float | None = None,
    max_seconds: float | None = None,
) -> RationalFunctions:
    """All stationary probabilities of a ring, as exact functions of q.

    Parameters
    ----------
    counts : sequence of int
        The number of particles of each type 1..N.
    sites : int, optional
        The length L of the ring. The default, `sum(counts)`, leaves no holes.
    executor, max_memory, max_seconds : optional
        Shared keywords; see `help(mpa)`.

    Returns
    -------
    RationalFunctions
        Polynomials with integer coefficients over the denominator of Martin's Theorem 1.3. Empty
        types are left out of that formula, and without holes the weakest type plays the hole.

    Examples
    --------
    >>> f = mpa.rational_functions([1, 1, 1], sites=4).reduced()
    >>> f.numerator("1234")
    [9, 7, 7, 1]
    >>> print(f.to_latex("1234"))
    \\frac{9 + 7q + 7q^{2} + q^{3}}{96 (1 + q) (1 + q + q^{2})}
    """
    frame = Frame.of(counts, sites)
    check_executor(executor)
    plain = frame.plain_counts
    budget = Budget(max_memory, max_seconds)
    cost = modular.polynomial_cost(plain, budget) if len(plain) <= MOST_LABELS else OUT_OF_REACH
    instead = f"use {spelling.call('distribution')} with {spelling.option('exact', True)} at one q"
    job = f"The rational functions of counts {frame}"
    budget.require(cost, job, instead)
    return RationalFunctions(frame, *modular.polynomials(plain, executor, budget), [1])
