import inspect
import itertools
import multiprocessing
import os
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest

import mpa
from mpa._runtime import child, deadline, jit
from mpa._runtime.deadline import budgeted, budgeted_in_parts
from mpa._runtime.workers import Workers


class FakeTime:
    def __init__(self):
        self.seconds = 0.0

    def wait(self, seconds):
        self.seconds += seconds


@pytest.fixture
def fake(monkeypatch):
    now = FakeTime()
    monkeypatch.setattr(deadline.clock, "source", lambda: now.seconds)
    monkeypatch.setenv("MPA_THREADS", "2")
    return now


@budgeted
def run(work, *, max_seconds=None):
    return work()


def by_advance(task, count):
    with Workers("test", count) as workers:
        for _ in range(count):
            task()
            workers.advance()


def by_map(task, count, label="", executor=None):
    with Workers(label, count, executor) as workers:
        list(workers.map(task, [()] * count))


def by_threads(task, count):
    by_map(task, count, "test")


def by_executor(task, count):
    with ThreadPoolExecutor(1) as pool:
        by_map(task, count, "test", pool)


def by_share(task, count):
    with Workers("test", count) as workers:
        workers.share(task, [()] * count, 1)


@pytest.mark.parametrize("job", [by_advance, by_map, by_threads, by_executor, by_share])
def test_a_job_far_past_its_limit_stops(fake, job):
    def work(tasks):
        return lambda: job(lambda: fake.wait(1), tasks)

    run(work(30), max_seconds=10)  # three times the limit is tolerated
    run(work(1000))  # and the default is never enforced
    start = fake.seconds
    with pytest.raises(mpa.TooLargeError, match=r"stopped after .* of 10 s \(max_seconds\)"):
        run(work(10_000), max_seconds=10)
    assert fake.seconds - start < 1000
    work(100)()  # the deadline has gone with its call


def test_a_child_is_stopped(monkeypatch):
    monkeypatch.setattr(deadline.clock, "source", itertools.count(step=100).__next__)
    with pytest.raises(mpa.TooLargeError, match="stopped"):
        run(lambda: child.call(time.sleep, (60,), Workers()), max_seconds=1)


def test_an_iterator_outlives_the_deadline_of_its_call(fake):
    def begun():
        results = Workers().map(fake.wait, [(1,)] * 100)
        next(results)
        return results

    assert len(list(run(begun, max_seconds=1))) == 99


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_forked_worker_keeps_no_deadline(monkeypatch):
    monkeypatch.setattr(deadline.clock, "source", itertools.count(step=100).__next__)
    with ProcessPoolExecutor(1, multiprocessing.get_context("fork")) as pool:
        run(lambda: pool.submit(int).result(), max_seconds=1)
        assert pool.submit(deadline.check).exception() is None


def test_an_inner_call_cannot_lift_the_limit(fake):
    def inner():
        run(lambda: by_advance(lambda: fake.wait(1), 100), max_seconds=1000)

    with pytest.raises(mpa.TooLargeError, match="budget of 1 s"):
        run(inner, max_seconds=1)


def test_compiling_does_not_count(fake, monkeypatch):
    compiled = []

    def slowly(self, types, context):
        compiled.append(types)
        fake.wait(100)

    monkeypatch.setattr(jit._Cache, "load_overload", slowly)
    monkeypatch.setattr(jit._Cache, "save_overload", lambda *_: None)
    first = jit.kernel(lambda values: values[0])

    def work():
        for kind in (np.int64, np.float64):
            by_advance(lambda kind=kind: first(np.ones(1, kind)), 1)

    run(work, max_seconds=1)
    assert len(compiled) == 2


def test_waiting_for_an_executor_to_start_does_not_count(fake):
    waits = iter([100, 0, 0])
    run(lambda: by_executor(lambda: fake.wait(next(waits)), 3), max_seconds=1)
    assert fake.seconds == 100


def test_a_class_has_its_public_methods_marked(fake):
    @budgeted
    class Slow:
        def whole(self, *, max_seconds=None):
            """Its own words."""
            by_advance(lambda: fake.wait(1), 100)

        @budgeted_in_parts
        def parts(self, *, max_seconds=None):
            by_advance(lambda: fake.wait(1), 100)

    Slow().parts(max_seconds=1)
    with pytest.raises(mpa.TooLargeError):
        Slow().whole(max_seconds=1)
    with pytest.raises(ValueError, match="max_seconds must be positive"):
        Slow().whole(max_seconds=-1)
    assert Slow.whole.__doc__ == "Its own words."
    assert "max_seconds" in inspect.signature(Slow.whole).parameters


@pytest.mark.parametrize(
    "call",
    [
        "Ring([1] * 6, q=0.5).distribution(max_seconds=9)",
        "Ring([1] * 6, q='1/2').distribution(exact=True, max_seconds=9)",
        "Ring([1] * 6, q=0.5).distribution(method='queues', max_seconds=9)",
        "Ring([1] * 6, q=0.5).distribution(method='generator', max_seconds=9)",
        "Ring([1] * 4, q=0.1).probability('1234', method='sparse', max_seconds=9)",
        "Ring([1] * 6, q=0.5).sample(100, max_seconds=9)",
        "rational_functions([1] * 4, max_seconds=9)",
        "macdonald.asep((0, 1, 2)).terms(max_seconds=9)",
        "macdonald.symmetric((2, 1, 0))([1, 2, 3], 2, 3, max_seconds=9)",
    ],
)
def test_public_calls_stop_on_a_slow_machine(call, monkeypatch):
    monkeypatch.setattr(deadline.clock, "source", itertools.count(step=100).__next__)
    with pytest.raises(mpa.TooLargeError, match="stopped after"):
        eval(f"mpa.{call}")
