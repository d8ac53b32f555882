import hashlib

import numpy as np
import pytest

from mpa._numbers import balls
from mpa._segment import ansatz, sampler, sweeps
from mpa._segment.chains import LEFTWARD, ObjectChain

import open_reference as judge
import reference
from open_reference import RATES, REGIMES, model

CANCELLING = (0.01, 0.01, 1, 1)


@pytest.mark.parametrize("regime", REGIMES, ids=str)
def test_samples_have_the_law_of_the_generator(regime):
    (law,) = judge.laws(*regime)
    assert reference.chi_square(model(*regime).sample(40_000, rng=1), law) > 1e-4


def test_the_test_of_the_samples_has_power():
    (law,) = judge.laws(5, "1/3", ("11/20", *RATES[1:]))
    assert reference.chi_square(model(5, "1/3", RATES).sample(40_000, rng=1), law) < 1e-6


@pytest.mark.parametrize(
    "regime",
    [(200, 0.3, (0.2, 0.2, 0, 0), (3, 2)), (40, 0.5, CANCELLING), (24, 0.5, CANCELLING, (1,))],
)
def test_samples_of_a_long_segment_have_its_densities(regime):
    segment, size = model(*regime), 1500
    exact = segment.densities()
    seen = (segment.sample(size, rng=2)[..., None] == np.arange(1, exact.shape[1] + 1)).mean(axis=0)
    assert (np.abs(seen - exact) < 4.5 * np.sqrt(exact * (1 - exact) / size) + 2 / size).all()


def test_stuck_walks_are_finished_with_the_right_law():
    regime = 7, "1/2", ("1/8", "1/5", 1, 1)
    segment, (law,) = model(*regime), judge.laws(*regime)
    merged, _ = sampler._walk(segment._plain, np.random.default_rng(0).random((100, 7)))
    assert (merged[:, -1] < 0).mean() > 0.5
    assert reference.chi_square(segment.sample(40_000, rng=3), law) > 1e-4


@pytest.mark.parametrize("trapped", [(), (1,), (2,)])
def test_no_word_is_negative_from_a_state_that_a_walk_can_reach(trapped):
    """The step that docs/derivations/segment.md leaves open."""
    rng, checked = np.random.default_rng(0), 0
    for rates in np.round(10 ** rng.uniform([-2, -2, -1, -1], [0, 0, 1, 1], (4, 4)), 3).tolist():
        plain = model(12 + sum(trapped), 0.5, rates, trapped)._plain
        with balls.precision(600):
            chain = ObjectChain(plain, ansatz.in_balls(plain))
            vectors = sweeps.end(chain, LEFTWARD)
            for _ in range(4 if plain.negative_pivots else 0):
                vectors = sweeps.branch(chain, vectors, 1)
                ks = np.tile(sweeps.possible(plain, vectors.cut), vectors.number)
                for k, row in zip(ks, vectors.rows, strict=True):
                    lowest = max(0, plain.negative_pivots - plain.free + vectors.cut - k)
                    reachable = row[lowest : vectors.cut - k + 1]
                    assert not any(entry < 0 for entry in reachable)
                    checked += len(reachable)
    assert checked > 100


@pytest.mark.parametrize(
    ("regime", "digest"),
    [
        ((60, 0.3, RATES), "28eb96a2425a"),
        ((30, 2.5, RATES, (2, 1), "left"), "d07484e737f5"),
        ((20, 0.5, CANCELLING), "33f2352e2250"),
    ],
)
def test_a_seed_keeps_its_samples(regime, digest, monkeypatch):
    samples = model(*regime).sample(50, rng=7)
    assert hashlib.sha256(samples.astype("<i8").tobytes()).hexdigest()[:12] == digest
    monkeypatch.setenv("MPA_COMPILE", "never")
    monkeypatch.setattr(sweeps, "KEPT_ENTRIES", 0)
    assert np.array_equal(model(*regime).sample(3, rng=7), samples[:3])
    assert np.array_equal(model(*regime).sample(rng=7), samples[0])
    assert model(*regime).sample(0).shape == (0, regime[0])
