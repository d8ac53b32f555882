"""Single configurations of long rings."""

import math
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

import mpa
from mpa._numbers import long_floats
from mpa._numbers.arithmetic import precise
from mpa._solvers import ordering, two_types
from mpa._solvers.job import Job
from mpa._solvers.ordering import layers, long_word, plain
from mpa._solvers.ordering.plan import Plan
from mpa._solvers.ordering.product import Product
from mpa._states import formulas
from mpa._states.system import Plain

import reference


def log(fraction):
    return math.log(fraction.numerator) - math.log(fraction.denominator)


@pytest.mark.parametrize(
    ("counts", "sites"), [((333, 333), 1000), ((900, 1), 2500), ((10,) * 3, 40), ((2,) * 4, 12)]
)
def test_extreme_words_at_zero(counts, sites):
    ring, word = mpa.Ring(counts, sites, q=0), reference.sorted_word(counts, sites)
    likeliest = reference.sorted_probability(counts, sites)
    rarest = math.prod(math.comb(sites, int(total)) for total in np.cumsum(counts))
    assert ring.log_probability(word) == pytest.approx(log(likeliest), abs=1e-10)
    assert ring.log_probability(word[::-1]) == pytest.approx(-log(rarest), abs=1e-10)


@pytest.mark.parametrize("q", [0, 0.5, 0.9])
@pytest.mark.parametrize(("counts", "sites"), [((40, 30), 110), ((20, 9), 700), ((3, 4, 5), 20)])
def test_flows_balance_at_random_words(counts, sites, q):
    word = np.random.default_rng(1).permutation(reference.sorted_word(counts, sites))
    ratio = reference.flow_ratio(mpa.Ring(counts, sites, q=q).log_probability, word, q)
    assert ratio == pytest.approx(1, rel=1e-10, abs=0)


@pytest.mark.parametrize("q", [0.5, 0.9])
@pytest.mark.parametrize("direction", [1, -1])
@pytest.mark.parametrize(("counts", "sites"), [((330, 340), 1000), ((8, 7, 8), 30)])
def test_flows_balance_at_extreme_words(counts, sites, q, direction):
    word = reference.sorted_word(counts, sites)[::direction]
    ratio = reference.flow_ratio(mpa.Ring(counts, sites, q=q).log_probability, word, q)
    assert ratio == pytest.approx(1, rel=1e-10, abs=0)


def test_floats_agree_with_fractions():
    ring = mpa.Ring([12, 20], sites=60, q="9/10")
    word = np.random.default_rng(2).permutation(reference.sorted_word([12, 20], 60))
    assert ring.cost(word).method == "ordering"
    assert ring.probability(word) / ring.probability(word, exact=True) == pytest.approx(1, 1e-13, 0)


def test_values_beyond_floats():
    ring, word = mpa.Ring([700, 1], 1400, q=0), reference.sorted_word([700, 1], 1400)[::-1]
    assert ring.probability(word) == 0
    assert -2000 < ring.log_probability(word) < -1900
    with pytest.raises(OverflowError, match="log_probability"):
        ring.partition_function()


def shuffled(counts, seed=0):
    return np.random.default_rng(seed).permutation(np.repeat(np.arange(len(counts)), counts))


def powers_of_ten(sites, orders):
    exponents = np.random.default_rng(1).integers(-orders, orders + 1, sites)
    return tuple(Fraction(10) ** int(each) for each in exponents)


def relative_error(found, expected):
    return abs(Fraction(found) / expected - 1)


def test_the_plain_twin_gives_the_published_law():
    for word in reference.RING4:
        weight = plain.weight([int(each) - 1 for each in word], [1] * 4, Fraction(1, 5))
        assert weight / 96 == reference.ring4(word, Fraction(1, 5))


@pytest.mark.parametrize("counts", [(2, 3), (4, 2, 3), (2, 1, 1, 2), (3, 1, 1, 1)])
@pytest.mark.parametrize("q", [Fraction(0), Fraction(1, 3), Fraction(1)])
@pytest.mark.parametrize("orders", [None, 1, 90])
def test_every_route_is_held_to_the_plain_twin(counts, q, orders):
    word = shuffled(counts)
    weights = orders and powers_of_ten(len(word), orders)
    whole = formulas.whole_weights(weights) if weights else [1] * len(word)
    expected = plain.weight(word.tolist(), whole, q) / formulas.placements(counts, weights)
    assert ordering.evaluator(Job(Plain(counts, q), True, weights=weights))(word) == expected
    found = ordering.evaluator(Job(Plain(counts, q), weights=weights))(word)
    assert relative_error(found, expected) < 1e-14


@pytest.mark.parametrize("counts", [(3, 2, 3), (2, 1, 1, 2)])
@pytest.mark.parametrize("orders", [1, 90])
def test_kernels_give_the_same_as_plain_python(counts, orders, interpreted):
    job = Job(Plain(counts, Fraction(1, 3)), weights=powers_of_ten(sum(counts), orders))
    compiled = ordering.evaluator(job)(shuffled(counts))
    with interpreted():
        assert ordering.evaluator(job)(shuffled(counts)) == compiled


@pytest.mark.parametrize("q", [Fraction(0), Fraction(1, 50), Fraction(1, 2), Fraction(1)])
@pytest.mark.parametrize("counts", [(150, 100, 120), (200, 2, 200)])
def test_a_long_word_drops_nothing_that_matters(counts, q):
    ring, ordered = Plain(counts, q), np.repeat([0, 1, 2], counts)
    for word in shuffled(counts), ordered, ordered[::-1]:
        ratio = long_word.weight(ring, word, None, 1.0) / two_types.weight(ring, word)
        assert abs(ratio - 1) < 1e-13


@pytest.mark.parametrize("orders", [1, 40])
def test_a_long_weighted_word_agrees_with_the_product(orders):
    counts = 60, 45, 50
    job, word = (
        Job(Plain(counts, Fraction(1, 10)), weights=powers_of_ten(155, orders)),
        shuffled(counts),
    )
    found = long_word.weight(job.ring, word, formulas.balanced(job.weights), 1.0)
    assert abs(found / Product(Plan(job)).weight(word) - 1) < 1e-13


def test_equal_weights_on_a_thousand_sites():
    word = shuffled((330, 340, 330)) + 1
    found = mpa.WeightedRing([330, 340], [0.3] * 1000, q=0.5).log_probability(word)
    expected = mpa.Ring([330, 340], 1000, q=0.5).log_probability(word)
    assert found == pytest.approx(expected, rel=1e-15, abs=0)


def test_rounding_does_not_add_up_over_many_sites():
    """The word 3 2...2 1 has the weight 1 + (1 − q) q^k + q^(2k+1)/[k+1], by the rules."""
    twos, q = 200_000, 1 - Decimal("1e-9")
    with precise():
        weight = 1 + (1 - q) * q**twos + q ** (2 * twos + 1) * (1 - q) / (1 - q ** (twos + 1))
        expected = weight / (twos + 2) ** 2
    found = mpa.Ring([1, twos, 1], q=q).probability([3] + [2] * twos + [1], method="ordering")
    assert found == pytest.approx(float(expected), rel=1e-15, abs=0)


def test_long_floats_keep_thirty_digits_over_any_range():
    with precise():
        values = [Decimal(1) / 3 * Decimal(10) ** n for n in (0, 19, 20, 38, 60, -900, 5000)]
        values.append(Decimal(0))
        packed = list(map(tuple, long_floats.pack(values)))
        for a, first in zip(values, packed, strict=True):
            for b, second in zip(values, packed, strict=True):
                results = [long_floats.plus(first, second), long_floats.times(first, second)]
                total, times = long_floats.unpack(np.array(results))
                assert abs(total - (a + b)) <= (a + b) * Decimal("1e-30")
                assert abs(times - a * b) <= a * b * Decimal("1e-30")


def test_free_sites_sum_over_their_labels():
    law = reference.stationary((1, 2, 1), 6, Fraction(1, 3))
    job = Job(Plain((1, 2, 1, 2), Fraction(1, 3)), exact=True)
    assert ordering.pattern(job, {1: 3, 4: 1}) == reference.marginal(law, [1, 4])[4, 2]


@pytest.mark.parametrize("q", [Fraction(0), Fraction(2, 3), Fraction(1)])
@pytest.mark.parametrize("orders", [1, 30])
def test_a_run_of_free_sites_at_once_and_one_by_one(q, orders):
    job = Job(Plain((9, 6, 11), q), weights=powers_of_ten(26, orders))
    word = np.array([-1] * 19 + [2, -1, 0, -1, -1, 1, 0])
    at_once, one_by_one = (Product(Plan(job, 22, skipped)).weight(word) for skipped in (19, 0))
    assert abs(at_once / one_by_one - 1) < 1e-14


@pytest.mark.parametrize("counts", [(30, 20, 25), (6, 5, 6, 7), (2, 2, 2, 2, 2)])
def test_the_sample_foresees_the_number_of_coefficients(counts):
    real = np.mean([layer.offsets[-1] for layer in layers.layers(counts, shuffled(counts))])
    estimate = np.mean([size.coefficients for size in layers.sizes(counts, 0)])
    assert 1 / 2 < real / estimate < 2
