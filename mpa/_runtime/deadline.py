"""Stop a call that runs far past its `max_seconds`, because its estimate was too low.

A public call is marked with `budgeted`. While it runs, `check` raises `TooLargeError` once the
deadline has passed, and `Workers` calls `check` between tasks. The deadline ends with the call, so
it cannot reach a later call or an iterator that the call returned.

Only a limit that the caller has set is enforced in this way. Nobody would want to lose most of an
hour's work to a default that they never chose.
"""

import contextlib
import functools
import inspect
import math
import os
import threading
import time
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any, TypeVar, cast

from mpa._runtime import spelling
from mpa._runtime.budget import Budget, TooLargeError, duration

Marked = TypeVar("Marked", bound=Callable[..., Any])

_TOLERANCE = 3  # an estimate may be this many times too low
_GRACE_SECONDS = 2  # for imports, and for a machine that is busy for a moment


class _Clock:
    """The time in seconds, which stands still while any thread has paused it."""

    def __init__(self) -> None:
        self.source: Callable[[], float] = time.monotonic
        self.reset()

    def reset(self) -> None:
        self._lock = threading.Lock()
        self._pauses = 0
        self._paused_at = 0.0
        self._skipped = 0.0

    def now(self) -> float:
        with self._lock:
            return (self._paused_at if self._pauses else self.source()) - self._skipped

    @contextlib.contextmanager
    def paused(self) -> Iterator[None]:
        with self._lock:
            if not self._pauses:
                self._paused_at = self.source()
            self._pauses += 1
        try:
            yield
        finally:
            with self._lock:
                self._pauses -= 1
                if not self._pauses:
                    self._skipped += self.source() - self._paused_at


# Compiling holds up every thread, so it pauses the one clock that all deadlines read.
clock = _Clock()


@dataclass
class _Deadline:
    max_seconds: float
    start: float


# One for each budgeted call that is under way. The threads of a job inherit them.
_deadlines: ContextVar[tuple[_Deadline, ...]] = ContextVar("deadlines", default=())


def _forget() -> None:
    """A worker that is forked during a call serves later calls too, so it keeps no deadline."""
    clock.reset()
    _deadlines.set(())


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_forget)


@contextlib.contextmanager
def limit(max_seconds: float | None) -> Iterator[None]:
    """Enforce this limit inside the block, as well as any limit that holds already.

    A generator must not yield inside, or the limit would hold for its caller too.
    """
    Budget(max_seconds=max_seconds)  # refuses a limit that is not a positive number
    added = () if max_seconds is None else (_Deadline(max_seconds, clock.now()),)
    token = _deadlines.set(_deadlines.get() + added)
    try:
        yield
    finally:
        _deadlines.reset(token)
        for deadline in added:
            deadline.start = math.inf  # a thread that was started inside may live on


def check() -> None:
    """Raise `TooLargeError` if the present call has run far past its limit."""
    for deadline in _deadlines.get():
        elapsed = clock.now() - deadline.start
        if elapsed > _TOLERANCE * deadline.max_seconds + _GRACE_SECONDS:
            raise TooLargeError(
                f"This job was stopped after {duration(elapsed)}, far past the budget of "
                f"{duration(deadline.max_seconds)} ({spelling.option('max_seconds')}). "
                "Raise the budget, or ask for less."
            )


@contextlib.contextmanager
def excused() -> Iterator[None]:
    """Do not count the time spent in this block against the present call."""
    start = clock.now()
    token = _deadlines.set(())
    try:
        yield
    finally:
        _deadlines.reset(token)
        for deadline in _deadlines.get():
            deadline.start += clock.now() - start


def budgeted(marked: Marked) -> Marked:
    """Hold a function to its keyword `max_seconds`.

    On a class, this marks every public method that the class defines with that keyword.
    """
    if isinstance(marked, type):
        for name, member in list(vars(marked).items()):
            is_public = not name.startswith("_") or name == "__call__"
            if is_public and _needs_marking(member):
                setattr(marked, name, budgeted(member))
        return cast(Marked, marked)

    @functools.wraps(marked)
    def call(*arguments: Any, **keywords: Any) -> Any:
        if keywords.get("max_seconds") is None:
            return marked(*arguments, **keywords)
        with limit(keywords["max_seconds"]):
            return marked(*arguments, **keywords)

    vars(call)["is_budgeted"] = True
    return cast(Marked, call)


def budgeted_in_parts(function: Marked) -> Marked:
    """Mark a call whose `max_seconds` is for each of its parts, so that `budgeted` passes it by."""
    vars(function)["is_budgeted"] = True
    return function


def _needs_marking(member: object) -> bool:
    if not inspect.isfunction(member) or hasattr(member, "is_budgeted"):
        return False
    return "max_seconds" in inspect.signature(member).parameters
