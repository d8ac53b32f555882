"""Evaluating a matrix relation, entry by entry, and reporting on it."""

import dataclasses
import functools
import math
import operator
from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from mpa._algebra import matrices
from mpa._algebra.matrices import Matrix
from mpa._numbers.arrays import Array
from mpa._runtime.jit import helper, kernel
from mpa._runtime.workers import spans
from mpa._text import display

_UNDERFLOW = 1e-290  # entries below this have lost their relative accuracy
_BLOCK_ROWS = 2**12
_MOST_TERMS = 4
_u = np.uint64


class Term(NamedTuple):
    """coefficient · left · right. `size` bounds what was added up to make the coefficient."""

    coefficient: Fraction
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
        near, marks = np.arange(self.dim) >= self.dim - self.edge, np.zeros(1, np.int64)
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
    """The result of a check of relations.

    An entry is in the *edge* if, for some oscillator, both its row and its column are among the top
    `edge` levels. Only there can a product of tridiagonal matrices miss the levels that were cut.

    Attributes
    ----------
    relations : tuple
        For each: name, ok, residual, relative, worst, edge_residual and edge_worst.
    tol : float
        The share of the absolute sum of its terms by which an interior entry may miss zero.
        It is 0 for exact matrices.
    problem : str
        Why the check cannot pass whatever the residuals, if so.
    scope : str
        Which rows were looked at, if not all.
    """

    relations: tuple[Relation, ...]
    tol: float
    edge: int
    problem: str = ""
    scope: str = ""

    @property
    def ok(self) -> bool:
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
        verdict = "ok" if self.ok else "FAILED" + f" ({self.problem})" * bool(self.problem)
        title = (
            f"{len(self.relations)} relations, tol = {self.tol:g}, edge = {self.edge}: {verdict}"
        )
        notes = [self.scope] * bool(self.scope)
        return display.View(title, header, rows, len(self.relations), notes, limit=64)


class _Peaks(NamedTuple):
    """The largest residual and share in the interior, and the largest residual in the edge."""

    values: Array
    positions: Array

    @staticmethod
    def none() -> "_Peaks":
        return _Peaks(np.zeros(3), np.zeros((3, 2), np.int64))

    def at(self, kind: int) -> tuple[float, tuple[int, int] | None]:
        row, column = self.positions[kind].tolist()
        return float(self.values[kind]), (row, column) if self.values[kind] else None


@helper
def _record(peaks: _Peaks, kind: int, value: float, row: int, column: int) -> None:
    """Keep the larger value. NaN is largest."""
    if not value <= peaks.values[kind] and not math.isnan(peaks.values[kind]):
        peaks.values[kind], peaks.positions[kind, 0], peaks.positions[kind, 1] = value, row, column


class _Compressed(NamedTuple):
    starts: Array
    columns: Array
    entries: Array


@kernel
def _scan(
    lefts: tuple[_Compressed, ...],
    rights: tuple[_Compressed, ...],
    factors: Array,
    rows: Array,
    marks: Array,
    sums: Array,
    touched: Array,
    peaks: _Peaks,
) -> None:
    """Add up the products row by row, so that none is stored.

    `factors` has each term's coefficient and size, and `sums` each column's total and scale.
    """
    for row in rows:
        count = 0
        for term in range(len(factors)):
            left, right = lefts[term], rights[term]
            for a in range(left.starts[row], left.starts[row + 1]):
                middle, entry = left.columns[_u(a)], left.entries[_u(a)]
                value, size = factors[term, 0] * entry, factors[term, 1] * abs(entry)
                for b in range(right.starts[middle], right.starts[middle + 1]):
                    column, other = _u(right.columns[_u(b)]), right.entries[_u(b)]
                    touched[_u(count)] = column
                    count += sums[column, 1] == 0
                    sums[column, 0] += value * other
                    sums[column, 1] += size * abs(other) + _UNDERFLOW
        for column in touched[:count]:
            error, scale = abs(sums[column, 0]), sums[column, 1].real
            sums[column, 0] = sums[column, 1] = 0
            if marks[row] & marks[column]:
                _record(peaks, 2, error, row, column)
            else:
                _record(peaks, 0, error, row, column)
                _record(peaks, 1, error / scale, row, column)


class Checker:
    """Evaluates relations among named matrices on the given rows."""

    def __init__(self, named: dict[str, Matrix], grid: Grid, rows: Array, tol: float) -> None:
        self.exact = matrices.is_exact(next(iter(named.values())))
        self.rows, self.marks, self.tol = rows, grid.marks(), 0.0 if self.exact else tol
        self.problem = "no interior is left; raise dim or lower edge" * bool(self.marks.all())
        self.named: dict[str, Any]
        if self.exact:
            self.named = {name: _to_flint(matrix) for name, matrix in named.items()}
            return
        if not all(np.isfinite(matrix.data).all() for matrix in named.values()):
            self.problem = "a matrix holds NaN or inf"
        self.kind = np.result_type(*(matrix.dtype for matrix in named.values()))
        index = np.int32 if max(len(self.marks), *(m.nnz for m in named.values())) < 2**31 else int
        self.named = {
            name: _Compressed(
                np.require(matrix.indptr, index, ["C", "W"]),
                np.require(matrix.indices, index, ["C", "W"]),
                np.require(matrix.data, self.kind, ["C", "W"]),
            )
            for name, matrix in named.items()
        }

    def check(self, name: str, terms: Sequence[Term]) -> Relation:
        """The relation that the terms add up to zero."""
        peaks = self._exact(terms) if self.exact else self._rounded(terms)
        (error, _), (share, worst) = peaks.at(0), peaks.at(1)
        ok = share <= self.tol and math.isfinite(error) and not self.problem
        return Relation(name, ok, error, share, worst, *peaks.at(2))

    def _rounded(self, terms: Sequence[Term]) -> _Peaks:
        peaks, size = _Peaks.none(), len(self.marks)
        padded = [*terms, *[terms[0]] * (_MOST_TERMS - len(terms))]  # one signature to compile
        lefts, rights = zip(
            *((self.named[t.left], self.named[t.right]) for t in padded), strict=True
        )
        factors = np.array([(t.coefficient, t.size or abs(t.coefficient)) for t in terms], float)
        sums, touched = np.zeros((size, 2), self.kind), np.empty(size + 1, np.int64)
        with np.errstate(all="ignore"):
            for start, stop in spans(len(self.rows), _BLOCK_ROWS):
                _scan(
                    lefts, rights, factors, self.rows[start:stop], self.marks, sums, touched, peaks
                )
        return peaks

    def _exact(self, terms: Sequence[Term]) -> _Peaks:
        from flint import fmpq

        products = (
            self.named[t.left] * self.named[t.right] * fmpq(*t.coefficient.as_integer_ratio())
            for t in terms
        )
        total = np.array(functools.reduce(operator.add, products).tolist(), object)
        peaks, largest = _Peaks.none(), fmpq(10) ** 300
        for row, column in np.argwhere(total != 0).tolist():
            size = min(max(abs(total[row, column]), 1 / largest), largest)
            error = int(size.p) / int(size.q)
            if self.marks[row] & self.marks[column]:
                _record(peaks, 2, error, row, column)
            elif error > peaks.values[0]:
                peaks.values[:2], peaks.positions[:2] = (error, 1), (row, column)
        return peaks


def _to_flint(matrix: Matrix) -> Any:
    from flint import fmpq, fmpq_mat

    return fmpq_mat(*matrix.shape, [fmpq(x.numerator, x.denominator) for x in matrix.flat])
