"""A simulator of the dynamics that shares no code with the library.

Bonds ring at a common rate, and a ring becomes a swap with the chance that gives the pair its own
rate. So the jumps and their times are those of Gillespie's algorithm.
"""

from typing import Any

import numba
import numpy as np


def rates(labels: int, q: float) -> Any:
    """[a, b]: the rate at which the neighbours (a, b) swap, for labels from 1."""
    a, b = np.indices((labels + 1, labels + 1))
    return np.select([a > b, a < b], [1.0, float(q)])


def ordered(counts: list[int], sites: int) -> Any:
    return np.repeat(np.arange(len(counts) + 1) + 1, [*counts, sites - sum(counts)])


@numba.njit  # type: ignore[untyped-decorator, misc]
def _run(word: Any, chances: Any, rings: Any, rows: Any, rng: Any) -> None:
    """Ring rings[n] times after row n. Where that is −1, ring until a jump, and store the count."""
    sites = len(word)
    for row in range(len(rows)):
        for site in range(sites):
            rows[row, site] = word[site]
        done = 0
        while done != rings[row]:
            draw = rng.random() * sites
            left = int(draw)
            right = left + 1 if left + 1 < sites else 0
            a, b = word[left], word[right]
            swap = draw - left < chances[a, b]
            word[left], word[right] = a + swap * (b - a), b + swap * (a - b)
            done += 1
            if rings[row] < 0 and swap:
                rings[row] = done


def _rows(start: Any, table: Any, rings: Any, rng: Any) -> Any:
    rows = np.empty((len(rings), len(start)), np.int16)
    _run(np.array(start, np.int64), table / table.max(), rings, rows, rng)
    return rows


def spaced(start: Any, table: Any, size: int, spacing: float, seed: int) -> Any:
    """The configurations at the times 0, spacing, 2 spacing, ..."""
    rng = np.random.default_rng(seed)
    return _rows(start, table, rng.poisson(spacing * len(start) * table.max(), size), rng)


def jumps(start: Any, table: Any, size: int, seed: int) -> tuple[Any, Any]:
    """Each configuration that is visited, and how long it lasts."""
    rng, rings = np.random.default_rng(seed), np.full(size, -1)
    rows = _rows(start, table, rings, rng)
    return rows, rng.gamma(rings) / (len(start) * table.max())
