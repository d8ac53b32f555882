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
    """The number of words of this length that make a batch."""
    return max(1, _BATCH_ENTRIES // max(sites, 1))


def word_at(counts: Counts, rank: int) -> Array:
    """The word with this lexicographic rank.

    Of the words that share a beginning, the share that goes on with some label is that label's
    share of the sites left. Each site passes over the labels whose words all come before the rank.
    """
    left = list(counts)
    endings = formulas.configurations(counts)
    word = np.empty(sum(counts), np.int8)
    for site in range(len(word)):
        for label, count in enumerate(left):
            with_label = endings * count // (len(word) - site)
            if rank < with_label:
                word[site] = label
                left[label] -= 1
                endings = with_label
                break
            rank -= with_label
    return word


@helper
def next_word(word: Array) -> int:
    """Step on in lexicographic order, cyclically. Return the first site that may have changed.

    The longest ending that never rises is already in its last order. The *pivot* before it changes
    places with the least larger label in it, and the ending is then reversed into its first order.
    """
    last = len(word) - 1
    pivot = last - 1
    while pivot >= 0 and word[pivot] >= word[pivot + 1]:
        pivot -= 1
    if pivot >= 0:
        larger = last
        while word[larger] <= word[pivot]:
            larger -= 1
        word[pivot], word[larger] = word[larger], word[pivot]
    low, high = pivot + 1, last
    while low < high:
        word[low], word[high] = word[high], word[low]
        low += 1
        high -= 1
    return max(pivot, 0)


@kernel
def _fill(word: Array, batch: Array) -> None:
    """Fill the batch with this word and those after it."""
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
    """One byte string for each word, which sort as the words do. No byte is 0, which ends one."""
    return np.ascontiguousarray(batch + 1, np.int8).view(f"S{batch.shape[1]}").ravel()


@helper
def _period_if_least(word: Array) -> int:
    """The number of distinct rotations, or 0 if one with the same first label is a lesser word."""
    sites = len(word)
    for turn in range(1, sites):
        if word[turn] != word[0]:
            continue
        agreed = 1
        while agreed < sites and word[(turn + agreed) % sites] == word[agreed]:
            agreed += 1
        if agreed == sites:
            return turn
        if word[(turn + agreed) % sites] < word[agreed]:
            return 0
    return sites


@kernel
def _fill_classes(word: Array, batch: Array, orbits: Array) -> None:
    """Fill the batch with the next words that stand for their classes. The first label stays."""
    row = 0
    while row < len(batch):
        period = _period_if_least(word)
        if period:
            for site in range(len(word)):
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
    seconds = total * len(word) * timings.CLASS_SITE
    seconds += total * min(counts) * timings.CLASS_RARE_SITE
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
