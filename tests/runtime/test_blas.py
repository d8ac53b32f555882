import pytest
from threadpoolctl import threadpool_info, threadpool_limits

import mpa
from mpa._runtime import blas, workers
from mpa._runtime.workers import Workers
from mpa._solvers import balance


def threads():
    return {each["num_threads"] for each in threadpool_info() if each["user_api"] == "blas"}


@pytest.fixture(autouse=True)
def three_threads():
    import scipy.linalg  # noqa: F401 - it has a BLAS of its own

    with threadpool_limits(3, "blas"):
        if threads() != {3}:
            pytest.skip("this BLAS has no setting for its threads")
        yield
        assert threads() == {3}


def test_the_least_limit_holds_in_whatever_order_they_end():
    first, second = blas.at_most(1), blas.at_most(2)
    first.__enter__()
    with second, blas.at_most(8):
        assert threads() == {1}
        first.__exit__(None, None, None)
        assert threads() == {2}


def test_a_job_with_threads_leaves_one(monkeypatch):
    monkeypatch.setenv("MPA_THREADS", "2")
    with pytest.raises(KeyError), Workers("test") as job:
        assert list(job.map(threads, [(), ()])) == [{1}, {1}]
        raise KeyError


def test_a_job_keeps_to_its_cores(monkeypatch):
    monkeypatch.setattr(workers, "_MACHINE_CORES", 64)
    monkeypatch.setenv("MPA_THREADS", "2")
    with Workers("test"):
        assert threads() == {2}


def test_the_generator_makes_its_short_products_in_one_thread(monkeypatch):
    seen = []
    for name in "_improved", "_eliminate_panel":
        step = getattr(balance, name)
        monkeypatch.setattr(balance, name, lambda *a, step=step: seen.append(threads()) or step(*a))
    for labels in 5, 9:
        mpa.Ring([1] * labels, q=0.5).distribution(method="generator")
    assert len(seen) > 1
    assert all(each == {1} for each in seen)
