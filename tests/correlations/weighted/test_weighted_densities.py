"""The densities of long rings with site weights."""

import math
from fractions import Fraction

import numpy as np
import pytest
from numpy.testing import assert_allclose

import mpa
from mpa._correlations.weighted import densities, tilted


def weights_over(orders, sites):
    return list(map(Fraction, 10 ** np.random.default_rng(0).uniform(-orders, orders, sites)))


@pytest.mark.parametrize("orders", [0, 0.3, 8, 130])
def test_the_series_has_the_digits_of_the_recurrence(orders):
    counts, weights = (1, 149, 1, 0, 148, 1), weights_over(orders, 300)
    expected = densities.by_site(counts, weights, exact=False)
    assert_allclose(tilted.by_site(counts, weights), expected, rtol=1e-15, atol=1e-300)


def test_weights_in_clusters_far_apart(interpreted):
    counts, weights = (2, 1, 2, 1), [Fraction(10) ** n for n in (60, 0, -70, 60, 0, 0)]
    expected = densities.by_site(counts, weights, exact=True).astype(float)
    with interpreted():
        assert_allclose(tilted.by_site(counts, weights), expected, rtol=1e-15)


def test_a_long_ring_holds_its_counts():
    counts = [3000, 1, 4999]
    table = mpa.WeightedRing(counts[:2], weights_over(1, 8000), q=0.5).densities()
    assert list(map(math.fsum, table.T)) == pytest.approx(counts, rel=1e-15, abs=0)


def test_one_slow_site_on_a_long_ring():
    """The slow site is in a set of K with the odds x K/(L − K)."""
    sites, x = 6000, 10**9

    def inside(total):
        return Fraction(x * total, x * total + sites - total)

    found = mpa.WeightedRing([2000, 1], [x] + [1] * (sites - 1), q=0).densities()[0]
    expected = [inside(2000), inside(2001) - inside(2000), 1 - inside(2001)]
    assert_allclose(found, np.array(expected, float), rtol=1e-15)
