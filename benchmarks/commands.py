"""Whole commands, each from a new process. It takes about three minutes and 1 GB."""

import compileall
import contextlib
import os
import shlex
import subprocess
import sys
import tempfile
from functools import partial

import numpy as np

import mpa

from timing import clock, heading, row

RING = "--counts 1x8 --q 0.5"


def run(command: str, status: int = 0) -> None:
    name, *arguments = shlex.split(command)
    start = [sys.executable] if name == "python" else [sys.executable, "-m", name]
    done = subprocess.run([*start, *arguments], stdout=subprocess.DEVNULL, stderr=subprocess.PIPE)
    assert done.returncode == status, done.stderr


def table(title: str, *commands: str, status: int = 0) -> None:
    heading(title, "Command", "First run, s", "Second run, s", "Ratio")
    for command in commands:
        call, times = partial(run, command, status), []
        for _ in range(5):
            with tempfile.TemporaryDirectory() as os.environ["NUMBA_CACHE_DIR"]:
                times.append((clock(call)[0], clock(call)[0]))
        first, later = np.median(times, axis=0).tolist()
        row(f"`{command}`", first, later, first / later)


if __name__ == "__main__":
    compileall.compile_dir(mpa.__path__[0], quiet=1)  # as pip does, or every run would compile it
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        np.savetxt("rows.csv", mpa.Ring([1] * 8, q=0.5).sample(10**6, 0), "%d", ",")
        table(
            "Start-up",
            "python -c 'from mpa import Ring'",
            "mpa distribution --counts 1,1,1 --sites 4 --q 0.2",
            "mpa distribution --counts 1x10 --q 0.5",
            "mpa sample --counts 1x1000 --q 0.5",
        )
        table(
            "A million rows",
            f"mpa sample {RING} --size 1000000",
            "mpa probability --q 0.5 --file rows.csv",
            f"mpa compare {RING} --samples rows.csv",
        )
        table(
            "Refusals",
            "mpa distribution --counts 1x20 --q 0.5",
            "mpa relations --types 6 --dim 30 --q 0.5",
            status=2,
        )
