"""Two sites at every distance."""

from fractions import Fraction

import numpy as np
import pytest
from numpy.testing import assert_allclose

import mpa
from mpa._correlations.arc import arcs
from mpa._correlations.pair import pairs
from mpa._states.system import Plain


@pytest.mark.parametrize("q", [Fraction(0), Fraction(1, 3), Fraction(99, 100)])
def test_fractions_by_normal_ordering(q):
    table = mpa.Ring([5, 4], 16, q=q).correlation(range(1, 16), exact=True)
    events = ({0: range(1, 2), distance: range(1)} for distance in range(1, 16))
    assert table[:, 1, 0].tolist() == [
        arcs.probability(Plain((5, 4, 7), q), event, True) for event in events
    ]


@pytest.mark.parametrize("q", [0, 0.5, 0.999])
@pytest.mark.parametrize("counts", [(140, 1), (100, 18), (60, 150), (3, 280)])
def test_the_cuts_lose_nothing(counts, q, monkeypatch):
    ring, distances = mpa.Ring(counts, 300, q=q), [1, 40, 150, 211]
    cut = ring.correlation(distances)
    monkeypatch.setattr(pairs, "_CUT", 0)
    assert_allclose(cut, ring.correlation(distances), rtol=0, atol=2e-16)
    if counts == (140, 1):
        monkeypatch.setattr(pairs, "_CUT", 1e7)
        assert np.abs(cut - ring.correlation(distances)).max() > 1e-13


@pytest.mark.parametrize("q", [0, 0.98, 1, 4])
@pytest.mark.parametrize("twos", [1, 20, 120])
def test_profiles_hold_every_particle(twos, q):
    ring = mpa.Ring([150, twos], 400, q=q)
    seen = ring.profile(2)
    assert_allclose(seen.sum(axis=0), [150, twos, 250 - twos], rtol=1e-13)
    assert_allclose(seen[1], [ring.marginal([2, b]) * 400 / twos for b in (1, 2, 3)], atol=1e-13)
    assert_allclose(seen[-2], ring.window(3).sum(axis=1)[:, 1] * 400 / twos, atol=1e-12)


def test_the_shock_of_the_sampler():
    ring = mpa.Ring([150, 1], 400, q=0.6)
    samples = ring.sample(10_000, 0)
    sites = (np.argmax(samples == 2, axis=1)[:, None] + np.arange(400)) % 400
    seen = (np.take_along_axis(samples, sites, axis=1) == 1).mean(axis=0)
    error = 0.5 / 10_000**0.5
    assert np.abs(seen - ring.profile(2)[:, 0]).max() < 4.5 * error
    assert np.abs(seen - mpa.Ring([150, 1], 400, q=0.3).profile(2)[:, 0]).max() > 10 * error


def test_a_rare_label_among_common_ones(monkeypatch):
    """With a promise that floats cannot keep on this ring, as they cannot on a far larger one."""
    monkeypatch.setattr(pairs, "_ALLOWED", 2e-14)
    ring = mpa.Ring([400, 400, 1], 1000, q=0.2)
    seen = ring.profile(3)
    for distance in 1, 2, -1:
        expected = [ring.marginal([3, b], [0, distance]) * 1000 for b in range(1, 5)]
        assert_allclose(seen[distance], expected, rtol=0, atol=3e-16)


def test_a_rare_pair_keeps_its_digits():
    ring = mpa.Ring([4000, 1, 3000, 1], 10_000, q="1/2")
    expected = sum(ring.marginal([4, c, 2]) for c in (1, 3, 5))
    assert ring.marginal([4, 2], [0, 2]) == pytest.approx(expected, rel=1e-14, abs=0)
