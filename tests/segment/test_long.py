"""Long segments, against closed formulas and against fractions."""

import math
from fractions import Fraction

import numpy as np
import pytest

import mpa
from mpa._numbers import balls
from mpa._runtime.budget import Budget
from mpa._runtime.workers import Workers
from mpa._segment import ansatz, chains, doubled, order, sweeps

from open_reference import RATES, mirrored, model


def catalan(n):
    return math.comb(2 * n, n) // (n + 1)


def test_the_profile_of_derrida_domany_and_mukamel():
    """At q = 0 and α = β = 1, Z_L is the Catalan number C_(L+1)."""
    sites = 1500
    numbers = [catalan(n) for n in range(sites + 2)]
    terms = np.cumsum([numbers[p] * numbers[sites - p] for p in range(sites)])
    segment = model(sites, 0, (1, 1, 0, 0))
    expected = [each / numbers[-1] for each in terms[::-1]]
    assert segment.densities()[:, 0] == pytest.approx(expected, rel=1e-15, abs=0)
    assert segment.currents()[0] == pytest.approx(numbers[-2] / numbers[-1], rel=1e-15, abs=0)
    assert segment.log_probability([0] * sites) == pytest.approx(-math.log(numbers[-1]), abs=1e-12)


def test_a_value_of_an_independent_program():
    """That of Pioch's steadystates_gmp."""
    assert model(1000, 0, (0.75, 0.625, 0, 0)).window(1, 499)[0] == pytest.approx(
        0.5002147734983288, abs=3e-16
    )


@pytest.mark.parametrize("rates", [(0.7, 0.6, 0.3, 0.2), (0.1, 0.2, 3, 4), (0, 1, 2, 3)])
def test_at_q_one_the_profile_is_linear(rates):
    alpha, beta, gamma, delta = rates
    left, right = alpha / (alpha + gamma), delta / (beta + delta)
    length = 399 + 1 / (alpha + gamma) + 1 / (beta + delta)
    expected = left + (right - left) * (np.arange(400) + 1 / (alpha + gamma)) / length
    segment = model(400, 1, rates)
    assert segment.densities()[:, 0] == pytest.approx(expected, abs=1e-14)
    assert segment.currents()[0] == pytest.approx((left - right) / length, rel=1e-13, abs=0)


def test_sites_are_independent_where_ab_is_one():
    """Both reservoirs have the density 1/3."""
    segment = model(600, "9/10", ("1/2", "1/3", "14/15", "2/15"))
    word = np.random.default_rng(0).integers(2, size=600)
    expected = float(Fraction(2 ** int(600 - word.sum()), 3**600))
    assert segment.probability(word) == pytest.approx(expected, rel=1e-15, abs=0)
    product = np.outer([1, 2], [1, 2]) / 9
    assert np.abs(segment.correlation([-200, 1, 399], start=200) - product).max() < 1e-15


@pytest.mark.parametrize(
    ("q", "rates", "trapped"),
    [
        ("9/10", ("7/10", "3/5", "3/10", "1/5"), ()),
        ("1/2", ("1/1000", "1/500", 3, 5), ()),  # many digits cancel
        ("1/2", ("1/1000", "1/1000", 4, 4), (1,)),
        ("1/2", ("1/1024", "1/1024", 1, 1), ()),  # αβ = γδq^20
        ("1/2", ("1/1024", Fraction(1, 1024) + Fraction(1, 2**130), 1, 1), ()),
        (0, ("1e-30", "1e-30", 1, 1), ()),
        ("1/2", ("1/100", "1/100", 1, 1), ()),
        (3, (1, 2, 0, 0), (1, 1)),
    ],
)
def test_floats_agree_with_fractions(q, rates, trapped):
    segment = model(24 if trapped else 28, q, rates, trapped)
    word = np.roll(segment.sample(rng=0), 9)
    for name, arguments, absolute in [
        ("densities", (), 1e-15),
        ("correlation", ([-10, 1, 11], 10), 1e-15),
        ("window", (2, segment.sites - 2), 1e-15),
        ("marginal", ("101", [3, 4, 5]), 0),
        ("probability", (word,), 0),
        ("currents", (), 0),
    ]:
        call = getattr(segment, name)
        expected = np.array(call(*arguments, exact=True), float)
        assert call(*arguments) == pytest.approx(expected, rel=1e-14, abs=absolute)
    expected = segment.log_probability(word, exact=True)
    assert segment.log_probability(word) == pytest.approx(expected, rel=1e-14, abs=1e-14)


@pytest.mark.parametrize(
    ("sites", "q", "rates", "trapped"),
    [
        (600, 0.8, (0.001, 0.001, 3, 3), ()),
        (300, 0.99, (0.7, 0.6, 0.3, 0.2), ()),
        (120, 0.7, RATES, (10, 10, 10)),
        (130, 1.1, RATES, (60, 50)),
    ],
)
def test_each_type_has_one_current_across_all_bonds(sites, q, rates, trapped):
    segment = model(sites, q, rates, trapped)
    pairs = segment._every_window(2, False, Budget())
    swaps = np.triu(pairs, 1) + q * np.tril(pairs, -1)
    flows = (swaps.sum(axis=2) - swaps.sum(axis=1))[:, :-1]
    assert np.abs(flows - segment.currents()).max() < 1e-14
    assert pairs.sum(axis=2) == pytest.approx(segment.densities()[:-1], abs=1e-14)


def test_rates_beyond_the_range_of_floats():
    segment = model(6, "1/2", ("1e-400", "1e350", 1, 0))
    assert segment.log_probability("101100") == pytest.approx(
        segment.log_probability("101100", exact=True), rel=1e-15, abs=0
    )


def test_a_current_whose_plain_value_is_beyond_floats():
    segment = model(3, "1e400", (1, 2, 3, 4))
    assert segment.currents()[0] == pytest.approx(segment.currents(exact=True)[0], rel=1e-12, abs=0)
    segment = model(1, "1e-400", (1, 2, 3, 4))
    assert segment.currents()[0] == pytest.approx(-1, rel=1e-12, abs=0)


def test_doubled_floats_keep_their_bound():
    plain = model(80, "9/10", RATES, (2,))._plain
    found = sweeps.total(chains.doubled_chain(plain))[0].tolist()
    with balls.precision(400):
        true = sweeps.total(chains.ObjectChain(plain, ansatz.in_balls(plain)))[0]
        value = (Fraction(found[0]) + Fraction(found[1])) * Fraction(2) ** int(64 * found[2])
        assert abs(balls.ball(value) / true - 1) < 80 * doubled.ROUNDING


def test_many_distinct_types():
    """The first of a Mallows order is the a-th weakest with a chance like q^a."""
    first = model(50, 0.5, RATES, [1] * 50).densities()[0, 1:]
    assert first == pytest.approx(0.5 ** np.arange(50, 0, -1), rel=1e-13, abs=0)
    law = order.Order((1,) * 30, Fraction(1), False, Workers())
    assert law.at([3, 20], [0, 7])[:23] == pytest.approx(1 / (30 * 29), rel=1e-13, abs=0)


@pytest.mark.parametrize(
    ("q", "rates", "name", "density"),
    [
        (0, (0.2, 0.6, 0, 0), "low density", 0.2),
        (0, (0.6, 0.3, 0, 0), "high density", 0.7),
        (0, (0.5, 0.5, 0, 0), "maximal current", 0.5),
        (0, (0.2, 0.2, 0, 0), "coexistence", 0.5),
        (0.5, (0.1, 0.4, 0, 0), "low density", 0.2),
        (0.5, (0.1, "7/20", 0, 1), "coexistence", 0.5),  # a = b = 4
        (0.5, (0.1, "7/20", 0, 1.1), "high density", None),
        (0.5, (0.1, "7/20", 0, 0.9), "low density", 0.2),
        (0.5, (2, 3, 0.5, 1), "maximal current", 0.5),
        (0.5, (0.3, 0.5, 1, 0.5), "low density", None),
        (2, (0, 0, 0.8, 0.2), "low density", 0.2),
        (2, (1, 1, 0, 0), "reverse bias", 0.5),
        (0.5, (0, 1, 1, 1), "low density", 0),
        (0.5, (0, 0, 0, 1), "high density", 1),
        (0.5, (1, 0, 1, 1), "high density", 1),
        (0.5, (0, 0, 1, 0), "low density", 0),
        (1, (3, 1, 1, 1), "symmetric", 0.625),
        (1, (0, 1, 0, 3), "symmetric", 0.75),
    ],
)
def test_phases(q, rates, name, density):
    segment = model(1200, q, rates)
    phase, profile = segment.phase(), segment.densities()[:, 0]
    assert phase.name == name
    assert density is None or phase.density == pytest.approx(density, abs=1e-15)
    assert profile.mean() == pytest.approx(phase.density, abs=0.02)
    assert segment.currents()[0] == pytest.approx(phase.current, abs=4e-4)
    if name == "coexistence":
        assert profile[[300, 900]] == pytest.approx([0.35, 0.65], abs=0.01)
    assert mirrored(segment).phase() == phase._replace(current=-phase.current)


def test_no_phase_without_a_unique_law():
    with pytest.raises(ValueError, match="no phase"):
        model(2, 0, (0, 0, 1, 1)).phase()


def test_a_segment_that_is_nearly_full_of_trapped_particles():
    """The memory grows only like L. Particles on the left mirror holes on the right."""
    segment = mpa.Segment(3000, q=0.5, alpha=0.5, beta=0.5, trapped=[2999])
    densities = segment.densities(max_memory=5e7)
    assert np.abs(densities.sum(axis=1) - 1).max() < 1e-14
    assert densities[:, 1].sum() == pytest.approx(2999, rel=1e-14, abs=0)
    assert densities[0] == pytest.approx(segment.window(1), rel=1e-13, abs=0)
    assert densities[0, 0] == pytest.approx(densities[-1, 2], rel=1e-13, abs=0)
