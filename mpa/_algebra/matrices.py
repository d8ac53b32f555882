"""Users' matrices: SciPy CSR arrays of floats, or dense object arrays of fractions."""

import functools
import numbers
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any, TypeAlias

import numpy as np

from mpa._reading.inputs import refuse_masked

Matrix: TypeAlias = Any


def is_exact(matrix: Matrix) -> bool:
    return bool(matrix.dtype == object)


def read(given: Mapping[str, Any]) -> list[Matrix]:
    """Square matrices of one size, all exact if one holds fractions and none holds floats."""
    from scipy import sparse

    matrices = [_square(matrix, name) for name, matrix in given.items()]
    if len({matrix.shape for matrix in matrices}) > 1:
        shapes = ", ".join(f"{name} {m.shape}" for name, m in zip(given, matrices, strict=True))
        raise ValueError(f"the matrices must have one shape, but have: {shapes}")
    if any(map(is_exact, matrices)) and all(matrix.dtype.kind in "Oiub" for matrix in matrices):
        dense = (matrix.toarray() if sparse.issparse(matrix) else matrix for matrix in matrices)
        return [np.frompyfunc(_fraction, 1, 1)(matrix.astype(object)) for matrix in dense]
    kind = complex if any(matrix.dtype.kind == "c" for matrix in matrices) else float
    return [sparse.csr_array(matrix.astype(kind, copy=False)) for matrix in matrices]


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
    if is_exact(matrix) and not all(hasattr(entry, "denominator") for entry in matrix.flat):
        try:
            real = all(isinstance(entry, numbers.Real) for entry in matrix.flat)
            matrix = matrix.astype(float if real else complex)
        except (TypeError, ValueError):
            raise TypeError(f"{name} must hold numbers; put in values for any symbols") from None
    if matrix.dtype.kind not in "Oiubfc":
        raise TypeError(f"{name} must hold numbers, not {matrix.dtype}")
    return matrix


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
