from fractions import Fraction

import numpy as np
import pytest
from numpy.testing import assert_allclose

import mpa

import reference

RINGS = [*reference.random_rings(1, 25), ((1,), 1, 0), ((1, 1), 2, Fraction(1, 2))]


@pytest.mark.parametrize(("counts", "sites", "q"), RINGS)
def test_small_rings_by_enumeration(counts, sites, q):
    ring, law = mpa.Ring(counts, sites, q=q), reference.stationary(counts, sites, q)
    for distance in range(-1, sites + 1):
        expected = np.zeros((len(counts) + (sum(counts) < sites),) * 2)
        for (a, b), chance in reference.marginal(law, [0, distance]).items():
            expected[a - 1, b - 1] = chance
        assert_allclose(ring.correlation(distance), expected, atol=1e-14)
    rng = np.random.default_rng(0)
    for size in [*range(1, sites + 1)] * 2:
        places = rng.permutation(sites)[:size]
        word = rng.permutation(reference.sorted_word(counts, sites))[:size]
        expected = reference.marginal(law, places)[tuple(word)]
        assert ring.marginal(word, places) == pytest.approx(expected, abs=1e-14)
    currents = np.zeros(len(counts) + 2, object)
    for (a, b), chance in reference.marginal(law, [0, 1]).items():
        flow = chance * (1 if a > b else q)
        currents[a] += flow
        currents[b] -= flow
    assert ring.currents(exact=True).tolist() == currents[1:-1].tolist()


@pytest.mark.parametrize("q", [0, 0.5, 0.99])
def test_fifty_labels_give_the_exact_currents(q):
    ring = mpa.Ring([1] * 50, q=q)
    flows = ring.correlation(1) * np.where(np.tri(50), 1, q)
    assert_allclose(flows.sum(axis=1) - flows.sum(axis=0), ring.currents(), atol=1e-13)


def test_fifty_labels_at_a_distance():
    ring = mpa.Ring([1] * 50, q=0.5)
    far, samples = ring.correlation(13), ring.sample(20_000, 0)
    assert_allclose(far.sum(axis=0), 1 / 50, atol=1e-13)
    assert_allclose(far, far[::-1, ::-1].T, atol=1e-13)
    gaps = np.abs(np.subtract.outer(range(50), range(50)))
    close = (np.abs(samples - np.roll(samples, -13, axis=1)) <= 3).mean(axis=1)
    assert far[gaps <= 3].sum() == pytest.approx(close.mean(), abs=4 * close.std() / 20_000**0.5)
    assert ring.marginal([7, 30], [5, 18]) == pytest.approx(far[6, 29], abs=1e-13)


def test_correlations_at_all_distances_add_up():
    ring = mpa.Ring([3, 9, 1, 7], 27, q=0.4)
    counts = np.array([3, 9, 1, 7, 7])
    assert_allclose(
        sum(map(ring.correlation, range(27))), np.outer(counts, counts) / 27, atol=1e-13
    )


def test_patterns():
    ring = mpa.Ring([300, 200], 1000, q=0.5)
    longer = sum(ring.marginal([2, 1, 3, label]) for label in (1, 2, 3))
    assert ring.marginal("21.") == pytest.approx(longer, rel=1e-12)
    assert mpa.Ring([1, 1], 4, q=0.5).marginal("11") == 0
    with pytest.raises(ValueError, match="distinct sites"):
        ring.marginal("12", [0, 1000])
    with pytest.raises(ValueError, match="2 labels, but sites has 1"):
        ring.marginal("12", [0])
