"""The residual of a relation among sparse matrices of floats, found without storing a product.

A relation says that a sum of terms, each a coefficient times a product of two matrices, is zero.
Beside each entry of that sum the scan keeps the sum of the absolute values that went into it. This
is the entry's *scale*, and rounding errors are a small share of it.
"""

import math
from typing import NamedTuple

import numpy as np

from mpa._numbers.arrays import Array
from mpa._runtime.jit import helper, kernel

# The three peaks that are recorded.
INTERIOR = 0  # the largest residual in the interior
SHARE = 1  # the largest residual in the interior, as a share of its scale
EDGE = 2  # the largest residual in the edge

_TOTAL, _SCALE = 0, 1  # the columns of `sums` and of `factors`
_UNDERFLOW = 1e-290  # entries below this have lost their relative accuracy
_unsigned = np.uint64  # such an index spares the compiled code its test for negative ones


class Peaks(NamedTuple):
    """The value of each of the three peaks, and its row and column."""

    values: Array
    positions: Array

    @staticmethod
    def none() -> "Peaks":
        return Peaks(np.zeros(3), np.zeros((3, 2), np.int64))

    def value(self, peak: int) -> float:
        return float(self.values[peak])

    def position(self, peak: int) -> tuple[int, int] | None:
        row, column = self.positions[peak].tolist()
        return (row, column) if self.values[peak] else None


@helper
def record(peaks: Peaks, peak: int, value: float, row: int, column: int) -> None:
    """Keep the larger value. NaN counts as largest."""
    if not value <= peaks.values[peak] and not math.isnan(peaks.values[peak]):
        peaks.values[peak] = value
        peaks.positions[peak, 0] = row
        peaks.positions[peak, 1] = column


class Compressed(NamedTuple):
    """The three arrays of a CSR matrix."""

    starts: Array
    columns: Array
    entries: Array


@kernel
def scan(
    lefts: tuple[Compressed, ...],
    rights: tuple[Compressed, ...],
    factors: Array,
    rows: Array,
    marks: Array,
    sums: Array,
    touched: Array,
    peaks: Peaks,
) -> None:
    """Add up the products one row at a time, and record the peaks.

    `factors` has each term's coefficient and its size. `sums` is scratch space for the total and
    the scale of each column, and `touched` lists the columns that the present row has reached.
    """
    for row in rows:
        count = 0
        for term in range(len(factors)):
            left = lefts[term]
            right = rights[term]
            for a in range(left.starts[row], left.starts[row + 1]):
                middle = left.columns[_unsigned(a)]
                entry = left.entries[_unsigned(a)]
                value = factors[term, _TOTAL] * entry
                size = factors[term, _SCALE] * abs(entry)
                for b in range(right.starts[middle], right.starts[middle + 1]):
                    column = _unsigned(right.columns[_unsigned(b)])
                    other = right.entries[_unsigned(b)]
                    # The column is always written down, but is kept only if it is new.
                    touched[_unsigned(count)] = column
                    count += sums[column, _SCALE] == 0
                    sums[column, _TOTAL] += value * other
                    sums[column, _SCALE] += size * abs(other) + _UNDERFLOW
        for column in touched[:count]:
            error = abs(sums[column, _TOTAL])
            scale = sums[column, _SCALE].real
            sums[column, _TOTAL] = 0
            sums[column, _SCALE] = 0
            if marks[row] & marks[column]:
                record(peaks, EDGE, error, row, column)
            else:
                record(peaks, INTERIOR, error, row, column)
                record(peaks, SHARE, error / scale, row, column)
