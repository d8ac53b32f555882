"""Consecutive sites with weights, against the generator of the t-PushTASEP and the densities."""

from fractions import Fraction

import numpy as np
import pytest
from numpy.testing import assert_allclose

import mpa
from mpa._correlations.window import tables, weighted
from mpa._states.system import Plain

import reference

EVERY_Q = [Fraction(0), Fraction(1, 10**12), Fraction(2, 7), 1 - Fraction(1, 10**12), Fraction(1)]
MILD = [Fraction(n, 3) for n in (2, 7, 3, 1, 12)]
WILD = [Fraction(10) ** n for n in (-40, 30, 0, 40, -30)]


def by_the_generator(counts, weights, q, start, width):
    ring = mpa.WeightedRing(counts[:-1], weights, q=q)
    words = np.array(reference.words(counts))
    chances = ring.probability(words, exact=True, method="generator")
    table = np.zeros((len(counts),) * width, object)
    np.add.at(table, tuple(np.roll(words - 1, -start, axis=1).T[:width]), chances)
    return table


@pytest.mark.parametrize("q", EVERY_Q, ids=float)
@pytest.mark.parametrize(
    ("counts", "weights", "width"),
    [((1, 1, 1, 2), MILD, 4), ((2, 1, 2), WILD, 3), ((2, 3), MILD, 5), ((1, 2, 2), WILD, 1)],
)
def test_small_rings(counts, weights, width, q):
    ring = Plain(counts, q)
    expected = by_the_generator(counts, weights, q, 3, width)
    assert (weighted.table(ring, weights, 3, width, True) == expected).all()
    floats = weighted.table(ring, weights, 3, width, False)
    assert_allclose(floats, expected.astype(float), rtol=0, atol=1e-14)
    assert not floats[expected == 0].any()
    for word in np.argwhere(expected != 0)[::7].tolist():
        value = expected[tuple(word)]
        assert weighted.probability(ring, weights, 3, word, True) == value
        assert weighted.probability(ring, weights, 3, word, False) == pytest.approx(
            value, rel=1e-15, abs=0
        )


@pytest.mark.parametrize("q", [Fraction(0), Fraction(1, 2), Fraction(1)], ids=float)
def test_four_thresholds_and_a_free_site(q):
    ring = Plain((1,) * 5, q)
    expected = by_the_generator(ring.counts, MILD, q, 4, 4)
    assert weighted.probability(ring, MILD, 4, [3, 0, 4, 2], True) == expected[3, 0, 4, 2]
    assert weighted.probability(ring, MILD, 4, [3, None, 1], True) == expected[3, :, 1].sum()


@pytest.mark.parametrize("spread", [1, 12])
@pytest.mark.parametrize("q", [Fraction(0), Fraction(1, 3), Fraction(1)], ids=float)
def test_many_labels_on_a_long_ring(q, spread):
    """This table is summed in floats, where the weights allow it."""
    powers = np.random.default_rng(0).integers(-spread, spread + 1, 120)
    weights = [Fraction(3) ** int(n) for n in powers]
    ring = Plain((1, 9, 20) * 4, q)
    assert tables.is_worth_rounding(165, 3, 3)
    table = weighted.table(ring, weights, 119, 3, False)
    densities = mpa.WeightedRing(ring.counts[:-1], weights, q=q).densities()
    assert_allclose(table.sum(axis=(0, 1)), densities[1], rtol=0, atol=1e-13)
    assert_allclose(table.sum(axis=0), weighted.table(ring, weights, 0, 2, False), atol=1e-13)
    for word in [8, 5, 2], [2, 10, 1], [11, 3, 7]:
        value = weighted.probability(ring, weights, 119, word, False)
        assert table[tuple(word)] == pytest.approx(value, abs=1e-13)


def test_costs():
    ring, weights = Plain((100,) * 10, Fraction(1, 2)), MILD * 200
    assert weighted.word_cost(ring, weights, [7, 1, 5, 3], False).seconds < 5
    assert weighted.word_cost(ring, weights, [7, 1, 5, 3, 8], False).seconds == np.inf
    assert weighted.table_cost(ring, weights, 3, False).seconds < 2
    assert weighted.table_cost(ring, weights, 5, False).seconds == np.inf
