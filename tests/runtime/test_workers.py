import multiprocessing
import threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest
from distributed import Client, LocalCluster

import mpa
from mpa._runtime.workers import Workers

RING = mpa.Ring([1] * 8, q="1/3")
SIZE = 50_000  # several chunks


def results(executor=None):
    return (
        RING.sample(SIZE, 7, executor=executor).tobytes(),
        RING.distribution(exact=True, executor=executor).probabilities(0, 500).tolist(),
        mpa.rational_functions([1] * 5, executor=executor).to_json(),
    )


def test_any_number_of_local_threads(monkeypatch):
    expected = results()
    for threads in "1", "3":
        monkeypatch.setenv("MPA_THREADS", threads)
        assert results() == expected
    monkeypatch.setenv("MPA_THREADS", "many")
    with pytest.raises(ValueError, match="MPA_THREADS"):
        RING.sample()


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.parametrize(
    "start", sorted({"fork", "spawn"} & {*multiprocessing.get_all_start_methods()})
)
def test_process_pool(start):
    expected = results()
    with ProcessPoolExecutor(2, multiprocessing.get_context(start)) as pool:
        assert results(pool) == expected


def test_dask_cluster():
    expected = results()
    settings = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    settings["scheduler_kwargs"] = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=2, **settings) as cluster, Client(cluster) as client:
        assert results(client.get_executor()) == expected
        assert sum(client.run(lambda dask_worker: dask_worker.state.executed_count).values()) > 9


def test_calls_from_several_threads():
    def work(seed):
        return RING.sample(SIZE, seed), RING.distribution().probabilities(), RING.correlation(seed)

    with ThreadPoolExecutor(6) as pool:
        for seed, found in enumerate(list(pool.map(work, range(6)))):
            assert all(map(np.array_equal, found, work(seed)))


class Flaky(ThreadPoolExecutor):
    submitted = 0

    def submit(self, task, *arguments):
        self.submitted += 1
        return super().submit(*((divmod, 1, 0) if self.submitted == 2 else (task, *arguments)))


@pytest.mark.parametrize(
    "call",
    [
        lambda pool: RING.sample(SIZE, executor=pool),
        lambda pool: RING.distribution(exact=True, executor=pool),
        lambda pool: mpa.rational_functions([1] * 5, executor=pool),
    ],
)
def test_a_failed_task_raises(call):
    with Flaky(2) as pool, pytest.raises(ZeroDivisionError):
        call(pool)


@pytest.mark.parametrize("failing", ["mpa", "MainThread"])
def test_shared_tasks_run_once_and_a_failure_in_any_thread_is_raised(failing, monkeypatch):
    monkeypatch.setenv("MPA_THREADS", "2")
    done, both = [], threading.Barrier(2, timeout=30)

    def fail():
        both.wait()
        if threading.current_thread().name.startswith(failing):
            raise KeyError(failing)

    with Workers("test") as workers:
        workers.share(done.append, [(n,) for n in range(1000)], 1)
        assert sorted(done) == list(range(1000))
        with pytest.raises(KeyError, match=failing):
            workers.share(fail, [(), ()], 1)
