"""Two sites at every distance."""

import threading
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import flint
import numpy as np
import pytest
from distributed import Client, LocalCluster
from numpy.testing import assert_allclose, assert_array_equal

import mpa
from mpa._correlations.arc import arcs
from mpa._correlations.pair import float_sums, pairs, tasks
from mpa._correlations.ring_law import RingLaw
from mpa._runtime import jit, workers
from mpa._solvers.job import Job
from mpa._states.system import Plain

import reference


@pytest.mark.parametrize("q", [Fraction(0), Fraction(1, 3), Fraction(99, 100)])
def test_fractions_by_normal_ordering(q):
    table = mpa.Ring([5, 4], 16, q=q).correlation(range(1, 16), exact=True)
    events = ({0: range(1, 2), distance: range(1)} for distance in range(1, 16))
    assert table[:, 1, 0].tolist() == [
        arcs.probability(Plain((5, 4, 7), q), event, True) for event in events
    ]


@pytest.mark.parametrize("q", [0, 0.98, 1, 4])
@pytest.mark.parametrize("twos", [1, 20, 120])
def test_profiles_hold_every_particle(twos, q):
    ring = mpa.Ring([150, twos], 400, q=q)
    seen = ring.profile(2)
    assert_allclose(seen.sum(axis=0), [150, twos, 250 - twos], rtol=1e-13)
    assert_allclose(seen[1], [ring.marginal([2, b]) * 400 / twos for b in (1, 2, 3)], atol=1e-13)
    assert_allclose(seen[-2], ring.window(3).sum(axis=1)[:, 1] * 400 / twos, atol=1e-12)


def test_the_shock_of_the_sampler():
    ring = mpa.Ring([150, 1], 400, q=0.6)
    samples = ring.sample(10_000, 0)
    sites = (np.argmax(samples == 2, axis=1)[:, None] + np.arange(400)) % 400
    seen = (np.take_along_axis(samples, sites, axis=1) == 1).mean(axis=0)
    error = 0.5 / 10_000**0.5
    assert np.abs(seen - ring.profile(2)[:, 0]).max() < 4.5 * error
    assert np.abs(seen - mpa.Ring([150, 1], 400, q=0.3).profile(2)[:, 0]).max() > 10 * error


def test_a_rare_label_among_common_ones(monkeypatch):
    """With a promise that floats cannot keep on this ring, as they cannot on a far larger one."""
    monkeypatch.setattr(pairs, "_PROFILE_ERROR", 2e-14)
    ring = mpa.Ring([400, 400, 1], 1000, q=0.2)
    seen = ring.profile(3)
    for distance in 1, 2, -1:
        expected = [ring.marginal([3, b], [0, distance]) * 1000 for b in range(1, 5)]
        assert_allclose(seen[distance], expected, rtol=0, atol=3e-16)


def test_a_rare_pair_keeps_its_digits():
    ring = mpa.Ring([4000, 1, 3000, 1], 10_000, q="1/2")
    expected = sum(ring.marginal([4, c, 2]) for c in (1, 3, 5))
    assert ring.marginal([4, 2], [0, 2]) == pytest.approx(expected, rel=1e-14, abs=0)


@pytest.mark.parametrize(("counts", "sites", "q"), list(reference.random_rings(3, 12)))
def test_against_the_generator(counts, sites, q):
    ring, law = mpa.Ring(counts, sites, q=q), reference.stationary(counts, sites, q)
    exact = ring.correlation(range(-1, sites + 1), exact=True)
    for table, distance in zip(exact, range(-1, sites + 1), strict=True):
        found = {(a + 1, b + 1): value for (a, b), value in np.ndenumerate(table) if value}
        assert found == reference.marginal(law, [0, distance])
    assert_allclose(ring.correlation(range(-1, sites + 1)), exact.astype(float), rtol=0, atol=3e-16)


def test_a_profile_sums_only_the_distances_asked_for():
    """All distances of this ring would take days."""
    law = RingLaw(Job(Plain((5 * 10**7, 1, 5 * 10**7 - 1), Fraction(1, 2))))
    seen = law.profile(1, 0, [1, -1, 0, 10**8 + 1, 3 * 10**7])
    neighbour = mpa.Ring([5 * 10**7, 1], 10**8, q="1/2").marginal([2, 1], exact=True) * 10**8
    assert seen[0, 0] == pytest.approx(float(neighbour), rel=1e-14, abs=0)
    assert_array_equal(seen[2:4], [[0, 1, 0], seen[0]])
    assert_allclose(seen.sum(axis=1), 1, rtol=1e-14)


def test_any_workers_give_the_same_floats(monkeypatch):
    monkeypatch.setattr(tasks, "TASK_SECONDS", 2e-5)  # so that single sums are split too
    ring = Plain((90, 30, 1, 79), Fraction(9, 10))
    distances = [0, 7, 60, 100, 171]
    expected = RingLaw(Job(ring)).pairs(0, distances)
    for threads in 1, 3:
        monkeypatch.setattr(workers, "cores", lambda threads=threads: threads)
        assert_array_equal(RingLaw(Job(ring)).pairs(0, distances), expected)
    with ThreadPoolExecutor(5) as pool:
        assert_array_equal(RingLaw(Job(ring, executor=pool)).pairs(0, distances), expected)
    settings = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 2}
    settings["scheduler_kwargs"] = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=1, **settings) as cluster, Client(cluster) as client:
        pool = client.get_executor()
        assert_array_equal(RingLaw(Job(ring, executor=pool)).pairs(0, distances), expected)
        exact = RingLaw(Job(ring, exact=True, executor=pool)).profile(1, 0, [7])
    assert_allclose(exact.astype(float)[0], expected[1, 1] * 200 / 30, rtol=0, atol=1e-15)


def test_a_small_job_is_not_compiled_and_gives_the_same_floats(monkeypatch):
    ring = mpa.Ring([30, 2], 70, q=0.4)
    compiled = ring.profile(2)
    small = []
    kernel = float_sums._sum_cases
    monkeypatch.setenv("MPA_COMPILE", "auto")
    monkeypatch.setattr(
        float_sums, "_sum_cases", lambda *given: (small.append(jit.is_small()), kernel(*given))
    )
    assert_array_equal(ring.profile(2), compiled)
    assert small == [True]


def test_a_thread_that_lowers_the_precision_of_balls_does_no_harm():
    stop = threading.Event()

    def meddle():
        while not stop.is_set():
            flint.ctx.prec = 30

    before, thread = flint.ctx.prec, threading.Thread(target=meddle)
    thread.start()
    try:
        values = [mpa.Ring([30, 30], 100, q="1/2").marginal([2, 1], [0, 17]) for _ in range(2)]
    finally:
        stop.set()
        thread.join()
        flint.ctx.prec = before
    assert values == pytest.approx([0.09069977537727854] * 2, rel=1e-15, abs=0)


def test_long_binomials_count_in_the_estimate():
    ring = mpa.Ring([888] * 3, q=0)
    exact = ring.correlation(888, exact=True, max_seconds=5)
    assert_allclose(ring.correlation(888), exact.astype(float), rtol=0, atol=1e-16)
    with pytest.raises(mpa.TooLargeError, match="would take an estimated"):
        mpa.Ring([88_800] * 3, q=0).correlation(88_800, exact=True, max_seconds=5)


def test_a_long_distance_on_ten_million_sites():
    table = mpa.Ring([1428572, 2, 8571426], q=0.5).correlation(5_000_000, max_seconds=1)
    assert_allclose(table, table.T, rtol=0, atol=1e-22)  # it is half way round
    assert_allclose(table.sum(axis=1), [0.1428572, 2e-7, 0.8571426], rtol=1e-14)


def test_counts_near_the_limit_of_integers():
    with pytest.raises(mpa.TooLargeError, match=r"estimated [\d.e+]+ years and [\d.e+]+ TB"):
        mpa.Ring([3 * 10**17] * 3, q="1/2").correlation(31, exact=True)
    ring = mpa.Ring([3 * 10**17] * 3, q=0)
    exact = ring.correlation(31, exact=True)
    assert exact.sum(axis=0).tolist() == [Fraction(1, 3)] * 3
    assert_allclose(ring.correlation(31), exact.astype(float), rtol=0, atol=1e-16)


def test_short_distances_are_advised_only_if_they_would_fit():
    with pytest.raises(mpa.TooLargeError, match=r"leave out exact=True, or use fewer sites"):
        mpa.Ring([3 * 10**17] * 3, q=0.5).correlation(1, exact=True)
    with pytest.raises(mpa.TooLargeError, match="a few short distances"):
        mpa.Ring([10**5] * 5, q=0.5).correlation(range(10**5), max_seconds=1)
