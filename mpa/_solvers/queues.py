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
from mpa._runtime import deadline, timings
from mpa._runtime.budget import Cost, out_of_reach
from mpa._runtime.workers import Workers, spans
from mpa._solvers.job import LONGEST_SUM, Job, Table, stored_words, table_of
from mpa._states import enumeration, formulas
from mpa._states.layout import Layout, layout_cost
from mpa._states.system import Counts

_BATCH = 2**20  # entries of the matrices that are handled together
_HOPELESS = 1e13  # configurations
_MOST_SITES = 10**4  # past which the estimate itself would be slow


class _Assignment(NamedTuple):
    """The move of one arrival, for every row and column."""

    rows: list[tuple[Array, Array]]  # by its site: the rows with it, and the same without it
    shape: tuple[int, int]  # of the new matrix
    columns: Array  # [choice, new column]: the old column, before that service was taken
    chances: Array  # [its place among the services, choice, new column]
    denominator: int


class _Stage(NamedTuple):
    """One arrival. The last count of a word is that of its blank sites."""

    label: int
    waiting: Counts  # of the row words after it
    taken: Counts  # of the column words after it


def _stages(counts: Counts) -> Iterator[_Stage]:
    """The arrivals of the line that ends with these counts, in the order of their turns."""
    *arrivals, unused, holes = counts
    waiting = [*arrivals, unused + holes]
    taken = [0] * len(arrivals) + [sum(arrivals) + unused]
    for label, count in enumerate(arrivals):
        for _ in range(count):
            waiting[label] -= 1
            waiting[-1] += 1
            taken[label] += 1
            taken[-1] -= 1
            yield _Stage(label, tuple(waiting), tuple(taken))


def _lines(counts: Counts) -> list[Counts]:
    """The counts on each line after the first."""
    return [(*counts[:n], sum(counts[n:])) for n in range(2, len(counts))]


class _Prices(NamedTuple):
    """What the numbers of a job cost."""

    entry_seconds: float
    entry_bytes: float
    chance_seconds: float

    @classmethod
    def of(cls, job: Job) -> "_Prices":
        if not job.exact:
            return cls(timings.QUEUES_PASS_RATIO * timings.ARRAY_ENTRY, 8.0, timings.PYTHON_STEP)
        bits = job.bits
        seconds = timings.QUEUES_PASS_RATIO * (timings.INTEGER_ENTRY + bits * timings.INTEGER_BIT)
        return cls(seconds, timings.QUEUES_INTEGER_BYTES + bits / 8, timings.QUEUES_CHANCE)


def cost(job: Job) -> Cost:
    counts = job.ring.counts
    if not job.exact and job.ring.types > 1 and job.ring.sites > LONGEST_SUM:
        return out_of_reach(f"its sums in floats lose digits on more than {LONGEST_SUM:,} sites")
    table = layout_cost(counts, cyclic=job.cyclic)
    words = formulas.rough_configurations(counts)
    if words > _HOPELESS or job.ring.sites > _MOST_SITES:
        return Cost(words * timings.PYTHON_STEP, table.memory)
    prices = _Prices.of(job)
    lines = [_line_cost(line, job.cyclic, prices) for line in _lines(counts)]
    seconds = table.seconds + sum(line.seconds for line in lines)
    tables = 2 * table.memory / 8 * prices.entry_bytes  # those before and after a line
    return Cost(seconds, tables + max((line.memory for line in lines), default=0))


def _line_cost(counts: Counts, cyclic: bool, prices: _Prices) -> Cost:
    rough = formulas.rough_configurations
    sites = sum(counts)
    services = sites - counts[-1]
    sets = rough((services, counts[-1])) / (sites if cyclic else 1) + 1
    seconds = 0.0 if cyclic else sets * services * timings.QUEUES_WEIGHT
    moves = peak = 0.0  # bytes
    for label, waiting, taken in _stages(counts):
        rows, columns = rough(waiting), rough(taken)
        choices, free = taken[label], taken[-1] + 1
        masks = rough((free, services - free))
        # Making the move, and then applying it for each set of services.
        seconds += (rows + columns * choices) * timings.PYTHON_STEP
        seconds += masks * services * (free + 3) * prices.chance_seconds
        seconds += sets * rows * columns * (choices + 1) * prices.entry_seconds
        seconds += 2 * sites * choices * timings.ARRAY_CALL
        moves += rows * timings.QUEUES_ROW_BYTES
        moves += 8 * 2 * services * (columns * choices + masks * services)
        batch = max(rows * columns, min(sets * rows * columns, _BATCH))
        peak = max(peak, moves + timings.QUEUES_PEAK_RATIO * batch * prices.entry_bytes)
    letters = sets * rough(counts[:-1]) * sites  # of the finished words, whose slots are then found
    seconds += letters * (timings.FRESH_ENTRY + timings.LAYOUT_SITE)
    return Cost(seconds + peak * timings.FRESH_BYTE, peak)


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
    """The law of a line with these counts, from that of the line before it."""
    sites = sum(counts)
    hole = len(counts) - 1
    rows = enumeration.words(arrivals.layout.counts)
    start = arrivals.values[arrivals.layout.slots(rows)]
    columns = np.full((1, sites - counts[-1]), hole - 1, np.int8)  # no service is taken yet
    moves = []
    for label, waiting, taken in _stages(counts):
        deadline.check()
        new_rows, new_columns = enumeration.words(waiting), enumeration.words(taken)
        moves.append(_assignment(job, label, hole - 1, (rows, new_rows), (columns, new_columns)))
        rows, columns = new_rows, new_columns
    served, shares, ways = _services(job, sites - counts[-1])
    layout = Layout(counts, cyclic=job.cyclic)
    values = np.zeros(layout.size, start.dtype)
    largest = max(len(start), *(math.prod(move.shape) for move in moves))
    for first, stop in spans(len(served), max(1, _BATCH // largest)):
        batch = served[first:stop]
        # The place of each site among the services, as `_chances` counts it.
        places = (2 * np.cumsum(batch, axis=1) - batch) % (2 * columns.shape[1])
        chances = np.outer(shares[first:stop], start)[:, :, None]
        for move in moves:
            steps = len(served) * len(moves)
            chances = _assign(chances, move, places)
            workers.advance(formulas.rough_configurations(counts) * len(batch) / steps)
        words = np.full((len(batch), len(columns), sites), hole, np.int8)
        words[np.broadcast_to(batch[:, None], words.shape)] = np.tile(columns.ravel(), len(batch))
        values[layout.slots(words.reshape(-1, sites))] = chances.ravel()
    denominator = arrivals.denominator * ways * math.prod(move.denominator for move in moves)
    return Table(layout, values, denominator)


def _assign(chances: Array, move: _Assignment, places: Array) -> Array:
    """Give the next arrival its service, in chances[set of services, row, column]."""
    result = np.zeros((len(chances), *move.shape), chances.dtype)
    for site, (old, new) in enumerate(move.rows):
        waiting = chances[:, old]
        weights = move.chances[places[:, site]]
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
    """The move of the leftmost arrival of this type, given the words before and after it."""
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
    q = job.ring.q
    services = masks.shape[1]
    choices = int(masks[0].sum())
    scale = int(q_numbers.brackets(q, choices + 1)[-1] * q.denominator ** (choices - 1))
    table = np.zeros((2 * services, len(masks), services), object if job.exact else float)
    for number, mask in enumerate(masks):
        deadline.check()
        free = np.flatnonzero(mask).tolist()
        for place in range(2 * services):
            law = rules.service_law(
                free, (place - 1) / 2, q if job.exact else float(q), job.discipline
            )
            table[place, number, free] = [int(p * scale) for p in law] if job.exact else law
    return table, scale
