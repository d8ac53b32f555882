"""The steps of docs/derivations/line.md, one at a time."""

import itertools
import math
from collections import Counter
from fractions import Fraction

import numpy as np
import pytest

import mpa
from mpa._lines import arithmetics, cylinders, events, exchange, plain, walk
from mpa._runtime.workers import Workers

RATES, Q = [Fraction(1, 5), Fraction(1, 2), Fraction(2, 3)], Fraction(2, 7)


def served(waiting, arrival, q):
    """The queue after a service, the label that leaves, and the chance."""
    stronger = [label for label in waiting if label < arrival]
    for refusals, label in enumerate(stronger):
        left = sorted([*waiting[:refusals], *waiting[refusals + 1 :], arrival])
        yield tuple(left), label, q**refusals * (1 - q)
    yield waiting, arrival, q ** len(stronger)


def weighted_words(weights, refusal):
    """The law of the last line, from queues that start empty."""
    law = {(1,) * len(weights): 1}
    for line, u in enumerate(RATES, 1):
        states = {(word, ()): chance for word, chance in law.items()}
        for site, x in enumerate(weights):
            service, later = u * x / (1 - u + u * x), Counter()
            for (word, waiting), chance in states.items():
                idle = tuple(sorted([*waiting, word[site]])), line + 1, (1 - service) / service
                for queue, label, share in [idle, *served(waiting, word[site], refusal)]:
                    later[(*word[:site], label, *word[site + 1 :]), queue] += (
                        chance * service * share
                    )
            states = later
        law = Counter()
        for (word, _), chance in states.items():
            law[word] += chance
    return law


@pytest.mark.parametrize("refusal", [Q, Fraction(1, 3)])
def test_queues_with_weights_satisfy_the_exchange_rule_at_their_own_q(refusal):
    x, y = Fraction(3), Fraction(1, 2)
    law, swapped = (weighted_words([1, 2, *pair, 5], refusal) for pair in [(x, y), (y, x)])
    holds = []
    for word, f in law.items():
        image = Q * f - (Q * x - y) * (f - swapped[word]) / (x - y)
        if word[2] < word[3]:
            holds.append(image == law[(*word[:2], word[3], word[2], word[4])])
        elif word[2] == word[3]:
            holds.append(f == swapped[word])
    assert len(holds) > 500 and all(holds) == (refusal == Q)


@pytest.mark.parametrize("q", [Fraction(0), Q])
def test_events_equal_their_plain_twin(q):
    rng, choices = np.random.default_rng(0), [*RATES, Fraction(1), Fraction(1)]
    for _ in range(25):
        bounds = [choices[n] for n in rng.integers(0, 5, 5)]
        found = events.probability(dict(enumerate(bounds)), q, Workers())
        assert found == plain.event_probability(bounds, q)


def test_words_are_differences_of_plain_events():
    thresholds = [Fraction(0), *RATES, Fraction(1)]
    for word in (3, 2, 1, 0), (2, 1, 2), (1, 3, 1, 0), (1, 1, 2):
        total = sum(
            (-1) ** sum(drops)
            * plain.event_probability(
                [thresholds[c + 1 - d] for c, d in zip(word, drops, strict=True)], Q
            )
            for drops in itertools.product((0, 1), repeat=len(word))
        )
        assert cylinders.probability(thresholds, word, Q) == total


def test_series_terms_are_counted_rightly():
    totals = [sum(each) for each in itertools.product(range(3), repeat=4)]
    assert exchange.series_terms(4, 5, degree=2) == sum(total <= 5 for total in totals)
    assert exchange.series_terms(4, 5) == pytest.approx(math.comb(9, 4), rel=1e-12, abs=0)


@pytest.mark.parametrize("q", [Fraction(1, 3), Fraction(999, 1000)])
def test_pairs_of_floats_keep_their_bound_where_plain_floats_do_not(q):
    def last(arithmetic):
        with arithmetic.context():
            *_, chance = walk.Queue.of(Fraction(3, 7), Fraction(4, 9), q, arithmetic).returns(400)
            return Fraction(arithmetic.unpack(chance)[0])

    precise = last(arithmetics.Arithmetic(digits=60))
    pairs = arithmetics.choose(False, 400, Fraction(1, 10**14))
    assert isinstance(pairs, arithmetics.PairsOfFloats)
    assert abs(last(pairs) - precise) < 400 * 2e-21 < abs(last(arithmetics.PlainFloats()) - precise)


@pytest.mark.parametrize("q", [0, 1e-200, "1e-900", "0." + "9" * 400, 1, 1e200])
@pytest.mark.parametrize("densities", [[0.2, 0.3], [1e-320, 0.5], [0.5, 1e-320]])
def test_extreme_parameters_raise_no_floating_point_error(densities, q):
    line, speeds = mpa.Line(densities, q=q), mpa.Convoys(q=q)
    with np.errstate(all="raise"):
        totals = [
            line.correlation(40).sum(),
            line.profile(1, [-40]).sum(),
            line.profile(2, [40]).sum(),
            line.window(3).sum(),
            speeds.size_law(5, densities[0]).sum(),
            sum(speeds.order_probabilities(40)),
        ]
        assert 0 <= line.marginal("212", [0, 3, 40]) <= 1
        assert line.shock([-40, 40]).max() <= 1
        assert speeds.density(*densities, 3) >= 0
    assert totals == pytest.approx([1] * 6, rel=1e-14, abs=0)
