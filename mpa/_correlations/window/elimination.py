"""An order in which the equations of a shape can be solved, one unknown at a time.

Until all symbols are found, some equation has just one unknown left. It is used only if the factor
of that unknown is ±q^i ± q^j with i ≠ j for all counts, which cannot vanish for 0 < q < 1. So the
steps depend on the shape alone. They are found once, here, and `coefficients` runs them in numbers.
"""

import functools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mpa._correlations.window import equations, forms, shapes
from mpa._correlations.window.equations import Equations
from mpa._correlations.window.forms import Variables
from mpa._correlations.window.shapes import Block, Shape, Window
from mpa._numbers.arrays import Array, Integers
from mpa._runtime import deadline


class Step(NamedTuple):
    """Unknowns that can be found together, each from the equation

        pivot · unknown + Σ factor · symbol = 0.

    The sum of the n-th unknown runs from `starts[n]` to the next start. Pivots and factors are
    numbers of rows of `Factors`.
    """

    unknowns: Integers
    pivots: Integers
    starts: Integers
    factors: Integers
    symbols: Integers


class Factors(NamedTuple):
    """The distinct factors in the steps. Each is a sum of rows of `terms`, whose numbers stand in
    `members` from its start to the next start."""

    starts: Integers
    members: Integers
    terms: Integers  # rows (n, i, upper, lower), which stand for n q^(i + K_upper − K_lower)


class Plan(NamedTuple):
    """How to find the symbols of a shape from those of the smaller blocks in its equations."""

    blocks: dict[Block, range]
    factors: Factors
    steps: list[Step]


class _Pivots(NamedTuple):
    """Entries of a matrix that could serve as pivots."""

    entries: Integers
    symbols: Integers
    row_lengths: Integers


class _FactorTable:
    """Gives a number to each distinct factor, so that each is evaluated only once."""

    def __init__(self) -> None:
        self._numbers: dict[tuple[int, ...], int] = {}  # by the numbers of its terms
        self._terms: dict[tuple[int, int, int, int], int] = {}

    def numbers(self, integers: Array, lines: tuple[int, int]) -> Integers:
        """For the factors Σ integers[n, g, i] q^(i + g gap), where g is 0 or 1, and the
        gap lies between an upper and a lower line."""
        if not len(integers):
            return np.zeros(0, np.int64)
        as_bytes = integers.reshape(len(integers), -1).view(f"V{integers[0].nbytes}").ravel()
        _, first, which = np.unique(as_bytes, return_index=True, return_inverse=True)
        numbers = np.array([self._number(each, lines) for each in integers[first].tolist()])
        return numbers[which]

    def _number(self, integers: list[list[int]], lines: tuple[int, int]) -> int:
        members = []
        for row, between in zip(integers, [(0, 0), lines], strict=True):
            terms = ((integer, power, *between) for power, integer in enumerate(row) if integer)
            members += [self._terms.setdefault(term, len(self._terms)) for term in terms]
        return self._numbers.setdefault(tuple(members), len(self._numbers))

    def factors(self) -> Factors:
        lengths = np.array([len(members) for members in self._numbers])
        members = np.array([member for each in self._numbers for member in each])
        return Factors(np.cumsum(lengths) - lengths, members, np.array(list(self._terms)))


class _Matrix:
    """Some equations as a sparse matrix, with a row for each monomial and a column for each symbol.

    An entry is a run of terms of the form. Their sum, without the symbol, is its factor.
    """

    def __init__(self, variables: Variables, given: Equations, unknown: Array) -> None:
        self._variables = variables
        self._given = given
        form = given.form
        self._first_terms = np.append(forms.run_starts(variables.entries(form)), len(form.keys))
        heads = form.where(self._first_terms[:-1])
        self._symbols = heads.exponents(variables.symbol).astype(np.int32)
        row_starts = forms.run_starts(variables.monomials(heads))
        self._first_entries = np.append(row_starts, len(heads.keys))
        self._row_lengths = np.diff(self._first_entries)
        # The entries whose symbol is still unknown, each with its row and whether it may divide.
        self._waiting = np.flatnonzero(unknown[self._symbols])
        self._rows = np.repeat(np.arange(len(row_starts)), self._row_lengths)[self._waiting]
        self._safe = self._never_zero(self._waiting)

    def _never_zero(self, entries: Integers) -> Array:
        """Which factors are ±q^i ± q^j with i < j. The second term may have a gap in j."""
        starts = self._first_terms[entries]
        has_two_terms = self._first_terms[entries + 1] - starts == 2
        first = self._given.form.where(starts[has_two_terms])
        second = self._given.form.where(starts[has_two_terms] + 1)
        q, gap = self._variables.q, self._variables.gap
        is_unit = (np.abs(first.integers) == 1) & (np.abs(second.integers) == 1)
        # A gap is at least 1, and a term with a gap comes after those without.
        is_smaller = first.exponents(q) < second.exponents(q) + second.exponents(gap)
        safe = np.zeros(len(entries), bool)
        safe[has_two_terms] = is_unit & is_smaller & (first.exponents(gap) == 0)
        return safe

    def pivots(self, unknown: Array) -> _Pivots:
        """The safe entries whose symbol is the last unknown one of their row."""
        still = unknown[self._symbols[self._waiting]]
        self._waiting = self._waiting[still]
        self._rows = self._rows[still]
        self._safe = self._safe[still]
        ready = self._safe & (np.bincount(self._rows)[self._rows] == 1)
        entries = self._waiting[ready]
        return _Pivots(entries, self._symbols[entries], self._row_lengths[self._rows[ready]])

    def step(self, pivots: Integers, zero: Array, table: _FactorTable) -> Step:
        """The step that divides by these entries. It leaves out the symbols that are zero, and the
        unknowns whose equations have no others."""
        rows = np.searchsorted(self._first_entries, pivots, side="right") - 1
        entries = forms.runs(self._first_entries[rows], self._first_entries[rows + 1])
        owners = np.repeat(pivots, self._row_lengths[rows])
        kept = (entries != owners) & ~zero[self._symbols[entries]]
        entries = entries[kept]
        starts = forms.run_starts(owners[kept])
        pivots = owners[kept][starts]
        return Step(
            unknowns=self._symbols[pivots],
            pivots=self._factors(pivots, table),
            starts=starts,
            factors=self._factors(entries, table),
            symbols=self._symbols[entries],
        )

    def _factors(self, entries: Integers, table: _FactorTable) -> Integers:
        """The number in the table of each entry's factor."""
        starts, stops = self._first_terms[entries], self._first_terms[entries + 1]
        terms = self._given.form.where(forms.runs(starts, stops))
        owners = np.repeat(np.arange(len(entries)), stops - starts)
        q, gap = self._variables.q, self._variables.gap
        powers = terms.exponents(q)
        integers = np.zeros((len(entries), 2, powers.max(initial=0) + 1), np.int32)
        integers[owners, terms.exponents(gap), powers] = terms.integers
        return table.numbers(integers, (self._given.upper, self._given.lower))


def _shortest(candidates: list[_Pivots]) -> list[Integers]:
    """For each matrix, the pivots to take: for each symbol, that with the shortest row of all."""
    entries, symbols, lengths = map(np.concatenate, zip(*candidates, strict=True))
    owners = np.repeat(np.arange(len(candidates)), [len(each.entries) for each in candidates])
    by_length = np.argsort(lengths, kind="stable")
    best = by_length[np.unique(symbols[by_length], return_index=True)[1]]
    return [entries[best[owners[best] == owner]] for owner in range(len(candidates))]


def _steps(
    matrices: list[_Matrix], unknown: Array, zero: Array, table: _FactorTable
) -> Iterator[Step]:
    """Round by round, solve for each symbol that is the last unknown of an equation, for as long as
    there is one. The masks of the symbols that are `unknown` and `zero` are kept up to date."""
    while unknown.any():
        candidates = [matrix.pivots(unknown) for matrix in matrices]
        found = np.concatenate([each.symbols for each in candidates])
        if not len(found):
            return
        taken = zip(matrices, _shortest(candidates), strict=True)
        steps = [matrix.step(pivots, zero, table) for matrix, pivots in taken if len(pivots)]
        unknown[found] = False
        zero[found] = True  # unless a step gives it a value
        for step in steps:
            zero[step.unknowns] = False
        yield from (step for step in steps if len(step.unknowns))
        deadline.check()


@functools.cache
def plan(shape: Shape) -> Plan:
    """The steps for a shape with at least two lines.

    For most shapes the equations of a site on the first line are enough. Those of the next line
    are set up only if unknowns are left.
    """
    order = shapes.rising_order(shape)
    window = Window(len(order), len(shape))
    window.event(order)  # this numbers its symbols
    unknown = np.zeros(window.variables.symbol.base, bool)
    unknown[window.blocks[Block.of(order)]] = True
    zero = np.zeros_like(unknown)
    table = _FactorTable()
    matrices: list[_Matrix] = []
    steps: list[Step] = []
    for moving in range(len(shape)):
        for given in equations.rotation(window, order, moving):
            matrices.append(_Matrix(window.variables, given, unknown))
            deadline.check()
        steps += _steps(matrices, unknown, zero, table)
        if not unknown.any():
            return Plan(window.blocks, table.factors(), steps)
    raise ArithmeticError(f"the equations of the shape {shape} cannot be solved one at a time")
