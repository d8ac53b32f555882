import math
from fractions import Fraction

import pytest

from mpa._numbers import scalars


@pytest.mark.parametrize("value", [Fraction(0), Fraction(-6, 4), Fraction(3**500, 2**900)])
def test_fractions_come_back_from_flint_without_a_second_reduction(value, monkeypatch):
    with monkeypatch.context() as patch:
        patch.delattr(math, "gcd")
        found = scalars.fraction(scalars.rational(value))
    assert type(found) is Fraction
    assert found.as_integer_ratio() == value.as_integer_ratio()
