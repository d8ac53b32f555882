"""Users' matrices, in one of three kinds of number.

Floats are held in SciPy's CSR arrays. Exact entries, which are fractions or SymPy expressions, are
held in dense arrays of objects.
"""

import functools
import numbers
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any, TypeAlias

import numpy as np

from mpa._algebra import symbols
from mpa._reading.inputs import parameter, refuse_masked

Matrix: TypeAlias = Any


def is_exact(matrix: Matrix) -> bool:
    return bool(matrix.dtype == object)


def is_symbolic(matrix: Matrix) -> bool:
    """Whether an entry has a free parameter."""
    return is_exact(matrix) and any(map(symbols.has_symbols, matrix.flat))


def asymmetry(q: Any, exact: bool) -> Any:
    """A user's q as a fraction, or as an expression if only SymPy can hold it."""
    if symbols.needs_sympy(q):
        value = symbols.expression(q, "q")
        if value.is_nonnegative is False:
            raise ValueError(f"q must be a number >= 0, but is {value}")
        return value
    read = parameter(q, "q")
    return read.require_exact("q") if exact else read.value


def read(given: Mapping[str, Any], q: Any = None) -> list[Matrix]:
    """Square matrices of one size, all in the same kind of number.

    They hold expressions if q or any entry has a free parameter. Otherwise they hold fractions if
    one of them does and none holds floats. Otherwise they hold floats.
    """
    matrices = {name: _square(matrix, name) for name, matrix in given.items()}
    if len({matrix.shape for matrix in matrices.values()}) > 1:
        shapes = ", ".join(f"{name} {matrix.shape}" for name, matrix in matrices.items())
        raise ValueError(f"the matrices must have one shape, but have: {shapes}")
    if symbols.needs_sympy(q) or any(map(is_symbolic, matrices.values())):
        return [symbols.matrix(_dense(matrix), name) for name, matrix in matrices.items()]
    return _in_numbers([_numeric(matrix, name) for name, matrix in matrices.items()])


def _in_numbers(matrices: list[Matrix]) -> list[Matrix]:
    """Matrices without symbols, all in fractions or all in floats."""
    from scipy import sparse

    kinds = {matrix.dtype.kind for matrix in matrices}
    if "O" in kinds and kinds.isdisjoint("fc"):
        to_fractions = np.frompyfunc(_fraction, 1, 1)
        return [to_fractions(_dense(matrix).astype(object)) for matrix in matrices]
    kind = complex if "c" in kinds else float
    return [sparse.csr_array(matrix.astype(kind, copy=False)) for matrix in matrices]


def _dense(matrix: Matrix) -> Matrix:
    return matrix if isinstance(matrix, np.ndarray) else matrix.toarray()


def _fraction(entry: Any) -> Fraction:
    return Fraction(int(entry.numerator), int(entry.denominator))


def _square(matrix: Any, name: str) -> Matrix:
    from scipy import sparse

    if not sparse.issparse(matrix):
        refuse_masked(matrix, name)
        if not isinstance(matrix, np.ndarray) and hasattr(matrix, "tolist"):  # SymPy, flint
            matrix = matrix.tolist()
        try:
            matrix = np.asarray(matrix)
        except ValueError:
            raise ValueError(f"the rows of {name} differ in length") from None
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1] or not matrix.shape[0]:
        raise ValueError(f"{name} must be a square matrix, but has the shape {matrix.shape}")
    if matrix.dtype.kind not in "Oiubfc":
        raise TypeError(f"{name} must hold numbers, not {matrix.dtype}")
    return matrix


def _numeric(matrix: Matrix, name: str) -> Matrix:
    """An array of objects stays as it is if they are all fractions, and otherwise holds floats."""
    if not is_exact(matrix) or all(hasattr(entry, "denominator") for entry in matrix.flat):
        return matrix
    is_real = all(isinstance(entry, numbers.Real) for entry in matrix.flat)
    try:
        return matrix.astype(float if is_real else complex)
    except (TypeError, ValueError):
        raise TypeError(f"{name} must hold numbers or SymPy expressions") from None


def banded(bands: Mapping[int, Sequence[Any]], exact: bool) -> Matrix:
    """The matrix with these diagonals, by offset."""
    if exact:
        dense = sum(np.diag(np.array(band, object), offset) for offset, band in bands.items())
        return dense + Fraction(0)
    from scipy import sparse

    size = max(len(band) + abs(offset) for offset, band in bands.items())
    matrix = sparse.csr_array((size, size))
    for offset, band in bands.items():
        if len(band):
            matrix += sparse.diags_array(np.array(band, float), offsets=offset, format="csr")
    return matrix


def identity(size: int, exact: bool) -> Matrix:
    return banded({0: np.ones(size, int).tolist()}, exact)


def kron(factors: Sequence[Matrix]) -> Matrix:
    """The Kronecker product, with the first factor's index varying slowest."""
    from scipy import sparse

    if is_exact(factors[0]):
        return functools.reduce(np.kron, factors)
    with np.errstate(under="ignore"):
        return sparse.csr_array(functools.reduce(lambda a, b: sparse.kron(a, b, "csr"), factors))
