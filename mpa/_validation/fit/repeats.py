"""Rows that repeat earlier ones stretch by stretch, as when a seed is used twice.

The tests would take each copy for fresh evidence, and reject a correct simulator.
"""

import numpy as np

from mpa._numbers.arrays import Array
from mpa._runtime import spelling
from mpa._runtime.workers import spans
from mpa._validation.fit import trajectory
from mpa._validation.fit.trajectory import Timeline

_STRETCH = 64  # changes, each with a bit of chance or more, so that no two stretches agree by luck
_SITES = 32  # that stand for a row
_HARMLESS = 0.1  # the share of the stretches that may be copies
_ODD = np.uint64(0x9E3779B97F4A7C15)  # a multiplier that spreads the bits of a hash


def notes(words: Array, line: Timeline | None = None) -> list[str]:
    """A note if many rows are copies. Runs that are copies of each other are refused."""
    share = _copied_share(words, np.arange(len(words)) if line is None else line.rows)
    if share <= _HARMLESS:
        return []
    fact = f"{share:.0%} of {spelling.option('samples')} is a copy of earlier rows"
    if line is not None and line.runs[-1]:
        raise ValueError(f"the runs repeat: {fact}; give each run its own seed, or keep one copy")
    return [f"The rows repeat: {fact}, so the p-value is too small. Was a seed used twice?"]


def _copied_share(words: Array, rows: Array) -> float:
    """The share of the stretches of successive changes that have occurred before."""
    hashes = _changes(words, rows)
    for width in 2 ** np.arange(_STRETCH.bit_length() - 1):  # join stretches in pairs
        hashes = _mixed(hashes[:-width]) + hashes[width:]
    hashes.sort()
    return np.count_nonzero(hashes[1:] == hashes[:-1]) / max(1, len(hashes))


def _changes(words: Array, rows: Array) -> Array:
    """A hash of each row that differs from the last, and of how long it was in coming.

    A lone particle that jumps one way has no choice. So where each row is one jump, only those
    count in which at least two jumps are open.
    """
    marks = np.random.default_rng(0).integers(2**64, size=min(_SITES, words.shape[1]), dtype="u8")
    each_jump = trajectory.swap_shares(words)[1] > 0.9
    hashes = np.empty(len(rows), np.uint64)
    counted = np.ones(len(rows), bool)
    for start, stop in spans(len(rows), 2**14):
        batch = words[rows[start:stop], :_SITES]
        hashes[start:stop] = batch.astype(np.uint64) @ marks
        if each_jump:
            counted[start:stop] = (batch > np.roll(batch, -1, axis=1)).sum(axis=1) > 1
    places = np.flatnonzero(counted & (hashes != np.roll(hashes, 1)))
    return _mixed(hashes[places]) + np.diff(places, prepend=0).astype(np.uint64)


def _mixed(hashes: Array) -> Array:
    return (hashes ^ (hashes >> np.uint64(29))) * _ODD
