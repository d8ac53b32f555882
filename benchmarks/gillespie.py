"""Simulators of the dynamics that share no code with the library.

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


def segment_moves(
    sites: int, labels: int, q: float, alpha: float, beta: float, gamma: float = 0, delta: float = 0
) -> Any:
    """[bond, a, b]: the rate at which the neighbours (a, b) change, with a drift to the right.

    Labels count from 1, and the last is the hole. The bond 0 joins the left reservoir, which has
    the label 0, to the first site. The bond `sites` joins the last site to the right reservoir.
    """
    table = np.zeros((sites + 1, labels + 1, labels + 1))
    table[1:-1] = rates(labels, q).T
    table[0, 0, labels], table[0, 0, 1] = alpha, gamma
    table[-1, 1, 0], table[-1, labels, 0] = beta, delta
    return table


@numba.njit  # type: ignore[untyped-decorator, misc]
def _run_segment(word: Any, chances: Any, rings: Any, rows: Any, rng: Any) -> None:
    """As `_run`, for a word between two reservoirs."""
    bonds, hole = len(chances), chances.shape[1] - 1
    for row in range(len(rows)):
        for site in range(bonds - 1):
            rows[row, site] = word[site + 1]
        done = 0
        while done != rings[row]:
            draw = rng.random() * bonds
            left = int(draw)
            a, b = word[left], word[left + 1]
            done += 1
            if draw - left >= chances[left, a, b]:
                continue
            if a == 0:
                word[left + 1] = hole + 1 - b
            elif b == 0:
                word[left] = hole + 1 - a
            else:
                word[left], word[left + 1] = b, a
            if rings[row] < 0:
                rings[row] = done


def _rows(start: Any, table: Any, rings: Any, rng: Any) -> Any:
    rows = np.empty((len(rings), len(start)), np.int16)
    if table.ndim == 2:
        _run(np.array(start, np.int64), table / table.max(), rings, rows, rng)
    else:
        _run_segment(np.array([0, *start, 0], np.int64), table / table.max(), rings, rows, rng)
    return rows


def _ringing(start: Any, table: Any) -> float:
    """The rate at which some bond rings. The table is that of `rates` or of `segment_moves`."""
    bonds = len(start) if table.ndim == 2 else len(table)
    return float(bonds * table.max())


def spaced(start: Any, table: Any, size: int, spacing: float, seed: int) -> Any:
    """The configurations at the times 0, spacing, 2 spacing, ..."""
    rng = np.random.default_rng(seed)
    return _rows(start, table, rng.poisson(spacing * _ringing(start, table), size), rng)


def jumps(start: Any, table: Any, size: int, seed: int) -> tuple[Any, Any]:
    """Each configuration that is visited, and how long it lasts."""
    rng, rings = np.random.default_rng(seed), np.full(size, -1)
    rows = _rows(start, table, rings, rng)
    return rows, rng.gamma(rings) / _ringing(start, table)


@numba.njit  # type: ignore[untyped-decorator, misc]
def _push(word: Any, site: int, hole: int, q: float, rng: Any) -> None:
    """Lift a particle. It goes round the ring, and passes each weaker label with the chance q."""
    origin, carried = site, word[site]
    word[site] = hole
    while carried != hole:
        site = site + 1 if site + 1 < len(word) else 0
        if site != origin and word[site] > carried and rng.random() >= q:
            word[site], carried = carried, word[site]


@numba.njit  # type: ignore[untyped-decorator, misc]
def _run_pushes(word: Any, bells: Any, q: float, rings: Any, rows: Any, rng: Any) -> None:
    hole = word.max()
    for row in range(len(rows)):
        for _ in range(rings[row]):
            site = int(rng.random() * len(word))
            if rng.random() < bells[site]:
                _push(word, site, hole, q, rng)
        for site in range(len(word)):
            rows[row, site] = word[site]


def pushed(start: Any, weights: Any, q: float, size: int, spacing: float, seed: int) -> Any:
    """The t-PushTASEP with t = q < 1, at the times spacing, 2 spacing, ...

    The site i rings at the rate 1/weights[i].
    """
    rng, bells = np.random.default_rng(seed), 1 / np.array(weights, float)
    rings = rng.poisson(spacing * len(start) * bells.max(), size)
    rows = np.empty((size, len(start)), np.int16)
    _run_pushes(np.array(start, np.int64), bells / bells.max(), float(q), rings, rows, rng)
    return rows
