import re

import numpy as np
import pytest

import mpa
from mpa._solvers.truncation import relative_loss

import reference


@pytest.mark.parametrize("q", ["0", "1/10", "1/2", "9/10"])
@pytest.mark.parametrize("counts", [(1, 1, 1), (3, 1, 3), (2, 3, 2), (1, 1, 1, 1), (2, 1, 1, 2)])
def test_bound_holds_for_every_word(counts, q):
    ring = mpa.Ring(counts, q=q)
    words = np.array(sorted(set(map(reference.least_rotation, reference.words(counts)))))
    true = ring.weight(words, exact=True).astype(float)
    for dim in 1, 2, 4, 9, 20, 45:
        loss = 1 - ring.weight(words, dim=dim, method="contraction") / true
        assert loss.min() > -1e-14
        assert loss.max() <= relative_loss(ring._plain, dim) + 1e-14


@pytest.mark.parametrize("method", ["sparse", "contraction"])
@pytest.mark.parametrize("tol", [1e-2, 1e-6, 1e-10])
def test_tolerance_is_met_without_much_to_spare(method, tol):
    law = mpa.Ring([1, 1, 1], sites=4, q=0.4).distribution(method=method, tol=tol)
    worst = max(1 - law[word] / reference.ring4(word, 0.4) for word in reference.RING4)
    assert tol / 20 < worst <= tol
    assert law.error_bound == pytest.approx(1 - law.probabilities().sum(), abs=1e-15)


def test_a_small_dim_reports_its_loss():
    ring = mpa.Ring([1, 1, 1], sites=4, q=0.5)
    with pytest.warns(mpa.TruncationWarning, match="dim=3 loses") as caught:
        law = ring.distribution(dim=3)
    assert caught[0].filename == __file__
    assert f"{law.error_bound:.3g} of the total" in str(caught[0].message)
    assert law.error_bound == pytest.approx(1 - law.probabilities().sum())
    with pytest.warns(mpa.TruncationWarning, match=r"may lose up to .*%.*guarantees"):
        assert ring.probability("1234", dim=3) == pytest.approx(law["1234"])


def test_contraction_of_four_types_near_one():
    ring, word = mpa.Ring([1, 1, 1, 1], sites=6, q=0.9), "31.42."
    cost = ring.cost(word, method="contraction", tol=1e-10)
    assert cost.memory < 2e9
    assert "largest intermediate" in repr(cost)
    found = ring.probability(word, method="contraction", tol=1e-10)
    assert found / ring.probability(word, exact=True) == pytest.approx(1, rel=1e-10, abs=0)


def test_contraction_of_two_hundred_sites():
    ring = mpa.Ring([60, 50], sites=200, q=0.5)
    word = np.random.default_rng(0).permutation(reference.sorted_word([60, 50], 200))
    found = ring.log_probability(word, method="contraction")
    assert found == pytest.approx(ring.log_probability(word, method="ordering"), abs=1e-11)


def test_the_estimate_counts_steps_without_blas_as_slow():
    """The first network has fewer flops, but a third of them keep a shared index."""
    shared, plain = (
        mpa.Ring(counts, q=q).cost(reference.sorted_word(counts), method="contraction")
        for counts, q in [([5] * 4, 0.3), ([300] * 3, 0.5)]
    )
    flops = [float(re.search(r"(\S+) flops", cost.detail)[1]) for cost in (shared, plain)]
    assert flops[0] < flops[1] / 5
    assert shared.seconds > plain.seconds
