"""The exact law of Martin's Algorithm 2, from the queue rule alone.

A line takes its arrivals one at a time: by type, and from left to right within a type. Where an
arrival was no longer matters once it has a service, so diagrams merge into a matrix of chances,
with a row for each word of arrivals still waiting and a column for each word of services taken.
The law is invariant under rotation, so one set of services from each rotation class is enough.
With site weights every set counts, in proportion to the product of the weights of its sites.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mpa._numbers import q_numbers
from mpa._numbers.arrays import Array
from mpa._queues import rules
from mpa._runtime import timings
from mpa._runtime.budget import Cost
from mpa._runtime.workers import Workers, spans
from mpa._solvers.job import Job, Table, stored_words, table_of
from mpa._states import enumeration, formulas
from mpa._states.layout import Layout, layout_cost
from mpa._states.system import Counts

_BATCH = 2**20  # entries of the matrices that are handled together
_HOPELESS = 1e13  # configurations


class _Assignment(NamedTuple):
    """The move of one arrival, for every row and column."""

    rows: list[tuple[Array, Array]]  # by its site: the rows with it, and the same without it
    shape: tuple[int, int]  # of the new matrix
    columns: Array  # [choice, new column]: the old column, before that service was taken
    chances: Array  # [its place among the services, choice, new column]
    denominator: int


def _stages(counts: Counts) -> Iterator[tuple[int, Counts, Counts]]:
    """The type of each arrival, with the counts of the row and column words after it."""
    *arrivals, unused, holes = counts
    waiting, taken = [*arrivals, unused + holes], [0] * len(arrivals) + [sum(arrivals) + unused]
    for label, count in enumerate(arrivals):
        for _ in range(count):
            waiting[label], waiting[-1] = waiting[label] - 1, waiting[-1] + 1
            taken[label], taken[-1] = taken[label] + 1, taken[-1] - 1
            yield label, tuple(waiting), tuple(taken)


def _lines(counts: Counts) -> list[Counts]:
    return [(*counts[:n], sum(counts[n:])) for n in range(2, len(counts))]


def cost(job: Job) -> Cost:
    counts, sites = job.ring.counts, job.ring.sites
    table, rough = layout_cost(counts, cyclic=job.cyclic), formulas.rough_configurations
    if rough(counts) > _HOPELESS or sites > 10**4:
        return Cost(rough(counts) * timings.PYTHON_STEP, table.memory)
    entry, size, step = timings.ARRAY_ENTRY, 8.0, timings.PYTHON_STEP
    if job.exact:
        entry, size = timings.INTEGER_ENTRY + job.bits * timings.INTEGER_BIT, 50 + job.bits / 8
        step = 3 * timings.FRACTION_STEP
    seconds, memory = table.seconds, 0.0
    for line in _lines(counts):
        services, stored = sites - line[-1], 0.0
        sets = rough((services, line[-1])) / (sites if job.cyclic else 1) + 1
        seconds += 0 if job.cyclic else sets * services * timings.PYTHON_STEP / 3
        for label, waiting, taken in _stages(line):
            rows, columns = rough(waiting), rough(taken)
            masks = rough((taken[-1] + 1, services - taken[-1] - 1))
            seconds += sets * rows * columns * (taken[label] + 1) * entry * min(sites, 3)
            seconds += (rows + columns * taken[label]) * timings.PYTHON_STEP
            seconds += sites * taken[label] * 2 * timings.ARRAY_CALL
            seconds += masks * services * (taken[-1] + 4) * step
            stored += 40 * rows + 16 * services * (columns * taken[label] + masks * services)
            memory = max(
                memory, stored + 6 * size * max(rows * columns, min(sets * rows * columns, _BATCH))
            )
    return Cost(seconds, memory + table.memory * size / 4)


def solve(job: Job) -> Table:
    counts, sites = job.ring.counts, job.ring.sites
    served, shares, ways = _services(job, counts[0])
    layout = Layout((counts[0], sites - counts[0]), cyclic=job.cyclic)
    table = table_of(layout, ~served, shares, ways)
    total = sum(formulas.rough_configurations(line) for line in _lines(counts))
    with Workers("queues", total) as workers:
        for line in _lines(counts):
            table = _next_line(job, table, line, workers)
    return table


def _services(job: Job, count: int) -> tuple[Array, Array, int]:
    """The sets of services to try, and the chance of each: over a denominator, if exact."""
    served = stored_words((count, job.ring.sites - count), job.cyclic)[0] == 0
    if job.weights is None:
        products, ways = np.ones(len(served), object), math.comb(job.ring.sites, count)
    else:
        weights = np.array(formulas.whole_weights(job.weights), object)
        products = np.array([math.prod(weights[each]) for each in served], object)
        ways = sum(products)
    return (served, products, ways) if job.exact else (served, (products / ways).astype(float), 0)


def _next_line(job: Job, arrivals: Table, counts: Counts, workers: Workers) -> Table:
    sites, hole = sum(counts), len(counts) - 1
    rows = enumeration.words(arrivals.layout.counts)
    start = arrivals.values[arrivals.layout.slots(rows)]
    columns, moves = np.full((1, sites - counts[-1]), hole - 1, np.int8), []
    for label, waiting, taken in _stages(counts):
        new_rows, new_columns = enumeration.words(waiting), enumeration.words(taken)
        moves.append(_assignment(job, label, hole - 1, (rows, new_rows), (columns, new_columns)))
        rows, columns = new_rows, new_columns
    served, shares, ways = _services(job, sites - counts[-1])
    layout = Layout(counts, cyclic=job.cyclic)
    values = np.zeros(layout.size, start.dtype)
    largest = max(len(start), *(math.prod(move.shape) for move in moves))
    for first, stop in spans(len(served), max(1, _BATCH // largest)):
        batch = served[first:stop]
        places = (2 * np.cumsum(batch, axis=1) - batch) % (2 * columns.shape[1])
        chances = np.outer(shares[first:stop], start)[:, :, None]
        for move in moves:
            steps = len(served) * len(moves)
            chances = _assign(chances, move, places)
            workers.advance(formulas.rough_configurations(counts) * len(batch) / steps)
        words = np.full((len(batch), len(columns), sites), hole, np.int8)
        words[np.broadcast_to(batch[:, None], words.shape)] = np.tile(columns.ravel(), len(batch))
        values[layout.slots(words.reshape(-1, sites))] = chances.ravel()
    return Table(
        layout, values, arrivals.denominator * ways * math.prod(m.denominator for m in moves)
    )


def _assign(chances: Array, move: _Assignment, places: Array) -> Array:
    result = np.zeros((len(chances), *move.shape), chances.dtype)
    for site, (old, new) in enumerate(move.rows):
        waiting, weights = chances[:, old], move.chances[places[:, site]]
        terms = (waiting[:, :, each] * weights[:, None, n] for n, each in enumerate(move.columns))
        result[:, new] += sum(terms)
    return result


def _without(words: Array, sites: Array, blank: int, among: Array) -> Array:
    """The position in `among` of each word with one site blanked."""
    words = words.copy()
    words[np.arange(len(words)), sites] = blank
    return np.searchsorted(enumeration.keys(among), enumeration.keys(words))


def _assignment(
    job: Job, label: int, blank: int, rows: tuple[Array, Array], columns: tuple[Array, Array]
) -> _Assignment:
    sites = (rows[0] == label).argmax(axis=1)
    targets = _without(rows[0], sites, blank, rows[1])
    by_site = [np.flatnonzero(sites == site) for site in range(rows[0].shape[1])]
    taken = np.nonzero(columns[1] == label)[1].reshape(len(columns[1]), -1).T
    origins = np.array([_without(columns[1], each, blank, columns[0]) for each in taken])
    masks, mask_of = np.unique(columns[0] == blank, axis=0, return_inverse=True)
    chances, denominator = _chances(job, masks)
    return _Assignment(
        [(each, targets[each]) for each in by_site],
        (len(rows[1]), len(columns[1])),
        origins,
        chances[:, mask_of.ravel()[origins], taken],
        denominator,
    )


def _chances(job: Job, masks: Array) -> tuple[Array, int]:
    """[place, mask of the free services, service], over a denominator if exact.

    An arrival has the place 2n if it is just before service n, and 2n + 1 if it is at it.
    """
    q, services, choices = job.ring.q, masks.shape[1], int(masks[0].sum())
    scale = int(q_numbers.brackets(q, choices + 1)[-1] * q.denominator ** (choices - 1))
    table = np.zeros((2 * services, len(masks), services), object if job.exact else float)
    for number, mask in enumerate(masks):
        free = np.flatnonzero(mask).tolist()
        for place in range(2 * services):
            law = rules.service_law(
                free, (place - 1) / 2, q if job.exact else float(q), job.discipline
            )
            table[place, number, free] = [int(p * scale) for p in law] if job.exact else law
    return table, scale
