import itertools
from fractions import Fraction

import numpy as np
import pytest
from numpy.testing import assert_allclose

import mpa
from mpa._lines import shock


def line(lam, mu, q):
    return mpa.Line([Fraction(lam), Fraction(mu) - Fraction(lam)], q=Fraction(q))


@pytest.mark.parametrize(("lam", "mu"), [("1/4", "1/2"), ("1/10", "9/10"), ("2/5", "1/2")])
def test_the_flat_shock_of_derrida_lebowitz_and_speer(lam, mu):
    lam, mu = Fraction(lam), Fraction(mu)
    flat = line(lam, mu, lam * (1 - mu) / (mu * (1 - lam)))
    assert flat.shock(range(-8, 9), exact=True).tolist() == [mu] * 8 + [0] + [lam] * 8
    assert_allclose(
        flat.shock([-300, -77, 40, 300]), np.array([mu, mu, lam, lam], float), atol=1e-15, rtol=0
    )


def test_values_next_to_the_marker():
    found = line("1/4", "1/2", "1/5").shock([1, 2], exact=True)
    assert found.tolist() == [Fraction(5, 24), Fraction(27, 124)]


@pytest.mark.parametrize("q", [0, "1/5", "9/10", 1, 4])
@pytest.mark.parametrize(("lam", "mu"), [("1/4", "1/2"), (0, "1/3"), ("1/3", 1), (0, 1)])
def test_the_marker_moves_at_the_speed_of_the_shock(lam, mu, q):
    """A particle on its right passes it at rate 1, and so on. That gives Rankine-Hugoniot."""
    model = line(lam, mu, q)
    left, right = model.shock([-1, 1], exact=True)
    speed = right + model.q * (1 - right) - (1 - left) - model.q * left
    assert speed == (model.q - 1) * (1 - Fraction(lam) - Fraction(mu))


@pytest.mark.parametrize("q", [0, "1/5", "9/10", 4])
def test_floats_and_far_sides(q):
    model, distances = line("1/4", "3/5", q), range(-40, 41, 5)
    exact = model.shock(distances, exact=True).astype(float)
    assert_allclose(model.shock(distances), exact, rtol=0, atol=3e-16)
    if q != "9/10":
        sides = [0.25, 0.6] if model.q > 1 else [0.6, 0.25]
        assert_allclose(model.shock([-(10**6), 10**6]), sides, rtol=0, atol=1e-15)


def test_particle_chances_against_the_weights_of_the_sets():
    q = 0.05
    sets = [s for size in range(5) for s in itertools.combinations(range(1, 10), size)]
    totals, sizes = np.array([sum(s) for s in sets]), np.array([len(s) for s in sets])
    a, b = sizes[:, None], sizes
    weights = (q ** (totals[:, None] + totals + (a + b) / 2 - (a - b) ** 2 / 2)).sum(axis=1)
    expected = [weights[[n in s for s in sets]].sum() / weights.sum() for n in (1, 2)]
    assert_allclose(shock.particle_chances(q, 2)[1:], expected, rtol=1e-4)


@pytest.mark.parametrize("densities", [[0.2], [0.2, 0.1, 0.1], [0.2, 0]])
def test_a_shock_needs_two_types(densities):
    with pytest.raises(ValueError, match="two types"):
        mpa.Line(densities, q=0.3).shock([1])


def test_a_long_walk_is_refused():
    with pytest.raises(mpa.TooLargeError, match="nearer sites"):
        mpa.Line([0.3, 1e-9], q=0.5).shock([10**12])
