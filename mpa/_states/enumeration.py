"""All the words with given counts, and one word of each rotation class, in batches."""

from collections.abc import Iterator

import numpy as np

from mpa._numbers.arrays import Array
from mpa._runtime import jit, timings
from mpa._runtime.jit import helper, kernel
from mpa._runtime.workers import spans
from mpa._states import formulas
from mpa._states.system import Counts

_BATCH_ENTRIES = 2**21


def batch_size(sites: int) -> int:
    return max(1, _BATCH_ENTRIES // max(sites, 1))


def word_at(counts: Counts, rank: int) -> Array:
    """The word with this lexicographic rank."""
    left, total = list(counts), formulas.configurations(counts)
    word = np.empty(sum(counts), np.int8)
    for site in range(len(word)):
        label = 0
        while rank >= (block := total * left[label] // (len(word) - site)):
            rank -= block
            label += 1
        word[site], total = label, block
        left[label] -= 1
    return word


@helper
def next_word(word: Array) -> int:
    """Step on in lexicographic order, cyclically. Returns the first site that may have changed."""
    last = len(word) - 1
    i = last - 1
    while i >= 0 and word[i] >= word[i + 1]:
        i -= 1
    if i >= 0:
        j = last
        while word[j] <= word[i]:
            j -= 1
        word[i], word[j] = word[j], word[i]
    changed, i = max(i, 0), i + 1
    while i < last:
        word[i], word[last] = word[last], word[i]
        i, last = i + 1, last - 1
    return changed


@kernel
def _fill(word: Array, batch: Array) -> None:
    for row in range(len(batch)):
        for site in range(len(word)):
            batch[row, site] = word[site]
        next_word(word)


def words(counts: Counts, start: int = 0, stop: int | None = None) -> Array:
    """The words with lexicographic ranks in range(start, stop). Counts may be zero."""
    stop = formulas.configurations(counts) if stop is None else stop
    batch = np.empty((stop - start, sum(counts)), np.int8)
    if batch.size:
        with jit.job(batch.size * timings.LISTED_SITE):
            _fill(word_at(counts, start), batch)
    return batch


def keys(batch: Array) -> Array:
    """One byte string for each word, which sort as the words do."""
    return np.ascontiguousarray(batch + 1, np.int8).view(f"S{batch.shape[1]}").ravel()


@kernel
def _fill_classes(word: Array, batch: Array, orbits: Array) -> None:
    sites, row = len(word), 0
    while row < len(batch):
        period, least = sites, True
        for turn in range(1, sites):
            if word[turn] == word[0]:
                t = 1
                while t < sites and word[(turn + t) % sites] == word[t]:
                    t += 1
                if t == sites:
                    period = turn
                    break
                if word[(turn + t) % sites] < word[t]:
                    least = False
                    break
        if least:
            for site in range(sites):
                batch[row, site] = word[site]
            orbits[row] = period
            row += 1
        next_word(word[1:])


def class_batches(counts: Counts) -> Iterator[tuple[Array, Array]]:
    """One word of each rotation class, with the size of its class.

    The word is the least rotation that starts with the rarest label (the lowest such), and the
    words come in lexicographic order. The file format depends on this order.
    """
    rarest = counts.index(min(counts))
    rest = tuple(k - (label == rarest) for label, k in enumerate(counts))
    word = np.concatenate([[rarest], word_at(rest, 0)]).astype(np.int8)
    total = formulas.rotation_classes(counts)
    seconds = total * (len(word) + 10 * min(counts)) * 2 * timings.LISTED_SITE
    for start, stop in spans(total, batch_size(len(word))):
        batch = np.empty((stop - start, len(word)), np.int8)
        orbits = np.empty(stop - start, np.int64)
        with jit.job(seconds):
            _fill_classes(word, batch, orbits)
        yield batch, orbits


def classes(counts: Counts) -> tuple[Array, Array]:
    """All of `class_batches` at once."""
    batches, orbits = zip(*class_batches(counts), strict=True)
    return np.concatenate(batches), np.concatenate(orbits)
