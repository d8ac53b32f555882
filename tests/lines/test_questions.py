"""The questions about a few sites, on the line."""

import itertools
from fractions import Fraction

import numpy as np
import pytest
from numpy.testing import assert_allclose

import mpa

import reference

LINES = [
    (["1/5", "3/10"], "2/5"),
    (["1/5", "3/10"], 0),
    (["1/5", "3/10"], 1),
    (["1/5", 0, "3/10", "1/2"], "7/2"),
    (["1/5", "3/10", "1/10"], "2/5"),
    (["1/5", "3/10", "1/10"], 0),
    (["1/10", "1/5", "3/10", "1/10"], 3),
    (["1/3"], "1/2"),
    ([0, 1], "1/2"),
]


def as_law(table):
    return {tuple(n + 1 for n in index): chance for index, chance in np.ndenumerate(table)}


@pytest.mark.parametrize(("densities", "q"), LINES)
def test_windows_hold_the_words(densities, q):
    line = mpa.Line(densities, q=q)
    for width in 1, 2, 3, 4:
        table = line.window(width, exact=True)
        assert table.sum() == 1
        assert all(type(p) is Fraction for p in table.flat)
        assert all(p == line.probability(w, exact=True) for w, p in as_law(table).items())
        assert_allclose(line.window(width, start=-7), table.astype(float), rtol=0, atol=1e-15)


@pytest.mark.parametrize(("densities", "q"), LINES)
def test_scattered_sites_are_margins_of_a_window(densities, q):
    line = mpa.Line(densities, q=q)
    law = as_law(line.window(5, exact=True))
    for sites in [0, 4], [3, 0], [0, 2, 4], [4, 0, 1], [0, 1, 3, 4]:
        margin = list(reference.marginal(law, sites).items())
        for word, chance in margin[:: 1 + len(margin) // 5]:
            shifted = [site - 2 for site in sites]
            assert line.marginal(word, shifted, exact=True) == chance
            assert line.marginal(word, shifted) == pytest.approx(float(chance), rel=0, abs=1e-15)
    distances = [3, -4, 0, 1, 3, -1]
    table = line.correlation(distances, exact=True)
    for distance, pairs in zip(distances, table, strict=True):
        margin = reference.marginal(law, [0, distance] if distance >= 0 else [-distance, 0])
        assert as_law(pairs) == {pair: margin[pair] for pair in as_law(pairs)}
    assert_allclose(line.correlation(distances), table.astype(float), rtol=0, atol=1e-16)
    label = len(densities)
    seen = table[:, label - 1] / line.densities[-1]
    assert (line.profile(label, distances, exact=True) == seen).all()


@pytest.mark.parametrize(("densities", "q"), LINES)
def test_currents_are_the_flows_across_a_bond(densities, q):
    line = mpa.Line(densities, q=q)
    pairs = line.window(2, exact=True)
    swaps = np.tril(pairs, -1) + line.q * np.triu(pairs, 1)
    flows = swaps.sum(axis=1) - swaps.sum(axis=0)
    assert line.currents(exact=True).tolist() == flows[: len(densities)].tolist()
    assert line.currents().dtype == float


def test_flows_balance_for_three_distant_sites():
    """The generator, applied to one pattern, needs the patterns with a neighbour more."""
    line, pattern = mpa.Line(["1/5", "3/10", "1/10"], q="2/5"), {0: 3, 2: 2, 4: 1}

    def flow(labels, bond):
        rate = 1 if labels[bond] > labels[bond + 1] else line.q
        return rate * line.marginal(list(labels.values()), list(labels), exact=True)

    change = 0
    for (site, label), side, other in itertools.product(pattern.items(), (-1, 1), (1, 2, 3, 4)):
        if other != label:
            bond = min(site, site + side)
            change -= flow(pattern | {site + side: other}, bond)
            change += flow(pattern | {site: other, site + side: label}, bond)
    assert change == 0


@pytest.mark.parametrize("q", [0.4, 2.5])
def test_distant_sites_are_the_limit_of_rings(q):
    line, sizes = mpa.Line([0.2, 0.3, 0.1], q=q), np.array([40, 60, 90, 130])
    rings = [mpa.Ring([2 * n, 3 * n, n], 10 * n, q=q) for n in sizes]
    values = np.array([ring.correlation([7, -12]).ravel() for ring in rings])
    assert_allclose(
        np.polyfit(1 / sizes, values, 3)[-1], line.correlation([7, -12]).ravel(), atol=1e-8
    )


def test_distant_sites_against_the_sampler():
    line, sites = mpa.Line([0.2, 0.3, 0.2], q=0.3), [0, 2, 5]
    rows = line.sample(3_000_000, 0).reshape(-1, 60)[:, sites]
    law = {word: line.marginal(word, sites) for word in itertools.product([1, 2, 3, 4], repeat=3)}
    assert reference.chi_square(rows, law) > 1e-3
    assert reference.chi_square(rows[:, ::-1], law) < 1e-9


@pytest.mark.parametrize(("densities", "q"), [([0.3, 0.001], 0.9), ([0.001, 0.3], 0.99)])
def test_far_distances_against_the_queue_itself(densities, q):
    """Step the queue's own length, from the law that an unused service leaves."""
    line, (lam, mu) = mpa.Line(densities, q=q), np.cumsum(densities)
    lengths = np.pad(line.queue_lengths()[:1500], (0, 500))
    refusals = q ** np.arange(len(lengths))
    law, up, down = lengths * refusals / (lengths @ refusals), lam * (1 - mu), (1 - lam) * mu
    expected = []
    for _ in range(1500):
        expected.append(down * law @ refusals)
        falling = down * (1 - refusals) * law
        law = law - falling + np.roll(falling, -1) + up * (np.roll(law, 1) - law)
    assert_allclose(line.profile(2, range(1, 1501))[:, 1], expected, rtol=0, atol=1e-12)


@pytest.mark.parametrize("densities", [["0.3", "0.2"], ["0.3", "1e-30", "0.2"], ["1e-30", "0.1"]])
def test_floats_are_the_rounded_fractions_even_for_a_rare_label(densities):
    line, distances = mpa.Line(densities, q="1/2"), range(-42, 43, 7)
    for label in 1, 2:
        exact = line.profile(label, distances, exact=True).astype(float)
        assert_allclose(line.profile(label, distances), exact, rtol=0, atol=2e-16)


def test_three_far_sites_of_two_types():
    line, sites = mpa.Line(["0.3", "0.1"], q="1/2"), [0, 50, 90]
    exact = line.marginal("221", sites, exact=True)
    assert line.marginal("221", sites) == pytest.approx(float(exact), rel=1e-15, abs=0)


def test_sites_past_the_settling_time_are_independent():
    line, densities = mpa.Line([0.2, 0.3], q=0.5), [0.2, 0.3, 0.5]
    far = line.correlation([600, 10**30, -(10**30)])
    assert_allclose(far, [np.outer(densities, densities)] * 3, rtol=0, atol=1e-15)
    assert line.marginal([2, 1], [0, 10**30]) == 0.06


def test_nothing_asked():
    line = mpa.Line([0.2, 0.3], q=0.5)
    for exact in False, True:
        assert line.correlation([], exact=exact).shape == (0, 3, 3)
        assert line.profile(1, [], exact=exact).shape == (0, 3)
        assert line.shock([], exact=exact).shape == (0,)


TWO, THREE = mpa.Line([0.3, 1e-9], q=0.3), mpa.Line([0.2] * 3, q=0.3)


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: mpa.Line([0, 0.2], q=0.3).profile(1, [1]), ValueError, "must occur in the line"),
        (lambda: TWO.profile(1, 5), TypeError, "distances must be a sequence"),
        (lambda: TWO.marginal("12", [3, 3]), ValueError, "distinct sites"),
        (lambda: mpa.Line([1 / 3], q=0).window(2, exact=True), ValueError, "exact density"),
        (lambda: TWO.correlation(10**12), mpa.TooLargeError, "nearer sites"),
        (lambda: TWO.correlation(10**4, exact=True), mpa.TooLargeError, "leave out exact"),
        (lambda: TWO.correlation(range(10**30)), mpa.TooLargeError, "less at a time"),
        (lambda: TWO.marginal("222", [0, 5, 10**400]), mpa.TooLargeError, "closer sites"),
        (lambda: THREE.marginal("321", [0, 50, 1000]), mpa.TooLargeError, "closer sites"),
        (lambda: THREE.window(12), mpa.TooLargeError, "narrower"),
    ],
)
def test_bad_input(call, error, message):
    with pytest.raises(error, match=message):
        call()
