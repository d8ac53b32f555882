"""The law of any sites, from a ring in which the labels that they do not tell apart are merged.

Merging neighbouring labels gives the stationary law of the merged counts. With up to two types left
the cost is polynomial in L. With more, the merged ring must be small enough to enumerate.
"""

import itertools
import math
from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from mpa._correlations import uniform as uniform_law
from mpa._correlations.arc import arcs
from mpa._numbers.arithmetic import fraction_seconds
from mpa._numbers.arrays import Array
from mpa._runtime import jit, timings
from mpa._runtime.budget import Cost
from mpa._runtime.workers import Workers
from mpa._solvers import methods
from mpa._solvers.job import Job
from mpa._states import enumeration, formulas
from mpa._states.system import Plain

Event: TypeAlias = dict[int, range]  # the labels allowed at each site, from site 0 on


class Route(NamedTuple):
    """One way to an answer: what it would cost, and a function that takes it."""

    cost: Cost
    run: Callable[[], Any]


def event_of(labels: dict[int, int]) -> Event:
    """The event that each of these sites holds just its label."""
    return {site: range(label, label + 1) for site, label in labels.items()}


def merged(ring: Plain, event: Event) -> tuple[Plain, Event]:
    """The same event, on the ring without the differences between labels that it does not see."""
    labels = len(ring.counts)
    binding = {site: allowed for site, allowed in event.items() if len(allowed) < labels}
    ends = {end for allowed in binding.values() for end in (allowed.start, allowed.stop)}
    cuts = sorted(ends | {0, labels})
    counts = tuple(sum(ring.counts[start:stop]) for start, stop in itertools.pairwise(cuts))
    renamed = {
        site: range(cuts.index(allowed.start), cuts.index(allowed.stop))
        for site, allowed in binding.items()
    }
    return Plain(counts, ring.q), renamed


def direct(job: Job, labels: dict[int, int]) -> Route:
    """A word on one merged ring. Nothing is subtracted, but each label brings up to two cuts."""
    return _route(job, event_of(labels))


def signed(job: Job, labels: dict[int, int]) -> Route:
    """A word by [η = n] = [η ≤ n] − [η < n]. There are up to 2^r events, but in each of them a site
    brings only one cut."""
    choices = [[label + 1, label] if label else [1] for label in labels.values()]
    signs = []
    routes = []
    for stops in itertools.product(*choices):
        lowered = sum(stop == label for stop, label in zip(stops, labels.values(), strict=True))
        signs.append((-1) ** lowered)
        routes.append(_route(job, dict(zip(labels, map(range, stops), strict=True))))

    def run() -> Any:
        return max(0, sum(sign * route.run() for sign, route in zip(signs, routes, strict=True)))

    seconds = sum(route.cost.seconds for route in routes)
    return Route(Cost(seconds, max(route.cost.memory for route in routes)), run)


def uniform(job: Job, labels: list[int]) -> Route:
    """Labels on as many sites, if all configurations are equally likely."""
    cost = uniform_law.word_cost(job.ring, len(labels), job.exact)
    return Route(cost, lambda: uniform_law.probability(job.ring, labels, job.exact))


def _route(job: Job, given: Event) -> Route:
    """The way to an event that suits the number of types in its merged ring."""
    ring, event = merged(job.ring, given)
    smaller = Job(ring, job.exact, budget=job.budget)
    if ring.types < 2:
        return uniform(smaller, [allowed.start for allowed in event.values()])
    if ring.types == 2:
        cost = arcs.cost(ring, max(event) + 1, job.exact, event)
        return Route(cost, lambda: arcs.probability(ring, event, job.exact))
    cost = _enumeration_cost(smaller, passes=timings.MERGED_WORD_RATIO + len(event))
    return Route(cost, lambda: _enumerated(smaller, event))


def _enumeration_cost(job: Job, passes: int) -> Cost:
    """For the whole law, and so many passes of NumPy over its configurations."""
    solving = methods.estimate("transfer", job, None)
    if not math.isfinite(solving.seconds):
        return solving
    each = passes * timings.ARRAY_ENTRY
    if job.exact:
        each += timings.FRACTION_STEP + fraction_seconds(formulas.denominator_bits(*job.ring))
    seconds = solving.seconds + each * formulas.rough_configurations(job.ring.counts)
    if jit.worth_compiling(solving.seconds * timings.TRANSFER_KERNEL_RATIO):
        seconds += timings.MERGED_LOADING
    return Cost(seconds, solving.memory)


def _classes(job: Job) -> Iterator[tuple[Array, Array]]:
    """In batches: a word of each rotation class, and the share of the class's probability that
    each of its L rotations has."""
    table = methods.distribution("transfer", job)
    kind = object if job.exact else float
    with Workers("marginal", formulas.rotation_classes(job.ring.counts)) as workers:
        for words, orbits in enumeration.class_batches(job.ring.counts):
            yield words, table.at(words) * orbits.astype(kind) / job.ring.sites
            workers.advance(len(words))


def _enumerated(job: Job, event: Event) -> Any:
    """The probability of an event, from the law of the whole ring."""
    total = 0
    for words, shares in _classes(job):
        matches = np.ones(words.shape, bool)  # [class, rotation]
        for site, allowed in event.items():
            is_allowed = (words >= allowed.start) & (words < allowed.stop)
            matches &= np.roll(is_allowed, -site, axis=1)
        total += (shares * matches.sum(axis=1).astype(shares.dtype)).sum()
    return total


def enumerated_table(job: Job, width: int) -> Route:
    """The law of consecutive sites, from that of the whole ring."""
    labels = len(job.ring.counts)

    def run() -> Array:
        law = np.full(labels**width, Fraction(0) if job.exact else 0.0)
        for words, shares in _classes(job):
            cells = np.zeros(words.shape, np.int64)  # [class, rotation]: the place in the table
            for site in range(width):
                cells = cells * labels + np.roll(words, -site, axis=1)
            distinct, where = np.unique(cells, return_inverse=True)
            part = np.zeros(len(distinct), law.dtype)  # short sums round less
            np.add.at(part, where.ravel(), np.repeat(shares, job.ring.sites))
            law[distinct] += part
        return law.reshape((labels,) * width)

    return Route(_enumeration_cost(job, timings.MERGED_TABLE_RATIO + 2 * width), run)
