"""The null vector of the Markov generator. It uses the dynamics alone, so it judges the others."""

import math
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from mpa._numbers.arrays import Array
from mpa._runtime import child, spelling, timings
from mpa._runtime.budget import Cost
from mpa._runtime.workers import Workers
from mpa._solvers import balance, pushing
from mpa._solvers.job import Job, Table, stored_words, table_of
from mpa._states import enumeration, formulas
from mpa._states.layout import layout_cost
from mpa._states.system import Counts

_DENSE = 500  # classes up to which elimination is quicker than iteration
_UNINTERRUPTED_SECONDS = 1.0


def swaps(
    words: Array, find: Callable[[Array], Array], q: Fraction, kind: type, bonds: int
) -> Iterator[tuple[Array, Array, Array]]:
    """For each of the first bonds: the words that it changes, where they go, and at which rate."""
    sites = words.shape[1]
    rates: Array = np.array([q, Fraction(1)], kind)
    for left in range(bonds):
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
    if weights:
        return joined(pushing.jumps(words, find, q, weights, kind), kind)
    return joined(swaps(words, find, q, kind, bonds=words.shape[1]), kind)


def joined(parts: Iterable[tuple[Array, Array, Array]], kind: type) -> list[Array]:
    """Several lists of origins, targets and rates as one."""
    nothing: tuple[Array, ...] = np.empty(0, np.int32), np.empty(0, np.int32), np.empty(0, kind)
    return list(map(np.concatenate, zip(nothing, *parts, strict=True)))


def require_floats(rates: Iterable[Fraction], terms: int, name: str) -> None:
    """Refuse rates that floats cannot hold, or of which a sum of so many would overflow."""
    least, most = sys.float_info.min, sys.float_info.max / terms
    if not all(least <= rate <= most for rate in rates if rate):
        raise ValueError(
            f"{name} must lie from {least:.2g} to {most:.2g} for the generator to be held in "
            f"floats; use distribution({spelling.option('exact', True)})"
        )


def assemble(size: int, origins: Array, targets: Array, rates: Array) -> Any:
    from scipy import sparse

    moves = origins != targets
    jumps = sparse.csr_array((rates[moves], (origins[moves], targets[moves])), shape=(size, size))
    return sparse.csr_array(jumps - sparse.diags_array(jumps.sum(axis=1)))


def listing_cost(jumps: float) -> Cost:
    """For a matrix with so many jumps."""
    return Cost(jumps * timings.GENERATOR_JUMP, jumps * timings.GENERATOR_JUMP_BYTES)


def matrix_cost(counts: Counts, weighted: bool) -> Cost:
    sites = sum(counts)
    words = formulas.rough_configurations(counts)
    if not weighted:
        return listing_cost(words * sites)
    jumps = words * pushing.jumps_from_a_word(counts)
    listing = listing_cost(jumps)
    return Cost(listing.seconds + jumps * sites * timings.GENERATOR_SITE, listing.memory)


@np.errstate(under="ignore")
def matrix(counts: Counts, q: Fraction, weights: Sequence[Fraction] | None) -> Any:
    """The generator on all words in lexicographic order."""
    if weights:
        require_floats([1 / x for x in weights], len(weights), "the inverses of the weights")
    else:
        require_floats([max(q, Fraction(1))], sum(counts), "q")
    words = enumeration.words(counts)
    keys = enumeration.keys(words)

    def find(batch: Array) -> Array:
        return np.searchsorted(keys, enumeration.keys(batch))

    return assemble(len(words), *_jumps(words, find, q, weights))


def _build_cost(job: Job) -> tuple[Cost, float]:
    """The cost of listing the jumps, and their number."""
    counts, sites = job.ring.counts, job.ring.sites
    if not job.cyclic:
        return matrix_cost(counts, True), job.stored * pushing.jumps_from_a_word(counts)
    entries = job.stored * min(sites, 2 * (sites - max(counts)) + 1)
    table = layout_cost(counts)
    seconds = sites * (3 * timings.ARRAY_CALL + job.stored * min(counts) * timings.ARRAY_ENTRY)
    seconds += timings.GENERATOR_CALLS_RATIO * timings.SPARSE_CALL
    seconds += sites * entries * timings.GENERATOR_SITE
    return Cost(table.seconds + seconds, table.memory + listing_cost(entries).memory), entries


def exact_cost(states: float, jumps: float, rate_bits: float, answer_bits: float) -> Cost:
    """For `exact_masses`, with rates and an answer of these lengths."""
    square = states * states
    each = states * timings.FLINT_PRODUCT + answer_bits * timings.FLINT_LIFTED_BIT
    seconds = square * each * rate_bits / 3 + jumps * 2 * timings.FRACTION_STEP
    memory = square * timings.GENERATOR_DENSE_BYTES
    return Cost(seconds, memory + jumps * (timings.GENERATOR_JUMP_BYTES + rate_bits / 4))


def elimination_cost(states: float) -> Cost:
    square = states * states
    seconds = square * (timings.ELIMINATED_ENTRY + states / 3 * timings.BLAS_PRODUCT)
    return Cost(seconds, 8 * square + timings.GENERATOR_PANEL_BYTES * states)


def cost(job: Job) -> Cost:
    build, entries = _build_cost(job)
    if job.exact:
        bits = math.log2(sum(job.ring.q.as_integer_ratio())) + 1 if job.cyclic else job.bits / 3
        solving = exact_cost(job.stored, entries, bits, job.bits)
    elif job.cyclic:
        solving = Cost(entries * job.ring.sites**1.5 * timings.GENERATOR_KRYLOV, 0)
    else:
        solving = elimination_cost(job.stored)
    return Cost(build.seconds + solving.seconds, build.memory + solving.memory)


def exact_masses(size: int, jumps: Sequence[Array], seconds: float) -> tuple[list[int], int]:
    """Numerators and their denominator, for origins, targets and rates that are fractions."""
    origins, targets, rates = jumps
    scale = math.lcm(*{rate.denominator for rate in rates})
    system = size, origins, targets, [int(rate * scale) for rate in rates]
    with Workers("generator", seconds) as workers:
        if seconds > _UNINTERRUPTED_SECONDS:
            return child.call(balance.exact_masses, system, workers)
        return balance.exact_masses(*system)


def solve(job: Job) -> Table:
    ring, layout = job.ring, job.layout()
    words, orbits = stored_words(ring.counts, job.cyclic)
    numbers = np.zeros(layout.size, np.int32)
    numbers[layout.slots(words)] = np.arange(len(words))

    def find(batch: Array) -> Array:
        return numbers[layout.slots(batch)]

    weights = job.weights and formulas.balanced(job.weights)
    jumps = _jumps(words, find, ring.q, weights, object if job.exact else float)
    if not job.exact:
        # Weights far apart make the chain nearly fall to pieces. Flows that balance then say little
        # about the law, so only elimination will do.
        eliminate = len(words) <= _DENSE or not job.cyclic
        masses = balance.float_masses(assemble(len(words), *jumps), eliminate)
        return table_of(layout, words, masses / orbits)
    numerators, common = exact_masses(len(words), jumps, cost(job).seconds)
    shares = (ring.sites // orbits).astype(object)
    return table_of(layout, words, np.array(numerators, object) * shares, common * ring.sites)
