import functools
from fractions import Fraction

import numpy as np
import pytest

import mpa

import open_reference as judge
from open_reference import RATES, REGIMES, model


@pytest.mark.parametrize("exact", [False, True])
@pytest.mark.parametrize("regime", REGIMES, ids=str)
def test_the_matrices_obey_the_relations_and_give_the_law(regime, exact):
    segment, (law,) = model(*regime), judge.laws(*regime)
    report = segment.check_algebra(exact=exact)
    assert isinstance(report, mpa.Report)
    assert report.ok, str(report)
    matrices, left, right, _ = segment.representation(exact=exact)
    words = list(law)[:: 1 + len(law) // 8]
    products = (functools.reduce(lambda v, a: v @ matrices[a], word, left) for word in words)
    weights = np.array([vector @ right for vector in products])
    total = (
        functools.reduce(
            np.matmul if exact else lambda v, m: v @ m,
            [sum(matrices.values())] * segment.sites,
            left,
        )
        @ right
    )
    expected = [law[word] for word in words]
    assert list(weights / total) == (
        expected if exact else pytest.approx(expected, rel=1e-9, abs=0)
    )


@pytest.mark.parametrize("exact", [False, True])
@pytest.mark.parametrize("drift", ["right", "left"])
def test_wrong_input_is_rejected(drift, exact):
    segment = model(5, "1/3", RATES, (1,), drift)
    good = segment.representation(exact=exact)

    def failures(**changes):
        report = segment.check_algebra(good._replace(**changes))
        return [relation.name for relation in report.relations if not relation.ok]

    ends = ["alpha and gamma", "beta and delta"][:: 1 if drift == "right" else -1]
    assert failures() == []
    assert failures(left=good.left + 1) == ends[:1]
    assert failures(right=good.right + 1) == ends[1:]
    assert "bulk, X1 and X3" in failures(matrices=good.matrices | {3: good.matrices[3] * 2})
    assert len(failures(scale=good.scale * 2)) == 5
    assert not segment.check_algebra(good._replace(left=good.left * 0))
    alpha, beta, gamma, delta = RATES
    assert not model(5, "1/3", (beta, alpha, delta, gamma), (1,), drift).check_algebra(good)
    assert not judge.mirrored(segment).check_algebra(good)
    with pytest.raises(ValueError, match="left must have 10 entries"):
        segment.check_algebra(good._replace(left=good.left[1:]))
    with pytest.raises(ValueError, match=r"each label 1\.\.3"):
        segment.check_algebra(good._replace(matrices={1: good.matrices[1]}))
    with pytest.raises(ValueError, match="matrices, left, right, scale"):
        segment.check_algebra(good[:3])


def test_the_oscillator_is_a_representation_too():
    """X_1 = 1 + ε, X_2 = α and X_3 = 1 + δ, with the coherent vectors for γ = δ = 0."""
    q, alpha, beta, dim = Fraction(1, 3), Fraction(1, 2), Fraction(1, 4), 8
    trapped, lowering, raising = mpa.oscillator(q, dim, exact=True)
    one, a, b = np.eye(dim, dtype=int), (1 - q) / alpha - 1, (1 - q) / beta - 1
    left = np.cumprod([Fraction(1), *(a / (1 - q**k) for k in range(1, dim))])
    right = np.array([b**k for k in range(dim)])
    given = {1: one + raising, 2: trapped, 3: one + lowering}, left, right, 1 - q
    assert model(9, q, (alpha, beta, 0, 0), (1,)).check_algebra(given, edge=1)
    assert not model(9, q, (beta, alpha, 0, 0), (1,)).check_algebra(given, edge=1)


def test_refusals():
    with pytest.raises(ValueError, match="range of floats"):
        model(2000, 0, (0.01, 0.01, 0, 0)).representation()
    with pytest.raises(ValueError, match="too short"):
        model(2, 0, (0, 0, 1, 1)).representation()
    with pytest.raises(mpa.TooLargeError):
        model(100, 0.5, RATES, [1] * 50).representation()


def test_products_that_overflow_are_refused_and_not_failed():
    segment = mpa.Segment(1, q=1, alpha=0, beta=1e-200, gamma=1e-200, delta=4.25)
    with pytest.raises(ValueError, match="leave the range of floats"):
        segment.check_algebra()
    assert segment.check_algebra(exact=True).ok
