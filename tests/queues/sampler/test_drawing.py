from fractions import Fraction

import numpy as np
import pytest

import mpa
from mpa._numbers import randomness
from mpa._queues.sampler import drawing, plain, serving
from mpa._runtime import timings
from mpa._states.system import Plain

import reference

DISCIPLINES = ["standard", "alternative"]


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
    monkeypatch.setattr(timings, "SCAN_WORDS_LIMIT", 0 if tree else 10**9)
    ring = mpa.Ring(counts, sites, q=q)
    samples = ring.sample(6000, 1)
    assert ring.goodness_of_fit(samples, max_seconds=0.5).pvalue > 1e-4
    pairs = samples[:, :, None, None] == np.arange(1, len(counts) + 2)[:, None]
    shares = (pairs & np.roll(pairs, -1, axis=1).swapaxes(2, 3)).mean(axis=1)
    errors = shares.std(axis=0) / np.sqrt(len(samples))
    assert (np.abs(shares.mean(axis=0) - ring.correlation(1)) < 4.5 * errors + 2e-6).all()


def drawn(ring, size, discipline="standard"):
    return np.concatenate(list(drawing.batches(ring, size, discipline, (1, 2)))).tolist()


def plainly_drawn(ring, size, discipline="standard"):
    state = randomness.stream((1, 2))
    with np.errstate(over="ignore"):
        return [plain.sample(ring, discipline, state) for _ in range(size)]


@pytest.fixture(params=["lanes", "scan", "tree"])
def kernel(request, monkeypatch):
    """Each way of serving in turn, whatever the ring."""
    longest = -1 if request.param == "tree" else 10**9
    monkeypatch.setattr(serving, "_lanes_suit", lambda *ring: request.param == "lanes")
    monkeypatch.setattr(timings, "SCAN_WORDS_LIMIT", longest)


@pytest.mark.parametrize("discipline", DISCIPLINES)
@pytest.mark.parametrize("q", ["0", "0.7", "0.99999"])
@pytest.mark.parametrize("counts", [(1,) * 70, (1, 2, 2), (40, 20, 3, 1), (3, 500, 1, 90, 430, 1)])
def test_samples_are_those_of_the_plain_twin(monkeypatch, kernel, counts, q, discipline):
    ring = Plain(counts, Fraction(q))
    expected = plainly_drawn(ring, 2, discipline)
    for slab in 1, 2**22:
        monkeypatch.setattr(drawing, "_SLAB_BYTES", slab)
        assert drawn(ring, 2, discipline) == expected
    assert drawn(ring._replace(q=Fraction(1, 3)), 2, discipline) != expected or len(counts) == 3


@pytest.mark.parametrize("q", ["0", "1/2", "0.9999"])
def test_interpreted_samples_are_those_of_the_plain_twin(kernel, q, interpreted):
    ring = Plain((30, 1, 40, 5, 64), Fraction(q))
    with interpreted():
        assert drawn(ring, 2) == plainly_drawn(ring, 2)


@pytest.mark.parametrize("slab", [1, 2**14, 2**22])
@pytest.mark.parametrize("counts", [(1,) * 900, (1, 300, 1, 2, 700, 1, 1, 50, 1, 9)])
def test_two_threads_give_the_sample_of_one(monkeypatch, kernel, counts, slab):
    ring = Plain(counts, Fraction(4, 5))
    weights = tuple(Fraction(1 + site % 5) for site in range(ring.sites))

    def samples():
        weighted = drawing.batches(ring, 1, "standard", (1, 2), weights=weights)
        return drawn(ring, 1), next(weighted).tolist()

    monkeypatch.setenv("MPA_THREADS", "1")
    expected = samples()
    monkeypatch.setenv("MPA_THREADS", "2")
    monkeypatch.setattr(timings, "RELAY_SECONDS_LIMIT", 0)
    monkeypatch.setattr(drawing, "_RELAY_SLAB_BYTES", slab)
    monkeypatch.setattr(drawing, "_SLAB_BYTES", None)  # so that one thread alone would fail
    assert samples() == expected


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
