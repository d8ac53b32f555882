"""Exact samples by `multialgo`, in memory linear in L.

The free services of a line are a bit set. The arrivals are the departures of the line before, kept
in order of type. Each skips a geometric number of free services, modulo how many are left.
"""

import functools
import math
from collections.abc import Iterator
from concurrent.futures import Executor
from typing import Any, NamedTuple

import numpy as np

from mpa._model import formulas
from mpa._model.system import Plain
from mpa._model.words import label_type
from mpa._runtime import jit, randomness
from mpa._runtime.bits import count, isolate, lowest
from mpa._runtime.budget import OUT_OF_REACH, Cost
from mpa._runtime.jit import Array, helper, kernel
from mpa._runtime.randomness import Geometric, bits, skips
from mpa._runtime.workers import Workers, cores, spans

_u = np.uint64
_CHUNK_STEPS = 2**20  # of the samples that share a stream. Changing it changes what a seed gives.
_SLICE_STEPS = 2**24  # between chances to interrupt
_STEP_SECONDS = 1.5e-8
_LONG_SCAN = 40  # words; beyond this a tree of counts is quicker
_BLOCK = 256


class _Scratch(NamedTuple):
    state: Array
    free: Array
    tree: Array  # Fenwick tree of the counts of the words of `free`
    sites: Array  # of the particles on the latest line, in order of type
    places: Array  # of the last free services
    skips: Array


@functools.lru_cache(maxsize=1)
def _steps(ring: Plain) -> int:
    return sum(formulas.occupied(ring.counts)) + ring.sites + ring.types * (ring.sites // 16 + 4)


def cost(ring: Plain, size: int, kept: bool = True) -> Cost:
    """`kept` is False if the samples are written out as they come."""
    if ring.sites >= 2**31 or size >= 2**63:
        return OUT_OF_REACH
    in_flight = min(size, 3 * cores()) * 16.0 * ring.sites
    return Cost(size * _steps(ring) * _STEP_SECONDS, kept * 8.0 * size * ring.sites + in_flight)


def batches(
    ring: Plain, size: int, discipline: str, seed: tuple[int, ...], executor: Executor | None = None
) -> Iterator[Array]:
    """Plain words in chunks. Each chunk has its own stream, wherever it runs."""
    steps = _steps(ring)
    seconds = size * steps * _STEP_SECONDS
    with Workers("sampling", size * steps, executor) as workers:
        watcher = None if executor else workers
        chunks = enumerate(spans(size, max(1, _CHUNK_STEPS // steps)))
        tasks = ((seconds, ring, b - a, discipline, seed, n, watcher) for n, (a, b) in chunks)
        for batch in workers.map(_task, tasks):
            if executor:
                workers.advance(len(batch) * steps)
            yield batch


def _task(seconds: float, *arguments: Any) -> Array:
    """A chunk of a job that takes this long."""
    with jit.job(seconds):
        return _chunk(*arguments)


def _chunk(
    ring: Plain, size: int, discipline: str, seed: tuple[int, ...], number: int, watcher: Any
) -> Array:
    sites, steps = ring.sites, _steps(ring)
    state = randomness.stream(seed, number)
    if ring.q == 1 or not ring.types:
        word = np.repeat(np.arange(len(ring.counts), dtype=label_type(ring.types)), ring.counts)
        return np.random.default_rng(state).permuted(np.tile(word, (size, 1)), axis=1)
    occupied, words = np.cumsum([0, *ring.counts[:-1]]), (1 << sites.bit_length()) // 64 + 2
    law, indexed = randomness.geometric_law(ring.q), _has_long_scans(ring, occupied)
    work = _Scratch(
        state,
        np.zeros(words, _u),
        np.zeros(words, np.int64),
        np.empty(occupied[-1], np.uint32),
        np.empty(64, np.uint32),
        np.empty(_BLOCK, np.int64),
    )
    batch = np.empty((size, sites), np.int32)
    for first, stop in spans(ring.types, max(1, ring.types * _SLICE_STEPS // (size * steps))):
        _draw(occupied, indexed, first, stop, discipline == "standard", law, work, batch)
        if watcher is not None:
            watcher.advance(size * steps * occupied[first + 1 : stop + 1].sum() / occupied.sum())
    return batch


def _has_long_scans(ring: Plain, occupied: Array) -> Array:
    """For each line, whether an arrival passes many words on average to find its service."""
    if ring.sites <= 64 * _LONG_SCAN:
        return np.zeros(ring.types, bool)
    services, unused = occupied[1:], np.diff(occupied)
    skip = np.minimum(services, 1 / max(float(1 - ring.q), 1e-18))
    backlog = np.minimum(np.sqrt(services), services / unused)
    passed = skip * np.log(math.e * np.minimum(services / unused, services / skip)) + backlog
    return np.asarray(passed * ring.sites / services > 64 * _LONG_SCAN)


@helper
def _choose_services(sites: int, services: int, work: _Scratch) -> None:
    """A uniform subset: independent bits of about the right density, then single corrections."""
    free, state, words = work.free, work.state, (sites + 63) // 64
    wanted, digits, span = min(services, sites - services), 0, 1
    while span < sites:
        span, digits = 2 * span, digits + 1
    digits = digits // 2 + 1 if sites > 64 and 16 * wanted > sites else 0
    density, found = (wanted << digits) // sites, 0
    last = ~_u(0) >> _u(64 * words - sites)
    for index in range(words):
        word = _u(0)
        for digit in range(digits):
            drawn = bits(state)
            word = word | drawn if density >> digit & 1 else word & drawn
        free[index] = word & last if index == words - 1 else word
        found += count(free[index])
    surplus, needed = _u(found > wanted), abs(found - wanted)
    while needed:
        site = bits(state) & _u(span - 1)
        index, bit = site >> _u(6), site & _u(63)
        suits = _u(site < _u(sites)) & ~((free[index] >> bit) ^ surplus)
        free[index] ^= suits << bit
        needed -= int(suits != 0)
    if wanted < services:
        for index in range(words):
            free[index] = ~free[index]
        free[words - 1] &= last


@helper
def _scan(free: Array, words: int, site: Any, skip: Any) -> Any:
    """The free service that comes after `skip` others, going right from the site."""
    index = site >> _u(6)
    word = free[index] & (~_u(0) << (site & _u(63)))
    while skip >= count(word):
        skip -= count(word)
        index = index + _u(1) if index + _u(1) < _u(words) else _u(0)
        word = free[index]
    return (index << _u(6)) + _u(lowest(isolate(word, skip)))


@helper
def _plant(work: _Scratch, words: int) -> None:
    for node in range(1, words + 1):
        work.tree[node] = count(work.free[node - 1])
    for node in range(1, words + 1):
        if node + (node & -node) <= words:
            work.tree[node + (node & -node)] += work.tree[node]


@helper
def _search(work: _Scratch, words: int, site: Any, skip: int, left: int) -> Any:
    """`_scan` in logarithmic time."""
    node = np.int64(site >> _u(6))
    rank = skip + count(work.free[node] & ~(~_u(0) << (site & _u(63))))
    while node:
        rank += work.tree[node]
        node &= node - 1
    rank, step = rank % left, len(work.tree) - 2
    while step:
        if node + step <= words and work.tree[node + step] <= rank:
            node += step
            rank -= work.tree[node]
        step >>= 1
    return _u(64 * node + lowest(isolate(work.free[node], rank)))


@helper
def _assign(words: int, block: Array, left: int, standard: bool, work: _Scratch) -> None:
    """Serve arrivals, most of which find their service within 64 sites."""
    free = work.free
    for t in range(len(block)):
        site, skip = _u(block[t]), work.skips[t]
        index, bit = site >> _u(6), site & _u(63)
        here, beyond = free[index], free[index + _u(1)]
        ahead = here >> bit | beyond << _u(1) << (_u(63) - bit)
        forced = ahead & _u(standard)
        if skip & (np.int64(forced) - 1) >= count(ahead):
            site = block[t] = _scan(free, words, site, np.int64(_u(skip) % _u(left - t)))
            free[site >> _u(6)] ^= _u(1) << (site & _u(63))
            continue
        # Both words are written, so that the processor knows the addresses early.
        taken = isolate(ahead, skip & 63) & (forced - _u(1)) | forced
        free[index] = here ^ taken << bit
        free[index + _u(1)] = beyond ^ taken >> _u(1) >> (_u(63) - bit)
        block[t] = site + _u(lowest(taken))


@helper
def _take(word: Any, start: Any, forced: Any, skip: Any, left: int) -> tuple[Any, Any]:
    """Go round one word from the bit `start`. Returns the word after, and the bit taken."""
    ahead = word >> start | word << (-start & _u(63))
    forced &= ahead
    taken = isolate(ahead, np.int64(_u(skip) % _u(left))) & (forced - _u(1)) | forced
    word ^= taken << start | taken >> (-start & _u(63))
    return word, (start + _u(lowest(taken))) & _u(63)


@helper
def _assign_last(words: int, block: Array, left: int, standard: bool, work: _Scratch) -> None:
    """Serve arrivals when at most 64 services are free. Their sites or their ranks fit one word."""
    free, before, listed = work.free, work.tree, 0
    if words == 1:
        word = free[0]
        for t in range(len(block)):
            word, block[t] = _take(word, _u(block[t]), _u(standard), work.skips[t], left - t)
        free[0] = word
        return
    for index in range(words):
        before[index], listed = listed, _list(free[index], index, work.places, listed)
    ranks = ~_u(0) >> _u(64 - left)
    for t in range(len(block)):
        word, bit = free[_u(block[t]) >> _u(6)], _u(block[t]) & _u(63)
        start = _u(before[_u(block[t]) >> _u(6)] + count(word & ~(~_u(0) << bit))) & _u(63)
        ranks, rank = _take(ranks, start, word >> bit & _u(standard), work.skips[t], left - t)
        block[t] = work.places[rank]
    for t in range(len(block)):
        free[_u(block[t]) >> _u(6)] ^= _u(1) << (_u(block[t]) & _u(63))


@helper
def _list(word: Any, index: int, sites: Array, filled: int) -> int:
    """Append the sites of one word of a bit set, and return the new length."""
    while word:
        sites[_u(filled)] = 64 * index + lowest(word)
        filled, word = filled + 1, word & (word - _u(1))
    return filled


@helper
def _assign_by_tree(words: int, block: Array, left: int, standard: bool, work: _Scratch) -> None:
    for t in range(len(block)):
        site = _u(block[t])
        if not work.free[site >> _u(6)] >> (site & _u(63)) & _u(standard):
            site = block[t] = _search(work, words, site, work.skips[t], left - t)
        work.free[site >> _u(6)] ^= _u(1) << (site & _u(63))
        node = np.int64(site >> _u(6)) + 1
        while node <= words:
            work.tree[node] -= 1
            node += node & -node


@kernel
def _draw(
    occupied: Array,
    indexed: Array,
    first: int,
    stop: int,
    standard: bool,
    law: Geometric,
    work: _Scratch,
    batch: Array,
) -> None:
    """Run the lines range(first, stop) for each sample. Only a single sample may be resumed."""
    sites, lines = batch.shape[1], len(indexed)
    words = (sites + 63) // 64
    for sample in range(len(batch)):
        for line in range(first, stop):
            placed, services = occupied[line], occupied[line + 1]
            _choose_services(sites, services, work)
            if indexed[line]:
                _plant(work, words)
            early = min(placed, max(0, services - 64))
            for start in range(0, early, _BLOCK):
                block = work.sites[start : min(start + _BLOCK, early)]
                skips(work.state, law, work.skips, len(block), services - start)
                if indexed[line]:
                    _assign_by_tree(words, block, services - start, standard, work)
                else:
                    _assign(words, block, services - start, standard, work)
            if early < placed:
                skips(work.state, law, work.skips, placed - early, services - early)
                _assign_last(words, work.sites[early:placed], services - early, standard, work)
            for index in range(words):  # the unused services are the new type
                placed = _list(work.free[index], index, work.sites, placed)
        if stop == lines:
            for site in range(sites):
                batch[sample, site] = lines
            for line in range(lines):
                for t in range(occupied[line], occupied[line + 1]):
                    batch[sample, work.sites[t]] = line
