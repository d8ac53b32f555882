from fractions import Fraction

import numpy as np
import pytest
from numpy.testing import assert_allclose

import mpa
from mpa._correlations import marginals, merging, uniform
from mpa._solvers.job import Job
from mpa._states.system import Plain

import reference

RINGS = [*reference.random_rings(1, 20), ((1,), 1, 0), ((1, 1), 2, Fraction(1, 2))]


@pytest.mark.parametrize(("counts", "sites", "q"), RINGS)
def test_small_rings_by_enumeration(counts, sites, q):
    ring, law = mpa.Ring(counts, sites, q=q), reference.stationary(counts, sites, q)
    size = len(counts) + (sum(counts) < sites)

    def table(places):
        expected = np.zeros((size,) * len(places), object)
        for word, chance in reference.marginal(law, places).items():
            expected[tuple(np.subtract(word, 1))] = chance
        return expected

    def check(question, expected, *arguments):
        exact = np.asarray(question(*arguments, exact=True))
        assert {type(each) for each in exact.flat} == {Fraction}
        assert np.array_equal(exact, expected)
        assert_allclose(question(*arguments), exact.astype(float), rtol=0, atol=1e-14)
        assert np.array_equal(question(*arguments) == 0, exact == 0)

    distances = range(-1, sites + 1)
    check(ring.correlation, [table([0, distance]) for distance in distances], distances)
    check(ring.correlation, table([0, 2]), np.int64(2))
    for width in range(1, min(sites, 5) + 1):
        check(ring.window, table(range(width)), width)
    for label, count in zip(
        *np.unique(reference.sorted_word(counts, sites), return_counts=True), strict=True
    ):
        rows = [table([0, distance])[label - 1] * sites / int(count) for distance in range(sites)]
        check(ring.profile, rows, label)
    rng = np.random.default_rng(0)
    for length in [*range(1, sites + 1)] * 2:
        places = rng.permutation(sites)[:length]
        word = rng.permutation(reference.sorted_word(counts, sites))[:length]
        check(ring.marginal, reference.marginal(law, places)[tuple(word)], word, places)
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
    assert ring.marginal("21.") == pytest.approx(longer, rel=1e-12, abs=0)
    assert mpa.Ring([1, 1], 4, q=0.5).marginal("11") == 0
    with pytest.raises(ValueError, match="distinct sites"):
        ring.marginal("12", [0, 1000])
    with pytest.raises(ValueError, match="2 labels, but sites has 1"):
        ring.marginal("12", [0])


@pytest.mark.parametrize("route", [merging.direct, merging.signed])
@pytest.mark.parametrize(
    "labels", [{0: 1, 2: 0, 4: 1}, {0: 3, 1: 1, 3: 2}, {0: 0, 1: 3, 3: 0, 5: 3}]
)
def test_sites_with_gaps_on_merged_rings(route, labels):
    ring = Plain((2, 2, 1, 2), Fraction(1, 3))
    law = reference.marginal(reference.stationary(ring.counts, 7, ring.q), list(labels))
    expected = law[tuple(label + 1 for label in labels.values())]
    assert route(Job(ring, exact=True), labels).run() == expected
    assert route(Job(ring), labels).run() == pytest.approx(expected, abs=1e-15)


def test_long_patterns_of_two_types():
    ring, word = mpa.Ring([60, 40], 160, q=1.7), [2, 1, 3, 3, 1, 2, 2, 1] * 3
    longer = sum(ring.marginal([*word, label], [*range(24), 70]) for label in (1, 2, 3))
    assert ring.marginal(word) == pytest.approx(longer, rel=1e-12, abs=0)
    small = mpa.Ring([9, 7], 24, q="1/2")
    assert small.window(5)[1, 0, 2, 0, 1] == pytest.approx(
        small.marginal("21.12", exact=True), abs=1e-12
    )


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        ("window(0)", ValueError, "width must be at least 1"),
        ("window(6)", ValueError, "width must be at most the 5 sites"),
        ("window([2])", TypeError, "width must be a whole number"),
        ("correlation([1, 2.5])", ValueError, "each distance must be a whole number"),
        ("correlation('1')", TypeError, "distance must be a whole number"),
        ("correlation({1, 2})", TypeError, "distance must be a sequence"),
        ("profile(2)", ValueError, "has no particle of type 2"),
        ("profile('.')", ValueError, "has no holes"),
        ("profile(5)", ValueError, "label must be a type from 1 to 3"),
        ("profile(1, exact=1)", TypeError, "exact must be True or False"),
        ("marginal('13', exact=True)", ValueError, "need an exact q"),
        ("window(3, max_memory=10)", mpa.TooLargeError, "max_memory"),
    ],
)
def test_bad_input(call, error, message):
    with pytest.raises(error, match=message):
        eval(f"ring.{call}", {"ring": mpa.Ring([2, 0, 3], q=1 / 3)})


def test_no_distances():
    assert mpa.Ring([1, 2, 3], q=0.5).correlation([]).shape == (0, 3, 3)


def test_a_rare_word_keeps_its_digits():
    value = mpa.Ring([2, 1], sites=10**6, q=1e-11).marginal([3, 3, 2, 1])
    assert value == pytest.approx(6.00002199977e-18, rel=1e-12, abs=0)


@pytest.mark.parametrize("q", [0, Fraction(1, 10**11), 1 - Fraction(1, 10**11)], ids=float)
@pytest.mark.parametrize("counts", [(2, 1, 10**6), (10**6, 1, 2), (1, 1, 1, 4), (3, 9, 10**9)])
def test_every_route_to_a_short_word_is_accurate_in_relative_terms(counts, q):
    ring = Plain(counts, Fraction(q))
    for word in [2, 2, 1, 0], [1, 2, 0], [2, 0, 2, 1]:
        if word.count(2) > counts[2]:
            continue
        labels = dict(enumerate(word))
        expected = marginals.pattern(Job(ring, exact=True), labels)
        for route in marginals._pattern_routes(Job(ring), labels):
            assert route.run() == pytest.approx(expected, rel=1e-12, abs=0)


def test_a_long_fraction_is_not_refused():
    ring = mpa.Ring([700_000] * 3, q=0.5)
    value = ring.marginal([3, 2, 1], exact=True, max_seconds=60, max_memory=3e8)
    assert float(value) == pytest.approx(ring.marginal([3, 2, 1]), rel=1e-15, abs=0)


@pytest.mark.parametrize(
    ("counts", "q", "width", "exact"),
    [([30, 30], 0.5, 25, False), ([6, 9, 7, 9, 7], 1, 10, True), ([9, 9, 9], 0.5, 12, False)],
)
def test_a_wide_table_is_refused_before_it_starts(counts, q, width, exact):
    with pytest.raises(mpa.TooLargeError, match="would take an estimated"):
        mpa.Ring(counts, q=q).window(width, exact=exact, max_seconds=0.4, max_memory=1e12)


def test_a_wide_uniform_table():
    ring = Plain((3, 2, 7), Fraction(1))
    exact = uniform.table(ring, 8, True)
    assert exact.sum() == 1
    assert exact[0, 2, 2, 1, 0, 2, 2, 2] == uniform.probability(ring, [0, 0, 1, *[2] * 5], True)
    assert_allclose(uniform.table(ring, 8, False), exact.astype(float), rtol=1e-14, atol=0)


def test_a_refusal_names_only_calls_that_can_answer():
    with pytest.raises(mpa.TooLargeError, match="out of reach") as refusal:
        mpa.Ring([100] * 20, q="1/2").marginal([3, 9, 6, 12, 15], [0, 50, 99, 130, 400], exact=True)
    assert "Line" not in str(refusal.value)
    assert "exact" not in str(refusal.value)
