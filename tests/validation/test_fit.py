import dataclasses
import json
import pickle
import re

import numpy as np
import pytest
from scipy import stats

import mpa
from mpa._validation.fit import chi_square, totals

import reference


@pytest.mark.parametrize(
    ("counts", "sites", "q", "size"),
    [
        ([1, 1, 1], 4, 0.3, 500),
        ([1] * 7, 7, 0.3, 2000),
        ([2, 2], 6, 0, 300),
        ([1] * 30, 30, 0.3, 300),
        ([20, 10], 60, 0, 200),
        ([30], 70, 0.5, 200),
        ([1, 1, 1], 50, 0.3, 500),
        ([1], 100, 0.3, 500),
        ([3, 3], 12, 0, 400),
    ],
)
def test_pvalues_are_uniform_for_true_samples(counts, sites, q, size):
    ring = mpa.Ring(counts, sites, q=q)
    batches = ring.sample(300 * size, 0).reshape(300, size, sites)
    pvalues = [ring.goodness_of_fit(batch).pvalue for batch in batches]
    assert stats.kstest(pvalues, "uniform").pvalue > 1e-3


@pytest.mark.parametrize(("sites", "size"), [(7, 200_000), (40, 20_000)])
def test_a_slightly_wrong_q_is_rejected(sites, size):
    samples = mpa.Ring([1] * sites, q=0.35).sample(size, 0)
    assert mpa.Ring([1] * sites, q=0.3).goodness_of_fit(samples).pvalue < 1e-6
    assert mpa.Ring([1] * sites, q=0.35).goodness_of_fit(samples).pvalue > 1e-3


@pytest.mark.parametrize("sites", [6, 40])
def test_faulty_simulators_are_rejected(sites):
    ring = mpa.Ring([1] * sites, q=0.3)
    true = ring.sample(3000, 0)
    faults = {
        "mirrored": true[:, ::-1],
        "shuffled": np.random.default_rng(0).permuted(true, axis=1),
        "never rotated": [reference.least_rotation(tuple(word)) for word in true],
        "stuck": np.tile(true[0], (3000, 1)),
    }
    for name, samples in faults.items():
        assert ring.goodness_of_fit(samples).pvalue < 1e-9, name


@pytest.mark.parametrize(
    ("samples", "message"),
    [
        ([1, 2, 3], r"shape \(n, 3\)"),
        (np.ones((50, 4), int), "4 sites"),
        ([[1, 2, 3]] * 50 + [[1, 1, 3]], r"samples\[50\] has counts"),
        ([[1, 2, 3]] * 5, "needs 40"),
    ],
)
def test_bad_samples(samples, message):
    with pytest.raises(ValueError, match=message):
        mpa.Ring([1, 1, 1], q=0.3).goodness_of_fit(samples)


def test_a_fit_cannot_be_asserted():
    ring = mpa.Ring([1, 1], 3, q=0.3)
    with pytest.raises(TypeError, match="pvalue"):
        bool(ring.goodness_of_fit(ring.sample(100, 0)))


def notes(fit):
    return "\n".join(fit.notes)


@pytest.mark.parametrize("mean", [0.01, 3, 14, 30, 200, 1000])
@pytest.mark.parametrize("lump", [1, 3])
def test_scores_of_rare_events_keep_their_level_far_in_the_tail(mean, lump):
    """Exact sums over a Poisson number of events, each in a row of its own."""
    events = np.arange(int(mean + 10 * mean**0.5 + 20))
    parts = lump * (np.arange(len(events))[:, None] < events)
    seen = totals.Totals(lump * events, parts, parts, 10**9)
    pvalues = 2 * stats.norm.sf(np.abs(totals.scores(seen, lump * mean, lump)))
    student = 2 * stats.norm.sf(np.abs(events - mean) / np.sqrt(events + 1))
    chances = stats.poisson.pmf(events, mean)
    for level in 1e-3, 1e-6, 1e-9:
        assert chances[pvalues < level].sum() < 2 * level
    if 14 <= mean <= 200:
        assert chances[student < 1e-6].sum() > 5e-6


@pytest.mark.parametrize("mean", [10, 14, 17, 40])
def test_the_chi_square_test_keeps_its_level_far_in_the_tail(mean):
    size, seen = 1000, np.arange(120)
    masses = np.array([mean + 1e-6, size - mean - 1e-6]) / size
    pvalues = np.array([chi_square("", np.array([n, size - n]), masses).pvalue for n in seen])
    for level in 1e-3, 1e-6, 1e-9:
        assert (
            level / 20 < stats.binom.pmf(seen, size, masses[0])[pvalues < level].sum() < 2 * level
        )


@pytest.mark.parametrize(
    ("counts", "sites", "q", "size"),
    [
        ([2] * 5, 100, 0, 250),
        ([20, 1, 1, 20], 60, 0, 40),
        ([9, 0, 1, 1, 30], 41, 1, 170),
        ([8, 8, 8], 40, 7, 40),
    ],
)
def test_few_rows_and_rare_labels_are_not_rejected(counts, sites, q, size):
    ring = mpa.Ring(counts, sites, q=q)
    with np.errstate(all="raise"):
        fits = map(ring.goodness_of_fit, ring.sample(100 * size, 0).reshape(100, size, sites))
        pvalues = np.array([fit.pvalue for fit in fits])
    assert pvalues.min() > 1e-4
    assert np.mean(pvalues < 0.1) < 0.2


@pytest.mark.parametrize(("counts", "sites", "q"), [([9, 0, 7, 1], 30, 0.3), ([6, 0, 9, 5], 20, 4)])
def test_residuals_are_the_plain_z_scores(counts, sites, q):
    ring = mpa.Ring(counts, sites, q=q)
    samples, exact = mpa.Ring(counts, sites, q=q * 1.5).sample(5000, 0), ring.correlation(1)
    labels = samples[:, :, None] == np.arange(1, len(exact) + 1)
    shares = np.einsum("nia,nib->nab", labels / sites, np.roll(labels, -1, axis=1))
    plain = (shares.mean(axis=0) - exact) / (shares.std(axis=0) + 1e-6) * np.sqrt(5000)
    fit = ring.goodness_of_fit(samples)
    assert np.abs(plain - plain.T).max() > 4
    assert fit.residuals == pytest.approx(plain, rel=0.12, abs=0.2)
    assert fit.effective_size == fit.size == 5000
    pattern = r"\((\w+), (\w+)\): seen (\S+), expected (\S+),"
    *names, seen, expected = re.search(pattern, notes(fit)).groups()
    pair = tuple(int(name.replace("hole", "5")) - 1 for name in names)
    assert abs(fit.residuals[pair]) == np.abs(fit.residuals).max()
    assert float(seen) == pytest.approx(shares.mean(axis=0)[pair], rel=1e-3, abs=0)
    assert float(expected) == pytest.approx(exact[pair], rel=1e-3, abs=0)


def test_hundreds_of_labels_are_pooled():
    ring = mpa.Ring([1] * 300, 400, q=0.3)
    samples = ring.sample(1000, 0)
    fit = ring.goodness_of_fit(samples)
    assert fit.pvalue > 1e-3
    assert fit.residuals.shape == (301, 301)
    assert 0.85 < fit.residuals.std() < 1.05
    # In a tenth of the rows, 200 is moved to just after 100.
    for row in samples[:100]:
        after = (np.argmax(row == 100) + 1) % 400
        row[row == 200], row[after] = row[after], 200
    fit = ring.goodness_of_fit(samples)
    assert fit.pvalue < 1e-6
    assert fit.residuals[99, 199] == fit.residuals.max()


@pytest.mark.parametrize(
    ("q", "other", "conventions", "advice"),
    [
        (0.3, 0.5, None, r"fit q = 0\.(49|5|51) \("),
        (0.3, 0, None, r"fit q = 0 \("),
        (1, 0.5, None, r"fit q = 0\.(49|5|51) \("),
        (2, 4, None, r"fit q = (3\.[89]\d*|4|4\.[01]\d*) \("),
        (0.3, 2, None, r"fit q = (1\.9\d|2|2\.0\d), which is the other drift at q = 0\.[45]"),
        (0.3, 0.3, ("right", "lowest"), r"fit the other drift \(.* q = 3\.33\."),
        (4, 4, ("right", "lowest"), r"fit the other drift \(.* q = 0\.25\."),
        (0.3, 0.3, ("left", "highest"), r"fit the other order of labels, 4 strongest \("),
        (0.3, 0.3, ("right", "highest"), "4 strongest and the other drift"),
        (0.3, 0.6, ("left", "highest"), r"4 strongest and q = 0\.[56]"),
    ],
)
def test_the_usual_mistakes_are_named(q, other, conventions, advice):
    samples = mpa.Ring([5, 8, 8, 5], 40, q=other).sample(5000, 1)
    if conventions:
        drift, strongest = conventions
        samples = mpa.translate(samples, types=4, drift=drift, strongest=strongest, back=True)
    found = notes(mpa.Ring([5, 8, 8, 5], 40, q=q).goodness_of_fit(samples))
    assert re.search(advice, found), found
    assert found.count("would fit") == 1


def test_sorted_samples_are_judged_as_well_as_any():
    samples = mpa.Ring([5] * 4, 30, q=0.4).sample(3000, 0)
    fit = mpa.Ring([5] * 4, 30, q=0.3).goodness_of_fit(samples[np.lexsort(samples.T)])
    assert fit.pvalue < 1e-9


def test_a_fit_is_a_plain_value():
    ring = mpa.Ring([1, 1, 1], 4, q=0.3)
    fit, again = (ring.goodness_of_fit(ring.sample(100, 0)) for _ in range(2))
    assert len({fit, again, pickle.loads(pickle.dumps(fit))}) == 1
    assert json.loads(json.dumps(dataclasses.asdict(fit)))["size"] == 100
    assert [test.name for test in fit.tests[:2]] == ["counts of rotation classes", "rotations"]
    assert str(fit).startswith(f"p = {fit.pvalue:.3g} for 100 samples, assumed independent\n")


@pytest.mark.parametrize("independent", [True, False])
def test_a_ring_with_one_configuration(independent):
    fit = mpa.Ring([0, 3], q=0.3).goodness_of_fit([[2, 2, 2]] * 50, independent=independent)
    assert (fit.pvalue, fit.residuals.tolist()) == (1, [[0, 0], [0, 0]])


def test_the_residuals_are_drawn_where_classes_cannot_be():
    pyplot = pytest.importorskip("matplotlib.pyplot")
    ring = mpa.Ring([14] * 6, 100, q=0.3)
    samples = mpa.Ring([14] * 6, 100, q=0.5).sample(200, 0)
    fit = ring.goodness_of_fit(samples)
    for given in samples, fit:
        assert np.array_equal(mpa.plot.comparison(ring, given).images[0].get_array(), fit.residuals)
    with pytest.raises(ValueError, match="5 rows, too few to judge"):
        mpa.plot.comparison(ring, samples[:5])
    pyplot.close("all")


def test_a_fit_that_was_saved_without_residuals_says_so():
    with pytest.raises(ValueError, match="saved without residuals"):
        _ = mpa.Fit(0.5, 100, ()).residuals
