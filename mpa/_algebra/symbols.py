"""Matrices whose entries are SymPy expressions with free parameters.

An entry of a relation holds only if SymPy reduces it to zero, and so holds for every value of the
parameters. SymPy is never imported unless the user has passed one of its objects.
"""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from mpa._numbers.arrays import Array
from mpa._reading import inputs
from mpa._runtime.extras import require


def has_symbols(value: Any) -> bool:
    """Whether this is an expression with a free parameter."""
    return bool(getattr(value, "free_symbols", None))


def needs_sympy(q: Any) -> bool:
    """Whether q has a free parameter, or is a constant such as √2 that no fraction equals."""
    is_irrational = getattr(q, "is_number", False) and not q.is_Number
    return has_symbols(q) or bool(is_irrational)


def expression(value: Any, name: str) -> Any:
    """A number or an expression as an exact SymPy expression.

    A float stands for the short decimal that it prints as. A longer one is refused, because its
    rounding would make a true relation fail.
    """
    sympy = require("sympy", "sympy")
    try:
        given = sympy.sympify(value, strict=True)  # strict, so that text is never run as code
    except sympy.SympifyError:
        given = None
    if not isinstance(given, sympy.Expr):
        raise TypeError(
            f"{name} must hold numbers or SymPy expressions, not {type(value).__name__}"
        )
    if given.has(sympy.nan, sympy.oo, -sympy.oo, sympy.zoo):
        raise ValueError(f"{name} must hold finite expressions, not {given}")
    if not given.is_commutative:
        raise TypeError(f"the symbols in {name} must stand for numbers, and so commute")
    decimals = {}
    for number in given.atoms(sympy.Float):
        decimal = inputs.parameter(float(number), f"an entry of {name}", signed=True)
        decimals[number] = sympy.Rational(decimal.require_exact(f"entry of {name}"))
    return given.xreplace(decimals)


def matrix(entries: Array, name: str) -> Array:
    """A dense matrix with each entry as an `expression`."""
    return np.frompyfunc(lambda entry: expression(entry, name), 1, 1)(entries.astype(object))


class Remainder(NamedTuple):
    """An entry of a relation that SymPy could not reduce to zero."""

    row: int
    column: int
    value: Any
    is_certain: bool  # whether it is known not to vanish


def sparse(entries: Array) -> Any:
    """A matrix over the smallest ring that holds its entries, where SymPy multiplies quickly."""
    sympy = require("sympy", "sympy")
    matrices = require("sympy.polys.matrices", "sympy")
    return matrices.DomainMatrix.from_Matrix(sympy.Matrix(entries.tolist()), fmt="sparse")


def scalar(value: Any) -> Any:
    """A coefficient by which a `sparse` matrix can be multiplied."""
    scalars = require("sympy.polys.matrices.domainscalar", "sympy")
    return scalars.DomainScalar.from_sympy(expression(value, "q"))


def remainders(summands: Sequence[Any]) -> Iterator[Remainder]:
    """The entries that are left in a sum of `sparse` matrices, in the order of the rows."""
    sympy = require("sympy", "sympy")
    first, *others = (summand.to_Matrix() for summand in summands)
    total = sum(others, first)
    for (row, column), entry in sorted(total.todok().items()):
        value = sympy.cancel(entry)
        if value == 0:
            continue
        # Cancelling decides a quotient of polynomials with rational coefficients.
        if _is_rational(value):
            yield Remainder(row, column, value, is_certain=True)
            continue
        value = sympy.simplify(value)
        if value != 0:
            yield Remainder(row, column, value, is_certain=value.equals(0) is False)


def _is_rational(value: Any) -> bool:
    """Whether only sums, products and whole powers of symbols and fractions occur."""
    if value.is_Pow:
        return bool(value.exp.is_Integer) and _is_rational(value.base)
    if value.is_Add or value.is_Mul:
        return all(map(_is_rational, value.args))
    return bool(value.is_Symbol or value.is_Rational)
