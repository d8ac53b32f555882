"""The time and memory of one call beside its estimate, from a child process with limits.

This needs fork. A child starts with the modules and kernels that its parent has loaded, so that
their cost does not count.
"""

import contextlib
import ctypes
import dataclasses
import gc
import importlib
import math
import multiprocessing
import os
import resource
import signal
import sys
import tempfile
import time
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any
from unittest import mock

import numpy as np
import psutil
from numba.core import event

import mpa
from mpa._runtime import child
from mpa._runtime.budget import Budget, Cost

from timing import forget, names

_LIBRARIES = "flint numpy.random opt_einsum scipy.sparse.linalg scipy.special scipy.stats"
_HOPELESS = 100  # times the limit: a call with such an estimate is not tried


@dataclasses.dataclass
class Measurement:
    estimate: Cost = dataclasses.field(default_factory=lambda: Cost(0, 0))
    wall: float = 0.0
    cpu: float = 0.0
    memory: float = 0.0
    finished: bool = False
    failure: str = ""
    compiled: bool = False  # whether a kernel had to be loaded, which spoils the figures


def measure(source: str, seconds: float, memory: float) -> Measurement:
    """Measure the last statement of the source, and cut it short after so much CPU time."""
    for library in _LIBRARIES.split():
        importlib.import_module(library)
    names()
    found = _in_child(source, seconds, memory)
    if found.compiled and not found.finished:
        return Measurement()  # its time is mostly that of compiling
    if found.compiled:
        with _prepared(source) as call:
            call()
        forget()
        found = _in_child(source, seconds, memory)
    return found


@contextlib.contextmanager
def _prepared(source: str) -> Iterator[Any]:
    """The last statement as a function, once the others have run."""
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):

        def saved(rows: Any) -> Path:
            np.savetxt(path := Path(folder, "rows.txt"), rows, "%d")
            return path

        setup, _, last = source.rpartition("; ")
        scope = names() | {"saved": saved}
        exec(setup, scope)
        yield lambda: eval(last, scope)


def _in_child(source: str, seconds: float, memory: float) -> Measurement:
    """The child reports whenever it learns something, since it may be killed at any moment."""
    receiver, sender = multiprocessing.Pipe(duplex=False)
    sys.stdout.flush()
    with warnings.catch_warnings(action="ignore"):
        forked = os.fork()
    if not forked:
        try:
            _Child(sender, seconds, memory).run(source)
        finally:
            os._exit(0)
    sender.close()
    found, start = Measurement(), None
    with contextlib.suppress(EOFError):
        while True:
            found, start = receiver.recv()
    _, status, usage = os.wait4(forked, 0)
    if os.WIFSIGNALED(status) and start is not None:
        found.wall = time.perf_counter() - start.wall
        found.cpu = usage.ru_utime + usage.ru_stime - start.cpu
    return found


@dataclasses.dataclass
class _Start:
    wall: float
    cpu: float


class _Compiling(event.Listener):  # type: ignore[misc]
    """Notices when numba compiles or loads a kernel, and stops the timer meanwhile."""

    def __init__(self, notice: Callable[[], None]) -> None:
        self._notice = notice
        self._seconds_left: list[float] = []

    def on_start(self, _: Any) -> None:
        self._notice()
        self._seconds_left.append(signal.setitimer(signal.ITIMER_PROF, 0)[0])

    def on_end(self, _: Any) -> None:
        signal.setitimer(signal.ITIMER_PROF, self._seconds_left.pop())


class _Child:
    def __init__(self, sender: Any, seconds: float, memory: float) -> None:
        self.sender = sender
        self.memory = memory
        self.seconds = seconds
        self.found = Measurement()
        self.start: _Start | None = None

    def run(self, source: str) -> None:
        cap = int(psutil.Process().memory_info().vms + self.memory)
        resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
        try:
            with _prepared(source) as call:
                self.timed(call)
        except (mpa.TooLargeError, MemoryError):
            pass
        except Exception as error:
            if not isinstance(error, ValueError | OverflowError):  # those refuse the input
                self.found.failure = f"{type(error).__name__}: {error}"
        self.report()

    def timed(self, call: Any) -> None:
        event.register("numba:compiler_lock", _Compiling(self.notice_compiling))
        before = _reset_peak()
        self.start = _Start(time.perf_counter(), time.process_time())
        self.report()
        signal.setitimer(signal.ITIMER_PROF, self.seconds)
        # This process is thrown away, so nothing needs to be put back.
        mock.patch.object(Budget, "require", self.require).start()
        mock.patch.object(child, "call", lambda task, arguments, workers: task(*arguments)).start()
        call()
        signal.setitimer(signal.ITIMER_PROF, 0)
        self.found.wall = time.perf_counter() - self.start.wall
        self.found.cpu = time.process_time() - self.start.cpu
        self.found.memory = max(0.0, _peak() - before)
        self.found.finished = True

    def require(self, cost: Cost, job: str, instead: object) -> None:
        """Record the largest estimate. A job past the limit is tried briefly all the same."""
        known = self.found.estimate
        if not math.isfinite(cost.seconds + cost.memory):
            raise mpa.TooLargeError
        self.found.estimate = Cost(max(known.seconds, cost.seconds), max(known.memory, cost.memory))
        self.report()
        if cost.seconds > _HOPELESS * self.seconds or cost.memory > _HOPELESS * self.memory:
            raise mpa.TooLargeError
        if cost.seconds > self.seconds:
            signal.setitimer(signal.ITIMER_PROF, self.seconds / 8)

    def notice_compiling(self) -> None:
        if not self.found.compiled:
            self.found.compiled = True
            self.report()

    def report(self) -> None:
        self.sender.send((self.found, self.start))


def _reset_peak() -> float:
    """Give back free memory, which the call could reuse unseen, and start a new peak."""
    with contextlib.suppress(AttributeError, OSError):  # these are for Linux
        ctypes.CDLL(None).malloc_trim(0)
        Path("/proc/self/clear_refs").write_text("5")
    gc.freeze()
    return _peak()


def _peak() -> float:
    """The most resident bytes so far, without the pages of libraries."""
    unit = 1 if sys.platform == "darwin" else 1024
    libraries = getattr(psutil.Process().memory_info(), "shared", 0)
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit - libraries
