import itertools
import math
import zlib
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import numpy as np
import pytest
from flint import fmpq, fmpq_mat
from scipy import stats

from mpa._numbers import randomness
from mpa._queues.sampler import drawing, plain, weighted
from mpa._runtime.workers import Workers
from mpa._states.system import Plain

import reference


def sample(counts, weights, q, size, discipline="standard", executor=None):
    ring, weights = Plain(tuple(counts), Fraction(q)), tuple(map(Fraction, weights))
    return np.concatenate(list(drawing.batches(ring, size, discipline, (1, 2), executor, weights)))


def pushes(word, site, carried, q, hole):
    """The words, with their chances, that follow when a particle is carried on from a site."""
    if carried == hole:
        yield tuple(hole if label is None else label for label in word), 1
        return
    ahead = [(site + step) % len(word) for step in range(1, len(word))]
    weaker = [x for x in ahead if word[x] is not None and word[x] > carried]
    for passed, x in enumerate(weaker):
        chance = q**passed / sum(q**k for k in range(len(weaker)))
        for end, rest in pushes([*word[:x], carried, *word[x + 1 :]], x, word[x], q, hole):
            yield end, chance * rest


def push_law(counts, weights, q):
    """The stationary law of the t-PushTASEP (Ayyer, Martin and Williams), by an exact solve."""
    words = sorted(set(itertools.permutations(np.repeat(range(len(counts)), counts).tolist())))
    balance, hole = fmpq_mat(len(words), len(words)), len(counts) - 1
    for column, word in enumerate(words):
        for site, label in enumerate(word):
            lifted = [*word[:site], None, *word[site + 1 :]]
            for end, chance in pushes(lifted, site, label, Fraction(q), hole):
                rate = fmpq(*(chance / Fraction(weights[site])).as_integer_ratio())
                balance[words.index(end), column] += rate
                balance[column, column] -= rate
    for column in range(len(words)):
        balance[0, column] = 1
    law = balance.solve(fmpq_mat([[int(word == words[0])] for word in words])).entries()
    return {word: Fraction(int(p.p), int(p.q)) for word, p in zip(words, law, strict=True)}


@pytest.mark.parametrize("q", [0, "2/5", "0.99999", 1])
@pytest.mark.parametrize(
    ("counts", "weights"),
    [
        ((1, 1, 1, 1), (1, 2, "1/3", 5)),
        ((1, 1, 1, 1), (7, 7, 7, 7)),
        ((2, 1, 2), ("1e8", "1e-8", 1, "3e-8", "2e8")),
        ((1, 2, 2), ("1e-900", "1e900", "2e-900", "3e900", "5e-900")),
    ],
)
def test_samples_are_stationary_for_the_push_process(counts, weights, q):
    with np.errstate(all="raise"):
        samples = sample(counts, weights, q, 40_000)
    assert reference.chi_square(samples, push_law(counts, weights, q)) > 1e-4


def test_other_laws_are_told_apart():
    counts, weights = (1, 1, 1, 1), (1, 2, "1/3", 5)
    law = push_law(counts, weights, "2/5")
    assert reference.chi_square(sample(counts, (1, 2, "2/5", 5), "2/5", 40_000), law) < 1e-9
    assert reference.chi_square(sample(counts, weights, "2/5", 40_000, "alternative"), law) < 1e-9


def inclusion(weights, size):
    """x_i e_(K−1)(x without x_i)/e_K(x), by the recursion in K, in exact numbers."""
    terms = [0] * len(weights)
    for k in range(size):
        total = sum(terms) // k if k else 1
        terms = [x * (total - term) for x, term in zip(weights, terms, strict=True)]
    total = sum(terms)
    return np.array([size * term / total for term in terms])


@pytest.mark.parametrize("spread", [2, 53, 120])
@pytest.mark.parametrize("counts", [(1, 60, 100, 138, 1), (1,) * 70])
def test_densities_of_long_rings(counts, spread):
    twos = np.random.default_rng(0).integers(0, spread, sum(counts)).tolist()
    weights = [(2 + site % 3) << two for site, two in enumerate(twos)]
    samples = sample(counts, weights, "1/2", 3000)
    for label in 0, 1, 2, len(counts) - 2:
        chances = inclusion(weights, sum(counts[: label + 1]))
        law, seen = stats.binom(3000, np.maximum(chances, 1e-99)), (samples <= label).sum(axis=0)
        assert np.minimum(law.cdf(seen), law.sf(seen - 1)).min() > 1e-6


@pytest.mark.parametrize(("particles", "ratio"), [(500, 3), (1000, 10**4), (1990, 2)])
def test_two_weights_share_out_the_particles_by_fishers_law(particles, ratio):
    samples = sample((particles, 2000 - particles), [ratio, 1] * 1000, 0, 5000)
    masses = stats.nchypergeom_fisher.pmf(np.arange(1001), 2000, 1000, particles, ratio)
    law = {(k,): mass for k, mass in enumerate(masses / masses.sum())}
    assert reference.chi_square((samples[:, ::2] == 0).sum(axis=1, keepdims=True), law) > 1e-4


@pytest.mark.parametrize("fewest", [0, 1, 6, 7])
def test_acceptance_is_binomial(fewest):
    peak = math.comb(fewest, fewest // 2) / 2**fewest
    for coins in range(fewest, 30):
        found = [weighted._acceptance(coins, heads, fewest) for heads in range(coins + 1)]
        assert found == pytest.approx(
            stats.binom.pmf(range(coins + 1), coins, 0.5) / peak, 1e-13, abs=0
        )
        assert max(found) <= 1


def test_a_seed_gives_the_same_samples_everywhere(interpreted, monkeypatch):
    job = (3, 1, 40, 26), [Fraction(1 + site % 7, 3) for site in range(70)], "7/10"
    samples = sample(*job, 9000)
    assert zlib.crc32(samples.astype("<i8").tobytes()) == 510871661
    with ThreadPoolExecutor(3) as executor:
        assert np.array_equal(sample(*job, 9000, executor=executor), samples)
    with interpreted(), np.errstate(all="raise"):
        assert np.array_equal(sample(*job, 5), samples[:5])
    monkeypatch.setattr(drawing, "_SLAB_BYTES", 1)
    assert np.array_equal(sample(*job, 50), samples[:50])


@pytest.mark.parametrize(("sites", "size"), [(5, 2), (64, 63), (65, 1), (700, 300)])
def test_services_are_those_of_the_plain_twin(sites, size):
    weights = [Fraction(1 + site % 11, 3) for site in range(sites)]
    odds = weighted.odds_of(weights, np.array([size]), Workers())
    scaled = [float(weight) * odds.tilts[0] * 2.0 ** odds.shifts[0] for weight in weights]
    state = randomness.stream((1, 2))
    for word in sample((size, sites - size), weights, "1/2", 5):
        with np.errstate(over="ignore"):
            assert set(np.flatnonzero(word == 0)) == plain.weighted_subset(scaled, size, state)
