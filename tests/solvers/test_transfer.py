import functools
import itertools
import math
import tracemalloc
from collections import defaultdict
from fractions import Fraction

import numpy as np
import pytest
from numpy.testing import assert_allclose

import mpa
from mpa._numbers.arithmetic import Numbers
from mpa._runtime.budget import Budget
from mpa._runtime.workers import Workers
from mpa._solvers.job import Job
from mpa._solvers.transfer import (
    levels,
    listing,
    method,
    modular,
    plain,
    planning,
    rotation,
    route,
    run,
)
from mpa._states import enumeration
from mpa._states.system import Plain

import reference


@pytest.mark.parametrize("q", ["0", "1e-12", "0.5", "0.999999", "1e9"])
@pytest.mark.parametrize("counts", [(1,) * 8, (3, 2, 2, 3), (5, 4, 4)])
def test_every_entry_has_twelve_digits(counts, q):
    ring = mpa.Ring(counts, q=q)
    exact, words = ring.distribution(exact=True), ring.distribution().configurations()[::7]
    assert_allclose(ring.distribution()[words], exact[words].astype(float), rtol=1e-13)


def test_exact_law_of_eight_labels_balances_every_flow():
    q = Fraction(1, 3)
    law = dict(mpa.Ring([1] * 8, q=q).distribution(exact=True).items())
    assert sum(law.values()) == 1
    for word in list(law)[:5040]:
        moves = reference.swaps(word, q)
        assert sum(law[other] * back - law[word] * there for other, there, back in moves) == 0


@pytest.mark.parametrize(
    "counts",
    [(1,) * 10, (6, 6, 6), (3, 3, 3, 3), (8, 1, 8), (1, 1, 1, 57), (20, 1, 2, 1), (2,) * 6],
)
def test_flows_balance_on_large_rings(counts):
    law, rng = mpa.Ring(counts, q=0.5).distribution(), np.random.default_rng(0)
    for _ in range(30):
        word = rng.permutation(reference.sorted_word(counts))
        ratio = reference.flow_ratio(lambda words: np.log(law[words]), word, 0.5)
        assert ratio == pytest.approx(1, rel=1e-12, abs=0)
    assert law.probabilities().sum() == pytest.approx(1, rel=1e-12, abs=0)


def routes(counts, cyclic=True):
    for mirrored, first in itertools.product([False, True], [2, 3] if cyclic else [2]):
        yield route.Route(counts[::-1] if mirrored else counts, mirrored, first, cyclic)


def by_route(chosen, q, words, weights=None):
    values = run.solve(chosen, q, Numbers(), Workers(), weights)
    return values[chosen.final_layout.slots(np.array(words))]


@pytest.fixture(params=["usual", "tiny"])
def portions(request, monkeypatch):
    """With tiny batches and tables, a small ring takes all the turns of a large one."""
    if request.param == "tiny":
        monkeypatch.setattr(listing, "TERMS_AT_ONCE", 7)
        monkeypatch.setattr(levels, "ENTRIES_AT_ONCE", 480)
        monkeypatch.setattr(levels, "_SHORT_ROW", 24)
        monkeypatch.setattr(levels, "of_step", levels.of_step.__wrapped__)
        monkeypatch.setattr(rotation, "_SMALL_BLOCK", 2)
        monkeypatch.setattr(rotation, "_MOST_KEPT", 0)
        monkeypatch.setattr(rotation, "_MOST_KEPT_MOVES", 0)
        monkeypatch.setattr(rotation, "_LETTERS_AT_ONCE", 40)
        monkeypatch.setattr(route, "_BATCH", 100)
        monkeypatch.setattr(route, "_LARGEST_PRIVATE_BATCH", 200)


def after_step(law, site, hole, q):
    result = defaultdict(Fraction)
    for word, mass in law.items():
        for end, chance in plain.step(word, site, hole, q):
            result[end] += mass * chance
    return {word: mass for word, mass in result.items() if mass}


@functools.cache
def by_plain_steps(counts, q):
    """The law from L particles of one type, lifting a uniformly chosen particle each time."""
    sites = sum(counts)
    law = {(0,) * sites: Fraction(1)}
    for hole in range(1, len(counts)):
        for made in range(sum(counts[hole:])):
            before, law = law, defaultdict(Fraction)
            for site in range(sites):
                share = {w: mass / (sites - made) for w, mass in before.items() if w[site] != hole}
                for word, mass in after_step(share, site, hole, q).items():
                    law[word] += mass
    return law


def test_the_step_of_the_manual():
    q = Fraction(1, 2)
    shares = {"4123": 1, "4312": q / (1 + q), "4213": q * q / (1 + q), "4321": q * q}
    expected = {
        tuple(int(x) - 1 for x in word): share / (1 + q + q * q) for word, share in shares.items()
    }
    assert dict(plain.step((0, 2, 1, 2), 0, 3, q)) == expected


@pytest.mark.parametrize("q", [Fraction(0), Fraction(2, 7), Fraction(1)])
@pytest.mark.parametrize("seed", range(12))
def test_removing_services_in_any_order_gives_the_law_of_the_queue(seed, q):
    rng = np.random.default_rng(seed)
    types, unused = 1 + seed % 3, 3 + seed % 2
    start = rng.permutation(
        [*range(types), *rng.integers(0, types, 7 - types - unused)] + [types] * unused
    )
    removed = rng.choice(7, 3, replace=False).tolist()
    services = [site not in removed for site in range(7)]
    expected = mpa.Queue(start + 1, services, q=q, types=types).law(exact=True)
    other = mpa.Queue(start + 1, services, q=(q + 1) / 3, types=types).law(exact=True)
    for order in itertools.permutations(removed):
        law = {tuple(start.tolist()): Fraction(1)}
        for site in order:
            law = after_step(law, site, types + 1, q)
        found = {tuple(label + 1 for label in word): mass for word, mass in law.items()}
        assert found == expected
        assert found != other or len(other) == 1


@pytest.mark.parametrize("counts", [(2, 2, 2), (2, 1, 1, 2), (1, 1, 1, 1, 1)])
def test_plain_steps_give_the_null_vector_of_the_generator(counts):
    law = reference.stationary(counts, sum(counts), Fraction(2, 7))
    shifted = {tuple(label - 1 for label in word): mass for word, mass in law.items()}
    assert by_plain_steps(counts, Fraction(2, 7)) == shifted


@pytest.mark.parametrize(
    "counts", [(2, 2, 2), (2, 1, 1, 3), (2, 2, 2, 1), (1,) * 6, (2, 1, 1, 1, 1)]
)
def test_every_route_gives_the_law_of_the_plain_steps(counts, portions):
    law = by_plain_steps(counts, Fraction(2, 7))
    for each in [*routes(counts), *routes(counts, cyclic=False)]:
        found = by_route(
            each, Fraction(2, 7), list(law), None if each.cyclic else [1] * sum(counts)
        )
        assert_allclose(found, reference.floats(law), rtol=1e-13, err_msg=str(each))


@pytest.mark.parametrize("counts", [(2, 2, 2, 2), (1, 2, 1, 2, 1, 1), (3, 1, 1, 1, 3), (1,) * 8])
def test_flows_balance_by_every_route(counts, portions):
    rng = np.random.default_rng(0)
    for each in routes(counts):
        values, layout = (
            run.solve(each, Fraction(1, 2), Numbers(), Workers()),
            each.final_layout,
        )
        logs = np.log(values)
        for _ in range(20):
            word = rng.permutation(reference.sorted_word(counts))
            ratio = reference.flow_ratio(
                lambda w, logs=logs, layout=layout: logs[layout.slots(np.array(w) - 1)], word, 0.5
            )
            assert ratio == pytest.approx(1, rel=1e-12, abs=0)


@pytest.mark.parametrize("cyclic", [True, False])
@pytest.mark.parametrize(("sites", "holes"), [(6, 1), (9, 3), (18, 6), (16, 4), (14, 11)])
def test_bound_on_the_sets_of_holes_that_a_line_needs(sites, holes, cyclic):
    for size, generation in enumerate(run._family(sites, holes, cyclic), 1):
        needed = len(generation.parents)
        slack = 1.5 if 2 * holes <= sites else 4  # most gaps tie where there are many holes
        assert needed <= route.ancestors(sites, holes, size, cyclic) <= slack * needed


def weighted(counts, q, weights, exact=False):
    job = Job(Plain(counts, Fraction(q)), exact, weights=tuple(map(Fraction, weights)))
    words = enumeration.words(counts)
    return dict(zip(map(tuple, words.tolist()), method.solve(job).at(words), strict=True))


def pushes(word, site, carrier, q, hole, start):
    """The ends of one move of the t-PushTASEP of Ayyer, Martin and Williams, with their chances."""
    if carrier == hole:
        yield word, 1
        return
    ahead = [(site + k) % len(word) for k in range(1, len(word))]
    weaker = [x for x in ahead if word[x] > carrier and x != start]
    for r, x in enumerate(weaker):
        chance, moved = (
            q**r / sum(q**k for k in range(len(weaker))),
            (*word[:x], carrier, *word[x + 1 :]),
        )
        yield from ((end, chance * rest) for end, rest in pushes(moved, x, word[x], q, hole, start))


def is_stationary_under_pushes(law, q, weights):
    hole, net = max(next(iter(law))), defaultdict(Fraction)
    for word, mass in law.items():
        for site in (site for site, label in enumerate(word) if label != hole):
            net[word] -= mass / weights[site]
            lifted = (*word[:site], hole, *word[site + 1 :])
            for end, chance in pushes(lifted, site, word[site], q, hole, site):
                net[end] += mass * chance / weights[site]
    return sum(law.values()) == 1 and not any(net.values())


@pytest.mark.parametrize("q", [Fraction(0), Fraction(2, 7), Fraction(1)])
@pytest.mark.parametrize("counts", [(2, 3), (1, 1, 1, 2), (2, 1, 1, 1), (2, 2, 2), (1,) * 5])
def test_weighted_law_is_stationary_under_pushes(counts, q):
    weights = [Fraction(text) for text in ("2", "1/3", "5", "7/2", "1", "11")][: sum(counts)]
    law = weighted(counts, q, weights, exact=True)
    assert is_stationary_under_pushes(law, q, weights)
    assert not is_stationary_under_pushes(law, q, weights[::-1])


@pytest.mark.parametrize("counts", [(2, 3), (1, 1, 3), (2, 1, 1, 2), (1, 2, 1, 1, 1)])
def test_both_images_give_the_weighted_law(counts, portions):
    weights = [2, 9, 5, 7, 1, 11][: sum(counts)]
    law = weighted(counts, "2/7", weights, exact=True)
    for each in routes(counts, cyclic=False):
        found = by_route(each, Fraction(2, 7), list(law), weights)
        assert_allclose(found, reference.floats(law), rtol=1e-13, err_msg=str(each))


def test_weights_on_a_ring_with_one_label():
    assert weighted((3,), 0, [1, 2, 3]) == weighted((3,), 0, [1, 2, 3], True) == {(0, 0, 0): 1}


def test_a_weight_may_be_a_multiple_of_a_prime_in_use():
    weights = [2**31 - 1, 1, 2**31 - 2, 5]
    law = weighted((1, 1, 2), "1/3", weights, exact=True)
    assert is_stationary_under_pushes(law, Fraction(1, 3), weights)


@pytest.mark.parametrize(
    ("counts", "decades"),
    [((1,) * 7, 8), ((1,) * 6, 25), ((1, 1, 28), 8), ((20, 1, 1), 60), ((1, 2, 1), 400)],
)
def test_extreme_weights_keep_twelve_digits(counts, decades):
    exponents = np.random.default_rng(0).permutation(np.linspace(-decades, decades, sum(counts)))
    weights = [Fraction(10) ** int(exponent) for exponent in exponents]
    with np.errstate(all="raise"):
        found = weighted(counts, "1/1000", weights)
    exact = weighted(counts, "1/1000", weights, exact=True)
    assert_allclose(list(found.values()), reference.floats(exact), rtol=1e-13, atol=1e-305)


def measured_peak(call):
    call()  # so that loading the kernels does not count
    listing._short_terms.cache_clear()
    listing._long_terms.cache_clear()
    tracemalloc.start()
    try:
        call()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("threads", ["1", "4"])
@pytest.mark.parametrize(
    ("counts", "exact", "weights"),
    [
        ((1,) * 11, False, None),
        ((6, 6, 6), False, None),
        ((4, 4, 4, 4), False, None),
        ((1, 9, 9, 1), False, None),
        ((3, 2, 30), False, None),
        ((1,) * 9, False, tuple(map(Fraction, range(1, 10)))),
        ((9, 1, 9), False, tuple(map(Fraction, range(1, 20)))),
        ((1,) * 9, True, None),
    ],
)
def test_estimate_of_memory_is_a_close_bound(counts, exact, weights, threads, monkeypatch):
    monkeypatch.setenv("MPA_THREADS", threads)
    job = Job(Plain(counts, Fraction(1, 3)), exact, weights=weights)
    peak = measured_peak(lambda: method.solve(job))
    assert peak <= method.cost(job).memory <= 1.6 * peak + 5e6 * int(threads)


def test_threads_without_work_take_no_memory(monkeypatch):
    job, found = Job(Plain((1,) * 10, Fraction(1, 3)), exact=True), []
    for threads in "16", "128":
        monkeypatch.setenv("MPA_THREADS", threads)
        found.append(method.cost(job).memory)
    assert found[0] == found[1] < 3e8


@pytest.mark.parametrize(("counts", "exact"), [((4, 4, 4, 4), False), ((3, 3, 3, 3), True)])
def test_a_tight_budget_gets_fewer_threads(counts, exact, monkeypatch):
    ring = Plain(counts, Fraction(1, 3))
    monkeypatch.setenv("MPA_THREADS", "1")
    job = Job(ring, exact, budget=Budget(1.1 * method.cost(Job(ring, exact)).memory))
    monkeypatch.setenv("MPA_THREADS", "128")
    assert method.cost(job).memory <= job.budget.max_memory < method.cost(Job(ring, exact)).memory
    assert measured_peak(lambda: method.solve(job)) <= job.budget.max_memory


def test_thirteen_labels_fit_in_ten_gigabytes(monkeypatch):
    monkeypatch.setenv("MPA_THREADS", "2")
    assert 8 * math.factorial(12) < method.cost(Job(Plain((1,) * 13, Fraction(1, 2)))).memory < 9e9


def test_the_number_of_threads_changes_nothing(monkeypatch):
    monkeypatch.setattr("mpa._runtime.workers.SHORTEST_TASK", 1e-6)
    found = []
    for threads in "1", "5":
        monkeypatch.setenv("MPA_THREADS", threads)
        found.append(mpa.Ring([1] * 9, q=0.3).distribution().probabilities())
    assert np.array_equal(*found)


@pytest.mark.parametrize("counts", [(1,) * 6, (2, 3, 1, 2)])
def test_bound_on_coefficients_is_their_sum(counts):
    sums = {sum(top) for _, top in mpa.rational_functions(counts).items()}
    assert sums == {modular.coefficient_bound(counts)}


@pytest.mark.parametrize("counts", [(1, 1, 1998), (1998, 1, 1)])
def test_a_long_ring_takes_a_route_without_long_sums(counts, monkeypatch):
    monkeypatch.setattr(route, "LONGEST_SUM", 1000)
    monkeypatch.setattr(planning, "cheapest", planning.cheapest.__wrapped__)
    word = np.random.default_rng(0).permutation(np.repeat([1, 2, 3], counts))
    words = [word, np.sort(word), np.sort(word)[::-1]]
    ring = mpa.Ring(counts, q="3/10")
    found = ring.probability(words, method="transfer")
    mirrored = words if counts[0] == 1 else 4 - np.array(words)[:, ::-1]
    exact = mpa.Ring((1, 1, 1998), q="3/10").probability(mirrored, method="ordering", exact=True)
    assert_allclose(found, exact.astype(float), rtol=2e-15)
    with pytest.raises(mpa.TooLargeError, match="lose digits"):
        mpa.Ring([1, 1], 30_000, q=0.3).distribution(method="queues")
