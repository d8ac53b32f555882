"""Several speeds at once."""

import itertools
import math
import pickle
from collections import Counter
from fractions import Fraction

import numpy as np
import pytest

import mpa


def ranks(values):
    return tuple(sorted(set(values)).index(value) + 1 for value in values)


@pytest.mark.parametrize("q", [Fraction(0), Fraction(2, 5), Fraction(1)])
def test_known_orders(q):
    speeds = mpa.Convoys(q=q)
    two = {(1, 1): (1 - q) / 6, (1, 2): Fraction(1, 2), (2, 1): (2 + q) / 6}
    assert speeds.patterns(2, exact=True) == two
    three = speeds.patterns(3, exact=True)
    assert three[1, 2, 3] == Fraction(1, 6)
    assert three[1, 1, 1] == (1 - q) * (1 - q * q) / 30
    assert three[1, 2, 1] == (3 - q - 2 * q * q) / 60
    assert three[3, 2, 1] == (1 + 4 * q - q * q + q**3) / 30
    assert speeds.patterns(3) == {pattern: float(chance) for pattern, chance in three.items()}


@pytest.mark.parametrize("q", [0, "2/5", "7/2"])
def test_orders_of_five_have_the_right_margins(q):
    speeds = mpa.Convoys(q=q)
    five, four = speeds.patterns(5, exact=True), speeds.patterns(4, exact=True)
    assert len(five) == 541 and sum(five.values()) == 1 and min(five.values()) > 0
    for kept in slice(1, None), slice(None, -1):
        margin = Counter()
        for pattern, chance in five.items():
            margin[ranks(pattern[kept])] += chance
        assert margin == four
    for distance in range(1, 5):
        signs = Counter()
        for pattern, chance in five.items():
            signs[np.sign(pattern[0] - pattern[distance])] += chance
        expected = signs[-1], signs[0], signs[1]
        assert speeds.order_probabilities(distance, exact=True) == expected
        assert speeds.order_probabilities(-distance, exact=True) == expected[::-1]
    sizes = [sum(p for key, p in five.items() if key.count(key[0]) == k + 1) for k in range(5)]
    assert speeds.size_law(4, exact=True).tolist() == sizes


def test_cdf_is_the_limit_of_rings():
    sizes = np.array([200, 300, 450, 700])
    laws = (mpa.Ring([4 * n, 5 * n, 6 * n], 20 * n, q=0.4).window(3) for n in sizes)
    limit = np.polyfit(1 / sizes, [law[:3, :2, :1].sum() for law in laws], 3)[-1]
    assert mpa.Convoys(q=0.4).cdf([0.75, 0.45, 0.2]) == pytest.approx(limit, rel=1e-9, abs=0)


def test_formulas_are_the_numbers():
    for pattern, chance in mpa.Convoys(q="2/7").patterns(4, exact=True).items():
        formula = mpa.rational_pattern(pattern)
        assert formula("2/7") == chance
        assert formula(1) == (Fraction(1, 24) if len(set(pattern)) == 4 else 0)
    assert mpa.rational_pattern("7 30 7") == mpa.rational_pattern([1, 2, 1])
    assert str(mpa.rational_pattern([1])) == "1"
    assert mpa.rational_pattern([2, 1]).to_latex() == r"\frac{2 + q}{6}"


def test_a_formula_refuses_q_above_one():
    formula = pickle.loads(pickle.dumps(mpa.rational_pattern([2, 1])))
    assert repr(formula) == "<RationalMarginal: (2 + q) / 6, for q <= 1>"
    with pytest.raises(ValueError, match="reversed pattern at 1/q"):
        formula(2)
    assert mpa.Convoys(q=2).patterns(2, exact=True)[1, 2] == formula("1/2")


@pytest.mark.parametrize("q", [0, "2/5", 1, 3])
@pytest.mark.parametrize("word", ["121", "321", "2131", "3312", "22", "2"])
def test_joint_density_is_that_of_narrow_types(word, q):
    width, values = Fraction(1, 10**20), [Fraction(1, 5), Fraction(1, 2), Fraction(9, 10)]
    edges = [0, *(edge for value in values for edge in (value, value + width))]
    line, labels = mpa.Line(np.diff(edges), q=q), [int(letter) for letter in word]
    narrow = line.probability([2 * n for n in labels], exact=True) / width ** len(set(labels))
    found = mpa.Convoys(q=q).joint_density([values[n - 1] for n in labels], exact=True)
    assert abs(found - narrow) < 100 * width


def test_joint_density_integrates_to_the_pattern():
    speeds, (nodes, weights) = mpa.Convoys(q=0.3), np.polynomial.legendre.leggauss(5)
    points = list(zip((nodes + 1) / 2, weights / 2, strict=True))
    total = sum(
        a * b * high * speeds.joint_density([high, high * low, high])
        for (high, a), (low, b) in itertools.product(points, repeat=2)
    )
    assert total == pytest.approx(speeds.patterns(3)[2, 1, 2], rel=1e-13, abs=0)


@pytest.mark.parametrize("q", [0, "2/5", 1, 3])
def test_cdf_is_a_sum_over_words_of_the_line(q):
    speeds, tops = mpa.Convoys(q=q), [Fraction(1, 5), Fraction(9, 20), Fraction(3, 4), 1]
    line = mpa.Line(np.diff([0, *tops[:-1]]), q=q)
    below = line.window(4, exact=True).cumsum(0).cumsum(1).cumsum(2).cumsum(3)
    for index in list(np.ndindex(below.shape))[::3]:
        assert speeds.cdf([tops[n] for n in index], exact=True) == below[index]
    assert speeds.cdf([tops[0], tops[2]], [5, 2], exact=True) == below[2, 3, 3, 0]
    far = line.correlation(30, exact=True)[:3, 0].sum()
    assert speeds.cdf([tops[2], tops[0]], [0, 30], exact=True) == far
    assert speeds.cdf([tops[2], tops[0]], [0, 30]) == pytest.approx(float(far), rel=0, abs=1e-15)


def test_cdf_at_the_edges():
    speeds = mpa.Convoys(q=0.4)
    assert speeds.cdf([0.75, 0.2, 0.45]) == 2241 / 40000
    assert (speeds.cdf([]), speeds.cdf([1, 1]), speeds.cdf([0.5, 0])) == (1, 1, 0)
    assert speeds.cdf([0.5] * 60) == 2.0**-60
    assert speeds.cdf([0.5, 0.25], [0, 10**20]) == 0.125


W = mpa.Convoys(q=0.3)


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: W.cdf([0.5, 2]), ValueError, r"values must lie in \[0, 1\]"),
        (lambda: W.cdf(0.5), TypeError, "values must be a sequence"),
        (lambda: W.cdf([0.5, 0.2], [1, 1]), ValueError, "distinct sites"),
        (lambda: W.cdf([0.5, 0.2], [1]), ValueError, "sites has 1"),
        (lambda: W.cdf([math.pi / 4], exact=True), ValueError, "exact speed"),
        (lambda: W.joint_density([]), ValueError, "at least one"),
        (lambda: W.patterns(0), ValueError, "width"),
        (lambda: mpa.rational_pattern([0, 1]), ValueError, "ranks from 1"),
        (lambda: W.patterns(9), mpa.TooLargeError, "smaller width"),
        (lambda: W.patterns(10**9), mpa.TooLargeError, "smaller width"),
        (lambda: W.cdf(np.linspace(0.9, 0.1, 30)), mpa.TooLargeError, "fewer"),
        (lambda: W.joint_density(np.linspace(0.9, 0.1, 30)), mpa.TooLargeError, "fewer"),
        (lambda: mpa.rational_pattern(range(30, 0, -1)), mpa.TooLargeError, "shorter"),
    ],
)
def test_bad_input(call, error, message):
    with pytest.raises(error, match=message):
        call()
