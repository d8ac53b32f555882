"""Every method against published values, closed formulas and an independent exact solve."""

import math
from fractions import Fraction

import numpy as np
import pytest
from numpy.testing import assert_allclose

import mpa

import reference

EXACT = ["transfer", "ordering", "queues", "generator"]
ALL = [*EXACT, "sparse", "contraction"]
EDGE_RINGS = [
    ((1,), 1),
    ((0,), 1),
    ((1,), 2),
    ((1, 1), 2),
    ((0, 0), 3),
    ((3,), 3),
    ((2,), 5),
    ((0, 2, 0, 1), 5),
    ((2, 1, 2), 5),
    ((2, 2, 0), 6),
    ((2, 2, 2), 6),
]


@pytest.mark.parametrize("method", ["auto", *ALL])
def test_four_site_figure(method):
    ring = mpa.Ring([1, 1, 1], sites=4, q=0.2)
    law = ring.distribution(method=method)
    assert law.method == method.replace("auto", "transfer")
    for word in reference.RING4:
        assert law[word] == pytest.approx(reference.ring4(word, 0.2), rel=2e-12, abs=0)
    assert ring.probability("123.", method=method) == pytest.approx(law["1234"], rel=1e-12, abs=0)


@pytest.mark.parametrize("method", EXACT)
def test_examples_of_aas_grinberg_and_scrimshaw(method):
    options = {"method": method, "exact": True}
    assert mpa.Ring([1, 2, 1], q=0).probability("2312", **options) == Fraction(1, 8)
    assert mpa.Ring([2, 1, 2, 3], q=0).probability("33442141", **options) == Fraction(13, 43904)


def test_rarest_and_sorted_words_of_ten_labels():
    law, word = mpa.Ring([1] * 10, q=0).distribution(), np.arange(1, 11)
    assert law[word[::-1]] * 32406091200000000 == pytest.approx(1, rel=1e-13, abs=0)
    assert law[word] / reference.sorted_probability([1] * 9, 10) == pytest.approx(
        1, rel=1e-13, abs=0
    )
    assert math.prod(math.comb(10, k) for k in range(11)) == 32406091200000000


@pytest.mark.parametrize("method", ALL)
@pytest.mark.parametrize("q", [0, Fraction(3, 10), 1, Fraction(5, 2)])
@pytest.mark.parametrize(("counts", "sites"), EDGE_RINGS)
def test_edge_rings(counts, sites, q, method):
    law = mpa.Ring(counts, sites, q=q).distribution(method=method)
    expected = reference.stationary(counts, sites, q)
    assert list(law) == list(expected)
    assert_allclose(law.probabilities(), reference.floats(expected), rtol=2e-12)


@pytest.mark.parametrize(("counts", "sites", "q"), list(reference.random_rings(0, 40)))
def test_random_rings(counts, sites, q):
    ring, expected = mpa.Ring(counts, sites, q=q), reference.stationary(counts, sites, q)
    for method in ALL:
        if method not in EXACT and ring.cost(method=method).seconds > 0.5:
            continue
        found = ring.distribution(method=method).probabilities()
        assert_allclose(found, reference.floats(expected), rtol=2e-12, err_msg=method)
        if method in EXACT and ring.cost(method=method, exact=True).seconds < 0.5:
            assert dict(ring.distribution(method=method, exact=True).items()) == expected


@pytest.mark.parametrize("method", ["transfer", "queues", "generator"])
@pytest.mark.parametrize("q", ["0", "1/3", "1", "7/2", "1/2147483647", "2147483646"])
def test_exact_methods(method, q):
    """The last two values of q rule out the first prime."""
    law = mpa.Ring([1, 2, 1, 1], 6, q=q).distribution(method=method, exact=True)
    assert dict(law.items()) == reference.stationary((1, 2, 1, 1), 6, Fraction(q))
    assert type(law["12234."]) is Fraction


@pytest.mark.parametrize("counts", [(1,) * 7, (2, 1, 2, 2), (3, 1, 1, 2)])
def test_alternative_discipline_has_the_same_law(counts):
    ring = mpa.Ring(counts, q="2/7")
    law = ring.distribution(discipline="alternative", exact=True)
    assert law.method == "queues"
    assert (law.probabilities() == ring.distribution(exact=True).probabilities()).all()


def test_symmetries_and_merging():
    law = mpa.Ring([2, 1, 3, 1, 2], q=0.3).distribution()
    words, values = law.configurations(), law.probabilities()
    assert_allclose(law[np.roll(words, 4, axis=1)], values, rtol=1e-13)
    inverse = mpa.Ring([2, 1, 3, 1, 2], q="10/3").distribution(method="generator")
    assert_allclose(inverse[words[:, ::-1]], values, rtol=1e-10)
    assert_allclose(law[6 - words[:, ::-1]], values, rtol=1e-13)
    merged, where = np.unique(words - (words > 2), axis=0, return_inverse=True)
    coarse = mpa.Ring([2, 4, 1, 2], q=0.3).distribution()
    assert_allclose(coarse[merged], np.bincount(where.ravel(), values), rtol=1e-13)


def test_corrected_partition_function():
    ring, words = mpa.Ring([1, 1, 1], sites=4, q="1/5"), np.array(reference.words((1, 1, 1), 4))
    assert ring.partition_function() == 156.25  # the printed lemma gives 187.5
    assert ring.weight(words, method="sparse").sum() == pytest.approx(156.25, rel=1e-12, abs=0)
    assert ring.weight(words, exact=True).sum() == ring.partition_function(exact=True) == 156.25


@pytest.mark.parametrize("method", ["sparse", "contraction"])
@pytest.mark.parametrize(("word", "dim"), [("31423", 5), ("21413", 12), ("25143", 2), ("1312", 1)])
def test_weight_is_the_trace(word, dim, method):
    labels = list(map(int, word))
    x = mpa.site_matrices(max(labels) - 1, q=0.4, dim=dim)
    product = x[labels[0]]
    for label in labels[1:]:
        product = product @ x[label]
    ring = mpa.Ring(np.bincount(labels)[1:], q=0.4)
    assert ring.weight(word, dim=dim, method=method) == pytest.approx(
        product.trace(), rel=1e-13, abs=0
    )


@pytest.mark.parametrize("method", EXACT)
def test_interpreted_and_compiled_kernels_agree(method, interpreted):
    def solve():
        ring = mpa.Ring([1, 2, 1, 1], q=0.3)
        return [
            ring.distribution(method=method, exact=exact).probabilities().tolist()
            for exact in (False, True)
        ]

    with interpreted():
        slow = solve()
    assert slow == solve()


def test_a_named_method_does_not_fall_back():
    ring = mpa.Ring([1] * 6, q=0.9)
    ring.probability("123456")
    with pytest.raises(mpa.TooLargeError, match=r"by 'sparse'.*use method='(transfer|ordering)'"):
        ring.probability("123456", method="sparse")
