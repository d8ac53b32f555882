import math
import pickle
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import mpa
from mpa._queues.sampler import drawing
from mpa._solvers import balance, methods

EXACT = ["transfer", "ordering", "queues", "generator"]
RINGS = [
    ([1, 1, 1], [1, 2, 0.5, 1]),
    ([2, 1], [3, "1/7", 2, 1, 5]),
    ([1, 0, 2, 1], [2, 1, 1, "5/3"]),
    ([3, 1], [1, 2, 3, 4, 5]),
    ([2], [1, 2, 3, 4]),
    ([1, 1, 1], [1e-8, 1e8, 3e-5, 1e8]),
    ([3], [1, 2, 3]),
]


def rates_from(word, ring):
    """The t-PushTASEP, one jump at a time."""
    rates, hole, q = defaultdict(Fraction), max(word), Fraction(str(ring.q))

    def travel(state, start, site, carrier, rate):
        if carrier == hole:
            rates[*state[:start], hole, *state[start + 1 :]] += rate
            return
        onward = [(site + step) % len(word) for step in range(1, len(word))]
        weaker = [each for each in onward if each != start and state[each] > carrier]
        for r, target in enumerate(weaker):
            after = (*state[:target], carrier, *state[target + 1 :])
            chance = q**r / sum(q**n for n in range(len(weaker)))
            travel(after, start, target, state[target], rate * chance)

    for site, weight in enumerate(ring.weights):
        if word[site] != hole:
            travel(word, site, site, word[site], 1 / Fraction(str(weight)))
    return rates


def is_stationary(law, ring):
    net = defaultdict(Fraction)
    for word, chance in law.items():
        for target, rate in rates_from(word, ring).items():
            net[target] += chance * rate
            net[word] -= chance * rate
    return sum(law.values()) == 1 and not any(net.values())


@pytest.mark.parametrize("q", [0, 0.3, 1, 2.5])
@pytest.mark.parametrize(("counts", "weights"), RINGS)
def test_every_method_gives_the_stationary_law(counts, weights, q):
    ring = mpa.WeightedRing(counts, weights, q=q)
    laws = [dict(ring.distribution(method=name, exact=True).items()) for name in EXACT]
    assert is_stationary(laws[0], ring)
    assert laws == [laws[0]] * len(EXACT)
    words, expected = list(laws[0]), np.array(list(laws[0].values()), float)
    for name in [*EXACT, "auto"] + ["contraction"] * (q != 1) + ["sparse"] * (q < 1):
        some = slice(None, None, 7 if name == "sparse" else 1)
        found = ring.probability(words[some], method=name)
        np.testing.assert_allclose(found, expected[some], rtol=2e-12, err_msg=name)
    matrix = ring.generator().toarray()
    for row, word in enumerate(words):
        rates = rates_from(word, ring)
        wanted = [-sum(rates.values()) if each == word else rates.get(each, 0) for each in words]
        np.testing.assert_allclose(matrix[row], np.array(wanted, float), rtol=1e-13)


def test_the_judge_rejects_the_law_of_other_weights():
    ring, other = (mpa.WeightedRing([1, 1], weights, q=0.3) for weights in ([1, 2, 3], [1, 3, 2]))
    assert not is_stationary(dict(other.distribution(exact=True).items()), ring)


def test_a_published_polynomial():
    """F_(2,1,0) = x_1² x_2 + s(1 − t)/(1 − st²) x_1 x_2 x_3, over e_1 e_2, at s = 1."""
    (a, b, c), t = (2, 3, 7), Fraction(1, 3)
    expected = (a * a * b + a * b * c / (1 + t)) / ((a + b + c) * (a * b + a * c + b * c))
    assert mpa.WeightedRing([1, 1], [a, b, c], q=t).probability("12.", exact=True) == expected


@pytest.mark.parametrize("q", ["1/3", 4])
def test_equal_weights_give_the_plain_ring(q):
    law = mpa.WeightedRing([2, 1, 1], [2.5] * 6, q=q).distribution(exact=True)
    assert list(law.items()) == list(mpa.Ring([2, 1, 1], 6, q=q).distribution(exact=True).items())


@pytest.mark.parametrize("method", ["transfer", "queues", "generator"])
@pytest.mark.parametrize("q", [0, 0.999999])
def test_weights_far_apart_keep_the_relative_accuracy(method, q):
    ring = mpa.WeightedRing([1] * 6, [1e8, 1e-8, 1e8, 1, 1e-8, 3e7], q=q)
    expected = ring.distribution(exact=True).probabilities().astype(float)
    assert expected.min() < 1e-40
    np.testing.assert_allclose(ring.distribution(method=method).probabilities(), expected, 1e-12)


@pytest.mark.parametrize("method", ["auto", "transfer", "ordering", "queues"])
def test_a_logarithm_below_the_range_of_floats(method):
    ring = mpa.WeightedRing([1, 1], ["1e-200", 1, "1e200"], q=0.5)
    assert ring.probability("12.", method=method) == 0
    expected = -math.log(1.5) - 400 * math.log(10)
    assert ring.log_probability("12.", method=method) == pytest.approx(expected, rel=1e-14, abs=0)


def test_one_word_of_a_long_ring():
    weights = np.random.default_rng(0).integers(5, 20, 60) / 10
    ring, word = mpa.WeightedRing([20, 15], weights, q=0.3), "123" * 15 + "13" * 5 + "3" * 5
    found = [ring.probability(word, method=name) for name in ("auto", "sparse", "contraction")]
    assert found == pytest.approx([ring.probability(word, exact=True)] * 3, rel=1e-11, abs=0)


def test_traces_of_the_site_matrices():
    weights, q = [1, 2, 0.5, 3], 0.1
    matrices = [mpa.site_matrices(3, q, 16, x=x) for x in weights]

    def trace(word):
        a, b, c, d = (each[label] for each, label in zip(matrices, word, strict=True))
        return (a @ b @ c @ d).trace()

    law = mpa.WeightedRing([1, 1, 1], weights, q=q).distribution()
    ratios = [trace(word) / law[word] for word in [(1, 2, 3, 4), (4, 1, 2, 3), (3, 2, 4, 1)]]
    assert ratios == pytest.approx([ratios[0]] * 3, rel=1e-12, abs=0)
    assert mpa.site_matrices(2, "1/3", 3, x="2/5", exact=True)[1][0, 0] == Fraction(4, 25)
    with pytest.raises(ValueError, match="x must be positive"):
        mpa.site_matrices(2, 0.3, 3, x=0)


@pytest.mark.parametrize(("counts", "weights"), RINGS)
def test_densities_are_margins_of_the_law(counts, weights):
    ring = mpa.WeightedRing(counts, weights, q=2)
    expected = np.zeros((ring.sites, len(counts) + (sum(counts) < ring.sites)), object)
    for word, chance in ring.distribution(exact=True).items():
        expected[range(ring.sites), np.array(word) - 1] += chance
    assert ring.densities(exact=True).tolist() == expected.tolist()
    np.testing.assert_allclose(ring.densities(), expected.astype(float), rtol=1e-15)


def test_densities_of_many_types_keep_the_relative_accuracy():
    ring = mpa.WeightedRing([1] * 24, [f"1e{n % 17 - 8}" for n in range(0, 175, 7)], q=0)
    expected = ring.densities(exact=True).astype(float)
    assert expected.min() < 1e-16
    np.testing.assert_allclose(ring.densities(), expected, rtol=1e-15)


@pytest.mark.parametrize("q", [0.3, 1, 3])
def test_samples_have_the_law(q):
    ring = mpa.WeightedRing([1, 0, 2], [1, 4, 0.5, 2], q=q)
    samples, law = ring.sample(40_000, 0), ring.distribution()
    shares = np.unique(samples, axis=0, return_counts=True)[1] / len(samples)
    assert (
        np.abs(shares / law.probabilities() - 1).max()
        < 5 / (law.probabilities().min() * 4e4) ** 0.5
    )
    with ThreadPoolExecutor(2) as pool:
        assert np.array_equal(ring.sample(40_000, 0, executor=pool), samples)


def statuses(ring):
    return {row.name: row.status for row in ring.cross_check(0, quiet=True, max_seconds=2).rows}


def test_the_cross_check_runs_every_route():
    found = statuses(mpa.WeightedRing([1, 1], [1, 2, 0.5, 1], q=0.3))
    assert list(found) == [*methods.METHODS, "sampler, standard"]
    assert list(found.values()) == ["reference"] + ["ok"] * 6


@pytest.mark.parametrize("counts", [[1, 1], [4] * 6])
def test_the_cross_check_catches_a_sampler_with_other_weights(counts, monkeypatch):
    ring, batches = mpa.WeightedRing(counts, range(1, 2 * sum(counts)), q=0.3), drawing.batches
    assert statuses(ring)["sampler, standard"] == "ok"

    def reflected(*arguments, weights):
        return batches(*arguments, weights=weights[::-1])

    monkeypatch.setattr(drawing, "batches", reflected)
    assert statuses(ring)["sampler, standard"] == "FAILED"


def test_elimination_over_several_panels(monkeypatch):
    rates = np.random.default_rng(0).random((11, 11))
    np.fill_diagonal(rates, 0)
    generator = rates - np.diag(rates.sum(axis=1))
    monkeypatch.setattr(balance, "_PANEL", 3)
    assert balance._eliminate(generator.copy()) @ generator == pytest.approx(0, abs=1e-13)


@pytest.mark.parametrize("exact", [False, True])
@pytest.mark.parametrize("q", [0.3, "5/2"])
def test_saving_and_pickling(tmp_path, exact, q):
    law = mpa.WeightedRing([1, 0, 2], [1, "2/3", 0.5, 7], q=q).distribution(exact=exact)
    law.save(tmp_path / "law")
    for copy in mpa.load(tmp_path / "law"), pickle.loads(pickle.dumps(law)):
        assert list(copy.items()) == list(law.items())
        assert (repr(copy.weights), str(copy)) == (repr(law.weights), str(law))
    assert "on 4 sites of weights [1, 2/3, 0.5, 7]" in str(law)


def test_a_file_of_format_2():
    law = mpa.load(Path(__file__).parents[1] / "data/format2-exact.mpa")
    assert is_stationary(dict(law.items()), mpa.WeightedRing([1, 1], [1, "2/3", 0.5, 7], q="5/2"))


def test_equal_by_value():
    ring = mpa.WeightedRing([1, 1], [1, 0.5, "1/3"], q=0.3)
    same = [eval(f"mpa.{ring!r}"), mpa.WeightedRing([1, 1], [1.0, "1/2", "1/3"], q="0.3")]
    others = [mpa.WeightedRing([1, 1], [1, 1, 1], q=0.3), mpa.Ring([1, 1], 3, q=0.3)]
    assert len({ring, *same, *others}) == 3


@pytest.mark.parametrize(
    ("weights", "message"),
    [
        ([1, 0, 1], r"weights\[1\] must be positive"),
        ([1, 1, -2], r"weights\[2\] must be positive"),
        ([math.inf, 1], "finite"),
        ([math.nan, 1], "finite"),
        ([1], "one weight for each site"),
        ([], "is empty"),
        (4, "sequence"),
        ([[1, 2], [3, 4]], "must be a number"),
    ],
)
def test_bad_weights(weights, message):
    with pytest.raises((TypeError, ValueError), match=message):
        mpa.WeightedRing([1, 1], weights, q=0.3)


def test_other_refusals():
    ring = mpa.WeightedRing([1, 1], [1, 1 / 3, 2], q=1)
    for call in ring.sample, ring.distribution:
        with pytest.raises(ValueError, match="another law"):
            call(discipline="alternative")
    for call in ring.densities, ring.distribution:
        with pytest.raises(ValueError, match="exact weight"):
            call(exact=True)
    with pytest.raises(mpa.TooLargeError, match="diverge"):
        ring.distribution(method="sparse")
    large = mpa.WeightedRing([1] * 14, range(1, 15), q=0.5)
    for call in large.distribution, large.generator:
        with pytest.raises(mpa.TooLargeError):
            call()


def test_densities_keep_their_digits_under_any_weights():
    ring = mpa.WeightedRing([1, 1], [1, 10**40, 3, 10**90], q=0.5)
    assert_allclose(ring.densities(), ring.densities(exact=True).astype(float), rtol=1e-15)
    with pytest.raises(ValueError, match="held in floats"):
        mpa.WeightedRing([1], ["1e-320", 1], q=0.5).generator()


@pytest.mark.parametrize("method", ["auto", *EXACT])
@pytest.mark.parametrize(
    ("counts", "weights"),
    [
        ([2], [1e-100, 1e100, 1]),
        ([1, 1], [1e-30, 3e31, 0.7]),
        ([1, 1, 1], [1e-50, 7e50, 3e20, 0.1]),
    ],
)
def test_a_word_that_is_all_but_certain(counts, weights, method):
    ring = mpa.WeightedRing(counts, weights, q=1e-9)
    word = ring.densities().argmax(axis=1) + 1
    assert -1e-14 < ring.log_probability(word, method=method) <= 0
    for value in ring.probability(word, method=method), ring.marginal(word), ring.window(2).max():
        assert 1 - 1e-14 < value <= 1


@pytest.mark.parametrize("extreme", [1e-300, 1e300])
def test_the_generator_takes_the_weights_that_its_refusal_names(extreme):
    rates = mpa.WeightedRing([1, 1], [extreme, 1, 1], q=0.5).generator().toarray()
    assert rates[0, 0] == pytest.approx(-1 / extreme - 1, rel=1e-15, abs=0)


def test_the_command_line(command):
    line = "--counts 1 --weights 1x2,1/2 --q 0"
    rows = command(f"distribution {line} --exact --format csv").out.splitlines()
    assert rows[1:] == ["1 2 2,2/5", "2 1 2,2/5", "2 2 1,1/5"]
    samples = mpa.WeightedRing([1], [1, 1, 0.5], q=0).sample(9, 0)
    assert command(f"sample {line} --size 9 --seed 0").out.split() == [*map(str, samples.flat)]
    assert "--sites is 4" in command(f"sample {line} --sites 4").err
