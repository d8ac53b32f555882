"""Two speeds at a distance, and the size of a convoy."""

import math
from fractions import Fraction

import numpy as np
import pytest
from numpy.testing import assert_allclose

import mpa

import reference


def test_known_chances_of_a_tie():
    speeds = mpa.Convoys(q=0.5)
    found = [speeds.order_probabilities(distance=d).equal for d in range(4)]
    assert_allclose(found, [1, 1 / 12, 19 / 240, 0.0755580357], rtol=0, atol=1e-10)


def test_far_ties_without_refusals():
    """At q = 0 the queue is a reflected walk, and this is its chance to be empty, integrated."""
    distance = 3000
    nodes, weights = np.polynomial.legendre.leggauss(400)
    rates = ((1 - nodes**2) / 4)[:, None]
    angles = (np.arange(2000) + 0.5) * math.pi / 2000
    empty = (1 + np.cos(angles)) * (1 - 2 * rates * (1 - np.cos(angles))) ** (distance - 1)
    expected = weights / 2 @ (rates * empty).mean(axis=1)
    found = mpa.Convoys(q=0).order_probabilities(distance).equal
    assert found == pytest.approx(expected, rel=1e-10, abs=0)


@pytest.mark.parametrize("q", [0, "2/5", 1, 3])
@pytest.mark.parametrize("distance", [1, 2, -3, 12])
def test_densities_are_the_derivatives_of_the_cdf(q, distance):
    speeds, step, sites = mpa.Convoys(q=q), Fraction(1, 10**15), [0, distance]

    def box(x, y):
        corners = (x + step, y + step), (x, y), (x + step, y), (x, y + step)
        a, b, c, d = (speeds.cdf(corner, sites, exact=True) for corner in corners)
        return a + b - c - d

    x, y = Fraction(7, 10), Fraction(1, 4)
    for point in (x, y), (y, x):
        density = speeds.density(*point, distance, exact=True)
        assert abs(density - box(*point) / step**2) < 1000 * step
        assert speeds.density(*point, distance) == pytest.approx(float(density), rel=0, abs=1e-14)
    diagonal = speeds.diagonal_density(x, distance, exact=True)
    assert abs(diagonal - box(x, x) / step) < 1000 * step
    assert speeds.diagonal_density(x, distance) == pytest.approx(float(diagonal), rel=0, abs=1e-15)


@pytest.mark.parametrize("distance", [40, 400])
def test_far_densities_against_differences_on_the_line(distance):
    line = mpa.Line(["0.3", "1e-20", "0.05", "1e-4"], q=0.5)
    narrow = line.profile(2, [-distance])[0]
    speeds = mpa.Convoys(q=0.5)
    assert speeds.density(0.35005, 0.3, distance) == pytest.approx(
        narrow[3] / 1e-4, rel=1e-6, abs=0
    )
    assert speeds.diagonal_density(0.3, distance) == pytest.approx(narrow[1], rel=1e-13, abs=0)


def test_arrays_and_distance_zero():
    speeds, x = mpa.Convoys(q=0.5), np.linspace(0, 1, 5)
    table = speeds.density(x[:, None], x, distance=3)
    assert table.shape == (5, 5) and table[3, 1] == speeds.density(0.75, 0.25, 3)
    assert_allclose(speeds.density(x[:, None], x, 3, exact=True).astype(float), table, atol=1e-15)
    assert speeds.diagonal_density([], 3).shape == (0,)
    assert (speeds.density(0.3, 0.2, 0), speeds.diagonal_density(0.3, 0)) == (0, 1)


@pytest.mark.parametrize("label", [None, 0.3])
@pytest.mark.parametrize("q", [0, 0.6, 4])
def test_size_law_against_the_sampler(q, label):
    speeds = mpa.Convoys(q=q)
    law = speeds.size_law(150, label)
    assert law.shape == (151,) and law.sum() == pytest.approx(1, rel=0, abs=1e-14)
    sizes = speeds.sample(150, 20_000, 0, label=label).members.sum(axis=1, keepdims=True)
    assert reference.chi_square(sizes, {(k,): chance for k, chance in enumerate(law)}) > 1e-3


@pytest.mark.parametrize("label", [None, "1/4", 0])
def test_size_law_in_floats_is_the_exact_one(label):
    speeds = mpa.Convoys(q="1/2")
    exact = speeds.size_law(35, label, exact=True)
    assert exact.sum() == 1
    assert_allclose(speeds.size_law(35, label), exact.astype(float), rtol=1e-15, atol=1e-20)


def test_sizes_at_the_edges():
    assert mpa.Convoys(q=0.3).size_law(0).tolist() == [1]
    assert mpa.Convoys(q=1).size_law(3).tolist() == [1, 0, 0, 0]


@pytest.mark.parametrize(
    "call",
    [
        lambda speeds: speeds.order_probabilities(10**400),
        lambda speeds: speeds.size_law(10**7),
        lambda speeds: speeds.density(0.5, 0.4, 10**9),
        lambda speeds: speeds.diagonal_density(0.5, 10**4, exact=True),
    ],
)
def test_long_walks_are_refused(call):
    with pytest.raises(mpa.TooLargeError, match="estimated"):
        call(mpa.Convoys(q=0.3))


def test_fractions_are_compared_before_they_are_rounded():
    convoys, half, tiny = mpa.Convoys(q=0), Fraction(1, 2), Fraction(1, 10**30)
    assert convoys.density(half + tiny, half) == pytest.approx(2e-30, rel=1e-15, abs=0)
    assert convoys.density([half - tiny, half + tiny], 0.5).round(9).tolist() == [1, 0]
    assert convoys.density(Fraction(3, 10), 0.3) == 1
    assert convoys.density(half + tiny, half, 3) == pytest.approx(
        float(convoys.density(half + tiny, half, 3, exact=True)), abs=1e-13
    )
