"""Polynomials in x, z and q whose coefficients are linear in some unknown numbers, the symbols.

The equations of a window have up to millions of terms, so a polynomial is a pair of arrays. Each
term has an integer and a key. The digits of the key are the exponents of the variables and the
number of the term's symbol, so that multiplying by a variable adds to the keys. Only this module
knows that. Symbol 0 stands for the number 1.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mpa._numbers.arrays import Array, Integers

_MOST_SYMBOLS = 2**17


class Variable(NamedTuple):
    """A digit of the keys: it has the value `unit`, and stays below `base`."""

    unit: int
    base: int


@dataclass(frozen=True)
class Form:
    """A sum of terms, each an integer times powers of the variables times one symbol."""

    keys: Integers
    integers: Integers

    def exponents(self, variable: Variable) -> Integers:
        """The exponent of this variable in each term."""
        return self.keys // variable.unit % variable.base

    def distinct(self, variables: Sequence[Variable]) -> tuple[Integers, Integers]:
        """The monomials in these variables, as rows of exponents, and the row of each term."""
        parts = sum(self.exponents(variable) * variable.unit for variable in variables)
        _, first, rows = np.unique(parts, return_index=True, return_inverse=True)
        examples = self.where(first)
        return np.column_stack([examples.exponents(variable) for variable in variables]), rows

    def times(self, variable: Variable, power: int | Integers = 1) -> "Form":
        """The product with a power of a variable. The power may differ from term to term.

        Nothing checks that an exponent stays below its base. One that did not would carry into the
        next digit, and so change another variable. `Variables` derives bases that are large enough.
        """
        return Form(self.keys + power * variable.unit, self.integers)

    def scaled(self, factor: int | Integers) -> "Form":
        """The product with an integer, which may differ from term to term."""
        return Form(self.keys, self.integers * factor)

    def where(self, chosen: Array) -> "Form":
        """The terms that a mask or a list of places picks out."""
        return Form(self.keys[chosen], self.integers[chosen])

    def __neg__(self) -> "Form":
        return self.scaled(-1)

    def __add__(self, other: "Form") -> "Form":
        return total([self, other])

    def __sub__(self, other: "Form") -> "Form":
        return total([self, -other])


ONE = Form(np.zeros(1, np.int64), np.ones(1, np.int64))


def total(forms: Iterable[Form]) -> Form:
    """The sum of some forms, with like terms collected and zeros dropped."""
    parts = list(forms)
    keys = np.concatenate([part.keys for part in parts])
    integers = np.concatenate([part.integers for part in parts])
    order = np.argsort(keys, kind="stable")
    keys = keys[order]
    starts = run_starts(keys)
    collected = Form(keys[starts], np.add.reduceat(integers[order], starts))
    return collected.where(collected.integers != 0)


def run_starts(values: Integers) -> Integers:
    """Where each run of equal values starts."""
    is_start = np.ones(len(values), bool)
    is_start[1:] = values[1:] != values[:-1]
    return np.flatnonzero(is_start)


def runs(starts: Integers, stops: Integers) -> Integers:
    """The numbers from each start up to its stop, one run after the other."""
    lengths = stops - starts
    places = np.cumsum(lengths) - lengths
    return np.arange(lengths.sum()) + np.repeat(starts - places, lengths)


class Variables:
    """The variables of a window, and the operations on them.

    Besides q and the symbol, there is an x for each site and a z for each line. `gap` stands for q
    to the power of the gap between two thresholds, and has the exponent 0 or 1. The terms of a sum
    are sorted by their monomial in x and z, and then by their symbol.

    Each base must exceed every exponent that `equations.rotation` reaches for a rising event. With
    r sites and M lines, the polynomial of an event has the degrees 1 to M in each x, and at most r
    in each z. It has no q if the event rises, and each Hecke operator adds at most one power of q.

    - No step raises the degree in an x above M.
    - `at_root` raises the degree in one z to r + M − 1, and the M − 1 factors for the other lines
      raise it to r + 2M − 2.
    - `Front` has at most the degree r − 1 in q, since each other site either is passed or counts
      in n_c. `shifted` adds the degree in z, which makes 2r + M − 2. `Back` passes r − 1 − p sites,
      and its factors add p + M, which makes no more.

    The bases of z and q leave some room above these degrees.
    """

    def __init__(self, sites: int, lines: int) -> None:
        x_base = lines + 1
        z_base = sites + 2 * lines
        q_base = 3 * sites + 2 * lines
        bases = [q_base, 2, _MOST_SYMBOLS] + [x_base] * sites + [z_base] * lines
        units = np.cumprod([1, *bases[:-1]]).tolist()
        if units[-1] * z_base >= 2**63:
            raise OverflowError(f"the keys of {sites} sites and {lines} lines need over 63 bits")
        self.q, self.gap, self.symbol, *others = map(Variable, units, bases)
        self.x = others[:sites]
        self.z = others[sites:]

    def monomials(self, form: Form) -> Integers:
        """For each term, a number that tells its monomial in x and z from all others."""
        return form.keys // self.x[0].unit

    def entries(self, form: Form) -> Integers:
        """For each term, a number that tells its monomial and its symbol from all others."""
        return form.keys // self.symbol.unit

    def hecke(self, form: Form, site: int) -> Form:
        """T f = q f − (q x − y) (f − f with x, y exchanged)/(x − y), on this site and the next."""
        x, y = self.x[site], self.x[site + 1]
        quotient = _divided_difference(form, x, y)
        return total([form.times(self.q), -quotient.times(self.q).times(x), quotient.times(y)])

    def first_site_last(self, form: Form) -> Form:
        """f(x_r, x_1, ..., x_(r−1)) for f(x_1, ..., x_r)."""
        # A digit may carry on the way. The powers are read from `form`, so the carry is undone.
        renamed = form
        for site, x in enumerate(self.x):
            power = form.exponents(x)
            renamed = renamed.times(x, -power).times(self.x[site - 1], power)
        return renamed

    def at_root(self, form: Form, line: int) -> Form:
        """z^M f at x_r = −1/z, where z belongs to this line, and M is the number of lines."""
        power = form.exponents(self.x[-1])
        moved = form.times(self.x[-1], -power).times(self.z[line], len(self.z) - power)
        return total([moved.scaled(1 - 2 * (power % 2))])

    def shifted(self, form: Form, line: int) -> Form:
        """S f: the z of this line is replaced by q z."""
        return form.times(self.q, form.exponents(self.z[line]))


def from_exponents(variables: Sequence[Variable], exponents: Integers) -> Form:
    """The sum of the monomials whose exponents of these variables are the rows of a table."""
    keys = exponents @ np.array([variable.unit for variable in variables])
    return Form(keys, np.ones(len(keys), np.int64))


def _divided_difference(form: Form, x: Variable, y: Variable) -> Form:
    """(f − f with x, y exchanged)/(x − y).

    For a > b the term x^a y^b gives x^(a−1) y^b + x^(a−2) y^(b+1) + ... + x^b y^(a−1), and the
    term x^b y^a gives the negative of that.
    """
    excess = form.exponents(x) - form.exponents(y)
    parts = []
    for step in range(x.base - 1):
        chosen = np.abs(excess) > step
        moved = np.minimum(excess[chosen], 0) + step  # powers that go from x to y
        part = form.where(chosen).times(x, -moved - 1).times(y, moved)
        parts.append(part.scaled(np.sign(excess[chosen])))
    return total(parts)
