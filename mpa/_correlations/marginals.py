"""The chooser: the cheapest route to a few sites of a plain ring that keeps the promised accuracy.

| Route        | Needs                                             | Module           |
| ------------ | ------------------------------------------------- | ---------------- |
| Uniform      | q = 1, one type, or one site                      | `uniform`        |
| Window       | Few sites from the first to the last              | `window`         |
| Pair         | Two sites, at any distance                        | `pair`           |
| Merged ring  | Few labels that the word tells apart              | `merging`        |
| Whole ring   | A label on every site                             | `mpa._solvers`   |
"""

import itertools
import math
from fractions import Fraction

import numpy as np

from mpa._correlations import merging, uniform
from mpa._correlations.merging import Route
from mpa._correlations.pair import pairs
from mpa._correlations.window import costs, tables, words
from mpa._numbers.arrays import Array
from mpa._runtime import timings
from mpa._runtime.budget import Cost, out_of_reach
from mpa._runtime.spelling import call, either, option
from mpa._runtime.workers import Workers
from mpa._solvers import methods
from mpa._solvers.job import Job
from mpa._states.system import counts_text

_MOST_SIGNED_SITES = 8  # for inclusion and exclusion, which has 2^r terms
_RELATIVE_SITES = 4  # so many consecutive sites are promised a small relative error
_WORTH_WAITING = 1.0  # seconds, for a route that keeps more digits of a rare word


def on_shortest_arc(labels: dict[int, int], sites: int) -> tuple[int, dict[int, int]]:
    """The start of the shortest arc that holds these sites, and the labels by site from there."""
    ordered = np.sort(list(labels))
    empty_before = (ordered - np.roll(ordered, 1) - 1) % sites
    start = int(ordered[np.argmax(empty_before)])
    return start, {(site - start) % sites: label for site, label in labels.items()}


def cheapest(routes: list[Route], job: Job, what: str, instead: str) -> Route:
    """The quickest route that fits the budget. If none does, the job `what` is refused, with the
    advice `instead`."""
    best = min(routes, key=lambda route: (not job.budget.fits(route.cost), route.cost.seconds))
    cost = best.cost
    if math.isinf(cost.seconds):
        cost = out_of_reach("it tells too many labels apart, on too many sites")
    elif job.exact:
        instead = f"leave out {option('exact', True)}, or {instead}"
    job.budget.require(cost, what, instead)
    return best


def _is_uniform(job: Job, width: int) -> bool:
    """Whether so many sites have the law that they would have in a random arrangement."""
    return job.ring.q == 1 or job.ring.types < 2 or width == 1


def pattern(job: Job, labels: dict[int, int]) -> Fraction | float:
    """The probability of these labels on one or more sites, if the counts allow them."""
    sites = job.ring.sites
    if len(labels) == sites > _RELATIVE_SITES:
        return _configuration(job, [labels[site] for site in range(sites)])
    routes = _pattern_routes(job, on_shortest_arc(labels, sites)[1])
    instead = f"use fewer or closer sites, or {call('sample')}"
    value: Fraction | float = cheapest(routes, job, "This marginal", instead).run()
    return value


def _configuration(job: Job, word: list[int]) -> Fraction | float:
    """The probability of a word on all sites, as `Ring.probability` finds it."""
    name = methods.choose("auto", job, 1, counts_text(job.ring.counts))
    rows = np.array([word])
    if methods.is_whole(name, job):
        value = methods.distribution(name, job).at(rows)[0]
    else:
        value = methods.probabilities(name, job, rows)[0]
    return Fraction(value) if job.exact else float(value)


def _pattern_routes(job: Job, labels: dict[int, int]) -> list[Route]:
    """The routes that are accurate enough, for labels that start on site 0."""
    width = max(labels) + 1
    if _is_uniform(job, width):
        return [merging.uniform(job, list(labels.values()))]
    routes = [merging.direct(job, labels)]
    if width <= costs.WIDEST:
        routes.append(_by_window(job, labels))
    if len(labels) == width <= _RELATIVE_SITES:
        return routes  # the others have only a small absolute error
    if len(labels) == 2:
        routes.append(_by_pair(job, labels[0], labels[width - 1], width - 1))
    elif len(labels) <= _MOST_SIGNED_SITES:
        cost, run = merging.signed(job, labels)
        routes.append(Route(Cost(cost.seconds + _WORTH_WAITING, cost.memory), run))
    return routes


def _by_window(job: Job, labels: dict[int, int]) -> Route:
    word = [labels.get(site) for site in range(max(labels) + 1)]
    cost = costs.of_word(job.ring, word, job.exact)
    return Route(cost, lambda: words.probability(job.ring, word, job.exact))


def _by_pair(job: Job, first: int, second: int, distance: int) -> Route:
    rows, columns = range(first, first + 1), range(second, second + 1)
    request = pairs.Request(job.ring, rows, columns, job.exact, job.executor)
    return Route(pairs.cost(request, [distance]), lambda: pairs.entry(request, distance))


def window(job: Job, width: int) -> Array:
    """The law of so many consecutive sites, with an axis for each."""
    ring = job.ring
    if width == 2 and not _is_uniform(job, width):
        law = pairs.correlations(ring, [1], job.exact, job.budget, job.executor)[0]
    else:
        instead = f"use a narrower window, or {either('marginal()', '--word')} for single words"
        law = cheapest(_table_routes(job, width), job, "This window", instead).run()
    return tables.tidied(law, ring)


def _table_routes(job: Job, width: int) -> list[Route]:
    ring, exact = job.ring, job.exact
    if _is_uniform(job, width):
        cost = uniform.table_cost(ring, width, exact)
        return [Route(cost, lambda: uniform.table(ring, width, exact))]
    routes = [
        Route(
            costs.of_table(ring, width, exact),
            lambda: tables.table(ring, width, exact, executor=job.executor),
        ),
        merging.enumerated_table(job, width),
    ]
    if ring.types == 2:
        routes.append(_word_by_word(job, width))
    return routes


def _word_by_word(job: Job, width: int) -> Route:
    """A table for two types, whose words all cost alike."""
    labels = len(job.ring.counts)
    each = merging.direct(job, dict.fromkeys(range(width), 1)).cost

    def run() -> Array:
        values = []
        with Workers("window", labels**width) as workers:
            for word in itertools.product(range(labels), repeat=width):
                values.append(merging.direct(job, dict(enumerate(word))).run())
                workers.advance()
        return np.reshape(values, (labels,) * width)

    seconds = (each.seconds + timings.MERGED_WORD) * labels**width
    return Route(Cost(seconds, each.memory + timings.WINDOW_ENTRY_BYTES * labels**width), run)
