import itertools
import math
from fractions import Fraction

import numpy as np
import pytest

from mpa._runtime.budget import Budget
from mpa._segment import evaluation, sweeps, tail

import open_reference as judge
from open_reference import RATES, REGIMES, model


def assert_same(found, expected, exact):
    if exact:
        assert np.array_equal(found, expected)
        assert {type(each) for each in np.ravel(found)} == {Fraction}
    else:
        assert found == pytest.approx(np.array(expected, float), rel=1e-13, abs=0)


def test_values_from_the_generator_by_hand():
    law = model(2, "1/3", RATES).distribution(exact=True)
    expected = ["215/474", "365/1896", "19/79", "215/1896"]
    assert [law[word] for word in ("11", "10", "01", "00")] == list(map(Fraction, expected))
    assert model(3, "1/3", RATES, [1]).probability("120", exact=True) == Fraction(201425, 4623298)


@pytest.mark.parametrize("exact", [False, True])
@pytest.mark.parametrize("regime", REGIMES, ids=str)
def test_whole_words(regime, exact):
    segment, (law,) = model(*regime), judge.laws(*regime)
    for method in "ansatz", "generator":
        found = segment.distribution(exact=exact, method=method)
        assert list(found) == list(law)
        assert_same(found.probabilities(), list(law.values()), exact)
        assert_same(found[list(law)], list(law.values()), exact)
    assert_same(segment.probability(list(law), exact=exact), list(law.values()), exact)
    logs = [math.log(value) if value else -math.inf for value in law.values()]
    assert segment.log_probability(list(law), exact=exact) == pytest.approx(logs, abs=1e-13)
    assert np.abs(np.array(list(law.values()), float) @ segment.generator()).max() < 1e-14


def assert_few_sites(regime, exact):
    segment, (law,) = model(*regime), judge.laws(*regime)
    sites, labels = segment.sites, segment._lattice.axis_length
    expected = [judge.table(law, [site], labels) for site in range(sites)]
    assert_same(segment.densities(exact=exact), expected, exact)
    for start in {0, sites // 2, sites - 1}:
        others = [*range(sites), 0]
        expected = [judge.table(law, [start, site], labels) for site in others]
        distances = [site - start for site in others]
        assert_same(segment.correlation(distances, start, exact=exact), expected, exact)
        width = min(3, sites - start)
        expected = judge.table(law, range(start, start + width), labels)
        assert_same(segment.window(width, start, exact=exact), expected, exact)
    rng = np.random.default_rng(0)
    for word in rng.permutation(list(law))[:6]:
        chosen = rng.permutation(sites)[: rng.integers(1, 5)]
        expected = judge.table(law, chosen, labels)[tuple(word[chosen] - 1)]
        assert_same(segment.marginal(word[chosen], chosen, exact=exact), expected, exact)
    if sites > 1:
        pairs = [judge.table(law, [site, site + 1], labels) for site in range(sites - 1)]
        assert_same(segment._every_window(2, exact, Budget()), pairs, exact)
        rates = [1, Fraction(segment.q)][:: 1 if segment.drift == "right" else -1]
        current = rates[0] * pairs[0][0, 1:].sum() - rates[1] * pairs[0][1:, 0].sum()
        assert_same(segment.currents(exact=exact), [current] + [0] * len(segment.trapped), exact)


@pytest.mark.parametrize("exact", [False, True])
@pytest.mark.parametrize("regime", REGIMES, ids=str)
def test_a_few_sites(regime, exact):
    assert_few_sites(regime, exact)


@pytest.mark.parametrize("regime", REGIMES[10:13], ids=str)
def test_balls_and_the_head_start_give_the_same(regime, monkeypatch):
    monkeypatch.setattr(evaluation, "_total_is_accurate", lambda chain: False)
    monkeypatch.setattr(sweeps, "KEPT_ENTRIES", 0)
    assert_few_sites(regime, exact=False)
    test_whole_words(regime, exact=False)


@pytest.mark.parametrize("q", [0, "1/2", 1, 3])
@pytest.mark.parametrize(
    ("sites", "trapped"),
    [(1, ()), (2, ()), (3, ()), (1, (1,)), (2, (1,)), (3, (1,)), (4, (1, 1)), (2, (1, 1))],
)
def test_every_pattern_of_zero_rates(sites, trapped, q):
    for rates in itertools.product(*([0, rate] for rate in RATES)):
        laws = judge.laws(sites, q, rates, trapped)
        if len(laws) > 1:
            with pytest.raises(ValueError, match="not unique"):
                model(sites, q, rates, trapped)
            continue
        segment, expected = model(sites, q, rates, trapped), list(laws[0].values())
        for exact, method in itertools.product([False, True], ["ansatz", "generator"]):
            found = segment.distribution(exact=exact, method=method)
            assert_same(found.probabilities(), expected, exact)
        assert all(laws[0][tuple(word)] > 0 for word in segment.sample(20, rng=0).tolist())


def test_a_wrong_sign_in_the_tail_is_noticed(monkeypatch):
    corner = tail._rounded_corner
    monkeypatch.setattr(tail, "_rounded_corner", lambda plain: [-low for low in corner(plain)])
    with pytest.raises(ArithmeticError, match="unexpected sign"):
        model(*REGIMES[10]).sample(rng=0)


def test_impossible_marginals():
    segment = model(4, "1/3", RATES, (1, 2))
    assert segment.marginal("10") == segment.marginal("22") == segment.marginal("1.") == 0
    assert segment.marginal("233", [0, 1, 3], exact=True) > 0
