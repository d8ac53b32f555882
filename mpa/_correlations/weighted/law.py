"""The mathematics that a ring with site weights supplies for the questions about a few sites.

Each question lists the routes that keep its promised accuracy, and takes the cheapest. Weights do
not hinder the merging of labels, so a pattern is a question about the ring of the labels it names.
"""

import dataclasses
import itertools
from collections import Counter
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from mpa._correlations import marginals, merging
from mpa._correlations.merging import Route
from mpa._correlations.weighted import densities, enumerated, one_type, two_sites
from mpa._correlations.weighted.two_sites import Request
from mpa._correlations.window import costs as window_costs
from mpa._correlations.window import weighted as windows
from mpa._numbers.arrays import Array
from mpa._runtime import timings
from mpa._runtime.budget import Cost
from mpa._runtime.spelling import call
from mpa._solvers import ordering
from mpa._solvers.job import Job, Probability


@dataclasses.dataclass(frozen=True)
class WeightedLaw:
    """A `LocalLaw`, as `_models/base.py` describes it, for the weighted ring of a job."""

    job: Job

    def pattern(self, labels: dict[int, int]) -> Fraction | float:
        if self.job.ring.types == 0:
            return Fraction(1)
        routes = _pattern_routes(*_merged(self.job, labels))
        instead = f"use fewer or closer sites, or {call('sample')}"
        value = marginals.cheapest(routes, self.job, "This marginal", instead).run()
        return Fraction(value) if self.job.exact else min(float(value), 1.0)

    def window(self, start: int, width: int) -> Array:
        routes = _window_routes(self.job, start, width)
        instead = f"use a narrower window, or {call('sample')}"
        law: Array = marginals.cheapest(routes, self.job, "This window", instead).run()
        return law if self.job.exact else np.minimum(law, 1.0)

    def pairs(self, start: int, distances: Sequence[int]) -> Array:
        labels = range(len(self.job.ring.counts))
        request = Request(self.job, start, distances, labels, labels)
        routes = [Route(two_sites.cost(request), lambda: two_sites.joint(request))]
        instead = f"ask for fewer distances, or use {call('sample')}"
        law: Array = marginals.cheapest(routes, self.job, "This correlation", instead).run()
        return law

    def profile(self, label: int, start: int, distances: Sequence[int]) -> Array:
        labels = range(len(self.job.ring.counts))
        request = Request(self.job, start, distances, range(label, label + 1), labels)
        routes = [Route(two_sites.cost(request), lambda: two_sites.conditional(request))]
        law: Array = marginals.cheapest(
            routes, self.job, "This profile", f"use {call('sample')}"
        ).run()
        return law[:, 0]


def _merged(job: Job, labels: dict[int, int]) -> tuple[Job, dict[int, int]]:
    """The same pattern, on the ring without the differences between labels that it does not see."""
    ring, event = merging.merged(job.ring, merging.event_of(labels))
    return dataclasses.replace(job, ring=ring), {site: span.start for site, span in event.items()}


def _entry(table: Route, place: tuple[int, ...]) -> Route:
    return Route(table.cost, lambda: table.run()[place])


def _densities(job: Job) -> Route:
    assert job.weights is not None
    request = job.ring.counts, job.weights, job.exact
    return Route(densities.cost(*request), lambda: densities.by_site(*request))


def _pattern_routes(job: Job, labels: dict[int, int]) -> list[Route]:
    """For a ring that is already merged."""
    if job.ring.types == 1:
        routes = [Route(one_type.cost(job), lambda: one_type.probability(job, labels))]
    else:
        cost = ordering.pattern_cost(job, labels)
        routes = [Route(cost, lambda: ordering.pattern(job, labels))]
        routes.append(enumerated.pattern(job, labels))
    routes += _by_window(job, labels)
    if len(labels) == 1:
        routes.append(_entry(_densities(job), *labels.items()))
    elif len(labels) == 2 and not _are_neighbours(job, *labels):
        routes.append(_distant_pair(job, labels))
    elif len(labels) == job.ring.sites:
        word = np.array([labels[site] for site in range(len(labels))])
        routes.append(Route(ordering.cost(job, 1), lambda: ordering.evaluator(job)(word)))
    return routes


def _by_window(job: Job, labels: dict[int, int]) -> list[Route]:
    """The route through the polynomial of a window, if the sites lie in one."""
    ring, weights = job.ring, job.weights
    assert weights is not None
    start, turned = marginals.on_shortest_arc(labels, ring.sites)
    if max(turned) >= window_costs.WIDEST:
        return []
    word = [turned.get(site) for site in range(max(turned) + 1)]
    cost = windows.word_cost(ring, weights, word, job.exact)
    return [Route(cost, lambda: windows.probability(ring, weights, start, word, job.exact))]


def _are_neighbours(job: Job, first: int, second: int) -> bool:
    """Neighbours are promised a small relative error, which a covariance does not give."""
    return abs(second - first) in (1, job.ring.sites - 1)


def _distant_pair(job: Job, labels: dict[int, int]) -> Route:
    (first, row), (second, column) = labels.items()
    request = Request(job, first, [second - first], range(row, row + 1), range(column, column + 1))
    return Route(two_sites.cost(request), lambda: two_sites.joint(request).item())


def _window_routes(job: Job, start: int, width: int) -> list[Route]:
    if width == 1:
        return [_entry(_densities(job), (start,))]
    if job.ring.types == 0:
        certain = np.full((1,) * width, Fraction(1) if job.exact else 1.0)
        return [Route(Cost(0, 0), lambda: certain)]
    sites = [(start + offset) % job.ring.sites for offset in range(width)]
    ring, weights = job.ring, job.weights
    assert weights is not None
    cost = windows.table_cost(ring, weights, width, job.exact)
    routes = [
        Route(cost, lambda: windows.table(ring, weights, start, width, job.exact, job.executor)),
        enumerated.table(job, sites),
        _word_by_word(job, sites),
    ]
    if width == 2:
        labels = range(len(job.ring.counts))
        request = Request(job, start, [1], labels, labels)
        routes.append(Route(two_sites.cost(request), lambda: two_sites.joint(request)[0]))
    return routes


def _word_by_word(job: Job, sites: list[int]) -> Route:
    """A table of words that are each found on their own, which serves for one or two types."""
    counts = job.ring.counts
    shape = (len(counts),) * len(sites)

    def probability(word: tuple[int, ...]) -> Probability:
        labels = dict(zip(sites, word, strict=True))
        if any(times > counts[label] for label, times in Counter(word).items()):
            return Fraction(0)
        if job.ring.types == 1:
            return one_type.probability(job, labels)
        return ordering.pattern(job, labels)

    def run() -> Array:
        values = list(map(probability, itertools.product(*map(range, shape))))
        return np.array(values, object if job.exact else float).reshape(shape)

    example = dict.fromkeys(sites, 0)
    each = one_type.cost(job) if job.ring.types == 1 else ordering.pattern_cost(job, example)
    words = float(len(counts)) ** len(sites)
    return Route(Cost(words * each.seconds, each.memory + words * timings.FRACTION_BYTES), run)
