"""Arguments of a ring: the forms that are read, and the messages for the rest."""

import math
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

import mpa

import reference

RING = mpa.Ring([1, 1, 1], sites=4, q=0.3)


@pytest.mark.parametrize(
    "q", [0.3, "0.3", "3/10", Fraction(3, 10), Decimal("0.3"), np.float32(0.3)]
)
def test_forms_of_q(q):
    found = mpa.Ring(np.ones(3, int), 4.0, q=q).probability("1324", exact=True)
    assert found == reference.ring4("1324", Fraction(3, 10))


@pytest.mark.parametrize(
    "word",
    [
        *["1234", "1 2 3 4", "1,2,3,0", "123.", "123_", "123∞", "1 2 3 inf", "[1, 2, 3, None]"],
        *[[1, 2, 3, None], (1, 2, 3, math.inf), list("123."), np.array([1, 2, 3, 0], np.uint8)],
    ],
)
def test_forms_of_a_word(word):
    found = RING.probability(word)
    assert type(found) is float
    assert found == pytest.approx(reference.ring4("1234", 0.3))
    assert RING.log_probability(word) == pytest.approx(math.log(found))


@pytest.mark.parametrize(
    ("counts", "sites", "q", "error", "message"),
    [
        ([1, -1], 4, 0.3, ValueError, "counts must not be negative"),
        ([1, 1.5], 4, 0.3, ValueError, "counts must be a whole number"),
        ([3, 2], 4, 0.3, ValueError, "more particles"),
        ([], None, 0.3, ValueError, "no particle"),
        (3, None, 0.3, TypeError, "counts must be a sequence"),
        ({1: 2}, None, 0.3, TypeError, "counts must be a sequence"),
        ([1], 2.5, 0.3, ValueError, "sites must be a whole number"),
        ([1], 2, math.nan, ValueError, "q must be a finite"),
        ([1], 2, math.inf, ValueError, "q must be a finite"),
        ([1], 2, -0.1, ValueError, "q must not be negative"),
        ([1], 2, "1/0", ValueError, "q must be a finite"),
        ([1], 2, "1e99999999", ValueError, "exponent"),
        ([1], 2, None, TypeError, "q must be a number"),
    ],
)
def test_bad_rings(counts, sites, q, error, message):
    with pytest.raises(error, match=message):
        mpa.Ring(counts, sites, q=q)


@pytest.mark.parametrize(
    ("word", "options", "error", "message"),
    [
        ("1224", {}, ValueError, r"counts \[1, 2, 0\] on 4 sites.*counts \[1, 1, 1\] on 4"),
        ("123", {}, ValueError, "on 3 sites"),
        ("1235", {}, ValueError, "label 5"),
        ("12x4", {}, ValueError, "'x' is not a label"),
        ([1, 2, 3, -1], {}, ValueError, "not a label"),
        ([[1, 2, 3, 4], [1, 1, 3, 4]], {}, ValueError, r"word\[1\]"),
        (1234, {}, TypeError, "word must be a sequence"),
        ("1234", {"method": "magic"}, ValueError, "unknown method 'magic'.*'transfer'"),
        ("1234", {"method": "sparse", "exact": True}, ValueError, "truncating"),
        ("1234", {"method": "transfer", "dim": 4}, ValueError, "does not truncate"),
        ("1234", {"method": "transfer", "discipline": "alternative"}, ValueError, "'queues'"),
        ("1234", {"dim": 0}, ValueError, "dim must be at least 1"),
        ("1234", {"tol": 0}, ValueError, "tol must lie"),
        ("1234", {"tolerance": 1e-3}, TypeError, "unexpected keyword argument 'tolerance'"),
        ("1234", {"executor": 2}, TypeError, "get_executor"),
        ("1234", {"max_memory": -1}, ValueError, "max_memory must be positive"),
    ],
)
def test_bad_requests(word, options, error, message):
    with pytest.raises(error, match=message):
        RING.probability(word, **options)


def test_a_long_float_is_not_exact():
    with pytest.raises(ValueError, match="such as '1/3'"):
        mpa.Ring([1, 1, 1], q=1 / 3).distribution(exact=True)


def test_there_are_no_weights_at_one():
    with pytest.raises(ValueError, match="diverge"):
        mpa.Ring([1, 1, 1], q=1).weight("123")


@pytest.mark.parametrize("texts", [["12.", "21."], ("1 2 3", "2,1,0", "12."), np.array(["12."])])
def test_a_list_of_words_as_text(texts):
    ring = mpa.Ring([1, 1], 3, q=0.3)
    expected = [ring.probability(str(text)) for text in texts]
    assert ring.probability(texts).tolist() == expected
    assert ring.distribution()[texts] == pytest.approx(expected)
    assert ring.probability(["1.0", "2.0", "inf"]) == expected[0]
    with pytest.raises(ValueError, match=r"word\[1\] has counts \[2, 0\]"):
        ring.probability(["12.", "11."])


@pytest.mark.parametrize(("counts", "sites"), [([1, 0, 2], 5), ([2, 1], 3)])
def test_densities_have_the_shape_of_a_weighted_ring(counts, sites):
    ring = mpa.Ring(counts, sites, q="5/2")
    expected = mpa.WeightedRing(counts, [1] * sites, q="5/2").densities(exact=True)
    assert np.array_equal(ring.densities(exact=True), expected)
    assert np.array_equal(ring.densities(), expected.astype(float))
    with pytest.raises(mpa.TooLargeError, match=r"window\(1\)"):
        mpa.Ring(counts, 10**15, q=0).densities()


def test_rounding_never_puts_a_probability_above_one():
    ring = mpa.WeightedRing([2], [1e-100, 1e100, 1], q=1e-9)
    assert -1e-15 < ring.log_probability([2, 1, 1]) <= 0
    assert ring.probability([2, 1, 1]) == 1
