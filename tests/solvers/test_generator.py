import numpy as np
import pytest
from numpy.testing import assert_allclose

import mpa
from mpa._solvers import balance

import open_reference
import reference


@pytest.mark.parametrize("q", [0, 0.3, 2.5])
@pytest.mark.parametrize(("counts", "sites"), [((1, 0, 2), 5), ((1, 1), 2), ((2,), 2)])
def test_matrix_has_the_rates_of_the_model(counts, sites, q):
    words = reference.words(counts, sites)
    expected = np.zeros((len(words), len(words)))
    for row, word in enumerate(words):
        for other, rate, _ in reference.swaps(word, q):
            expected[row, words.index(other)] += rate
            expected[row, row] -= rate
    assert_allclose(mpa.Ring(counts, sites, q=q).generator().toarray(), expected)


@pytest.mark.parametrize("q", [0, 1e-12, 0.5, 1 - 1e-6, 1])
@pytest.mark.parametrize("counts", [(1,) * 8, (5, 1, 8), (1, 1, 1, 27)])
def test_iteration_gets_the_rare_states(counts, q):
    ring = mpa.Ring(counts, q=q)
    found = ring.distribution(method="generator").probabilities()
    assert_allclose(found, ring.distribution().probabilities(), rtol=1e-9)


@pytest.mark.parametrize("spoil", [1 + 1e-9, -1, np.nan])
def test_a_wrong_solution_is_refused(monkeypatch, spoil):
    eliminate = balance._eliminate
    monkeypatch.setattr(balance, "_eliminate", lambda rates: eliminate(rates) * [spoil, *[1] * 5])
    with pytest.raises(ArithmeticError, match="balance only"):
        mpa.Ring([1] * 4, q=0.3).distribution(method="generator")


def test_a_generator_is_refused_only_if_floats_cannot_hold_it():
    for weight in 1e-300, 1e-305, 1e305:
        rates = mpa.WeightedRing([1, 1], [weight, 1, 1], q=0.5).generator()
        assert -rates.diagonal().min() == pytest.approx(max(1 / weight, 2), rel=1e-14, abs=0)
    with pytest.raises(ValueError, match="inverses of the weights must lie"):
        mpa.WeightedRing([1, 1], ["1e-400", 1, 1], q=0.5).generator()
    with pytest.raises(ValueError, match="q must lie"):
        mpa.Ring([1, 1], 3, q="1e400").generator()


@pytest.mark.parametrize("drift", ["right", "left"])
def test_matrix_of_a_segment(drift):
    segment = open_reference.model(4, 0.3, (2, 3, 5, 7), (0, 1), drift)
    step = 1 if drift == "right" else -1
    words = [word[::step] for word in segment.distribution()]
    expected = np.zeros((len(words), len(words)))
    for row, word in enumerate(words):
        for other, rate in open_reference.moves(word, 4, 0.3, 2, 3, 5, 7):
            expected[row, words.index(other)] += rate
            expected[row, row] -= rate
    assert_allclose(segment.generator().toarray(), expected)
