"""Clocks, peak memory and Markdown tables for the benchmarks."""

import functools
import gc
import multiprocessing
import resource
import statistics
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from typing import Any

import numpy as np

import mpa


def clock(call: Callable[[], Any]) -> tuple[float, Any]:
    start = time.perf_counter()
    result = call()
    return time.perf_counter() - start, result


def seconds(call: Callable[[], Any]) -> float:
    """The median of three runs after one that compiles; a job of over 20 s runs only once."""
    first = clock(call)[0]
    return first if first > 20 else statistics.median(clock(call)[0] for _ in range(3))


def shuffled(counts: list[int]) -> Any:
    return np.random.default_rng(0).permutation(np.repeat(np.arange(len(counts)) + 1, counts))


def names() -> dict[str, Any]:
    """What the source of a job may use."""
    return {name: getattr(mpa, name) for name in mpa.__all__} | {"shuffled": shuffled}


def run(source: str) -> Any:
    """The value of an expression in the public names of mpa."""
    return eval(source, names())


def forget() -> None:
    """Empty the package's caches, which hold earlier estimates and results."""
    for each in gc.get_objects():
        if type(each) is functools._lru_cache_wrapper and each.__module__.startswith("mpa."):
            each.cache_clear()


def _measure(source: str, repeated: bool) -> tuple[float, float]:
    names()  # loads the package
    spent = seconds(lambda: run(source)) if repeated else clock(lambda: run(source))[0]
    unit = 1 if sys.platform == "darwin" else 1024
    return spent, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit


def measure(source: str, repeated: bool = True) -> tuple[float, float]:
    """The seconds and the peak bytes of an expression, in a process of its own.

    A time that is not `repeated` includes whatever the first call sets up.
    """
    # A child of the fork server does not inherit this process's peak.
    with ProcessPoolExecutor(1, multiprocessing.get_context("forkserver")) as pool:
        return pool.submit(_measure, source, repeated).result()


def jobs(title: str, *sources: str) -> None:
    """A table of the time and peak memory of each expression, in a process of its own."""
    heading(title, "Call", "Seconds", "Peak GB")
    for source in sources:
        spent, peak = measure(source)
        row(f"`{source}`", spent, f"{peak / 1e9:.2f}")


def heading(title: str, *names: str) -> None:
    print(f"\n### {title}\n")
    row(*names)
    row(*["---"] * len(names))


def row(*cells: object) -> None:
    texts = (f"{float(f'{x:.2g}'):g}" if isinstance(x, float) else str(x) for x in cells)
    print("|", " | ".join(texts), "|", flush=True)
