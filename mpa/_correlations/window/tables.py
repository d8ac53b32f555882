"""The whole law of a few consecutive sites.

First the value V of every event goes into a table, with an axis for the threshold of each site.
Differences along the axes then turn it into the table of words: see (words) in
docs/derivations/windows.md. The values come from independent tasks, each for one shape and a batch
of choices of its thresholds. The tasks depend only on what is asked, so the table is the same on
any executor.
"""

import functools
import itertools
import math
from collections.abc import Iterator
from concurrent.futures import Executor
from typing import Any, NamedTuple

import numpy as np

from mpa._correlations.window import batches, events, limits
from mpa._correlations.window.batches import Question
from mpa._correlations.window.events import EqualSites, Sites
from mpa._correlations.window.shapes import Shape
from mpa._numbers import scalars
from mpa._numbers.arrays import Array, Integers
from mpa._runtime.workers import Workers, spans
from mpa._states.system import Plain

BATCH_TERMS = 100_000  # terms of a polynomial, times choices, in a task with balls or fractions
_FLOAT_BATCH_TERMS = 2_000_000


class _Task(NamedTuple):
    shape: Shape
    choices: Integers  # [choice, line]: the label that is the threshold of the line
    rounded: batches.Rounded | None  # given if floats are to be tried first


def shapes_of(width: int, labels: int) -> Iterator[Shape]:
    """The shapes of the events in a table. The last label as a threshold makes a site free."""
    for lines in range(1, min(width, labels - 1) + 1):
        for ends in itertools.combinations(range(1, width + 1), lines):
            yield tuple(np.diff(ends, prepend=0).tolist())


def is_worth_rounding(choices: int, lines: int, width: int) -> bool:
    """Preparing for floats costs as much as one choice in balls for each monomial in x."""
    return bool(choices > 2 * lines**width)


def _tasks(question: Question, shape: Shape) -> Iterator[_Task]:
    """The choices with equal gaps go together, since they share their symbols."""
    chosen = itertools.combinations(range(len(question.totals)), len(shape))
    choices: Array = np.fromiter(chosen, np.dtype((np.int64, (len(shape),))))
    rounded = None
    if not question.exact and is_worth_rounding(len(choices), len(shape), question.width):
        rounded = batches.rounded(question, shape)
    if len(shape) > 1:
        gaps = np.diff(question.totals[choices])
        far = batches.far_gap(question, shape) if rounded is None else rounded.far
        choices = choices[np.lexsort(np.minimum(gaps, far).T)]
    terms = len(events.polynomial(shape, question.width).symbols)
    size = 1 + (BATCH_TERMS if rounded is None else _FLOAT_BATCH_TERMS) // terms
    for start, stop in spans(len(choices), size):
        yield _Task(shape, choices[start:stop], rounded)


def _run(
    question: Question, shape: Shape, choices: Integers, rounded: batches.Rounded | None
) -> tuple[Shape, Integers, Array]:
    """A task's shape and choices, and V[order, choice], with the orders of `batches.orders`."""
    if rounded is not None:
        values = batches.in_floats(question, shape, choices, rounded)
    elif question.exact:
        values = batches.values(question, shape, choices)
    else:
        values = batches.from_balls(question, shape, choices)
    return shape, choices, values


def _event_values(question: Question, executor: Executor | None) -> Array:
    """V for all thresholds on all sites."""
    labels = len(question.totals) + 1
    one = scalars.rational(1) if question.exact else 1.0
    table = np.full((labels,) * question.width, one)  # this is right if all sites are free
    every = list(shapes_of(question.width, labels))
    work = sum(math.comb(labels - 1, len(shape)) * _weight(shape) for shape in every)
    tasks = (task for shape in every for task in _tasks(question, shape))
    with Workers("window", work, executor) as workers:
        workers.threads = 1  # FLINT holds the interpreter's lock
        for shape, choices, values in workers.map(functools.partial(_run, question), tasks):
            thresholds = np.vstack([choices.T, np.full(len(choices), labels - 1)])
            orders = batches.orders(shape, question.width)
            table[tuple(thresholds[orders.T])] = values
            workers.advance(len(choices) * _weight(shape))
    return table


def _weight(shape: Shape) -> float:
    """The share of one choice of thresholds in the progress bar."""
    return float((len(shape) + 1) ** (sum(shape) + len(shape)))


def _differences(table: Array, q: Any) -> Array:
    """From V to words: on each site in turn, U(a) = V(a) − q^n V(a − 1), where n of the later sites
    have the threshold a − 1."""
    powers = np.array([q**n for n in range(table.ndim)], table.dtype)
    for site in range(table.ndim):
        thresholds: list[Array] = list(np.indices(table.shape[site:], sparse=True))
        lower = thresholds[0][:-1]
        ties = sum((later == lower for later in thresholds[1:]), np.zeros(lower.shape, np.int8))
        before = (slice(None),) * site
        table[(*before, slice(1, None))] -= powers[ties] * table[(*before, slice(-1))]
    return table


@np.errstate(under="ignore")
def table(
    ring: Plain,
    width: int,
    exact: bool,
    sites: Sites | None = None,
    executor: Executor | None = None,
) -> Array:
    """The law of `width` consecutive sites. Floats have a small absolute error, and so need not be
    zero for a word that the counts rule out."""
    totals = np.cumsum(ring.counts)[:-1]
    q = ring.q if exact else limits.for_floats(ring)
    question = Question(q, totals, width, sites or EqualSites(ring.sites, width), exact)
    values = _event_values(question, executor)
    if exact:
        return scalars.fractions(_differences(values, scalars.rational(ring.q)))
    return _differences(values, float(ring.q))


def labels_left(counts: Array, width: int) -> Iterator[Array]:
    """For each site of a table, how many of its label the sites before it have left over. The array
    for a site has an axis for it and for each site before."""
    left = counts
    yield left
    for _ in range(width - 1):
        left = left[..., None, :] - np.identity(len(counts), np.int8)
        yield left


def tidied(law: Array, ring: Plain) -> Array:
    """The table with nothing below zero, and exact zeros for the words that the counts rule out."""
    if law.dtype == object:
        return law
    enough = np.minimum(ring.counts, law.ndim).astype(np.int8)
    for left in labels_left(enough, law.ndim):
        law[left <= 0] = 0.0
    return np.maximum(law, 0.0, out=law)
