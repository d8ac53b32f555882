import itertools
from collections import Counter
from fractions import Fraction

import numpy as np
import pytest

import mpa

import reference


def test_the_disciplines_differ_for_fixed_arrivals():
    assert mpa.Queue("1..", "11.", q="1/2").law(exact=True) == {(1, 2, 3): 1}
    law = mpa.Queue("1..", "11.", q="1/2", discipline="alternative").law(exact=True)
    assert law == {(1, 2, 3): Fraction(2, 3), (2, 1, 3): Fraction(1, 3)}


@pytest.mark.parametrize("discipline", ["standard", "alternative"])
@pytest.mark.parametrize("q", [0, 0.6, 1, 2])
def test_samples_follow_the_law(q, discipline):
    queue = mpa.Queue("2.1..1.", [True, 1, 0, 1, 1, 1, False], q=q, discipline=discipline)
    rng = np.random.default_rng(0)
    samples, law = [queue.sample(rng) for _ in range(3000)], queue.law()
    assert sum(law.values()) == pytest.approx(1)
    assert len(law) == 1 or reference.chi_square(samples, law) > 1e-3
    assert set(map(tuple, samples)) <= set(law)


def processes(arrivals, services, dim):
    """Each closed path with a weight in a product of the a_{m,n}: lengths, departures, weight."""
    blocks = {
        (m, n): mpa.site_block(3, m, n, q=0.25, dim=dim).toarray()
        for m, n in itertools.product(range(3), range(4))
    }
    paths = [([state], [], 1.0) for state in range(dim * dim)]
    for m, served in zip(arrivals, services, strict=True):
        paths = [
            ([*states, after], [*left, n or 4], weight * blocks[m, n][states[-1], after])
            for states, left, weight in paths
            for n in ([1, 2, 3] if served else [0])
            for after in np.flatnonzero(blocks[m, n][states[-1]])
        ]
    for states, left, weight in paths:
        if states[0] == states[-1]:
            yield np.transpose(np.divmod(states[:-1], dim)), left, weight


def test_weights_are_products_of_entries_and_give_the_law():
    arrivals, services = [2, 0, 1, 0, 0], [1, 1, 0, 1, 0]
    queue, totals = mpa.Queue(arrivals, services, q=0.25), Counter()
    for lengths, departures, weight in processes(arrivals, services, 22):
        assert queue.weight(lengths) == pytest.approx(weight, rel=1e-13, abs=0)
        assert queue.departures(lengths).tolist() == departures
        totals[tuple(departures)] += weight
    # Here k_2 = k_3 = 1, so the printed lemma would give (4/3)².
    assert queue.total_weight(exact=True) == Fraction(16, 15) * Fraction(4, 3)
    assert totals.total() == pytest.approx(queue.total_weight(), rel=1e-11, abs=0)
    assert {word: each / totals.total() for word, each in totals.items()} == pytest.approx(
        queue.law()
    )


def test_every_other_process_weighs_nothing():
    arrivals, services = [2, 1, 0, 0], [1, 0, 1, 1]
    queue = mpa.Queue(arrivals, services, q=0.25)
    valid = {tuple(lengths.ravel()) for lengths, _, _ in processes(arrivals, services, 3)}
    for entries in itertools.product(range(3), repeat=8):
        assert (queue.weight(np.reshape(entries, (4, 2))) > 0) == (entries in valid)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: mpa.Queue("11.", "1..", q=0.3), "more arrivals"),
        (lambda: mpa.Queue("1..", "11", q=0.3), "each of the 3 sites"),
        (lambda: mpa.Queue("1..", "11.", q=0.3).weight([0, 0]), "shape"),
        (lambda: mpa.Queue("1..", "11.", q=0.3).weight([0, -1, 0]), "negative"),
        (lambda: mpa.Queue("1..", "11.", q=0.3).weight([10**30] * 3), "less than 2"),
        (lambda: mpa.Queue("1..", "11.", q=0.3, types=10**12), "at most 1,000,000 types"),
        (lambda: mpa.Queue("1..", "11.", q=1).total_weight(), "q < 1"),
        (lambda: mpa.Queue("1..", ".1.", q=0.3).total_weight(), "infinite"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(ValueError, match=message):
        call()


@pytest.mark.parametrize("discipline", ["standard", "alternative"])
@pytest.mark.parametrize("arrivals", ["2.1..1.", "11.2...", "..1.2.3", "......."])
def test_the_estimate_of_a_law_bounds_its_words(arrivals, discipline):
    queue = mpa.Queue(arrivals, "1101110", q=0.5, discipline=discipline)
    words, bound = len(queue.law()), queue._law_sizes()[-1]
    assert words <= bound
    assert words == bound or discipline == "standard"


def test_only_the_arrivals_that_have_a_choice_make_a_law_too_large():
    assert len(mpa.Queue("1" * 100 + "." * 100, "1" * 200, q=0.5).law()) == 1
    with pytest.raises(mpa.TooLargeError, match="use sample"):
        mpa.Queue("1" * 2000 + "." * 4000, "0" * 2000 + "1" * 4000, q=0.5).law()


def test_an_exact_weight_with_too_many_digits_is_refused():
    queue, lengths = mpa.Queue("1..", ".11", q="1/3"), [10**9, 10**9 + 1, 10**9]
    assert queue.weight(lengths) == 0
    with pytest.raises(mpa.TooLargeError, match="leave out exact"):
        queue.weight(lengths, exact=True)


def test_the_estimate_bounds_the_words_of_a_law_and_lets_a_nearly_full_ring_pass():
    rng = np.random.default_rng(0)
    for discipline in ["standard", "alternative"] * 20:
        arrivals = "".join(rng.permutation(list("11223...")))
        services = "".join(rng.permutation(list("111111..")))
        queue = mpa.Queue(arrivals, services, q=0.5, discipline=discipline)
        assert len(queue.law()) <= round(queue._law_sizes()[-1])
    law = mpa.Queue("123" * 5 + "..", "." + "1" * 16, q=0.5).law(max_seconds=5, max_memory=1e7)
    assert sum(law.values()) == pytest.approx(1, rel=1e-14, abs=0)
