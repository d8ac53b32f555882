"""Tables are the same, bit for bit, wherever their tasks run."""

from concurrent.futures import ThreadPoolExecutor

import pytest
from distributed import Client, LocalCluster
from numpy.testing import assert_array_equal

import mpa

RING = mpa.Ring([2] * 16, 40, q=0.5)
FEW = mpa.Ring([5, 6, 7, 8], 40, q="1/3")
WEIGHTED = mpa.WeightedRing([1] * 7, [1 + n % 5 for n in range(11)], q="2/5")
TABLES = {
    "window in floats": lambda pool: RING.window(3, executor=pool),
    "window in balls": lambda pool: FEW.window(3, executor=pool),
    "window in fractions": lambda pool: FEW.window(3, exact=True, executor=pool),
    "window at q = 0": lambda pool: mpa.Ring([5] * 4, q=0).window(3, exact=True, executor=pool),
    "correlation": lambda pool: RING.correlation([1, 7, 30], executor=pool),
    "exact correlation": lambda pool: FEW.correlation(9, exact=True, executor=pool),
    "profile": lambda pool: RING.profile(3, executor=pool),
    "weighted window": lambda pool: WEIGHTED.window(3, 4, executor=pool),
    "weighted correlation": lambda pool: WEIGHTED.correlation([0, 2, 7], 3, executor=pool),
    "exact weighted correlation": lambda pool: WEIGHTED.correlation(5, exact=True, executor=pool),
    "weighted profile": lambda pool: WEIGHTED.profile(2, 1, executor=pool),
}


class Counting(ThreadPoolExecutor):
    tasks = 0

    def submit(self, *arguments):
        self.tasks += 1
        return super().submit(*arguments)


@pytest.fixture(scope="module")
def dask():
    settings = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 2}
    settings["scheduler_kwargs"] = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=2, **settings) as cluster, Client(cluster) as client:
        yield client.get_executor()


@pytest.mark.parametrize("table", TABLES.values(), ids=TABLES)
def test_any_workers_give_the_same_table(table, dask, monkeypatch):
    expected = table(None)
    assert_array_equal(table(dask), expected, strict=True)
    for workers in 1, 3:
        with Counting(workers) as pool:
            assert_array_equal(table(pool), expected, strict=True)
        assert pool.tasks > 0
        monkeypatch.setenv("MPA_THREADS", str(workers))
        assert_array_equal(table(None), expected, strict=True)


@pytest.mark.parametrize("model", [RING, WEIGHTED])
def test_what_is_no_executor_is_refused(model):
    with pytest.raises(TypeError, match="get_executor"):
        model.window(3, executor=2)


def test_the_choice_between_close_routes_does_not_depend_on_the_threads(monkeypatch):
    ring = mpa.WeightedRing([1] * 7, [1 + n % 5 for n in range(9)], q="2/5")
    seconds, tables = set(), set()
    for threads in "123":
        monkeypatch.setenv("MPA_THREADS", threads)
        seconds.add(ring.cost().seconds)
        tables.add(ring.window(3, 4).tobytes())
    assert len(seconds) == len(tables) == 1
