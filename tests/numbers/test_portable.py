from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

from mpa._numbers import portable
from mpa._numbers.arithmetic import precise

SMALL = -(10 ** np.random.default_rng(0).uniform(-12, 0, 500))
LARGE = -np.random.default_rng(1).uniform(0, 70, 500)


def last_places(found, points, function):
    """The largest error, in units of the last place."""
    with precise():
        exact = [function(Decimal(x)) for x in points]
        errors = np.array([Decimal(a) - b for a, b in zip(found, exact, strict=True)], float)
    return np.abs(errors / np.spacing(np.array(exact, float))).max()


def test_accuracy():
    x = np.concatenate([SMALL, LARGE, 10 * LARGE])
    assert last_places(portable.exp(x), x, Decimal.exp) < 0.52
    assert last_places(map(portable.expm1, x), x, lambda x: x.exp() - 1) < 4
    x = np.concatenate([SMALL, -1 - SMALL, LARGE / 70])
    assert last_places(map(portable.log1p, x), x, lambda x: (1 + x).ln()) < 1
    assert last_places(np.log(1 + SMALL), SMALL, lambda x: (1 + x).ln()) > 1000


def test_ends_of_the_ranges():
    assert portable.exp(np.array([0, -1e3])).tolist() == [1, 0]
    assert [portable.expm1(x) for x in (0.0, -1e-300, -np.inf)] == [0, -1e-300, -1]
    assert portable.log_fraction(Fraction(0)) == -np.inf
    assert portable.log_fraction(Fraction(1)) == -1e-300
    assert portable.log_fraction(Fraction(1, 10**900)) == pytest.approx(
        -900 * np.log(10), 1e-15, abs=0
    )
    assert [portable.power(0.5, n) for n in (0, 1, 1074, 2**61)] == [1, 0.5, 2.0**-1074, 0]
