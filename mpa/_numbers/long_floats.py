"""Non-negative floats with 30 digits and no limit to their range, for kernels.

A product over many sites can leave the range of floats, and its rounding errors can all go the same
way. A *long float* (high, low, exponent) stands for (high + low) · 2^(128 exponent), where `low`
holds what rounding has left out of `high`. An array of them has a last axis of length 3.

A kernel that goes through `get`, `put`, `times` and `plus` also runs on ordinary floats, and as
plain Python on fractions. `exact_sum` and `exact_product` also serve all other code that carries
the rounding errors of floats.
"""

import math
from collections.abc import Iterable
from decimal import Decimal
from typing import Any, TypeAlias

import numpy as np

from mpa._numbers.arrays import Array, Floats
from mpa._runtime.jit import helper, specialised

Long: TypeAlias = tuple[float, float, float]

BITS = 128
_UP, _DOWN = 2.0**BITS, 2.0**-BITS
_MOST, _LEAST = 2.0 ** (BITS // 2), 2.0 ** -(BITS // 2)  # the range in which `high` is kept
_SPLITTER = 2.0**27 + 1


def pack(decimals: Iterable[Decimal]) -> Floats:
    """An array of long floats, inside `precise()`."""
    rows = []
    for value in decimals:
        exponent = round(value.adjusted() * math.log2(10) / BITS) if value else 0
        scaled = value * Decimal(2) ** (-BITS * exponent)
        high = float(scaled)
        rows.append((high, float(scaled - Decimal(high)), exponent))
    return np.array(rows, float)


def unpack(array: Floats) -> list[Decimal]:
    """The decimals that an array of long floats stands for, inside `precise()`."""
    return [
        (Decimal(high) + Decimal(low)) * Decimal(2) ** (BITS * int(exponent))
        for high, low, exponent in array.tolist()
    ]


def nearest(array: Floats) -> Floats:
    """Long floats as ordinary ones, which must not be too large."""
    with np.errstate(under="ignore"):
        return np.asarray(np.ldexp(array[:, 0] + array[:, 1], BITS * array[:, 2].astype(np.int64)))


@helper
def exact_sum(a: Any, b: Any) -> tuple[Any, Any]:
    """The rounded sum of two floats and its error (Knuth)."""
    total = a + b
    share = total - a
    return total, (a - (total - share)) + (b - share)


@helper
def exact_product(a: float, b: float) -> tuple[float, float]:
    """The rounded product of two floats and its error (Dekker)."""
    product = a * b
    a_high, b_high = upper_half(a), upper_half(b)
    a_low, b_low = a - a_high, b - b_high
    return product, a_high * b_high - product + a_high * b_low + a_low * b_high + a_low * b_low


@helper
def upper_half(value: Any) -> Any:
    """The first 26 bits of a float. The rest has 26 too, so products of halves are exact."""
    scaled = _SPLITTER * value
    return scaled - (scaled - value)


@helper
def _in_range(high: float, low: float, exponent: float) -> Long:
    if high >= _MOST:
        return high * _DOWN, low * _DOWN, exponent + 1
    if high < _LEAST:
        return high * _UP, low * _UP, exponent - 1
    return high, low, exponent


@helper
def _long_times(a: Any, b: Any) -> Any:
    high, error = exact_product(a[0], b[0])
    return _in_range(high, error + a[0] * b[1] + a[1] * b[0], a[2] + b[2])


@helper
def _long_plus(a: Any, b: Any) -> Any:
    if a[0] == 0 or (b[0] != 0 and b[2] > a[2]):
        a, b = b, a
    if b[0] == 0 or b[2] < a[2] - 1:  # then b is below 2^−120 of a
        return a
    scale = 1.0 if b[2] == a[2] else _DOWN
    high, error = exact_sum(a[0], b[0] * scale)
    return _in_range(high, error + a[1] + b[1] * scale, a[2])


def _plain_times(a: Any, b: Any) -> Any:
    return a * b


def _plain_plus(a: Any, b: Any) -> Any:
    return a + b


def _long_get(array: Array, place: int) -> Any:
    return array[place, 0], array[place, 1], array[place, 2]


def _plain_get(array: Array, place: int) -> Any:
    return array[np.uint64(place)]  # unsigned, so that no negative index is looked for


def _long_put(array: Array, place: int, value: Any) -> None:
    array[place, 0], array[place, 1], array[place, 2] = value


def _plain_put(array: Array, place: int, value: Any) -> None:
    array[np.uint64(place)] = value


@specialised(lambda a, b: _plain_times if a.name == "float64" else _long_times)
def times(a: Any, b: Any) -> Any:
    return _long_times(a, b) if isinstance(a, tuple) else a * b


@specialised(lambda a, b: _plain_plus if a.name == "float64" else _long_plus)
def plus(a: Any, b: Any) -> Any:
    return _long_plus(a, b) if isinstance(a, tuple) else a + b


@specialised(lambda array, place: _plain_get if array.ndim == 1 else _long_get)
def get(array: Array, place: int) -> Any:
    return array[place] if array.ndim == 1 else _long_get(array, place)


@specialised(lambda array, place, value: _plain_put if array.ndim == 1 else _long_put)
def put(array: Array, place: int, value: Any) -> None:
    array[place] = value
