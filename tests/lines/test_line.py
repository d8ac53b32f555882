import itertools
from fractions import Fraction

import numpy as np
import pytest
from numpy.testing import assert_allclose

import mpa
from mpa._lines import tandem

import reference


def windows(line, length, **options):
    words = itertools.product(range(1, len(line.densities) + 2), repeat=length)
    return {word: line.probability(word, **options) for word in words}


@pytest.mark.parametrize("q", [0, Fraction(2, 5), 1])
def test_pairs_of_lemma_projections(q):
    lam, mu = Fraction(1, 5), Fraction(1, 2)
    pairs = windows(mpa.Line([lam, mu - lam], q=q), 2, exact=True)
    assert pairs[2, 3] == (mu - lam) * (1 - mu)
    assert pairs[2, 2] == (mu - lam) * ((1 - lam) * mu - q * lam * (1 - mu))
    assert pairs[2, 1] == (mu - lam) * (lam * mu + q * lam * (1 - mu))


@pytest.mark.parametrize("q", [0, Fraction(2, 5), Fraction(7, 2)])
@pytest.mark.parametrize(("densities", "length"), [("2 3", 5), ("2 3 1", 3), ("1 2 3 1", 2)])
def test_words_are_consistent_and_stationary(densities, length, q):
    line = mpa.Line([Fraction(int(n), 10) for n in densities.split()], q=q)
    law, change = windows(line, length + 2, exact=True), {}
    for word, chance in law.items():
        for n in range(length + 1):
            other = (*word[:n], word[n + 1], word[n], *word[n + 2 :])
            flow = chance * (1 if word[n] > word[n + 1] else q)
            change[other[1:-1]] = change.get(other[1:-1], 0) + flow
            change[word[1:-1]] = change.get(word[1:-1], 0) - flow
    assert set(change.values()) == {0}
    shorter = windows(line, length, exact=True)
    assert all(reference.marginal(law, range(n, n + length)) == shorter for n in range(3))
    assert reference.marginal(law, [0])[(2,)] == line.densities[1]


def test_the_line_is_the_limit_of_rings():
    line, sizes = mpa.Line([0.2, 0.3, 0.1], q=0.4), np.array([20, 30, 45, 60])
    rings = [mpa.Ring([2 * n, 3 * n, n], 10 * n, q=0.4) for n in sizes]
    for distance in 1, 3:
        pairs = reference.marginal(windows(line, distance + 1), [0, distance])
        values = np.array([ring.correlation(distance).ravel() for ring in rings])
        limit = np.polyfit(1 / sizes, values, 3)[-1]
        assert_allclose(limit, [pairs[key] for key in sorted(pairs)], atol=1e-6)


def test_error_bound():
    line, word = mpa.Line(["0.3", "0.001"], q="0.9"), np.random.default_rng(0).integers(1, 4, 60)
    error = abs(Fraction(line.probability(word)) / line.probability(word, exact=True) - 1)
    assert error <= line.error_bound(word) < 1e-13


def test_edge_cases():
    expected = mpa.Line([0.2, 0.3], q=0.4).probability("213")
    assert mpa.Line([0, 0.2, 0, 0.3], q=0.4).probability("42.") == expected
    assert mpa.Line([0.2, 0.3, 0.5], q=0.4).probability("213") == expected
    assert mpa.Line([0.2, 0.3], q=2.5).probability("312") == expected
    assert mpa.Line([0.2, 0.3], q=1).probability("213") == pytest.approx(0.03)
    assert mpa.Line([1 / 3] * 3, q=0.4).probability("1.") == 0
    assert mpa.Line([0, 1], q=0.4).sample(3).tolist() == [2, 2, 2]


@pytest.mark.parametrize(
    ("densities", "q"), [([0.2, 0.3], 0), ([0.4, 0.01], 0.9), ([0.2, 0.3], 0.4)]
)
def test_queue_lengths_follow_pirecursion(densities, q):
    law, (lam, mu) = mpa.Line(densities, q=q).queue_lengths(), np.cumsum(densities)
    ratios = lam * (1 - mu) / ((1 - lam) * mu) / (1 - q ** np.arange(1, len(law)))
    assert_allclose(law[1:], law[:-1] * ratios, rtol=1e-12)
    assert law.sum() == pytest.approx(1, abs=1e-14)
    unused = (mu - lam) / ((1 - lam) * mu)  # of the services without an arrival
    assert law @ q ** np.arange(len(law)) == pytest.approx(unused, rel=1e-12, abs=0)


@pytest.mark.parametrize(
    ("densities", "q"),
    [
        ([0.2, 0.3], 0.4),
        ([0.2, 0.3, 0.1], 0),
        ([0.1, 0.2, 0.4], 3),
        ([0.2] * 5, 0.7),
        ([0.3] * 2, 1),
    ],
)
def test_windows_have_the_law_of_words(densities, q):
    line = mpa.Line(densities, q=q)
    spaced = line.sample(4_000_000, 0).reshape(-1, 100)[:, :3]
    assert reference.chi_square(spaced, windows(line, 3)) > 1e-3


@pytest.mark.parametrize("densities", [[0.45, 0.02], [0.2, 0.25, 0.04], [0.4, 0.04, 0.3]])
def test_windows_are_stationary_from_the_first_site(densities):
    """With λ close to μ, a queue that started empty would put out far too much of the rare type."""
    line, rng = mpa.Line(densities, q=0.3), np.random.default_rng(0)
    starts = [line.sample(2, rng) for _ in range(1500)]
    assert reference.chi_square(starts, windows(line, 2)) > 1e-3


@pytest.mark.parametrize(("lam", "mu", "q"), [(0.2, 0.5, 0), (0.45, 0.5, 0.3), (0.3, 0.6, 0.9)])
def test_settling_time_against_the_transition_matrix(lam, mu, q):
    levels = np.arange(300)
    step = np.diag(np.full(299, lam * (1 - mu)), 1) + np.diag(
        (1 - lam) * mu * (1 - q ** levels[1:]), -1
    )
    step += np.diag(1 - step.sum(axis=1))
    time = int(tandem.settling_time(*map(Fraction, (lam, mu, q)), 1e-7))
    stationary = np.linalg.matrix_power(step, 20 * time)[0]
    distances = [
        np.abs(np.linalg.matrix_power(step, t)[0] - stationary).sum() / 2 for t in (time, time // 4)
    ]
    assert distances[0] < 1e-7 < distances[1]


def test_interpreted_and_compiled_windows_agree(interpreted):
    line = mpa.Line([0.2, 0.3, 0.3], q=0.2)
    with interpreted():
        slow = line.sample(200, 0)
    assert np.array_equal(slow, line.sample(200, 0))


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: mpa.Line([-0.1, 0.3], q=0.3), ValueError, "densities must not be negative"),
        (lambda: mpa.Line([0.8, 0.3], q=0.3), ValueError, "add up to 1.1"),
        (lambda: mpa.Line([0.2], q=0.3).probability("3"), ValueError, "label 3"),
        (lambda: mpa.Line([0.2], q=0.3).sample(-1), ValueError, "length"),
        (lambda: mpa.Line([0.2, 0], q=0.3).queue_lengths(), ValueError, "no stationary law"),
        (lambda: mpa.Line([0.3, 1e-9, 1e-9], q=0.3).sample(9), mpa.TooLargeError, "burn-in"),
        (lambda: mpa.Line([0.3, 1e-14], q=0.3).queue_lengths(), mpa.TooLargeError, "estimated"),
        (lambda: mpa.Line([0.2] * 3, q=0.3).probability("4321" * 9), mpa.TooLargeError, "shorter"),
    ],
)
def test_bad_input(call, error, message):
    with pytest.raises(error, match=message):
        call()
