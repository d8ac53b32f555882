"""Whole distributions in floats. It takes about two minutes and 2 GB.

With --largest it also solves 13 distinct labels, which needs 8 GB. With --release FOLDER it also
times the copy of mpa in that folder.
"""

import argparse
import os
import statistics
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from unittest import mock

import numpy as np

import mpa
from mpa._numbers.arrays import Array
from mpa._reading.inputs import Method
from mpa._runtime.jit import kernel
from mpa._runtime.machine import cores
from mpa._solvers.transfer import pairs, sums

import baselines
from timing import clock, heading, jobs, row, seconds

SMALL = [(1,) * 10, (1,) * 11, (6, 6, 6), (4, 4, 4, 4)]
TUNED = [*SMALL, (1,) * 12]


def solve(counts: tuple[int, ...], method: Method = "transfer") -> mpa.Distribution:
    return mpa.Ring(counts, q=0.5).distribution(method=method)


def name(counts: tuple[int, ...]) -> str:
    return f"{len(counts)} distinct labels" if max(counts) == 1 else str(counts)


def against_krylov() -> None:
    names = "Counts", "Configurations", "mpa, s", "Krylov, s", "Ratio"
    heading("Against a Krylov solve", *names)
    baselines.krylov([1, 2, 2], 0.5)
    for counts in SMALL:
        ours, law = seconds(partial(solve, counts)), solve(counts)
        theirs, (words, weights) = clock(partial(baselines.krylov, list(counts), 0.5))
        assert np.ptp(np.log(law[words] / weights)) < 1e-6
        row(name(counts), f"{len(law):,}", ours, theirs, theirs / ours)


def in_a_process(counts: tuple[int, ...], folder: str) -> float:
    """The time that the mpa of this folder takes at a new q, after a run that loads its kernels."""
    script = f"""
import mpa, timeit
times = [timeit.timeit(mpa.Ring({counts}, q=q).distribution, number=1) for q in (.2, .3, .4, .5)]
print(sorted(times[1:])[1])
"""
    settings = os.environ | {"PYTHONPATH": os.path.abspath(folder)}
    return float(subprocess.check_output([sys.executable, "-c", script], cwd=folder, env=settings))


def against_a_release(folder: str) -> None:
    heading("Against an earlier release", "Counts", "mpa, s", "Release, s", "Ratio")
    here = os.path.dirname(mpa.__path__[0])
    for counts in TUNED:
        times = [(in_a_process(counts, here), in_a_process(counts, folder)) for _ in range(3)]
        ours, theirs = map(statistics.median, zip(*times, strict=True))
        row(name(counts), ours, theirs, theirs / ours)


def multiply_adds(counts: tuple[int, ...]) -> float:
    """Those that the kernels are asked for. Each sum starts from a term that needs none."""
    done = []

    def by_rows(old: Array, parents: Array, *rest: Array) -> None:
        done.append(len(parents) * old.shape[2] * rest[3][:, 1:].size)

    def across(old: Array, new: Array, first: int, origins: Array, *rest: Array) -> None:
        done.append(old.shape[1] * origins[:, 1:].size)

    def turned(old: Array, new: Array, origins: Array, *rest: Array) -> None:
        done.append(old.shape[1] * origins[:, 1:].size)

    def mix(values: Array, start: int, stop: int, *rest: Array) -> None:
        done.append(values[..., start:stop].size)

    def mix_chosen(old: Array, new: Array, chosen: Array, start: int, stop: int, *_: Array) -> None:
        done.append(len(chosen) * new[0, start:stop].size)

    def mix_turned(values: Array, start: int, stop: int, *rest: Array) -> None:
        digits = len(values)
        done.append((stop - start) * values.shape[2] * digits / ((digits + 1) // 2))

    with (
        mock.patch.multiple(sums, add_blocks=by_rows, add_entries=by_rows),
        mock.patch.multiple(sums, add_across=across, add_turned=turned),
        mock.patch.multiple(pairs, mix=mix, mix_chosen=mix_chosen, mix_turned=mix_turned),
    ):
        solve(counts)
    return sum(done)


def peak() -> float:
    """Multiply-adds per second in a product of matrices, whose numbers stay in registers."""
    matrix = np.ones((2000, 2000))
    return len(matrix) ** 3 / seconds(lambda: matrix @ matrix)


@kernel
def _stream(a: Array, b: Array, c: Array, rounds: int) -> None:
    for _ in range(rounds):
        for i in range(len(a)):
            a[i] = b[i] + 0.5 * c[i]


def streaming() -> float:
    """Multiply-adds per second in a = b + c/2 on all cores, for arrays that stay in the cache."""
    arrays, rounds = np.ones((3, cores(), 20_000)), [20_000] * cores()
    with ThreadPoolExecutor(cores()) as pool:
        spent = seconds(lambda: list(pool.map(_stream, *arrays, rounds)))
    return arrays.shape[2] * sum(rounds) / spent


def against_the_processor() -> None:
    """Each multiply-add of an exchange loads a new number, so a stream is the limit in reach."""
    limits = peak(), streaming()
    heading(
        "Against the processor",
        "Counts",
        "Multiply-adds, 10^9",
        "10^9 per second",
        f"Share of a matrix product's {limits[0] / 1e9:.0f}, %",
        f"Share of a cached stream's {limits[1] / 1e9:.1f}, %",
    )
    for counts in TUNED:
        work = multiply_adds(counts)
        rate = work / seconds(partial(solve, counts))
        row(name(counts), work / 1e9, rate / 1e9, *(100 * rate / limit for limit in limits))


def lopsided() -> None:
    heading("Lopsided rings", "Counts", "transfer, s", "generator, s")
    for counts in (8, 1, 8), (1, 1, 1, 57):
        calls = partial(solve, counts), partial(solve, counts, "generator")
        row(name(counts), *map(seconds, calls))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--largest", action="store_true")
    parser.add_argument("--release", metavar="FOLDER")
    options = parser.parse_args()
    against_krylov()
    if options.release:
        against_a_release(options.release)
    lopsided()
    against_the_processor()
    jobs(
        "Large jobs",
        "Ring([1] * 12, q=0.5).distribution()",
        "Ring([1] * 4, 6, q=0.9).probability('31.42.', method='contraction', tol=1e-10)",
        "Ring([60, 50, 90], q=0.5).probability(shuffled([60, 50, 90]), method='contraction')",
    )
    if options.largest:
        jobs("13 labels", "Ring([1] * 13, q=0.5).distribution()")
