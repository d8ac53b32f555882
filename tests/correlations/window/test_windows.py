"""Consecutive sites, against the generator, the flows of large rings, the sampler and the line."""

import itertools
import threading
from fractions import Fraction

import flint
import numpy as np
import pytest
from numpy.testing import assert_allclose

import mpa
from mpa._correlations.window import batches, tables, words
from mpa._states.system import Plain

import reference

NEAR_ONE = 1 - Fraction(1, 10**12)
EVERY_Q = [Fraction(0), Fraction(1, 10**12), Fraction(2, 7), NEAR_ONE]
SPEEDS = [0, 0.3, 1 - 1e-9, 1, 2.5]


def exact_table(counts, q, width):
    table = np.zeros((len(counts),) * width, object)
    law = reference.stationary(counts, sum(counts), q)
    for word, chance in reference.marginal(law, range(width)).items():
        table[tuple(np.subtract(word, 1))] = chance
    return table


@pytest.mark.parametrize("q", EVERY_Q, ids=float)
@pytest.mark.parametrize(("counts", "width"), [((1,) * 5, 3), ((1, 3, 2), 3), ((2, 1, 1, 2), 4)])
def test_tables_by_the_generator(counts, width, q):
    ring, expected = Plain(counts, q), exact_table(counts, q, width)
    assert (tables.table(ring, width, True) == expected).all()
    assert_allclose(tables.table(ring, width, False), expected.astype(float), rtol=0, atol=1e-13)


@pytest.mark.parametrize("q", EVERY_Q, ids=float)
@pytest.mark.parametrize(
    ("counts", "labels"),
    [
        ((1, 1, 1, 1, 1), [3, 0, 4, 1]),
        ((1, 1, 1, 2), [2, None, 0, 1]),
        ((2, 2, 3), [1, 2, 0, 0, 2]),
        ((1, 1, 1), [2, 1, 0]),
    ],
)
def test_words_by_the_generator(counts, labels, q):
    places = [site for site, label in enumerate(labels) if label is not None]
    law = reference.marginal(reference.stationary(counts, sum(counts), q), places)
    expected = law[tuple(labels[site] + 1 for site in places)]
    assert words.probability(Plain(counts, q), labels, True) == expected
    assert words.probability(Plain(counts, q), labels, False) == pytest.approx(
        expected, rel=1e-15, abs=0
    )


def imbalance(law, q):
    """The net flow into each word that is two sites shorter than those of a table."""
    rates = np.where(np.tri(len(law), dtype=bool), 1, q)
    net = 0
    for bond in range(law.ndim - 1):
        flow = law * rates.reshape(rates.shape + (1,) * (law.ndim - 2 - bond))
        net = net + flow.swapaxes(bond, bond + 1) - flow
    return net.sum(axis=(0, -1))


@pytest.mark.parametrize("q", SPEEDS)
def test_a_pair_is_stationary_on_a_large_ring(q):
    """Only the three bonds that touch a pair can change it."""
    ring = mpa.Ring([200_000, 300_000, 1], 10**6, q=q)
    four, three = ring.window(4), ring.window(3)
    assert np.abs(imbalance(four, q)).max() < 1e-14
    assert_allclose(four.sum(axis=0), three, rtol=0, atol=1e-14)
    assert_allclose(four.sum(axis=3), three, rtol=0, atol=1e-14)
    assert_allclose(four.sum(axis=(1, 2)), ring.correlation(3), rtol=0, atol=1e-14)
    assert np.abs(imbalance(four, q + 0.1)).max() > 1e-5 or abs(q - 1) < 0.1


@pytest.mark.parametrize("q", ["0", "2/5", "3"])
def test_fractions_balance_exactly(q):
    ring = mpa.Ring([7, 1, 12, 0, 2, 5], 40, q=q)
    three, rates = ring.window(3, exact=True), np.where(np.tri(7, dtype=bool), 1, Fraction(q))
    assert {type(each) for each in three.flat} == {Fraction}
    assert (three.sum(axis=2) == ring.window(2, exact=True)).all()
    assert (three.sum(axis=1) == ring.correlation(2, exact=True)).all()
    assert (three.sum(axis=(0, 1)) == ring.window(1, exact=True)).all()
    # A pair's flows need only the three sites at each of its ends.
    left, right = three * rates[:, :, None], three * rates
    inner = three.sum(axis=2) * rates
    into = (left.swapaxes(0, 1) - left).sum(axis=0) + (right.swapaxes(1, 2) - right).sum(axis=2)
    assert (into + inner.T - inner == 0).all()


@pytest.mark.parametrize("q", [0, 1 - 1e-9, 3])
def test_rare_words_balance_in_relative_terms(q):
    """The flows of a pair of single particles among a million sites, which are about 1e-12."""
    ring = mpa.Ring([300_000, 1, 1, 200_000, 1], 10**6, q=q)
    into = out = 0
    triples = [((c, 5, 2), 0) for c in range(1, 7)] + [((5, 2, c), 1) for c in range(1, 7)]
    for word, bond in [*triples, ((5, 2), 0)]:
        other = list(word)
        other[bond : bond + 2] = word[bond + 1], word[bond]
        there, back = (1, q) if word[bond] > word[bond + 1] else (q, 1)
        out += there * ring.marginal(word)
        into += back * ring.marginal(other)
    assert 0 < into == pytest.approx(out, rel=1e-14, abs=0)
    assert ring.marginal([2, 4, 2]) == 0
    assert sum(ring.marginal([1, 2, 3, c]) for c in (1, 4, 5, 6)) == pytest.approx(
        ring.marginal([1, 2, 3]), rel=1e-14, abs=0
    )


@pytest.mark.parametrize("q", [0, 1.5])
def test_the_limit_is_the_line(q):
    ring = mpa.Ring([n * 10**14 for n in (2, 3, 1, 2)], 10**15, q=q)
    line = mpa.Line([0.2, 0.3, 0.1, 0.2], q=q)
    for word in [2, 1], [4, 2, 3], [5, 3, 1], [4, 2, 5, 1]:
        assert ring.marginal(word) == pytest.approx(line.probability(word), rel=1e-12, abs=0)


def test_triples_of_the_sampler():
    ring = mpa.Ring([60, 3, 50, 30], 200, q=0.4)
    samples = ring.sample(3000, 0) - 1
    cells = sum(np.roll(samples, -n, axis=1) * 5 ** (2 - n) for n in range(3))
    shares = np.array([np.bincount(row, minlength=125) for row in cells]) / 200
    errors = shares.std(axis=0) / 3000**0.5 + 1e-6
    assert (np.abs(shares.mean(axis=0) - ring.window(3).ravel()) < 4.5 * errors).all()
    wrong = mpa.Ring(ring.counts, 200, q=0.45).window(3).ravel()
    assert not (np.abs(shares.mean(axis=0) - wrong) < 4.5 * errors).all()


def test_three_falling_labels_without_backward_swaps():
    """Among n distinct labels at q = 0, the word a > b > c has 6 (a − b)(a − c)(b − c) over
    n³ (n − 1)² (n − 2)."""
    n = 12
    table = mpa.Ring([1] * n, q=0).window(3, exact=True)
    for c, b, a in itertools.combinations(range(n), 3):
        ways = 6 * (a - b) * (a - c) * (b - c)
        assert table[a, b, c] == Fraction(ways, n**3 * (n - 1) ** 2 * (n - 2))


@pytest.mark.parametrize("q", [Fraction(0), Fraction(2, 7)], ids=float)
def test_six_sites_with_three_thresholds(q):
    counts = (1, 2, 2, 2)
    expected = exact_table(counts, q, 6)
    found = tables.table(Plain(counts, q), 6, False)
    assert_allclose(found, expected.astype(float), rtol=0, atol=1e-14)
    word = [3, None, 0, 2, None, 1]
    assert words.probability(Plain(counts, q), word, True) == expected[3, :, 0, 2, :, 1].sum()


def test_five_sites_with_four_thresholds():
    ring = Plain((1, 1, 2, 1, 1), Fraction(2, 7))
    expected = exact_table(ring.counts, ring.q, 5)[4, 2, 0, 3, 1]
    found = words.probability(ring, [4, 2, 0, 3, 1], False)
    assert found == pytest.approx(expected, rel=1e-15, abs=0)


def test_a_triple_is_stationary_on_a_large_ring():
    ring = mpa.Ring([100] * 4, q=0.5)
    five = ring.window(5)
    assert np.abs(imbalance(five, 0.5)).max() < 1e-14
    assert np.abs(imbalance(five, 0.6)).max() > 1e-5
    assert_allclose(five.sum(axis=(1, 2, 3)), ring.correlation(4), rtol=0, atol=1e-14)


@pytest.mark.parametrize("q", [*EVERY_Q, Fraction(1, 50), Fraction(1, 2)], ids=float)
def test_many_labels_in_floats_are_as_in_balls(q, monkeypatch):
    """The gaps go from 1 to far beyond those that share their symbols."""
    ring = Plain((1, 1, 2, 90, 1, 300, 40, 1, 1, 10**6, 3), q)
    assert tables.is_worth_rounding(120, 3, 3)
    found = tables.table(ring, 3, False)
    monkeypatch.setattr(batches, "rounded", lambda question, shape: None)
    assert_allclose(found, tables.table(ring, 3, False), rtol=0, atol=1e-14)


def test_a_narrow_precision_in_another_thread_does_no_harm():
    ring, done = Plain((30, 30, 40), Fraction(1, 2)), threading.Event()
    before = flint.ctx.prec

    def disturb():
        while not done.wait(1e-4):
            flint.ctx.prec = 30

    thread = threading.Thread(target=disturb)
    thread.start()
    try:
        found = words.probability(ring, [2, 1, 0, 1], False)
    finally:
        done.set()
        thread.join()
        flint.ctx.prec = before
    assert found == pytest.approx(words.probability(ring, [2, 1, 0, 1], True), rel=1e-15, abs=0)
