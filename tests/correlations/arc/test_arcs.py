"""Events in an arc of a ring with two types."""

from fractions import Fraction

import numpy as np
import pytest

import mpa
from mpa._correlations.arc import arcs, plain
from mpa._states.system import Plain

import reference

RANGES = [range(1), range(1, 2), range(2, 3), range(2), range(1, 3)]


def event_of(word, sites):
    return {site: range(label - 1, label) for label, site in zip(word, sites, strict=True)}


def random_events(seed, number, most):
    """Every other arc is short, so that the formula leaves out terms of the outside."""
    rng = np.random.default_rng(seed)
    for turn in range(number):
        counts = tuple(rng.integers(1, most + 1, 3).tolist())
        ring = Plain(counts, Fraction(int(rng.choice([0, 3, 9])), 10))
        last = int(rng.integers(ring.sites if turn % 2 else 3))
        sites = {0, int(rng.integers(last + 1)), last}
        yield ring, {site: RANGES[rng.integers(len(RANGES))] for site in sites}


@pytest.mark.parametrize(("ring", "event"), list(random_events(0, 10, 2)))
def test_the_twin_against_the_generator(ring, event):
    law = reference.stationary(ring.counts[:2], ring.sites, ring.q)
    matches = (w for w in law if all(w[site] - 1 in labels for site, labels in event.items()))
    assert plain.probability(ring, event) == sum(law[word] for word in matches)


@pytest.mark.parametrize(("ring", "event"), list(random_events(1, 40, 6)))
def test_both_routes_against_the_twin(ring, event):
    expected = plain.probability(ring, event)
    assert arcs.probability(ring, event, True) == expected
    assert arcs.probability(ring, event, False) == pytest.approx(expected, rel=2e-15, abs=0)
    assert arcs._by_recursion(ring, event) == pytest.approx(expected, rel=1e-14, abs=0)


@pytest.mark.parametrize("q", [Fraction(0), Fraction(1, 2), 1 - Fraction(1, 10**50)])
def test_the_routes_agree_in_wide_floats(q):
    ring, event = Plain((70, 20, 110), q), event_of([3, 1, 2, 1], [0, 2, 5, 9])
    assert not arcs._recursion_is_better(ring, 10, event)
    error = abs(arcs._by_recursion(ring, event) - arcs.probability(ring, event, False))
    assert error < arcs._recursion_error(ring, 10, event) < 1e-14


@pytest.mark.parametrize("count", [300_000, 3 * 10**17])
@pytest.mark.parametrize("q", [0, 0.5, 0.99999])
def test_three_sites_of_a_huge_ring_add_up_to_two(count, q):
    ring = mpa.Ring([count] * 3, q=q)
    total = sum(ring.marginal([2, label, 1], [0, 3, 8], max_seconds=10) for label in (1, 2, 3))
    assert total == pytest.approx(ring.correlation(8)[1, 0], rel=1e-14, abs=0)


def test_a_million_free_sites_lose_no_digits():
    ring = mpa.Ring([2, 1], sites=10**6, q=1e-11)
    assert ring.marginal([3, 3, 2, 1]) == pytest.approx(6.00002199977e-18, rel=1e-12, abs=0)
    event = event_of([3, 3, 2, 1], range(4))
    found = arcs.probability(Plain((2, 1, 10**6 - 3), Fraction(1e-11)), event, False)
    assert found == pytest.approx(6.00002199977e-18, rel=1e-12, abs=0)


def test_floats_are_kept_for_events_whose_rounding_is_bounded():
    ring, sites = Plain((2, 1, 10**5), Fraction(1, 2)), [0, 30_000, 60_000]
    assert arcs._recursion_is_better(ring, 60_001, event_of([1, 2, 3], sites))
    assert not arcs._recursion_is_better(ring, 60_001, event_of([3, 3, 3], sites))


def test_the_estimate_does_not_grow_with_the_ring():
    small, large = (arcs.cost(Plain((n, n, n), Fraction(1, 2)), 9, False) for n in (10**4, 10**17))
    assert large.seconds < 1.5 * small.seconds < 1
