import threading
from fractions import Fraction

import flint
import pytest

from mpa._numbers import balls

TINY = Fraction(1, 3 * 10**60)


@pytest.fixture(autouse=True)
def alone(monkeypatch):
    monkeypatch.setattr(threading, "active_count", lambda: 1)


def cancelling():
    return (balls.ball(1) + balls.ball(TINY)) - 1


def test_a_wide_ball_is_computed_again():
    assert balls.floats(cancelling, bits=60) == pytest.approx(float(TINY), rel=1e-15, abs=0)


def test_an_absolute_bound_accepts_it():
    assert abs(balls.floats(cancelling, bits=60, accuracy=balls.ABSOLUTE)) < 1e-16


def test_a_ball_that_never_narrows_is_refused():
    with pytest.raises(ArithmeticError, match="cancel"):
        balls.floats(lambda: flint.arb(1, 0.1), bits=60)


def test_later_attempts_leave_the_process_while_other_threads_run(monkeypatch):
    monkeypatch.setattr(threading, "active_count", lambda: 2)
    assert balls.floats(balls.ball, Fraction(1, 3), bits=30) == pytest.approx(
        1 / 3, rel=1e-15, abs=0
    )
