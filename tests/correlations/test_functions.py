"""Words as functions of q."""

import math
from fractions import Fraction

import pytest
import sympy

import mpa

import reference


@pytest.mark.parametrize("word", reference.RING4)
def test_the_figure_of_four_sites(word):
    q = sympy.Symbol("q")
    for start in word, word[:3]:
        found = mpa.rational_marginal(start, [1, 1, 1], sites=4).to_sympy()
        assert sympy.cancel(found - reference.ring4(word, q)) == 0


@pytest.mark.parametrize(
    ("word", "counts", "sites"),
    [
        ("31", (2, 0, 1, 1), 6),
        ("4123", (1, 1, 1, 1, 1), 5),
        ("52413", (1, 1, 1, 1, 1), 6),
        ("2.11.2.", (2, 2), 8),
        ("11.", (3,), 5),
        ("2", (1, 2), 3),
        ("11", (2,), 2),
    ],
)
def test_small_rings_by_the_generator(word, counts, sites):
    g = mpa.rational_marginal(word, counts, sites)
    labels = tuple(len(counts) + 1 if each == "." else int(each) for each in word)
    for q in Fraction(0), Fraction(2, 7), Fraction(3):
        law = reference.stationary(counts, sites, q)
        assert g(q) == reference.marginal(law, range(len(word)))[labels]


def test_twenty_labels():
    g, q = mpa.rational_marginal([15, 5, 10], counts=[1] * 20), sympy.Symbol("q")
    top, bottom = (sympy.Poly(each[::-1], q) for each in (g.numerator, g.denominator))
    assert top.gcd(bottom) == 1 == math.gcd(*g.numerator, *g.denominator)
    assert {type(each) for each in g.numerator + g.denominator} == {int}
    assert g(1) == Fraction(1, 20 * 19 * 18)
    assert g("5/3") == mpa.Ring([1] * 20, q="5/3").marginal([15, 5, 10], exact=True)
    assert g(0.3) == pytest.approx(
        mpa.Ring([1] * 20, q=0.3).marginal([15, 5, 10]), rel=1e-15, abs=0
    )
    assert type(g(0.3)) is float
    assert g.to_sympy().subs(q, 2) == g(2)


@pytest.mark.parametrize("counts", [(3, 2, 2000), (3, 2000, 2), (2000, 2, 3)])
def test_one_large_count_costs_little(counts):
    g, ring = mpa.rational_marginal([3, 3, 1], counts, max_memory=3e8), mpa.Ring(counts, q="1/3")
    assert g("1/3") == ring.marginal([3, 3, 1], exact=True)
    assert float(g("1/3")) == pytest.approx(ring.marginal([3, 3, 1]), rel=1e-14, abs=0)


def test_a_long_denominator_is_factored():
    assert mpa.rational_marginal([3, 1], [1, 9972, 1]).to_latex().endswith("q^{9972})}")


def test_text():
    g = mpa.rational_marginal([2, 1], [1] * 4)
    assert g.to_latex() == r"\frac{1 + 3q}{24 (1 + q)}"
    assert g == mpa.rational_marginal("43", [1] * 4) != mpa.rational_marginal("12", [1] * 4)
    assert str(mpa.rational_marginal("1", [1, 2])) == "1 / 3"
    never = mpa.rational_marginal("11", [1, 2])
    assert (never.numerator, never.denominator, never(0.5), never.to_latex()) == ([0], [1], 0, "0")
    with pytest.raises(ValueError, match="q must not be negative"):
        g(-1)
