"""A limit on the threads of the BLAS library, which NumPy and SciPy call for products.

BLAS threads wait for each other by spinning. When two of them share a core, each product then takes
a whole turn of the scheduler, and a job of many short products becomes hundreds of times slower.
So a job that has threads of its own, or that makes many short products, leaves BLAS one thread.
"""

import contextlib
import functools
import os
import sys
import threading
from collections.abc import Iterator
from typing import Any


class _Limits:
    """BLAS has one setting for the whole process. The least of all present limits holds."""

    def __init__(self) -> None:
        self._lock = threading.RLock()
        self._present: list[int] = []
        self._originals: dict[str, int] = {}  # the user's setting, by the file of the library

    def add(self, threads: int) -> None:
        with self._lock:
            self._present.append(threads)
            self._apply()

    def remove(self, threads: int) -> None:
        with self._lock, contextlib.suppress(ValueError):  # a fork has forgotten it
            self._present.remove(threads)
            self._apply()

    def after_fork(self) -> None:
        """A forked worker never leaves the blocks that its parent is in."""
        self._lock = threading.RLock()
        if self._present:
            self._present = []
            self._apply()

    def _apply(self) -> None:
        for library in _libraries("scipy.linalg" in sys.modules):
            now = library.get_num_threads()
            original = self._originals.setdefault(library.filepath, now)
            if now != (wanted := min([original, *self._present])):
                library.set_num_threads(wanted)
        if not self._present:
            self._originals.clear()


_limits = _Limits()

if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_limits.after_fork)


@functools.cache
def _libraries(has_scipy: bool) -> list[Any]:
    """The loaded BLAS libraries. SciPy brings its own, so they are found again once it has come."""
    from threadpoolctl import ThreadpoolController

    return list(ThreadpoolController().select(user_api="blas").lib_controllers)


@contextlib.contextmanager
def at_most(threads: int) -> Iterator[None]:
    """Give BLAS no more than so many threads inside the block."""
    _limits.add(threads)
    try:
        yield
    finally:
        _limits.remove(threads)
