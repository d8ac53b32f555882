"""The cheapest accurate route to a few sites of a plain ring."""

import itertools
import math
from fractions import Fraction
from typing import Any

import numpy as np

from mpa._correlations import merging
from mpa._correlations.merging import Route
from mpa._correlations.pair import pairs
from mpa._correlations.window import window_costs, windows
from mpa._numbers.arrays import Array
from mpa._runtime import timings
from mpa._runtime.budget import Cost, magnitude, out_of_reach
from mpa._runtime.spelling import call, either, option
from mpa._solvers import methods
from mpa._solvers.job import Job
from mpa._states.system import counts_text

_MOST_SIGNED_SITES = 8  # for inclusion and exclusion, which has 2^r terms
_RELATIVE_SITES = 4  # so many consecutive sites are promised a small relative error
_MOST_AXES = 32


def _on_shortest_arc(labels: dict[int, int], sites: int) -> dict[int, int]:
    """Rotated to start at site 0, and to end as soon as can be."""
    ordered = np.sort(list(labels))
    start = int(ordered[np.argmax((ordered - np.roll(ordered, 1) - 1) % sites)])
    return {(site - start) % sites: label for site, label in labels.items()}


def cheapest(routes: list[Route], job: Job, what: str, instead: str) -> Route:
    best = min(routes, key=lambda route: (not job.budget.fits(route.cost), route.cost.seconds))
    cost = best.cost
    if math.isinf(cost.seconds):
        cost = out_of_reach("it tells too many labels apart, on too many sites")
    if job.exact:
        instead = f"leave out {option('exact', True)}, or {instead}"
    job.budget.require(cost, what, instead)
    return best


def _routes(job: Job, labels: dict[int, int]) -> list[Route]:
    ring, exact, width = job.ring, job.exact, max(labels) + 1
    if ring.q == 1 or ring.types < 2 or width == 1:
        return [merging.uniform(job, list(labels.values()))]
    routes = [merging.direct(job, labels)]
    if width <= window_costs.WIDEST:
        word = [labels.get(site) for site in range(width)]
        cost = window_costs.of_word(ring, word, exact)
        routes.append(Route(cost, lambda: windows.probability(ring, word, exact)))
    if len(labels) == width <= _RELATIVE_SITES:
        return routes
    if len(labels) == 2:
        first, second = (range(labels[site], labels[site] + 1) for site in (0, width - 1))
        request = pairs.Request(ring, first, second, exact)
        cost = pairs.cost(request, [width - 1])
        routes.append(Route(cost, lambda: pairs.entry(request, width - 1)))
    elif len(labels) <= _MOST_SIGNED_SITES:
        # The routes above keep more digits of a rare pattern, which is worth a second.
        cost, run = merging.signed(job, labels)
        routes.append(Route(Cost(cost.seconds + 1, cost.memory), run))
    return routes


def _configuration(job: Job, word: Array) -> Array:
    name = methods.choose("auto", job, 1, counts_text(job.ring.counts))
    if methods.is_whole(name, job):
        return methods.distribution(name, job).at(word)
    return methods.probabilities(name, job, word)


def pattern(job: Job, labels: dict[int, int]) -> Fraction | float:
    """The probability of these labels on these sites, if the counts allow them."""
    sites = job.ring.sites
    if not labels:
        value = 1
    elif len(labels) == sites > _RELATIVE_SITES:
        value = _configuration(job, np.array([[labels[site] for site in range(sites)]]))[0]
    else:
        routes = _routes(job, _on_shortest_arc(labels, sites))
        instead = f"use fewer or closer sites, {either('mpa.Line or ', 'or ')}{call('sample')}"
        value = cheapest(routes, job, "This marginal", instead).run()
    return Fraction(value) if job.exact else float(value)


def table_cost(labels: int, width: int, exact: bool) -> Cost:
    """Of holding a table."""
    entries = magnitude(width * math.log(labels))
    if width > _MOST_AXES:
        return out_of_reach(f"an array has at most {_MOST_AXES} axes")
    return Cost(entries * timings.FRESH_ENTRY, entries * (150 if exact else 32))


def _left(job: Job, width: int) -> list[Array]:
    """For each site of a table, how many of its label the sites before it have left over."""
    labels = np.indices((len(job.ring.counts),) * width, sparse=True)
    counts = np.array(job.ring.counts)
    return [counts[own] - sum(own == each for each in labels[:n]) for n, own in enumerate(labels)]


def _uniform_table(job: Job, width: int) -> Array:
    one = Fraction(1) if job.exact else 1.0
    chances = (
        left.astype(type(one)) * one / (job.ring.sites - n)
        for n, left in enumerate(_left(job, width))
    )
    return np.asarray(math.prod(chances))


def _word_by_word(job: Job, width: int) -> Route:
    """For two types, whose words all cost alike."""
    cost, labels = merging.direct(job, dict.fromkeys(range(width), 1)).cost, len(job.ring.counts)

    def run() -> Array:
        words = itertools.product(range(labels), repeat=width)
        values = [merging.direct(job, dict(enumerate(word))).run() for word in words]
        return np.reshape(values, (labels,) * width)

    return Route(Cost(cost.seconds * labels**width, cost.memory), run)


def window(job: Job, width: int) -> Array:
    """The law of so many consecutive sites, with an axis for each."""
    ring, exact = job.ring, job.exact
    instead = f"use a narrower window, or {either('marginal()', '--word')} for single words"
    job.budget.require(table_cost(len(ring.counts), width, exact), "This window", instead)
    if ring.q == 1 or ring.types < 2 or width == 1:
        law = _uniform_table(job, width)
    elif width == 2:
        law = pairs.correlations(ring, [1], exact, job.budget)[0]
    else:
        routes = [
            Route(
                window_costs.of_table(ring, width, exact), lambda: windows.table(ring, width, exact)
            ),
            merging.enumerated_table(job, width),
            *([_word_by_word(job, width)] if ring.types == 2 else []),
        ]
        law = cheapest(routes, job, "This window", instead).run()
    zero: Any = Fraction(0) if exact else 0.0
    for left in _left(job, width):
        law = np.where(left > 0, law, zero)
    return np.maximum(law, zero)
