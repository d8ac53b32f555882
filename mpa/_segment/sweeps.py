"""The weights of events on a plain segment, by multiplying out from both ends.

A *cut* c lies between the sites c − 1 and c. Multiplying out from the left end, or from the right
end, gives a vector at each cut, and the weight of an event is the scalar product of two of them.
The trapped types are merged, so a site holds PARTICLE, TRAPPED or HOLE. Where a result has an axis
k, it is split by the number of trapped particles to the left of a cut. That matters only for
the order of several trapped types, so without them the axis is summed, and has the length 1.

Every function takes a `Chain` and works in its number system.
"""

import functools
import itertools
import math
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from mpa._numbers.arrays import Array
from mpa._segment.ansatz import HOLE, PARTICLE, TRAPPED
from mpa._segment.chains import LEFTWARD, NO_ROW, RIGHTWARD, Chain
from mpa._segment.plain import PlainSegment

ANY = (PARTICLE, TRAPPED, HOLE)
KEPT_ENTRIES = 2**21  # a sweep with more than this is made twice, and only a few cuts are kept


class Vectors(NamedTuple):
    """Vectors at one cut. Each has a row for every k that is possible there."""

    rows: Array
    number: int
    cut: int
    direction: int  # in which they are multiplied out


class Weights(NamedTuple):
    """The weights of some events in a flat array, and Z, that of all configurations."""

    events: Array
    total: Array  # of one number


def labels_of(segment: PlainSegment) -> tuple[int, ...]:
    """What a site can hold: the entries of an axis of labels."""
    return ANY if segment.trapped else (PARTICLE, HOLE)


def possible(segment: PlainSegment, cut: int) -> range:
    """The numbers of trapped particles that can lie to the left of a cut."""
    held = segment.held
    return range(max(0, cut - segment.sites + held), min(cut, held) + 1)


def k_length(segment: PlainSegment) -> int:
    """The length of an axis k."""
    return segment.held + 1 if len(segment.trapped) > 1 else 1


def levels_at(segment: PlainSegment, cut: int) -> int:
    return min(cut, segment.free) + 1


def end(chain: Chain, direction: int) -> Vectors:
    """The boundary vector from which a sweep in this direction starts."""
    if direction == RIGHTWARD:
        return Vectors(chain.left, 1, 0, direction)
    return Vectors(chain.right, 1, chain.right_cut, direction)


@functools.lru_cache(maxsize=8)
def _terms(
    before: range, after: range, direction: int, number: int, choices: tuple[tuple[int, ...], ...]
) -> tuple[Array, Array]:
    """The sources and matrices of `cross`, by (vector, choice, k) and label."""
    labels = np.array(choices)[:, None, :]
    k = np.array(after)[:, None]
    origin = k - direction * (labels == TRAPPED)
    rows = origin - before.start + len(before) * np.arange(number)[:, None, None, None]
    sources = np.where((before.start <= origin) & (origin < before.stop), rows, NO_ROW)
    matrices = np.broadcast_to(np.where(labels == HOLE, HOLE + k, labels), sources.shape)
    return sources.reshape(-1, labels.size // len(choices)), matrices.reshape(
        -1, len(choices[0])
    ).copy()


def cross(chain: Chain, vectors: Vectors, *choices: tuple[int, ...]) -> Vectors:
    """Multiply by the next site. Each vector gives one for each choice: a sum over some labels."""
    segment, direction = chain.segment, vectors.direction
    cut = vectors.cut + direction
    before, after = possible(segment, vectors.cut), possible(segment, cut)
    sources, matrices = _terms(before, after, direction, vectors.number, choices)
    rows = chain.multiply(vectors.rows, sources, matrices, direction, levels_at(segment, cut))
    return Vectors(rows, vectors.number * len(choices), cut, direction)


def carry(chain: Chain, vectors: Vectors, cut: int) -> Vectors:
    """Sum over all that the sites up to this cut can hold."""
    while vectors.cut != cut:
        vectors = cross(chain, vectors, labels_of(chain.segment))
    return vectors


def branch(chain: Chain, vectors: Vectors, sites: int) -> Vectors:
    """Make a vector for each word on the next sites. The last site read varies fastest."""
    for _ in range(sites):
        vectors = cross(chain, vectors, *zip(labels_of(chain.segment)))
    return vectors


def tag(chain: Chain, vectors: Vectors, chosen: Sequence[tuple[int, int]]) -> Vectors:
    """Make a vector for each (vector, r), with the r-th trapped particle on the next site."""
    crossed = cross(chain, vectors, (TRAPPED,))
    ks = possible(chain.segment, crossed.cut)
    rows = chain.zeros(len(chosen) * len(ks), crossed.rows.shape[1])
    for place, (vector, rank) in enumerate(chosen):
        k = rank + 1 if vectors.direction == RIGHTWARD else rank
        if k in ks:
            rows[place * len(ks) + ks.index(k)] = crossed.rows[vector * len(ks) + ks.index(k)]
    return crossed._replace(rows=rows, number=len(chosen))


@functools.lru_cache(maxsize=2)
def _row_pairs(ks: range, listed: range, near: int, far: int) -> tuple[Array, Array]:
    k = np.array(listed)
    nears = np.arange(near)[:, None, None] * len(ks) + k - ks.start
    fars = np.arange(far)[:, None] * len(ks) + k - ks.start
    nears = np.where((ks.start <= k) & (k < ks.stop), nears, NO_ROW)
    nears, fars = np.broadcast_arrays(nears, fars)
    return nears.flatten(), fars.flatten()


def meet(chain: Chain, near: Vectors, far: Vectors) -> Array:
    """The weights, flat in the order (near vector, far vector, k), of vectors at the same cut."""
    segment = chain.segment
    pairs = _row_pairs if near.number * far.number < 1000 else _row_pairs.__wrapped__
    ks = possible(segment, near.cut)
    is_summed = k_length(segment) == 1
    listed = ks if is_summed else range(segment.held + 1)
    nears, fars = pairs(ks, listed, near.number, far.number)
    weights = chain.dots(near.rows, nears, far.rows, fars)
    return _sums(chain, weights, len(ks)) if is_summed and len(ks) > 1 else weights


def _sums(chain: Chain, weights: Array, length: int) -> Array:
    """The sum of each run of so many weights, as its scalar product with a row of ones."""
    runs = weights.reshape(-1, length, *weights.shape[1:])
    ones = chain.left.repeat(length, axis=1)
    places = np.arange(len(runs))
    return chain.dots(runs, places, ones, np.zeros_like(places))


def facing(chain: Chain, cuts: Sequence[int], direction: int) -> Iterator[Vectors]:
    """For a sweep in this direction: the vector from the other end at each of its cuts, in turn.

    They arise in the opposite order. On a long segment only about one in √L is kept, and the
    others are made again when their turn comes.
    """
    segment = chain.segment
    entries = len(cuts) * (segment.held + 1) * (segment.free + 1)
    stride = 1 if entries <= KEPT_ENTRIES else math.isqrt(len(cuts))
    backwards = cuts[::-1]
    move = functools.partial(carry, chain)
    kept = list(itertools.accumulate(backwards[::stride], move, initial=end(chain, -direction)))
    for start in reversed(range(0, len(cuts), stride)):
        block = itertools.accumulate(
            backwards[start + 1 : start + stride], move, initial=kept.pop()
        )
        yield from reversed(list(block))


def _scan(chain: Chain, vectors: Vectors, beyond: Iterable[Vectors], width: int) -> Array:
    """The weights of all words on the `width` sites before each vector that faces the sweep.

    They come by (facing vector, vector, word, k), where k belongs to the far side of the word.
    """
    found = []
    for far in beyond:
        vectors = carry(chain, vectors, far.cut - vectors.direction * width)
        found.append(meet(chain, branch(chain, vectors, width), far))
    return np.concatenate(found)


def total(chain: Chain, reached: Vectors | None = None) -> Array:
    """Z, as an array of one number. It may go on from where a leftward sweep has reached."""
    return carry(chain, reached or end(chain, LEFTWARD), 0).rows[0]


def current(chain: Chain) -> Weights:
    """The weight of the current of type 1. It needs a free site.

    By the left boundary relation it is Z for one site less, with the same vectors.
    """
    rest = carry(chain, end(chain, LEFTWARD), 1)
    return Weights(rest.rows[0, :1], total(chain, rest))


def windows(chain: Chain, starts: int, width: int) -> Weights:
    """For the first starts, by (start, word, k), where k belongs to the cut after the word."""
    beyond = facing(chain, range(width, starts + width), RIGHTWARD)
    first = next(beyond)
    events = _scan(chain, end(chain, RIGHTWARD), itertools.chain([first], beyond), width)
    return Weights(events, total(chain, first))


def window(chain: Chain, start: int, width: int) -> Weights:
    """By (left half, right half read backwards, k), where k belongs to the cut between them."""
    half = width // 2
    left = branch(chain, carry(chain, end(chain, RIGHTWARD), start), half)
    rest = carry(chain, end(chain, LEFTWARD), start + width)
    return Weights(meet(chain, left, branch(chain, rest, width - half)), total(chain, rest))


def pairs(chain: Chain, start: int, sites: Sequence[int], by_rank: bool) -> Weights:
    """By (other site, what is on `start`, what is on the other site, k beyond the other site).

    The other sites lie on one side, nearest first. With `by_rank`, the axis for `start` lists
    PARTICLE, each trapped particle from left to right, and HOLE.
    """
    direction = RIGHTWARD if sites[0] > start else LEFTWARD
    offset = 0 if direction == RIGHTWARD else 1  # from a site to the cut before it
    before = carry(chain, end(chain, direction), start + offset)
    if by_rank:
        ranked = tag(chain, before, [(0, rank) for rank in range(chain.segment.held)])
        parts = [cross(chain, before, (PARTICLE,)), ranked, cross(chain, before, (HOLE,))]
        rows = np.concatenate([part.rows for part in parts])
        vectors = ranked._replace(rows=rows, number=ranked.number + 2)
    else:
        vectors = branch(chain, before, 1)
    beyond = facing(chain, [site + offset + direction for site in sites], direction)
    return Weights(_scan(chain, vectors, beyond, 1), total(chain))


def pattern(chain: Chain, labels: dict[int, int], rankings: Sequence[tuple[int, ...]]) -> Weights:
    """The weight of these labels on these sites, by (ranking, k at some cut).

    A ranking says which trapped particles lie on the sites marked TRAPPED. One empty ranking
    leaves that open.
    """
    vectors = end(chain, RIGHTWARD)
    beginnings: list[tuple[int, ...]] = [()]
    for site, label in sorted(labels.items()):
        vectors = carry(chain, vectors, site)
        if label == TRAPPED and rankings[0]:
            places = {beginning: place for place, beginning in enumerate(beginnings)}
            beginnings = list(dict.fromkeys(each[: len(beginnings[0]) + 1] for each in rankings))
            vectors = tag(chain, vectors, [(places[each[:-1]], each[-1]) for each in beginnings])
        else:
            vectors = cross(chain, vectors, (label,))
    rest = carry(chain, end(chain, LEFTWARD), vectors.cut)
    return Weights(meet(chain, vectors, rest), total(chain, rest))


def _along(chain: Chain, words: Array, direction: int) -> tuple[Array, Array]:
    """Multiply out the words from one end, each beginning only once. Their sites are in the order
    of the sweep. Returns one row for each distinct word, and the number of each word's row."""
    segment = chain.segment
    rows, _, cut, _ = end(chain, direction)
    places = np.zeros(len(words), np.int64)
    ks = np.array(possible(segment, cut))
    for labels in words.T:
        keys = places * len(ANY) + labels
        occurs = np.bincount(keys) > 0
        places = (np.cumsum(occurs) - 1)[keys]
        sources, last = np.divmod(np.flatnonzero(occurs), len(ANY))
        ks = ks[sources] + direction * (last == TRAPPED)
        matrices = np.where(last == HOLE, HOLE + ks, last)
        cut += direction
        levels = levels_at(segment, cut)
        rows = chain.multiply(rows, sources[:, None], matrices[:, None], direction, levels)
    return rows, places


def words(chain: Chain, batch: Array) -> Weights:
    """The weight of each whole word. Its two halves meet in the middle."""
    half = chain.segment.sites // 2
    lefts = _along(chain, batch[:, :half], RIGHTWARD)
    rights = _along(chain, batch[:, half:][:, ::-1], LEFTWARD)
    return Weights(chain.dots(*lefts, *rights), total(chain))
