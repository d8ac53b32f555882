"""Ordered tasks on threads or on the caller's executor, with progress on a terminal."""

import contextlib
import contextvars
import itertools
import os
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from concurrent.futures import CancelledError, Executor, Future, ThreadPoolExecutor
from typing import Any, Self, TypeVar

from mpa._runtime import blas, deadline
from mpa._runtime.jit import is_small
from mpa._runtime.machine import cores as cores
from mpa._runtime.machine import on_terminal

Result = TypeVar("Result")

SHORTEST_TASK = 1.5e-3  # seconds of work that are worth another thread
_LONGEST_TASK = 0.05  # seconds, so that Ctrl-C and the deadline are noticed at once
_TASKS_PER_THREAD = 6  # so that the threads finish together
_MACHINE_CORES = os.cpu_count() or 1
_REMOTE_WINDOW = 256  # tasks in flight on an executor whose size is unknown


def check_executor(executor: object) -> None:
    if executor is not None and not isinstance(executor, Executor):
        raise TypeError(
            f"executor must be a concurrent.futures.Executor, not {type(executor).__name__}; "
            "for Dask, pass client.get_executor()"
        )


def spans(total: int, size: int) -> Iterator[tuple[int, int]]:
    """Consecutive (start, stop) pairs of at most this size that cover range(total)."""
    return ((start, min(start + size, total)) for start in range(0, total, size))


class Workers:
    """The threads and the progress bar of one job.

    A job without a label is part of another one: it is silent and runs in the calling thread.
    Tasks are kept short, since Ctrl-C and the deadline take effect between them.
    """

    def __init__(self, label: str = "", total: float = 1, executor: Executor | None = None) -> None:
        self.threads = cores() if label else 1
        self._executor = executor
        self._pool: ThreadPoolExecutor | None = None
        self._held = contextlib.ExitStack()  # the limits on BLAS, until the job ends
        self._has_label = bool(label)
        self._total = total
        self._ended = False
        self._bar: Any = None
        if label and on_terminal():
            from tqdm import tqdm

            layout = "{desc} {percentage:3.0f}%|{bar}| {elapsed}<{remaining}"
            self._bar = tqdm(desc=label, total=1.0, delay=1, leave=False, bar_format=layout)

    def __enter__(self) -> Self:
        if self._has_label and self.threads < _MACHINE_CORES:
            self._held.enter_context(blas.at_most(self.threads))  # it knows nothing of quotas
        return self

    def __exit__(self, *error: object) -> None:
        self._ended = True
        with self._held:
            if self._bar is not None:
                self._bar.close()
            if self._pool is not None:
                self._pool.shutdown(cancel_futures=True)

    def advance(self, amount: float = 1) -> None:
        """Record that this much of the total is done. In a task, give up if the job has ended."""
        if self._ended:
            raise CancelledError
        deadline.check()
        if self._bar is not None:
            self._bar.update(min(amount / self._total, max(0.0, 0.999 - self._bar.n)))

    def map(
        self, task: Callable[..., Result], arguments: Iterable[tuple[Any, ...]]
    ) -> Iterator[Result]:
        """The results of the tasks, in order. The first failure is raised and ends the rest."""
        waiting = _while_in_time(arguments)
        first = list(itertools.islice(waiting, 2))
        waiting = itertools.chain(first, waiting)
        if self._executor is not None:
            return _once_started(_in_order(self._executor.submit, task, waiting, _REMOTE_WINDOW))
        if len(first) < 2 or self.threads == 1 or is_small():
            return itertools.starmap(task, waiting)
        return _in_order(self._submit, task, waiting, 2 * self.threads)

    def cover(self, task: Callable[[int, int], object], total: int, seconds: float) -> None:
        """Run task(start, stop) over range(total), which takes about `seconds`, and advance."""
        shares = 1
        if self.threads > 1:
            shares = min(_TASKS_PER_THREAD * self.threads, 1 + int(seconds / SHORTEST_TASK))
        if shares > self.threads:
            shares -= shares % self.threads  # or some threads would be idle in the last round
        pieces = max(shares, int(seconds / _LONGEST_TASK))
        if pieces == 1 and total:
            task(0, total)
            self.advance(seconds)
            return
        size = max(1, -(-total // pieces))
        self.share(task, list(spans(total, size)), seconds)

    def share(
        self, task: Callable[..., object], arguments: Sequence[tuple[Any, ...]], seconds: float
    ) -> None:
        """Run tasks that have no result, in any order, and advance by `seconds` in all.

        The calling thread takes tasks too, so it never waits for another one to wake up.
        """
        waiting = deque(arguments)

        def work() -> None:
            try:
                while (each := _taken(waiting)) is not None:
                    task(*each)
                    self.advance(seconds / len(arguments))
            finally:
                waiting.clear()  # after a failure, the others stop too

        others = 0 if is_small() else min(self.threads, len(waiting)) - 1
        helpers = [self._submit(work) for _ in range(others)]
        work()
        for helper in helpers:
            if not helper.cancel():
                helper.result()

    def _submit(self, task: Callable[..., Result], *arguments: Any) -> Future[Result]:
        """To a thread, with the job's decision to compile."""
        if self._pool is None:
            self._held.enter_context(blas.at_most(1))
            self._pool = ThreadPoolExecutor(self.threads, "mpa")
        return self._pool.submit(contextvars.copy_context().run, task, *arguments)


def _while_in_time(arguments: Iterable[Result]) -> Iterator[Result]:
    for each in arguments:
        deadline.check()
        yield each


def _once_started(results: Generator[Result, None, None]) -> Iterator[Result]:
    """The results of an executor, which may queue and compile before its first one."""
    with deadline.excused():
        first = list(itertools.islice(results, 1))
    with contextlib.closing(results):  # so that leaving early cancels the tasks that wait
        yield from first
        yield from results


def _taken(waiting: deque[Result]) -> Result | None:
    try:
        return waiting.popleft()
    except IndexError:
        return None


def _in_order(
    submit: Callable[..., Future[Result]],
    task: Callable[..., Result],
    arguments: Iterator[tuple[Any, ...]],
    window: int,
) -> Generator[Result, None, None]:
    running: deque[Future[Result]] = deque()
    try:
        for each in arguments:
            running.append(submit(task, *each))
            if len(running) >= window:
                yield running.popleft().result()
        while running:
            deadline.check()
            yield running.popleft().result()
    finally:
        for future in running:
            future.cancel()
