"""The two large arrays of a run.

Each pass reads one array and writes another. The system takes longer to hand out fresh memory than
a pass takes to fill it, so the two take turns.
"""

import math
import threading
from typing import Any

import numpy as np

from mpa._numbers.arrays import Array

_CACHE_LINE = 64  # bytes


class Storage:
    """Room for the results of successive passes. Each result is lost when the next but one starts.

    Parameters
    ----------
    dtype
        That of the values.
    least
        The entries that each array has at least, so that it serves all the smaller passes.
    """

    def __init__(self, dtype: Any, least: int = 0) -> None:
        self._least = least
        self._in_use = np.empty(0, dtype)
        self._spare = np.empty(0, dtype)

    def take(self, *shape: int) -> Array:
        """An array for the next pass to fill. The result of the last pass stays as it is."""
        entries = math.prod(shape)
        room = max(entries, self._least)
        if len(self._spare) != room:
            del self._spare  # first, so that there are never three
            self._spare = _aligned(room, self._in_use.dtype)
        self._in_use, self._spare = self._spare, self._in_use
        return self._in_use[:entries].reshape(shape)

    def restart(self) -> None:
        """Give up the result of the last pass, so that the next pass may use its room."""
        self._in_use, self._spare = self._spare, self._in_use

    def release(self) -> None:
        """Give back the input of the last pass, unless it is of the size that serves again."""
        if len(self._spare) != self._least:
            self._spare = np.empty(0, self._spare.dtype)


class Scratch(Storage, threading.local):
    """A `Storage` of which every thread has its own."""


def _aligned(entries: int, dtype: Any) -> Array:
    """An empty array that starts on a cache line, so that few vectors straddle two."""
    room = np.empty(entries + _CACHE_LINE, dtype)
    start = -room.ctypes.data % _CACHE_LINE // room.itemsize
    return room[start : start + entries]
