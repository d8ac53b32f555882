"""The law of any sites, from a ring in which the other labels are merged.

Merging neighbouring labels gives the stationary law of the merged counts. With up to two types left
the cost is polynomial in L. With more, the merged ring must be small enough to enumerate.
"""

import itertools
import math
from collections import Counter
from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from mpa._correlations.arc import arcs
from mpa._numbers.arithmetic import Numbers, fraction_seconds, precise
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
    cost: Cost
    run: Callable[[], Any]


def together(routes: list[Route], combine: Callable[[list[Any]], Any]) -> Route:
    seconds, memory = sum(r.cost.seconds for r in routes), max(r.cost.memory for r in routes)
    return Route(Cost(seconds, memory), lambda: combine([route.run() for route in routes]))


def event_of(labels: dict[int, int]) -> Event:
    return {site: range(label, label + 1) for site, label in labels.items()}


def direct(job: Job, labels: dict[int, int]) -> Route:
    """Nothing is subtracted, but each label brings up to two thresholds."""
    return _route(job, event_of(labels))


def signed(job: Job, labels: dict[int, int]) -> Route:
    """By [η = n] = [η < n + 1] − [η < n], with at most one threshold for each site."""
    choices = ([(1, n + 1), (-1, n)][: 1 + (n > 0)] for n in labels.values())
    signs, routes = [], []
    for choice in itertools.product(*choices):
        signs.append(math.prod(sign for sign, _ in choice))
        routes.append(
            _route(job, dict(zip(labels, (range(top) for _, top in choice), strict=True)))
        )
    return together(
        routes, lambda values: max(0, sum(map(math.prod, zip(signs, values, strict=True))))
    )


def merged(ring: Plain, event: Event) -> tuple[Plain, Event]:
    """The same event, on the ring without the differences between labels that it does not see."""
    counts, q = ring
    event = {site: span for site, span in event.items() if len(span) < len(counts)}
    cuts = sorted({0, len(counts)}.union(*((span.start, span.stop) for span in event.values())))
    ring = Plain(tuple(sum(counts[a:b]) for a, b in itertools.pairwise(cuts)), q)
    event = {site: range(cuts.index(s.start), cuts.index(s.stop)) for site, s in event.items()}
    return ring, event


def _route(job: Job, event: Event) -> Route:
    ring, event = merged(job.ring, event)
    if ring.types < 2:
        return uniform(Job(ring, job.exact), [span.start for span in event.values()])
    if ring.types == 2:
        cost = arcs.cost(ring, max(event) + 1, job.exact)
        return Route(cost, lambda: arcs.probability(ring, event, job.exact))
    whole = Job(ring, job.exact, budget=job.budget)
    return Route(_enumeration_cost(whole, len(event)), lambda: _enumerated(whole, event))


def uniform(job: Job, labels: list[int]) -> Route:
    """If all configurations are equally likely."""
    counts, sites = job.ring.counts, job.ring.sites

    def run() -> Fraction | float:
        wanted = Counter(labels).items()
        if job.exact:
            ways = math.prod(math.perm(counts[label], times) for label, times in wanted)
            return Fraction(ways, math.perm(sites, len(labels)))
        left = (max(0, counts[label] - n) for label, times in wanted for n in range(times))
        with precise():
            return float(math.prod(Numbers().scalar(k) / (sites - n) for n, k in enumerate(left)))

    bits = len(labels) * math.log2(sites)
    return Route(Cost(job.exact * fraction_seconds(bits), bits), run)


def _enumeration_cost(job: Job, sites: int) -> Cost:
    cost, words = (
        methods.estimate("transfer", job, None),
        formulas.rough_configurations(job.ring.counts),
    )
    if not math.isfinite(cost.seconds):
        return cost
    each = timings.ARRAY_ENTRY * (sites + 5)
    if job.exact:
        each += timings.FRACTION_STEP + fraction_seconds(formulas.denominator_bits(*job.ring))
    loading = jit.worth_compiling(cost.seconds / 10) * timings.LOADING / 4
    return Cost(cost.seconds + words * each + loading, cost.memory)


def _classes(job: Job) -> Iterator[tuple[Array, Array]]:
    """A word of each rotation class, and the share of the class's probability that each of its L
    rotations has."""
    table, sites = methods.distribution("transfer", job), job.ring.sites
    with Workers("marginal", formulas.rotation_classes(job.ring.counts)) as workers:
        for words, orbits in enumeration.class_batches(job.ring.counts):
            yield words, table.at(words) * orbits.astype(object if job.exact else float) / sites
            workers.advance(len(words))


def _enumerated(job: Job, event: Event) -> Any:
    total = 0
    for words, shares in _classes(job):
        matches = np.ones(words.shape, bool)  # by rotation
        for site, span in event.items():
            matches &= np.roll((words >= span.start) & (words < span.stop), -site, axis=1)
        total += (shares * matches.sum(axis=1).astype(shares.dtype)).sum()
    return total


def enumerated_table(job: Job, width: int) -> Route:
    """The law of consecutive sites, from that of the whole ring."""
    labels = len(job.ring.counts)

    def run() -> Array:
        law = np.zeros(labels**width, object if job.exact else float)
        for words, shares in _classes(job):
            cells = sum(
                np.roll(words.astype(np.int64), -n, axis=1) * labels ** (width - 1 - n)
                for n in range(width)
            )
            distinct, where = np.unique(cells, return_inverse=True)
            part = np.zeros(len(distinct), law.dtype)  # short sums round less
            np.add.at(part, where.ravel(), np.repeat(shares, job.ring.sites))
            law[distinct] += part
        return law.reshape((labels,) * width)

    return Route(_enumeration_cost(job, 30 + 2 * width), run)
