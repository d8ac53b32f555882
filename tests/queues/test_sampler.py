from fractions import Fraction

import numpy as np
import pytest

import mpa
from mpa._queues.sampler import drawing, lanes, serving

import reference

DISCIPLINES = ["standard", "alternative"]
SERVERS = [
    lambda plan: lanes.server(plan.words),
    lambda plan: serving.by_scan,
    lambda plan: serving.by_tree,
]


@pytest.mark.parametrize("discipline", DISCIPLINES)
@pytest.mark.parametrize("q", ["0", "1/10", "4/5", "0.9999", "0.9999999999999999", "1", "3"])
@pytest.mark.parametrize(("counts", "sites"), [((1, 1, 1, 1), 5), ((2, 0, 1, 2, 1), 6), ((2,), 4)])
def test_samples_have_the_stationary_law(counts, sites, q, discipline):
    samples = mpa.Ring(counts, sites, q=q).sample(40_000, 0, discipline=discipline)
    assert reference.chi_square(samples, reference.stationary(counts, sites, Fraction(q))) > 1e-4


@pytest.mark.parametrize("tree", [False, True])
@pytest.mark.parametrize("q", [0, 0.6, 0.98, 0.9998, 1 + Fraction(1, 10**400)])
@pytest.mark.parametrize(
    ("counts", "sites"), [((20, 25, 10), 64), ((60, 2, 60), 129), ((3, 2, 4), 300), ((300, 9), 400)]
)
def test_long_rings_have_the_exact_correlations(monkeypatch, counts, sites, q, tree):
    """These cross the words of the bit set, by scanning and by the tree of counts."""
    monkeypatch.setattr(serving, "_LONG_SCAN", 0 if tree else 10**9)
    ring = mpa.Ring(counts, sites, q=q)
    samples = ring.sample(6000, 1)
    assert ring.goodness_of_fit(samples, max_seconds=0.5).pvalue > 1e-4
    pairs = samples[:, :, None, None] == np.arange(1, len(counts) + 2)[:, None]
    shares = (pairs & np.roll(pairs, -1, axis=1).swapaxes(2, 3)).mean(axis=1)
    errors = shares.std(axis=0) / np.sqrt(len(samples))
    assert (np.abs(shares.mean(axis=0) - ring.correlation(1)) < 4.5 * errors + 2e-6).all()


@pytest.mark.parametrize("discipline", DISCIPLINES)
@pytest.mark.parametrize("q", [0, 0.7, 0.999, 0.99999])
@pytest.mark.parametrize(
    ("counts", "sites"), [([1] * 150, 150), ([1, 2], 5), ([9, 1] * 40, 1025), ([4000, 1, 94], 4096)]
)
def test_all_kernels_and_slabs_give_the_same(monkeypatch, counts, sites, q, discipline):
    ring = mpa.Ring(counts, sites, q=q)
    expected = ring.sample(7, 0, discipline=discipline)
    for server in SERVERS:
        for slab in 1, 2**22:
            monkeypatch.setattr(drawing, "_server", server)
            monkeypatch.setattr(drawing, "_SLAB_BYTES", slab)
            assert np.array_equal(ring.sample(7, 0, discipline=discipline), expected)


@pytest.mark.parametrize("server", SERVERS)
@pytest.mark.parametrize("q", [0, 0.5, 0.9999])
def test_interpreted_and_compiled_samples_agree(monkeypatch, q, server, interpreted):
    ring = mpa.Ring([30, 1, 40, 5], 140, q=q)
    expected = ring.sample(2, 3)
    monkeypatch.setattr(drawing, "_server", server)
    with interpreted():
        assert np.array_equal(ring.sample(2, 3), expected)


def test_shapes_and_seeds():
    ring, rng = mpa.Ring([1, 2, 1], 7, q=0.3), np.random.default_rng(5)
    assert ring.sample().shape == (7,)
    assert ring.sample(0).shape == (0, 7)
    assert np.array_equal(ring.sample(50, rng), ring.sample(80, 5)[:50])
    assert not np.array_equal(ring.sample(50, rng), ring.sample(50, 5))
    assert mpa.Ring([0], 2, q=0).sample(1).tolist() == [[2, 2]]


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"size": -1}, ValueError, "size must not be negative"),
        ({"size": (2, 3)}, TypeError, "size must be a whole number"),
        ({"discipline": "fifo"}, ValueError, "unknown discipline 'fifo'"),
        ({"rng": "seed"}, TypeError, "rng must be"),
        ({"size": 10**13}, mpa.TooLargeError, "fewer at a time"),
    ],
)
def test_bad_input(options, error, message):
    with pytest.raises(error, match=message):
        mpa.Ring([1, 1, 1], q=0.3).sample(**options)
