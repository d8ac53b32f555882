"""Floats of twice the usual length and of unlimited range, and the kernels of a sweep.

A number is three floats (high, low, exponent) on the last axis of an array. It stands for
(high + low) · 2^(64 · exponent). Ordinary floats would not do: the weights of a long segment leave
their range, and ten thousand roundings can add up to more than 1e-12. Unlike those of
`long_floats`, these numbers have a sign, and a whole sum of products is brought into range only
once. They use only operations that IEEE 754 fixes on every machine.
`chains.ObjectChain` is the plain twin of the kernels.
"""

from typing import Any

import numpy as np

from mpa._numbers.arrays import Array, Floats
from mpa._numbers.long_floats import exact_product, exact_sum
from mpa._runtime.jit import helper, kernel

ROUNDING = 2.0**-101  # bounds the error of one `_add_product`, as a share of its terms' sizes
BITS = 106

_UNIT_BITS = 64
_UNIT = 2.0**_UNIT_BITS
_LARGEST = 2.0 ** (_UNIT_BITS // 2)  # a high part that is not 0 lies between 1/_LARGEST and this
_ZERO_EXPONENT = -(2.0**60)
ZERO = 0.0, 0.0, _ZERO_EXPONENT
ONE = 1.0, 0.0, 0.0
_SHRINKING = np.array([1, _UNIT**-1, _UNIT**-2, _UNIT**-3, _UNIT**-4, 0])
_u = np.uint64


def from_balls(balls: Array) -> Array:
    """The centres of these balls."""
    return np.array([_from_ball(ball) for ball in balls.flat]).reshape(*balls.shape, 3)


def _from_ball(ball: Any) -> tuple[float, float, float]:
    if ball.is_zero():
        return ZERO
    mantissa, power = map(int, ball.mid().man_exp())
    exponent = (power + mantissa.bit_length() + _UNIT_BITS // 2 - 1) // _UNIT_BITS
    surplus = max(0, mantissa.bit_length() - 2 * _UNIT_BITS)
    mantissa >>= surplus
    high = float(mantissa)
    scale = 2.0 ** (power + surplus - _UNIT_BITS * exponent)
    return high * scale, float(mantissa - int(high)) * scale, exponent


@np.errstate(all="ignore")
def quotients(above: Array, below: Array) -> Floats:
    """above / below in ordinary floats, with three roundings."""
    powers = np.clip(_UNIT_BITS * (above[..., 2] - below[..., 2]), -2000, 2000)
    return np.ldexp(above[..., 0] / below[..., 0], powers.astype(np.int32))


@np.errstate(all="ignore")
def log_quotients(above: Array, below: Array) -> Floats:
    """The logarithm of `quotients`, finite where they underflow."""
    mantissas, powers = np.frexp(above[..., 0] / below[..., 0])
    powers = powers + _UNIT_BITS * (above[..., 2] - below[..., 2])
    return np.log(2 * np.abs(mantissas)) + (powers - 1) * np.log(2)


@helper
def shrinking(gap: float) -> float:
    """2^(−64 · gap), or 0 where a term that small cannot matter."""
    return _SHRINKING[_u(min(gap, 5.0))]


@helper
def _add_product(total: Any, a: Any, b: Any) -> tuple[float, float, float]:
    """total + a·b."""
    high, low, exponent = total
    product, rest = exact_product(a[0], b[0])
    power = a[2] + b[2]
    rest += a[0] * b[1] + a[1] * b[0]
    if power > exponent:
        scale = shrinking(power - exponent)
        high, low, exponent = high * scale, low * scale, power
    elif power < exponent:
        scale = shrinking(exponent - power)
        product, rest = product * scale, rest * scale
    rounded, lost = exact_sum(high, product)
    rest += lost + low
    high = rounded + rest
    return high, rest - (high - rounded), exponent


@helper
def _normalised(number: Any) -> tuple[float, float, float]:
    high, low, exponent = number
    if high == 0:
        return ZERO
    while abs(high) > _LARGEST:
        high, low, exponent = high / _UNIT, low / _UNIT, exponent + 1
    while abs(high) < 1 / _LARGEST:
        high, low, exponent = high * _UNIT, low * _UNIT, exponent - 1
    return high, low, exponent


@helper
def _entry(rows: Array, row: Any, level: Any) -> tuple[float, float, float]:
    return rows[_u(row), _u(level), 0], rows[_u(row), _u(level), 1], rows[_u(row), _u(level), 2]


@helper
def _add_band(total: Any, rows: Array, row: int, band: Array, level: int) -> Any:
    """Add the entries of a row next to this level, each times its entry of the band."""
    for other in range(max(level - 1, 0), min(level + 2, rows.shape[1])):
        factor = _entry(band, level, other - level + 1)
        if factor[0] != 0:
            total = _add_product(total, _entry(rows, row, other), factor)
    return total


@kernel
def multiply(rows: Array, sources: Array, bands: Array, matrices: Array, out: Array) -> None:
    """See `chains.Chain.multiply`."""
    for target in range(len(out)):
        for level in range(out.shape[1]):
            total = 0.0, 0.0, 2 * _ZERO_EXPONENT
            for term in range(sources.shape[1]):
                if sources[target, term] >= 0:
                    band = bands[matrices[target, term]]
                    total = _add_band(total, rows, sources[target, term], band, level)
            out[target, level, 0], out[target, level, 1], out[target, level, 2] = _normalised(total)


@kernel
def dots(lefts: Array, left_rows: Array, rights: Array, right_rows: Array, out: Array) -> None:
    """See `chains.Chain.dots`."""
    for pair in range(len(out)):
        total = 0.0, 0.0, 2 * _ZERO_EXPONENT
        if left_rows[pair] >= 0:
            for level in range(lefts.shape[1]):
                left = _entry(lefts, left_rows[pair], level)
                total = _add_product(total, left, _entry(rights, right_rows[pair], level))
        out[pair, 0], out[pair, 1], out[pair, 2] = _normalised(total)
