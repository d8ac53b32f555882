"""A few sites of a ring with site weights, by every route."""

import functools
import itertools
from fractions import Fraction

import numpy as np
import pytest
from numpy.testing import assert_allclose

import mpa
from mpa._correlations.weighted import covariance, law, two_sites
from mpa._runtime.budget import Budget

import reference

RINGS = [
    ((2, 2), (1, 2, 3, 5, "1/2", 4)),
    ((1, 0, 2, 1), (2, "1e-9", 1, "5/3", "1e7")),
    ((1, 1), (1, "1e-40", 3, "1e25")),
    ((3,), (1, 2, 3, 4, "1e5")),
    ((2, 1, 1), (7, 1, 2, 3)),
    ((3,), (1, 2, 3)),
]
SMALL = pytest.mark.parametrize(("counts", "weights"), RINGS)
ASYMMETRIES = pytest.mark.parametrize("q", [0, "1/3", 1, "5/2"])


@functools.cache
def whole_law(ring):
    return dict(ring.distribution(method="generator", exact=True).items())


def judge(ring, sites):
    """The joint law of these sites, from the generator."""
    labels = len(ring.counts) + (sum(ring.counts) < ring.sites)
    table = np.full((labels,) * len(sites), Fraction(0))
    for word, chance in reference.marginal(whole_law(ring), sites).items():
        table[tuple(label - 1 for label in word)] = chance
    return table


def job_of(ring, exact):
    return ring._local_law(exact, Budget()).job


def spread(sites, orders, seed=0):
    """Weights of three digits, over so many orders of magnitude to each side of 1."""
    logarithms = np.random.default_rng(seed).uniform(-orders, orders, sites)
    return [f"{10**each:.2e}" for each in logarithms]


@SMALL
@ASYMMETRIES
def test_two_sites_of_small_rings(counts, weights, q):
    ring, start = mpa.WeightedRing(counts, weights, q=q), 1
    distances = range(-1, ring.sites + 1)
    pairs = np.array([judge(ring, [start, start + d]) for d in distances])
    assert ring.correlation(distances, start, exact=True).tolist() == pairs.tolist()
    assert_allclose(ring.correlation(distances, start), pairs.astype(float), rtol=0, atol=1e-15)
    for label in np.flatnonzero(judge(ring, [start])):
        rows = pairs[1:-1, label] / pairs[1, label, label]
        assert ring.profile(label + 1, start, exact=True).tolist() == rows.tolist()
        assert_allclose(ring.profile(label + 1, start), rows.astype(float), rtol=0, atol=1e-14)


@SMALL
@ASYMMETRIES
def test_windows_and_marginals_of_small_rings(counts, weights, q):
    ring, rng = mpa.WeightedRing(counts, weights, q=q), np.random.default_rng(0)
    for width in 1, 2, 3, ring.sites:
        expected = judge(ring, range(-1, width - 1))
        assert ring.window(width, -1, exact=True).tolist() == expected.tolist()
        assert_allclose(ring.window(width, -1), expected.astype(float), rtol=0, atol=1e-14)
        sites = rng.permutation(ring.sites)[:width].tolist()
        word = rng.integers(len(expected), size=width)
        assert ring.marginal(word + 1, sites, exact=True) == judge(ring, sites)[tuple(word)]


@pytest.mark.parametrize(("counts", "weights"), RINGS[:4])
@pytest.mark.parametrize("q", [0, "1/3", 1])
@pytest.mark.parametrize("exact", [False, True])
def test_every_route_to_a_pattern(counts, weights, q, exact):
    ring = mpa.WeightedRing(counts, weights, q=q)
    words = list(whole_law(ring))
    for n, sites in enumerate([[2], [3, 0], [1, 2], [2, 0], [0, 1, 3], range(ring.sites)]):
        word = np.array(words[7 * n % len(words)])[sites]
        expected = judge(ring, sites)[tuple(word - 1)]
        labels = ring._lattice.pattern(word, sites)
        is_relative = sites not in ([3, 0], [2, 0])
        for route in law._pattern_routes(*law._merged(job_of(ring, exact), labels)):
            if np.isfinite(route.cost.seconds):
                allowed = 0 if exact else Fraction(1, 10**14) * (expected if is_relative else 1)
                assert abs(Fraction(route.run()) - expected) <= allowed


@pytest.mark.parametrize(("counts", "weights"), [RINGS[0], RINGS[3]])
@pytest.mark.parametrize("width", [2, 3])
def test_every_route_to_a_window(counts, weights, width):
    ring = mpa.WeightedRing(counts, weights, q="1/3")
    for route in law._window_routes(job_of(ring, exact=True), 4, width):
        assert route.run().tolist() == judge(ring, range(4, 4 + width)).tolist()


@pytest.mark.parametrize("q", [0, 0.6, 1, 3])
def test_equal_weights_give_the_plain_ring(q):
    ring, plain = mpa.WeightedRing([90, 1, 60], [0.3] * 240, q=q), mpa.Ring([90, 1, 60], 240, q=q)
    distances = [1, 2, 17, 120, 239]
    assert_allclose(ring.correlation(distances, 7), plain.correlation(distances), 0, atol=1e-14)
    assert_allclose(ring.window(3, 239), plain.window(3), rtol=0, atol=1e-13)


@pytest.mark.parametrize(("orders", "q"), [(0.3, 0), (3, 0.9), (30, 0.5)])
def test_a_profile_has_the_counts_and_the_densities_as_margins(orders, q):
    counts = [25, 20, 35]
    ring = mpa.WeightedRing(counts[:2], spread(80, orders), q=q)
    profiles, densities = (
        np.array([ring.profile(label, 5) for label in (1, 2, 3)]),
        ring.densities(),
    )
    assert_allclose(profiles.sum(axis=1), [counts] * 3, rtol=0, atol=1e-12)
    mixed = np.tensordot(densities[5], profiles, 1)
    assert_allclose(mixed, np.roll(densities, -5, axis=0), rtol=0, atol=1e-14)


@pytest.mark.parametrize("orders", [0.3, 4])
def test_the_cuts_and_the_rounding_of_floats_stay_within_their_bound(orders):
    ring = mpa.WeightedRing([40, 3], spread(110, orders), q="9/10")
    expected = ring.correlation([1, 40], 3, exact=True).astype(float)
    scale = expected.sum(axis=2, keepdims=True)
    assert_allclose(ring.correlation([1, 40], 3) / scale, expected / scale, rtol=0, atol=1e-14)


def test_a_pair_by_its_covariance_and_by_normal_ordering():
    ring = mpa.WeightedRing([12, 9], spread(36, 1), q=0.7)
    table = ring.correlation(14, 30)
    for first, second in itertools.permutations(range(3), 2):
        found = law.ordering.pattern(job_of(ring, exact=False), {30: first, 8: second})
        assert float(found) == pytest.approx(table[first, second], rel=1e-12, abs=0)


def test_the_profile_of_a_label_that_is_too_rare_for_floats():
    ring = mpa.WeightedRing([2, 1], ["1e-400", 1, 2, "1e400", 3, 5], q=0.5)
    assert ring.densities()[0, 0] == 0
    for label, start in (1, 0), (2, 0), (3, 3), (2, 3):
        expected = ring.profile(label, start, exact=True).astype(float)
        assert_allclose(ring.profile(label, start), expected, rtol=0, atol=1e-15)


def test_rough_distances_are_done_again_in_decimals(monkeypatch):
    ring = mpa.WeightedRing([4, 1, 3], spread(12, 1), q=0.2)
    expected = ring.profile(2, exact=True).astype(float)
    used, sweep = [], two_sites._sweep
    monkeypatch.setattr(covariance, "ROUNDING", 1e-6)
    monkeypatch.setattr(two_sites, "_sweep", lambda *given: used.append(given[1]) or sweep(*given))
    assert_allclose(ring.profile(2), expected, rtol=0, atol=1e-20)
    assert used == ["floats", "decimals"]


def test_no_distances():
    assert mpa.WeightedRing([1, 1], [1, 2, 3], q=0.5).correlation([]).shape == (0, 3, 3)


def test_what_is_too_large_is_refused():
    ring = mpa.WeightedRing([300] * 9, range(1, 3001), q=0.5)
    with pytest.raises(mpa.TooLargeError, match="This marginal"):
        ring.marginal([1, 4, 7], [0, 1000, 2000])
    with pytest.raises(mpa.TooLargeError, match="This profile"):
        ring.profile(3, max_seconds=1)
    with pytest.raises(ValueError, match="exact weight"):
        mpa.WeightedRing([1], [1, 1 / 3], q=0).window(1, exact=True)
