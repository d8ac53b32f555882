"""The null vector of the Markov generator. It uses the dynamics alone, so it judges the others."""

import math
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from mpa._numbers.arrays import Array
from mpa._runtime import child, timings
from mpa._runtime.budget import Cost
from mpa._runtime.workers import Workers
from mpa._solvers import balance, pushing
from mpa._solvers.job import Job, Table, stored_words, table_of
from mpa._states import enumeration, formulas
from mpa._states.layout import layout_cost
from mpa._states.system import Counts

_DENSE = 500  # classes up to which elimination is quicker than iteration
_UNINTERRUPTED_SECONDS = 1.0


def _swaps(
    words: Array, find: Callable[[Array], Array], q: Fraction, kind: type
) -> Iterator[tuple[Array, Array, Array]]:
    """For each bond: the words that it changes, where they go, and at which rate."""
    sites = words.shape[1]
    rates: Array = np.array([q, Fraction(1)], kind)
    for left in range(sites):
        right = (left + 1) % sites
        rows = np.flatnonzero(words[:, left] != words[:, right])
        swapped = words[rows]
        swapped[:, [left, right]] = swapped[:, [right, left]]
        yield rows, find(swapped), rates.take(swapped[:, left] < swapped[:, right])


def _jumps(
    words: Array,
    find: Callable[[Array], Array],
    q: Fraction,
    weights: Sequence[Fraction] | None,
    kind: type = float,
) -> list[Array]:
    """Origins, targets and rates of the ASEP, or with site weights of the t-PushTASEP."""
    found = (
        pushing.jumps(words, find, q, weights, kind) if weights else _swaps(words, find, q, kind)
    )
    nothing: tuple[Array, ...] = np.empty(0, np.int32), np.empty(0, np.int32), np.empty(0, kind)
    return list(map(np.concatenate, zip(nothing, *found, strict=True)))


def _assemble(size: int, origins: Array, targets: Array, rates: Array) -> Any:
    from scipy import sparse

    moves = origins != targets
    jumps = sparse.csr_array((rates[moves], (origins[moves], targets[moves])), shape=(size, size))
    return sparse.csr_array(jumps - sparse.diags_array(jumps.sum(axis=1)))


def matrix_cost(counts: Counts, weighted: bool) -> Cost:
    sites = sum(counts)
    entries = formulas.rough_configurations(counts)
    if not weighted:
        return Cost(entries * sites * timings.GENERATOR_JUMP, entries * sites * 80)
    entries *= pushing.jumps_from_a_word(counts)
    return Cost(entries * (timings.GENERATOR_JUMP + sites * timings.GENERATOR_SITE), entries * 100)


@np.errstate(under="ignore")
def matrix(counts: Counts, q: Fraction, weights: Sequence[Fraction] | None) -> Any:
    """The generator on all words in lexicographic order."""
    words = enumeration.words(counts)
    keys = enumeration.keys(words)

    def find(batch: Array) -> Array:
        return np.searchsorted(keys, enumeration.keys(batch))

    return _assemble(len(words), *_jumps(words, find, q, weights))


def _build_cost(job: Job) -> tuple[Cost, float]:
    """The cost of listing the jumps, and their number."""
    counts, sites = job.ring.counts, job.ring.sites
    if not job.cyclic:
        return matrix_cost(counts, True), job.stored * pushing.jumps_from_a_word(counts)
    entries, table = job.stored * min(sites, 2 * (sites - max(counts)) + 1), layout_cost(counts)
    seconds = sites * (3 * timings.ARRAY_CALL + job.stored * min(counts) * timings.ARRAY_ENTRY)
    seconds += 30 * timings.SPARSE_CALL + sites * entries * timings.GENERATOR_SITE
    return Cost(table.seconds + seconds, table.memory + entries * 100), entries


def cost(job: Job) -> Cost:
    (build, entries), states = _build_cost(job), job.stored
    square = states * states
    if job.exact:
        bits = math.log2(sum(job.ring.q.as_integer_ratio())) + 1 if job.cyclic else job.bits / 3
        each = states * timings.FLINT_PRODUCT + job.bits * timings.FLINT_LIFTED_BIT
        work = square * each * bits / 3 + entries * 2 * timings.FRACTION_STEP
        return Cost(build.seconds + work, build.memory + square * 80 + entries * (100 + bits / 4))
    if job.cyclic:
        seconds = entries * job.ring.sites**1.5 * timings.GENERATOR_KRYLOV
        return Cost(build.seconds + seconds, build.memory)
    seconds = square * (5 * timings.FRESH_ENTRY + states / 3 * timings.BLAS_PRODUCT)
    return Cost(build.seconds + seconds, build.memory + 8 * square + 1e4 * states)


def solve(job: Job) -> Table:
    ring, layout = job.ring, job.layout()
    words, orbits = stored_words(ring.counts, job.cyclic)
    numbers = np.zeros(layout.size, np.int32)
    numbers[layout.slots(words)] = np.arange(len(words))

    def find(batch: Array) -> Array:
        return numbers[layout.slots(batch)]

    weights = job.weights and formulas.balanced(job.weights)
    origins, targets, rates = _jumps(words, find, ring.q, weights, object if job.exact else float)
    if not job.exact:
        # Weights far apart make the chain nearly fall to pieces. Flows that balance then say little
        # about the law, so only elimination will do.
        eliminate = len(words) <= _DENSE or not job.cyclic
        masses = balance.float_masses(_assemble(len(words), origins, targets, rates), eliminate)
        return table_of(layout, words, masses / orbits)
    scale, seconds = math.lcm(*{rate.denominator for rate in rates}), cost(job).seconds
    system = len(words), origins, targets, [int(rate * scale) for rate in rates]
    with Workers("generator", seconds) as workers:
        numerators, common = (
            child.call(balance.exact_masses, system, workers)
            if seconds > _UNINTERRUPTED_SECONDS
            else balance.exact_masses(*system)
        )
    shares = (ring.sites // orbits).astype(object)
    return table_of(layout, words, np.array(numerators, object) * shares, common * ring.sites)
