"""`WeightedRing.goodness_of_fit` against a simulator of the t-PushTASEP, and exact samples."""

import runpy
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

import mpa

gillespie = SimpleNamespace(**runpy.run_path(Path(__file__).parents[2] / "benchmarks/gillespie.py"))


def weights(sites):
    return np.random.default_rng(0).uniform(0.5, 2, sites).round(2)


def ring_of(sites, q=0.3):
    return mpa.WeightedRing([sites // 3] * 2, weights(sites), q=q)


def pushed(ring, size, given=None, q=None):
    start = gillespie.ordered(list(ring.counts), ring.sites)
    given = ring.weights if given is None else given
    return gillespie.pushed(start, given, q or ring.q, size + 3, 15 + ring.sites / 2, 0)[3:]


@pytest.mark.parametrize("sites", [6, 24])
def test_the_simulator_passes_and_its_faults_are_told_apart(sites):
    ring = ring_of(sites)
    assert ring.goodness_of_fit(pushed(ring, 3000)).pvalue > 0.01
    fit = ring.goodness_of_fit(pushed(ring, 3000, q=0.6))
    assert fit.pvalue < 1e-6
    assert fit.notes[-1].startswith("The densities fit")
    heavier = weights(sites) * np.where(np.arange(sites) == 4, 1.6, 1)
    fit = ring.goodness_of_fit(pushed(ring, 3000, heavier))
    assert fit.pvalue < 1e-6
    assert "on site 4:" in fit.notes[0]
    assert fit.notes[-1].startswith("The densities are off")


@pytest.mark.parametrize("q", [0.25, 4])
def test_the_usual_mistakes_are_named(q):
    ring, x = ring_of(24, q), weights(24)
    for given, other_q, cause in [
        (1 / x, q, "the weights 1/x"),
        (x[::-1], q, "the weights in the reverse order"),
        (x[::-1], 1 / q, "the mirror image"),
        (x, 1 / q, "pushes in the other direction"),
    ]:
        rows = mpa.WeightedRing(ring.counts, given, q=other_q).sample(2000, 1)
        assert ring.goodness_of_fit(rows).notes[-1].startswith(f"The rows would fit {cause}")


@pytest.mark.parametrize(
    "ring",
    [
        ring_of(6, q=3),
        ring_of(30, q=0),
        mpa.WeightedRing([1] * 20, weights(20), q=2),
        mpa.WeightedRing([1, 0, 1], [1000] + [1] * 39, q=0.5),
        mpa.WeightedRing([1], [1, 3], q=0.5),
    ],
    ids=lambda ring: f"{ring.sites} sites",
)
def test_few_exact_samples_are_rejected(ring):
    found = np.array([ring.goodness_of_fit(ring.sample(200, seed)).pvalue for seed in range(25)])
    assert found.min() > 1e-3
    assert 1 <= (found < 0.5).sum() <= 20


def test_a_long_ring_shows_a_wrong_weight_and_a_wrong_q():
    x = weights(600)
    ring = mpa.WeightedRing([200, 200], x, q=0.3)
    assert ring.goodness_of_fit(ring.sample(200, 0)).pvalue > 0.01
    assert ring.goodness_of_fit(ring_of(600, 0.5).sample(200, 0)).pvalue < 1e-6
    x[123] *= 10
    fit = ring.goodness_of_fit(mpa.WeightedRing([200, 200], x, q=0.3).sample(200, 0))
    assert fit.pvalue < 1e-6
    assert " 123" in fit.notes[0]


def test_a_ring_with_one_configuration_passes():
    assert mpa.WeightedRing([2], [1, 3], q=0).goodness_of_fit([[1, 1]] * 50).pvalue == 1


def test_a_trajectory_is_refused():
    ring = ring_of(24)
    rows = gillespie.pushed(gillespie.ordered([8, 8], 24), ring.weights, 0.3, 2000, 0.05, 0)
    with pytest.raises(ValueError, match="independent rows only"):
        ring.goodness_of_fit(rows, independent=False)
    with pytest.warns(Warning, match="farther apart"):
        ring.goodness_of_fit(rows)
