import itertools
from fractions import Fraction

import numpy as np
import pytest
import sympy

import mpa
from mpa._algebra import relations


def dense(matrices):
    return [matrix.toarray() for matrix in matrices]


@pytest.mark.parametrize("q", [0, 1e-12, 0.3, 1 - 1e-9, 1, 2.5])
def test_true_relations_pass(q):
    x = mpa.site_matrices(2, q, 60)
    assert mpa.check_relations(*mpa.oscillator(q, 60), q).ok
    assert mpa.check_two_type_algebra(x[2], x[1], x[3], q).ok
    assert mpa.check_two_type_algebra(*mpa.alternative_matrices(q, 60), q).ok
    for types, dim in (1, 2), (2, 9), (3, 6), (4, 3):
        assert mpa.check_algebra(types, q, dim).ok


def test_edge_is_reported_apart():
    operators = mpa.oscillator(0.3, 8)
    report = mpa.check_relations(*operators, q=0.3)
    assert report.residual < 1e-15
    assert report.edge_residual == pytest.approx(1 - 0.3**8)
    assert report.relations[0].edge_worst == (7, 7)
    whole = mpa.check_relations(*operators, q=0.3, edge=None)
    assert [each.ok for each in whole.relations] == [False, True, True]
    assert whole.relations[0].worst == (7, 7)


def test_transposed_or_exchanged_operators_fail():
    operators = dense(mpa.oscillator(0.3, 6))
    wrong = [*list(itertools.permutations(operators))[1:], [matrix.T for matrix in operators]]
    for each in wrong:
        assert not mpa.check_relations(*each, q=0.3).ok
        assert not mpa.check_algebra(3, 0.3, operators=each).ok
    a, d, e = mpa.alternative_matrices(0.3, 6)
    assert not mpa.check_two_type_algebra(a, e, d, 0.3).ok
    assert not mpa.check_two_type_algebra(a.T, d.T, e.T, 0.3).ok


def test_wrong_q_fails():
    operators, q = mpa.oscillator(0.3, 5), 0.3 + 1e-9
    assert not mpa.check_relations(*operators, q).ok
    assert not mpa.check_algebra(3, q, operators=operators).ok
    assert not mpa.check_two_type_algebra(*mpa.alternative_matrices(0.3, 5), q).ok


@pytest.mark.parametrize("which", range(3))
def test_any_entry_off_by_a_little_fails(which):
    for place in itertools.product(range(4), repeat=2):
        for make, check in [
            (mpa.oscillator, mpa.check_relations),
            (mpa.alternative_matrices, mpa.check_two_type_algebra),
        ]:
            matrices = dense(make(0.3, 6))
            matrices[which][place] += 1e-7
            report = check(*matrices, 0.3)
            assert not report.ok
            assert all(
                np.abs(np.subtract(r.worst, place)).max() <= 1 for r in report.relations if not r.ok
            )


@pytest.mark.parametrize("name", ["matrices", "hats"])
def test_own_site_matrices(name):
    given = {"matrices": mpa.site_matrices(3, 0.3, 4), "hats": mpa.hat_matrices(3, 0.3, 4)}
    assert mpa.check_algebra(3, 0.3, **given).ok
    given[name][2] = given[name][2].toarray()
    given[name][2][5, 5] += 1e-7
    assert not mpa.check_algebra(3, 0.3, **given).ok
    assert not mpa.check_algebra(3, 0.3, **{name: given[name]}).ok


@pytest.mark.parametrize("scale", [1e-30, 1e30, 1j])
def test_tolerance_scales_with_the_entries(scale):
    alpha, delta, epsilon = dense(mpa.oscillator(0.3, 6))
    assert mpa.check_relations(alpha * scale, delta * scale, epsilon / scale, 0.3).ok
    alpha[2, 2] *= 1 + 1e-9
    assert not mpa.check_relations(alpha * scale, delta, epsilon, 0.3).ok


def test_exact_matrices_must_agree_exactly():
    operators = mpa.oscillator("1/3", 5, exact=True)
    assert mpa.check_relations(*operators, "1/3").residual == 0
    assert mpa.check_relations(*map(sympy.Matrix, operators), sympy.Rational(1, 3)).tol == 0
    assert mpa.check_algebra(3, "1/3", 3, exact=True).ok
    operators[1][2, 1] += Fraction(1, 10**400)
    assert not mpa.check_relations(*operators, "1/3").ok
    assert not mpa.check_algebra(2, "1/3", operators=operators).ok


@pytest.mark.parametrize("value", [np.nan, np.inf])
@pytest.mark.parametrize("place", [(0, 0), (4, 4)])
def test_nan_is_never_a_pass(value, place):
    alpha, delta, epsilon = dense(mpa.oscillator(0.3, 5))
    delta[place] = value
    report = mpa.check_relations(alpha, delta, epsilon, 0.3)
    assert not report.ok
    assert "NaN" in str(report)


def test_no_interior_is_never_a_pass():
    assert "no interior" in mpa.check_relations(*mpa.oscillator(0.3, 3), 0.3, edge=3).problem
    assert not mpa.check_relations(*mpa.oscillator(0.3, 1), 0.3)
    assert not mpa.check_algebra(3, 0.3, 1)


def test_a_sampled_edge_is_declared(monkeypatch):
    monkeypatch.setattr(relations, "_ALL_ROWS", 100)
    monkeypatch.setattr(relations, "_EDGE_ROWS", 50)
    report = mpa.check_algebra(4, 0.3, 3)
    assert report.ok
    assert "all 64 rows with no level in the edge, and 50 of the other 665" in str(report)


@pytest.mark.parametrize(
    ("first", "message"),
    [
        (np.eye(3), r"one shape.*alpha \(3, 3\), delta \(2, 2\)"),
        (np.ones((2, 3)), "alpha must be a square matrix"),
        ([[1, 2], [3]], "differ in length"),
        (np.array([["a", "b"], ["c", "d"]], object), "must hold numbers"),
    ],
)
def test_bad_matrices(first, message):
    with pytest.raises((TypeError, ValueError), match=message):
        mpa.check_relations(first, np.eye(2), np.eye(2), 0.3)


def test_the_scan_agrees_with_plain_products():
    q = 0.3
    alpha, delta, epsilon = np.random.default_rng(0).normal(size=(3, 6, 6))
    residual = abs(alpha @ delta - q * delta @ alpha)
    scale = abs(alpha) @ abs(delta) + q * abs(delta) @ abs(alpha)
    edge = residual[-1, -1]
    residual[-1, -1] = 0
    found = mpa.check_relations(alpha, delta, epsilon, q).relations[1]
    expected = residual.max(), (residual / scale).max(), edge
    assert (found.residual, found.relative, found.edge_residual) == pytest.approx(
        expected, rel=1e-12, abs=0
    )
    assert found.worst == np.unravel_index((residual / scale).argmax(), (6, 6))
