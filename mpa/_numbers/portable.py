"""Exponentials and logarithms that have the same last bit on every machine.

Those of NumPy and of the C library depend on the processor, and one bit can change a table of
chances and so every sample of a seed. These use only operations that IEEE 754 rounds in one way.
Neither Python, NumPy nor numba without `fastmath` fuses or reorders them.

Seeds rely on the last bits of `exp` and `log_fraction`, whose methods are those that glibc uses.
"""

import functools
import math
import sys
from decimal import Context, Decimal
from fractions import Fraction

import numpy as np

from mpa._numbers.arithmetic import precise
from mpa._numbers.arrays import Array, Floats
from mpa._runtime.jit import helper

# The constants of Sun's fdlibm: log 2 in two parts, and (2 artanh(s) − 2s)/s³ in powers of s².
_LN2_HIGH, _LN2_LOW = 0.6931471803691238, 1.9082149292705877e-10
_ARTANH = (
    0.6666666666666735,
    0.3999999999940942,
    0.2857142874366239,
    0.22222198432149784,
    0.1818357216161805,
    0.15313837699209373,
    0.14798198605116586,
)
# Those of Arm's optimized routines: (e^r − 1 − r)/r² in powers of r, for |r| ≤ log(2)/256.
_EXP = (0.49999999999996786, 0.16666666666665886, 0.0416666808410674, 0.008333335853059549)
_STEPS = 128
_DIGITS = Context(prec=24, traps=[])
_LN2, _ROOT_HALF = _LN2_HIGH + _LN2_LOW, math.sqrt(0.5)


@functools.cache
def _roots_of_two() -> tuple[Floats, Floats]:
    """The floats nearest to 2^(k/128), and their relative errors."""
    with precise():
        step = Decimal(2) ** (Decimal(1) / _STEPS)
        roots = [step**k for k in range(_STEPS)]
        errors = [root / Decimal(float(root)) - 1 for root in roots]
    return np.array(roots, float), np.array(errors, float)


def exp(x: Array) -> Floats:
    """e^x for −1e6 < x ≤ 0, nearly always to the nearest float."""
    # x = (twos + k/128) log 2 + r, with a small r.
    steps = np.rint(x * (_STEPS / _LN2))
    r = x - steps * (_LN2_HIGH / _STEPS) - steps * (_LN2_LOW / _STEPS)
    twos, k = np.divmod(steps.astype(np.int32), _STEPS)
    roots, errors = _roots_of_two()
    c = _EXP
    with np.errstate(under="ignore"):
        r2 = r * r
        excess = errors[k] + r + r2 * (c[0] + r * c[1]) + r2 * r2 * (c[2] + r * c[3])
        return np.asarray(np.ldexp(roots[k] + roots[k] * excess, twos))


@helper
def expm1(x: float) -> float:
    """e^x − 1 for x ≤ 0, from e^2x − 1 = (e^x − 1)(e^x + 1)."""
    x = max(x, -64.0)
    halvings = 0
    while x < -1 / 64:
        halvings, x = halvings + 1, x / 2
    tail = 1 / 24 + x * (1 / 120 + x * (1 / 720 + x / 5040))
    result = x + x * x * (1 / 2 + x * (1 / 6 + x * tail))
    for _ in range(halvings):
        result *= result + 2
    return result


@helper
def log1p(x: float) -> float:
    """log(1 + x) for −1 < x ≤ 0."""
    # 1 + x = 2^twos (1 + f), with 1 + f between √½ and √2; `lost` makes up for rounding 1 + x.
    f = x
    twos = 0
    lost = 0.0
    if 1 + x < _ROOT_HALF:
        scaled, twos = math.frexp(1 + x)
        is_low = scaled < _ROOT_HALF
        f = scaled * (1 + is_low) - 1
        twos = twos - is_low
        lost = (x - (1 + x - 1)) / (1 + x)
    # log(1 + f) = 2 artanh(s).
    s = f / (2 + f)
    half_square = 0.5 * f * f
    c = _ARTANH
    z = s * s
    z2 = z * z
    tail = z * c[0] + z2 * (c[1] + z * c[2]) + z2 * z2 * (c[3] + z * c[4])
    tail += z2 * z2 * z2 * (c[5] + z * c[6])
    small = s * (half_square + tail) + (twos * _LN2_LOW + lost)
    return twos * _LN2_HIGH - (half_square - small - f)


def log_fraction(q: Fraction) -> float:
    """log q for 0 ≤ q ≤ 1: accurate near 1, and never zero."""
    top, bottom = q.as_integer_ratio()
    if 2 * top > bottom:
        return min(log1p((top - bottom) / bottom), -1e-300)
    return _log_whole(top) - _log_whole(bottom)


def _log_whole(number: int) -> float:
    twos = number.bit_length() if number > sys.float_info.max else 0
    return float(_DIGITS.ln(Decimal(number / 2**twos))) + twos * _LN2


@helper
def power(base: float, exponent: int) -> float:
    """base^exponent for a whole exponent ≥ 0."""
    result = 1.0
    while exponent:
        result *= base if exponent & 1 else 1.0
        base, exponent = base * base, exponent >> 1
    return result
