"""Poles, floats, bad input and jobs that are too large."""

import itertools
import math
from fractions import Fraction

import numpy as np
import pytest

import mpa
from mpa._runtime.workers import Workers
from mpa.macdonald import PoleError, asep, symmetric

HALF = Fraction(1, 2)
ON_CURVES = [(2, HALF), (4, HALF), (4, -HALF), (-2, HALF), (HALF, 4), (8, HALF), (8, HALF**2)]
ON_CURVES += list(itertools.product((1, -1), repeat=2))


def test_poles_are_those_of_the_coefficients_in_lowest_terms():
    outcomes = []
    for make, parts in [
        *((asep, mu) for mu in [(3, 0), (0, 4), (2, 0, 1), (0, 3, 0), (1, 4, 0), (0, 2, 0, 2)]),
        *((symmetric, shape) for shape in [(4, 0), (2, 1, 0), (3, 1, 0), (3, 2, 0, 0), (2, 1)]),
    ]:
        general, x = make(parts), [3, 0, -2, 3][: len(parts)]
        for q, t in ON_CURVES:
            below = (c.denominator.items() for c in general.terms().values())
            pole = any(sum(c * q**a * t**b for (a, b), c in each) == 0 for each in below)
            outcomes.append(pole)
            if pole:
                with pytest.raises(PoleError, match="pole"):
                    make(parts, q, t)
                with pytest.raises(PoleError, match="pole"):
                    general(x, q, t)
                continue
            terms = {powers: v for powers, c in general.terms().items() if (v := c(q=q, t=t))}
            assert make(parts, q, t).terms() == terms
            value = sum(c * math.prod(map(pow, x, powers)) for powers, c in terms.items())
            assert general(x, q, t) == make(parts, q=q)(x, t=t) == make(parts, t=t)(x, q) == value
    assert 30 < sum(outcomes) < len(outcomes) - 30


def test_a_divisor_of_the_method_that_is_no_pole():
    assert asep((3, 0), q=2, t=HALF).terms() == {(3, 0): 1, (2, 1): -3, (1, 2): -2}
    assert asep((3, 0), q=2, t=0.5)([1, 2]) == -13.0


def test_a_pole_is_named():
    with pytest.raises(PoleError, match=r"F\[2,1,0\] has a pole at q = 4, t = 0.5, where q\*t\^2"):
        asep((2, 1, 0))([1, 1, 0], 4, 0.5)  # even where x hides it
    with pytest.raises(ZeroDivisionError, match=r"pole: 1 - q\*t\^2 vanishes"):
        asep((2, 1, 0)).terms()[1, 1, 1](q=4, t=HALF)
    with pytest.raises(ValueError, match="pole at q = 1, t = -1"):
        asep((2, 1, 0), q=1)([1, 2, 3], t=-1)


def test_a_pole_that_is_slow_to_find_is_named_on_first_use(monkeypatch):
    monkeypatch.setattr(
        "mpa._macdonald.polynomial._UNASKED", mpa._runtime.budget.Budget(None, 1e-9)
    )
    f = asep((2, 1, 0), 4, HALF)
    for use in f.terms, f.to_latex, lambda: f([1, 2, 3]):
        with pytest.raises(PoleError, match=r"F\[2,1,0\] has a pole"):
            use()


def test_the_limit_at_one_one_depends_on_the_order():
    assert asep((2, 1, 0), q=1)([1, 1, 1], t=1) == Fraction(9, 6)
    assert asep((2, 1, 0), t=1)([1, 1, 1], q=1) == 1
    with pytest.raises(PoleError, match=r"direction.*q=1 alone"):
        asep(range(12), 1, 1)
    assert asep((2, 1, 2), 1, 1).terms() == {(2, 1, 2): 1}


def exactly(f, x, q, t):
    return f([Fraction(each) for each in x], Fraction(q), Fraction(t))


def test_floats_survive_cancellation():
    assert symmetric((1, 0, 0))([0.1, 0.2, -0.3], 0.5, 0.5) == 0
    f, q, t = asep((2, 1, 0)), math.sqrt(0.3), math.sqrt(0.2)
    x = [-q * (1 - t) / (1 - q * t * t) * math.pi, 1.0, math.pi]
    assert 0 < abs(f(x, q, t)) < 1e-14 and f(x, q, t) == float(exactly(f, x, q, t))
    assert f([1, 2, 3], 1 / 9, 3) == float(exactly(f, [1, 2, 3], 1 / 9, 3))  # beside a pole


@pytest.mark.parametrize(
    "f", [asep((3, 0, 6, 1, 5, 2, 4)), symmetric((5, 4, 3, 2, 1, 0))], ids=repr
)
@pytest.mark.parametrize(("q", "t"), [(1.0, 1 - 2.0**-50), (2**-0.5, 3**-0.5), (0.0, 0.0)])
def test_steps_in_floats(f, q, t, monkeypatch):
    monkeypatch.setattr("mpa._macdonald.evaluation._INSTANT", 0)
    x = np.geomspace(math.pi * 1e-8, math.pi * 1e8, len(f.parts))
    assert f.cost(x, q, t).detail == "in floats" and not f.cost(-x, q, t).detail
    assert f(x, q, t) == pytest.approx(float(exactly(f, x, q, t)), rel=1e-13, abs=0)


def test_the_range_of_floats():
    f, x = asep((0, 4, 1, 3, 2, 5)), [2.0**700, 2.0**-700, 2.0**-600, 2.0**600, 3.0, 0.5]
    x = [each * 2.0**-190 for each in x]
    assert f.cost(x, 0.5, 0.25).detail == "in floats"
    assert 0 < f(x, 0.5, 0.25) == float(exactly(f, x, 0.5, 0.25))
    with pytest.raises(OverflowError, match="Fractions"):
        asep((2, 0))([1e200, 1], 0.5, 0.5)


def test_the_type_follows_the_arguments():
    f = asep(np.array([2, 0, 1]), t="1/3")
    assert (f.parts, f.q, f.t, f.symmetric) == ((2, 0, 1), None, Fraction(1, 3), False)
    assert type(f(np.array([1, 2, 3]), "0.4")) is type(f(["1/2", 2, 3], 1, "2/6")) is Fraction
    assert type(f([1, 2, 3], 0.4)) is type(f([1.0, 2, 3], 1)) is float
    assert asep((2, 1, 0), 0.4, 0.25).terms() == {(2, 1, 0): 1.0, (1, 1, 1): 4 / 13}
    assert asep((2, 1, 0), t=0.25).terms() == asep((2, 1, 0), t="1/4").terms()


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: asep(()), ValueError, "mu must have a part"),
        (lambda: asep("210"), TypeError, "mu must be a sequence"),
        (lambda: asep((2, -1)), ValueError, "each part of mu must not be negative"),
        (lambda: asep((2, 0.5)), ValueError, "whole number"),
        (lambda: symmetric((0, 1, 2)), ValueError, r"decreasing order, as in P\[2,1,0\]"),
        (lambda: asep((2, 0), q=math.nan), ValueError, "q must be a finite number"),
        (lambda: asep((2, 0), t="t"), ValueError, "t must be a finite number"),
        (lambda: asep((2, 0), t=1 / 3).terms(), ValueError, "exact t.*'1/3'"),
        (lambda: asep((2, 0))([1], 0, 0), ValueError, "each of the 2 variables"),
        (lambda: asep((2, 0))([1, 1j], 0, 0), TypeError, "x_2 must be a number"),
        (lambda: asep((2, 0))([1, 2], q=0), TypeError, "needs a value for t"),
        (lambda: asep((2, 0), q=1)([1, 2], 2, 0), ValueError, "q is already 1"),
        (lambda: asep((2, 0), q=1).terms()[1, 1](q=2, t=0), ValueError, "q is already 1"),
        (lambda: asep((2, 0)).terms("m"), ValueError, "symmetric P alone"),
        (lambda: symmetric((2, 0)).terms("s"), ValueError, "unknown basis"),
    ],
)
def test_bad_input(call, error, message):
    with pytest.raises(error, match=message):
        call()


@pytest.mark.parametrize("make", [asep, symmetric])
@pytest.mark.parametrize("parts", [range(16)[::-1], range(100)[::-1], (10**400, 0), (3000, 999, 0)])
def test_large_jobs_are_refused(make, parts):
    f = make(parts, t="1/3")
    for job in f.terms, f.to_latex, f.to_sympy, lambda: f([-1.5] * len(parts), math.pi):
        with pytest.raises(mpa.TooLargeError, match="max_seconds"):
            job()
    assert "not expanded" in str(f) and f._repr_latex_() is None


def test_the_budget_is_the_callers():
    f = asep((4, 3, 2, 1, 0))
    with pytest.raises(mpa.TooLargeError, match=r"max_seconds.*give q and t a value"):
        f.terms(max_seconds=f.cost().seconds / 2)
    with pytest.raises(mpa.TooLargeError, match="max_memory"):
        f([1] * 5, 2, 3, max_memory=100)
    p = symmetric((5, 4, 3) + (0,) * 60, 2, 3)
    with pytest.raises(mpa.TooLargeError, match="basis='m'"):
        p.terms()
    assert p.terms("m")[p.parts] == 1


def test_full_columns_cost_nothing():
    big = 10**30
    terms = asep((big + 2, big)).terms()
    assert terms == {(a + big, b + big): c for (a, b), c in asep((2, 0)).terms().items()}
    with pytest.raises(mpa.TooLargeError):
        asep((big + 2, big))([2, 3], 0, 0)


@pytest.mark.parametrize("make", [asep, symmetric])
def test_an_interrupted_job_leaves_nothing_behind(make, monkeypatch):
    def interrupt(self, amount=1):
        raise KeyboardInterrupt

    f = make((3, 1, 0))
    with monkeypatch.context() as patch:
        patch.setattr(Workers, "advance", interrupt)
        for job in f.terms, lambda: f([1, 2, 3], 2, 3):
            with pytest.raises(KeyboardInterrupt):
                job()
    assert f.terms() == make((3, 1, 0)).terms()


@pytest.mark.parametrize(("given", "later"), [("q", "t"), ("t", "q")])
def test_a_long_value_beside_a_symbol(given, later):
    long, third = {given: "0.1234567891"}, {later: "1/3"}
    terms = symmetric((4, 2, 0), **long).terms("m")
    both = symmetric((4, 2, 0), **long, **third).terms("m")
    assert {parts: each(**third) for parts, each in terms.items()} == both


def test_the_estimate_knows_the_length_of_the_look_for_a_pole():
    """With t as a symbol, this value takes some 5 s and 145 MB."""
    f = asep(range(7), q=1)
    assert 1.45e8 < f.cost([1] * 7, t=1).memory < 1.45e9
    with pytest.raises(mpa.TooLargeError, match=r"estimated.*max_memory.*max_seconds"):
        f([1] * 7, t=1, max_seconds=1, max_memory=5e7)


def test_few_terms_at_q_zero_are_not_refused():
    parts = range(14, -1, -1)
    assert asep(parts, q=0, t="1/3").terms(max_seconds=5) == {tuple(parts): 1}
