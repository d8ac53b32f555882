"""Evaluating a matrix relation, entry by entry, and reporting on it."""

import dataclasses
import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from mpa._algebra import matrices, symbols
from mpa._algebra.matrices import Matrix
from mpa._algebra.scan import EDGE, INTERIOR, SHARE, Compressed, Peaks, record, scan
from mpa._numbers import scalars
from mpa._numbers.arrays import Array
from mpa._runtime.workers import spans
from mpa._text import display

_LARGEST = Fraction(10**300)
_BLOCK_ROWS = 2**12
_MOST_TERMS = 4


class Term(NamedTuple):
    """coefficient · left · right. `size` bounds what was added up to make the coefficient."""

    coefficient: Any  # a fraction, or an expression in SymPy
    left: str
    right: str
    size: Fraction | None = None


class Grid(NamedTuple):
    """The basis: `oscillators` of `dim` levels, of which the top `edge` are the edge."""

    dim: int
    oscillators: int
    edge: int

    def marks(self) -> Array:
        """For each basis state, a bit for each oscillator that is in its edge."""
        near = np.arange(self.dim) >= self.dim - self.edge
        marks = np.zeros(1, np.int64)
        for _ in range(self.oscillators):
            marks = (2 * marks[:, None] + near).ravel()
        return marks


class Relation(NamedTuple):
    """The outcome for one relation. Positions are (row, column), or None if all is zero."""

    name: str
    ok: bool
    residual: float  # the largest in the interior
    relative: float  # the largest as a share of the terms of its entry
    worst: tuple[int, int] | None  # where that is
    edge_residual: float
    edge_worst: tuple[int, int] | None


@dataclasses.dataclass(frozen=True, repr=False)
class Report(display.Tabular):
    """The result of a check of relations. It prints as a table, and is true if it is `ok`.

    A *residual* is an entry of the left side of a relation minus its right side. An entry is in the
    *edge* if, for some oscillator, both its row and its column are among the top `edge` levels.
    Only there can a product of tridiagonal matrices miss the levels that were cut. The other
    entries are the *interior*, and they alone decide the verdict.

    Attributes
    ----------
    relations : tuple
        A named tuple for each relation. It has the `name`, whether it is `ok`, the largest
        `residual` in the interior, the largest as a share of the terms of its entry (`relative`),
        and the (row, column) of that (`worst`). `edge_residual` and `edge_worst` are for the edge.
        A position is None if all is zero.
    tol : float
        The share of the absolute sum of its terms by which an interior entry may miss zero. It is 0
        for exact matrices.
    edge : int
        The number of top levels that were excused.
    problem : str
        Why the check cannot pass whatever the residuals, if so.
    scope : str
        Which rows were looked at, if not all. Of more than 100,000 rows that touch the edge, 5,000
        are sampled.
    notes : tuple of str
        For matrices of SymPy expressions, what is left of each relation that fails.

    Examples
    --------
    >>> report = mpa.check_relations(*mpa.oscillator("1/2", 4, exact=True), q="1/2")
    >>> report.ok, report.residual, report.edge_residual
    (True, 0.0, 0.9375)
    """

    relations: tuple[Relation, ...]
    tol: float
    edge: int
    problem: str = ""
    scope: str = ""
    notes: tuple[str, ...] = ()

    @property
    def ok(self) -> bool:
        """Whether all relations hold in the interior. With a NaN, or no interior, they do not."""
        return not self.problem and all(relation.ok for relation in self.relations)

    @property
    def residual(self) -> float:
        """The largest absolute residual in the interior."""
        return float(np.max([relation.residual for relation in self.relations]))

    @property
    def edge_residual(self) -> float:
        """The largest absolute residual in the edge."""
        return float(np.max([relation.edge_residual for relation in self.relations]))

    def __bool__(self) -> bool:
        return self.ok

    @property
    def _verdict(self) -> str:
        if self.ok:
            return "ok"
        return f"FAILED ({self.problem})" if self.problem else "FAILED"

    def _view(self) -> display.View:
        header = ["relation", "status", "residual", "relative", "worst at", "edge residual", "at"]
        rows = (
            [
                each.name,
                "ok" if each.ok else "FAILED",
                f"{each.residual:.1e}",
                f"{each.relative:.1e}",
                str(each.worst or "-"),
                f"{each.edge_residual:.1e}",
                str(each.edge_worst or "-"),
            ]
            for each in sorted(self.relations, key=lambda each: each.ok)
        )
        settings = f"tol = {self.tol:g}, edge = {self.edge}"
        title = f"{len(self.relations)} relations, {settings}: {self._verdict}"
        notes = [note for note in (*self.notes, self.scope) if note]
        return display.View(title, header, rows, len(self.relations), notes, limit=64)


class Checker:
    """Evaluates relations among named matrices, which are in floats, fractions or symbols.

    Attributes
    ----------
    problem : str
        Why no relation can pass, if so.
    notes : dict
        For a relation in symbols that fails, what is left of its first wrong entry.
    """

    def __init__(
        self, named: dict[str, Matrix], grid: Grid, rows: Array, tol: float, symbolic: bool = False
    ) -> None:
        exact = matrices.is_exact(next(iter(named.values())))
        self.rows = rows
        self.marks = grid.marks()
        self.tol = 0.0 if exact else tol
        self.notes: dict[str, str] = {}
        self.problem = "no interior is left; raise dim or lower edge" if self.marks.all() else ""
        if symbolic:
            self._peaks = self._in_symbols
            self.named = {name: symbols.sparse(matrix) for name, matrix in named.items()}
        elif exact:
            self._peaks = self._in_fractions
            self.named = {name: _to_flint(matrix) for name, matrix in named.items()}
        else:
            self._peaks = self._in_floats
            self.named = _compressed(named)
            if not all(np.isfinite(matrix.data).all() for matrix in named.values()):
                self.problem = "a matrix holds NaN or inf"

    def check(self, name: str, terms: Sequence[Term]) -> Relation:
        """The relation that the terms add up to zero."""
        peaks = self._peaks(name, terms)
        residual = peaks.value(INTERIOR)
        share = peaks.value(SHARE)
        ok = share <= self.tol and math.isfinite(residual) and not self.problem
        edge = peaks.value(EDGE), peaks.position(EDGE)
        return Relation(name, ok, residual, share, peaks.position(SHARE), *edge)

    def _in_floats(self, name: str, terms: Sequence[Term]) -> Peaks:
        # The kernel is compiled for one number of terms, and never reads those that pad it.
        padded = [*terms, *[terms[0]] * (_MOST_TERMS - len(terms))]
        lefts = tuple(self.named[term.left] for term in padded)
        rights = tuple(self.named[term.right] for term in padded)
        factors = np.array([(t.coefficient, t.size or abs(t.coefficient)) for t in terms], float)
        sums = np.zeros((len(self.marks), 2), lefts[0].entries.dtype)
        touched = np.empty(len(self.marks) + 1, np.int64)
        peaks = Peaks.none()
        with np.errstate(all="ignore"):
            for start, stop in spans(len(self.rows), _BLOCK_ROWS):
                rows = self.rows[start:stop]
                scan(lefts, rights, factors, rows, self.marks, sums, touched, peaks)
        return peaks

    def _in_fractions(self, name: str, terms: Sequence[Term]) -> Peaks:
        summands = [self._product(term) * scalars.rational(term.coefficient) for term in terms]
        total = np.array(sum(summands[1:], summands[0]).tolist(), object)
        peaks = Peaks.none()
        for row, column in np.argwhere(total != 0).tolist():
            # A residual that is not zero must stay so as a float, however small or large it is.
            size = abs(scalars.fraction(total[row, column]))
            self._record(peaks, float(min(max(size, 1 / _LARGEST), _LARGEST)), row, column)
        return peaks

    def _in_symbols(self, name: str, terms: Sequence[Term]) -> Peaks:
        """A residual with free parameters has no size, so it is recorded as NaN."""
        summands = [self._product(term) * symbols.scalar(term.coefficient) for term in terms]
        peaks = Peaks.none()
        for left in symbols.remainders(summands):
            self._record(peaks, math.nan, left.row, left.column)
            if not self._is_edge(left.row, left.column):
                doubt = "" if left.is_certain else ", which SymPy cannot tell from zero"
                entry = f"({left.row}, {left.column})"
                value = display.shorten(str(left.value))
                self.notes[name] = f"In {name}, the entry {entry} is off by {value}{doubt}."
                break
        return peaks

    def _product(self, term: Term) -> Any:
        return self.named[term.left] * self.named[term.right]

    def _is_edge(self, row: int, column: int) -> bool:
        return bool(self.marks[row] & self.marks[column])

    def _record(self, peaks: Peaks, error: float, row: int, column: int) -> None:
        """An exact entry that is not zero is wholly wrong, so its share is 1."""
        if self._is_edge(row, column):
            record(peaks, EDGE, error, row, column)
        elif not error <= peaks.value(INTERIOR):
            peaks.values[[INTERIOR, SHARE]] = error, 1
            peaks.positions[[INTERIOR, SHARE]] = row, column


def _compressed(named: dict[str, Matrix]) -> dict[str, Any]:
    """The matrices' arrays, all of the same types so that one compiled kernel serves."""
    kind = np.result_type(*(matrix.dtype for matrix in named.values()))
    longest = max(max(matrix.nnz, matrix.shape[0]) for matrix in named.values())
    index = np.int32 if longest < 2**31 else np.int64
    return {
        name: Compressed(
            np.require(matrix.indptr, index, ["C", "W"]),
            np.require(matrix.indices, index, ["C", "W"]),
            np.require(matrix.data, kind, ["C", "W"]),
        )
        for name, matrix in named.items()
    }


def _to_flint(matrix: Matrix) -> Any:
    from flint import fmpq_mat

    return fmpq_mat(*matrix.shape, list(map(scalars.rational, matrix.flat)))
