import numpy as np
import pytest
import sympy

import mpa

q, s, x = sympy.symbols("q s x")


def own_oscillator(dim=5):
    """α scaled by x, and a free factor s moved from δ to ε."""
    alpha = sympy.diag(*[x * q**k for k in range(dim)])
    delta = sympy.Matrix(dim, dim, lambda i, j: (1 - q**i) / s if i == j + 1 else 0)
    epsilon = sympy.Matrix(dim, dim, lambda i, j: s if j == i + 1 else 0)
    return alpha, delta, epsilon


def test_free_parameters():
    alpha, delta, epsilon = own_oscillator()
    report = mpa.check_relations(alpha, delta, epsilon, q)
    assert report.ok
    assert report.relations[0].edge_worst == (4, 4)
    one = sympy.eye(5)
    assert mpa.check_two_type_algebra(alpha, one + delta, one + epsilon, q).ok
    assert mpa.check_algebra(2, q, operators=(alpha, delta, epsilon)).ok


def test_square_roots():
    root = sympy.Matrix(5, 5, lambda i, j: sympy.sqrt(1 - q**i) if i == j + 1 else 0)
    assert mpa.check_relations(own_oscillator()[0], root, root.T, q).ok


def test_a_number_as_q_beside_symbols():
    operators = [matrix.subs(q, sympy.Rational(3, 10)) for matrix in own_oscillator()]
    assert mpa.check_relations(*operators, 0.3).ok
    assert not mpa.check_relations(*operators, 0.31).ok
    assert not mpa.check_relations(*operators, q).ok


def test_our_matrices_take_a_symbol():
    assert mpa.oscillator(q, 4)[1][2, 1] == 1 - q**2
    assert mpa.check_two_type_algebra(*mpa.alternative_matrices(q, 5), q).ok
    assert mpa.check_algebra(3, q, 3).ok


def test_a_relation_that_holds_only_for_some_values_fails_and_says_what_is_left():
    alpha, delta, epsilon = own_oscillator()
    epsilon[1, 2] = x
    report = mpa.check_relations(alpha, delta, epsilon, q)
    assert [each.ok for each in report.relations] == [False, True, True]
    assert report.relations[0].worst == (1, 1)
    left = report.notes[0].split("off by ")[1].rstrip(".")
    assert sympy.simplify(sympy.sympify(left) - (1 - q**2) * (x - s) / s) == 0


def test_long_floats_and_text_are_refused():
    alpha, delta, epsilon = own_oscillator(3)
    with pytest.raises(ValueError, match="exact entry of alpha"):
        mpa.check_relations(alpha * (1 / 3), delta, epsilon, q)
    assert mpa.check_relations(alpha * 0.25, delta, epsilon, q).ok
    text = np.array(alpha, object)
    text[0, 1] = "__import__('os')"
    with pytest.raises(TypeError, match="SymPy expressions, not str"):
        mpa.check_relations(text, delta, epsilon, q)
    with pytest.raises(TypeError, match="commute"):
        mpa.check_relations(alpha * sympy.Symbol("A", commutative=False), delta, epsilon, q)


def test_an_irrational_q_stays_exact():
    root = sympy.sqrt(2) / 2
    alpha, delta, epsilon = mpa.oscillator(root, 4)
    assert mpa.check_relations(alpha, delta, epsilon, root).ok
    alpha[1, 1] += sympy.Rational(1, 10**30)
    assert not mpa.check_relations(alpha, delta, epsilon, root).ok
    with pytest.raises(ValueError, match=">= 0"):
        mpa.oscillator(-root, 4)
