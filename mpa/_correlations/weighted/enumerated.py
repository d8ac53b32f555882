"""A few sites of a small ring with site weights, summed from the law of the whole ring."""

import math
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction

import numpy as np

from mpa._correlations.merging import Route
from mpa._numbers.arrays import Array
from mpa._runtime import timings
from mpa._runtime.budget import Cost
from mpa._runtime.workers import Workers
from mpa._solvers import methods
from mpa._solvers.job import Job, stored_batches
from mpa._states import enumeration


def table(job: Job, sites: Sequence[int]) -> Route:
    """The joint law of these distinct sites, with an axis for each."""
    shape = (len(job.ring.counts),) * len(sites)

    def cells(words: Array) -> Array:
        return np.asarray(np.ravel_multi_index(tuple(words[:, sites].T), shape))

    return Route(_cost(job, len(sites)), lambda: _law(job, cells, math.prod(shape)).reshape(shape))


def pattern(job: Job, labels: dict[int, int]) -> Route:
    """The probability that these sites hold these labels."""

    def matches(words: Array) -> Array:
        return np.asarray((words[:, list(labels)] == list(labels.values())).all(axis=1), int)

    return Route(_cost(job, len(labels)), lambda: _law(job, matches, 2)[1])


def _law(job: Job, cells: Callable[[Array], Array], size: int) -> Array:
    """The probability of each cell, given the function from a batch of words to their cells."""
    whole = methods.distribution("transfer", job)
    law = np.zeros(size, object if job.exact else float)
    for words in _batches(job):
        _add_by_cell(law, cells(words), whole.values[whole.layout.slots(words)])
    return law * np.array(Fraction(1, whole.denominator)) if job.exact else law


def _batches(job: Job) -> Iterator[Array]:
    with Workers("marginal", job.stored) as workers:
        for words, _ in stored_batches(job.ring.counts, cyclic=False):
            yield words
            workers.advance(len(words))


def _add_by_cell(law: Array, cells: Array, values: Array) -> None:
    """Add each value to its cell. Sorted values are summed pairwise, which rounds little."""
    order = np.argsort(cells, kind="stable")
    distinct, starts = np.unique(cells[order], return_index=True)
    law[distinct] += np.add.reduceat(values[order], starts)


def _cost(job: Job, sites: int) -> Cost:
    solving = methods.estimate("transfer", job, None)
    if not math.isfinite(solving.seconds):
        return solving
    each = job.ring.sites * (timings.LISTED_SITE + timings.LAYOUT_SITE)
    each += (sites + 4) * timings.FRESH_ENTRY
    if job.exact:
        each += timings.INTEGER_ENTRY + job.bits * timings.INTEGER_BIT
    batch = min(job.stored, enumeration.batch_size(job.ring.sites))
    memory = solving.memory + batch * (job.ring.sites + sites + 8 * 6)  # six numbers for each word
    return Cost(solving.seconds + job.stored * each, memory)
