"""The product of the sites' matrices for any number of types, multiplied out layer by layer.

`layers` says where the coefficients are, and `terms` what a site does to them. Each block of the
next layer gathers its own terms, so threads never write to the same place. A site may be left
free, which sums over its labels. `plain.weight` is the plain twin.
"""

import inspect
import math
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np

from mpa._numbers import q_numbers, scalars
from mpa._numbers.arithmetic import precise, to_decimal
from mpa._numbers.arrays import Array, Integers
from mpa._runtime import jit, timings, timings_weighted
from mpa._runtime.budget import Cost, out_of_reach
from mpa._runtime.jit import helper, kernel
from mpa._runtime.workers import Workers
from mpa._solvers import two_types
from mpa._solvers.job import Job, Probability
from mpa._solvers.ordering import layers, long_floats, terms
from mpa._solvers.ordering.layers import FREE, Layer
from mpa._solvers.ordering.long_floats import get, plus, put, times
from mpa._solvers.ordering.terms import ABSORB, ALPHA, KEEP, PASS, Terms
from mpa._states import formulas

Arithmetic: TypeAlias = Literal["floats", "long floats", "fractions"]

MOST_TYPES = 7
_MOST_ROUNDINGS = 8000  # each of at most 2^−53, so that together they stay below 1e-12
_LARGEST_LOGARITHM = 620  # then what underflows, below e^−708, cannot grow to matter


class _Factors(NamedTuple):
    """The factors of the moves, end to end in one array, with the place at which each starts."""

    values: Array
    starts: Integers


class _Walk(NamedTuple):
    """For each axis, how one term runs through a block. The kernel fills it in."""

    count: Integers  # of the i that lie in both blocks
    place: Integers  # in the factors, for the first of them
    old_stride: Integers
    new_stride: Integers
    cursor: Integers


def _terms(job: Job, label: int) -> Terms:
    types = job.ring.types
    return terms.of_labels(types, tuple(range(types + 1)) if label == FREE else (label,))


def _terms_per_site(job: Job, free: int) -> float:
    """On average over the sites, so many of which are free."""
    counts, sites = job.ring.counts, job.ring.sites
    by_label = [len(_terms(job, label).labels) for label in range(len(counts))]
    fixed = sum(count * number for count, number in zip(counts, by_label, strict=True)) / sites
    return (free * sum(by_label) + (sites - free) * fixed) / sites


def _arithmetic(job: Job, free: int) -> Arithmetic:
    """Ordinary floats serve if neither their rounding nor their range can do harm."""
    if job.exact:
        return "fractions"
    types, sites, each = job.ring.types, job.ring.sites, _terms_per_site(job, free)
    roundings = sites * (each + types * (types - 1) + 1)
    spread = types * sum(map(abs, log_weights(job)))
    # A site multiplies the sum of all coefficients by at most its number of columns.
    growth = sites * math.log(_columns_per_site(job, free))
    fits = roundings <= _MOST_ROUNDINGS and growth + spread <= _LARGEST_LOGARITHM
    return "floats" if fits else "long floats"


def _columns_per_site(job: Job, free: int) -> int:
    types = job.ring.types
    by_label = [len(list(terms.columns(types, label))) for label in range(types + 1)]
    return sum(by_label) if free else max(by_label)


def log_weights(job: Job) -> list[float]:
    """The natural logarithms of the `balanced` site weights, if there are any."""
    logs = sorted(math.log(x.numerator) - math.log(x.denominator) for x in job.weights or ())
    return [each - logs[len(logs) // 2] for each in logs]


def cost(job: Job, free: int = 0) -> Cost:
    """Of one product, with so many free sites."""
    ring = job.ring
    if ring.types > MOST_TYPES:
        return out_of_reach(f"this method takes at most {MOST_TYPES} types")
    oscillators = ring.types * (ring.types - 1) // 2
    blocks, coefficients = np.array(layers.sizes(ring.counts, free)).T
    entries = (oscillators + ring.types) * blocks
    planning = ring.types * timings_weighted.ORDERING_LINE
    planning += entries.mean() * timings_weighted.ORDERING_BLOCK
    size = {"floats": 8, "long floats": 24}.get(_arithmetic(job, free))
    size = size or timings.FRACTION_BYTES + job.bits / 8
    memory = (2 * size * coefficients + 100 * entries).max() * timings_weighted.ORDERING_SPREAD
    seconds = ring.sites * planning + kernel_seconds(job, free)
    return Cost(seconds, memory, detail=f"{coefficients.max():.3g} coefficients")


def kernel_seconds(job: Job, free: int = 0) -> float:
    """The part of one product's time that its kernel takes."""
    blocks, coefficients = np.mean(layers.sizes(job.ring.counts, free), axis=0)
    arithmetic = _arithmetic(job, free)
    visit, term = timings_weighted.ORDERING_VISIT, timings_weighted.ORDERING_TERM
    if arithmetic == "long floats":
        term = timings_weighted.ORDERING_LONG_TERM
    elif arithmetic == "fractions":
        visit = timings.ARRAY_CALL
        term = timings.FRACTION_STEP + scalars.product_seconds(job.bits / 16, exact=True)
    each = blocks * job.ring.types * visit + coefficients * term
    return float(job.ring.sites * _terms_per_site(job, free) * each)


class Product:
    """The weights of the words of one ring, in which so many sites are free.

    A weight is the probability times the `placements` of the `whole_weights` in an exact job, and
    else times the `decimal_placements`.
    """

    def __init__(self, job: Job, free: int = 0) -> None:
        self.job = job
        self.arithmetic = _arithmetic(job, free)
        self.seconds = kernel_seconds(job, free)
        parts = list(formulas.oscillators(job.ring.counts))
        with precise():
            q = self._scalar(job.ring.q)
            self.traces = [two_types.rules(q, part.customers, part.alphas).traces for part in parts]
            customers = max(part.customers for part in parts)
            rule = two_types.rules(q, customers, max(part.alphas for part in parts))
            ones = rule.powers[:1] * (customers + 1)
            starts = np.zeros(4, np.int64)
            starts[KEEP], starts[ABSORB] = 0, len(ones)
            starts[ALPHA] = starts[PASS] = len(ones) + len(rule.gaps)
            self.factors = _Factors(self._pack(ones + rule.gaps + rule.powers), starts)
            self.site_powers = self._site_powers()

    def _scalar(self, value: Fraction | int) -> Any:
        return scalars.rational(value) if self.job.exact else to_decimal(value)

    def _pack(self, values: Sequence[Any]) -> Array:
        if self.arithmetic == "long floats":
            return long_floats.pack(values)
        return np.array(values, object if self.job.exact else float)

    def _unpack(self, state: Array) -> list[Any]:
        if self.arithmetic == "long floats":
            return long_floats.unpack(state)
        return list(state if self.job.exact else map(Decimal, state.tolist()))

    def _site_powers(self) -> list[Array]:
        """For each site, the powers of its weight."""
        job = self.job

        def powers(weight: Fraction | int) -> Array:
            return self._pack(q_numbers.powers(self._scalar(weight), job.ring.types + 1))

        if job.weights is None:
            return [powers(1)] * job.ring.sites
        scaled = formulas.whole_weights if job.exact else formulas.balanced
        return list(map(powers, scaled(job.weights)))

    def weight(self, labels: Array) -> Probability:
        """The weight of one word, summed over the labels of the sites that are `FREE`."""
        following = layers.layers(self.job.ring.counts, labels)
        layer, state = next(following), self.factors.values[:1]
        with jit.job(self.seconds), Workers("ordering", self.seconds) as workers:
            for label, powers, after in zip(labels, self.site_powers, following, strict=True):
                state = self._site(_terms(self.job, label), powers, layer, state, after, workers)
                layer = after
        with precise():
            values = np.array(self._unpack(state), object).reshape(layer.axes.length[0])
            for traces in reversed(self.traces):
                values = np.dot(values, traces[: values.shape[-1]])
        total: Any = values
        return scalars.fraction(total) if self.job.exact else Decimal(total)

    def _site(
        self, site: Terms, powers: Array, old: Layer, state: Array, new: Layer, workers: Workers
    ) -> Array:
        """The coefficients after one more site."""
        result = np.zeros((new.offsets[-1], *state.shape[1:]), state.dtype)
        gather = inspect.unwrap(_gather) if self.job.exact else _gather

        def task(first: int, stop: int) -> None:
            walk = _Walk(*(np.zeros(len(self.traces), np.int64) for _ in _Walk._fields))
            gather(site, powers, self.factors, old, state, new, result, first, stop, walk)

        workers.threads = 1 if self.job.exact else workers.threads
        workers.cover(task, len(new.tallies), self.seconds / self.job.ring.sites)
        return result


@kernel
def _gather(
    site: Terms,
    powers: Array,
    factors: _Factors,
    old: Layer,
    state: Array,
    new: Layer,
    result: Array,
    first: int,
    stop: int,
    walk: _Walk,
) -> None:
    """Add up the new blocks range(first, stop), each from the old blocks that lead to it."""
    for block in range(first, stop):
        if new.offsets[block] == new.offsets[block + 1]:
            continue
        for term in range(len(site.labels)):
            origin = 0
            for line in range(site.labels.shape[1]):
                origin += new.origins[line, new.tallies[block, line], site.labels[term, line]]
            if origin < 0:
                continue
            source, target, rows = _align(site.moves[term], factors, old, origin, new, block, walk)
            weight = get(powers, site.occupied[term])
            for _ in range(rows):
                _add_row(weight, factors.values, state, source, result, target, walk)
                source, target = _next_row(source, target, walk)


@helper
def _align(
    moves: Integers,
    factors: _Factors,
    old: Layer,
    origin: int,
    new: Layer,
    block: int,
    walk: _Walk,
) -> tuple[int, int, int]:
    """Fill in the walk. Return its first places in the two layers, and its number of rows."""
    source, target = old.offsets[origin], new.offsets[block]
    old_stride = new_stride = rows = 1
    last = len(moves) - 1
    for axis in range(last, -1, -1):
        move = moves[axis]
        old_least, old_length = old.axes.least[origin, axis], old.axes.length[origin, axis]
        new_least, new_length = new.axes.least[block, axis], new.axes.length[block, axis]
        if move == PASS:
            new_least -= 1  # in terms of the old i
        least = max(old_least, new_least)
        count = max(0, min(old_least + old_length, new_least + new_length) - least)
        j = least + old.axes.waiting[origin, axis]
        k = old.axes.alphas[origin, axis] if move == PASS else 0
        walk.count[axis] = count
        walk.place[axis] = factors.starts[move] + j + k
        walk.old_stride[axis], walk.new_stride[axis] = old_stride, new_stride
        source += (least - old_least) * old_stride
        target += (least - new_least) * new_stride
        old_stride *= old_length
        new_stride *= new_length
        rows *= min(count, 1) if axis == last else count
    return source, target, rows


@helper
def _add_row(
    weight: Any, factors: Array, state: Array, source: int, result: Array, target: int, walk: _Walk
) -> None:
    """Add the coefficients along the last axis, with the others where the cursor stands."""
    last = len(walk.count) - 1
    for axis in range(last):
        weight = times(weight, get(factors, walk.place[axis] + walk.cursor[axis]))
    place = walk.place[last]
    for i in range(walk.count[last]):
        term = times(times(weight, get(factors, place + i)), get(state, source + i))
        put(result, target + i, plus(get(result, target + i), term))


@helper
def _next_row(source: int, target: int, walk: _Walk) -> tuple[int, int]:
    """Move the cursor on like an odometer, which is back at 0 after the last row."""
    for axis in range(len(walk.count) - 2, -1, -1):
        if walk.cursor[axis] + 1 < walk.count[axis]:
            walk.cursor[axis] += 1
            return source + walk.old_stride[axis], target + walk.new_stride[axis]
        source -= walk.cursor[axis] * walk.old_stride[axis]
        target -= walk.cursor[axis] * walk.new_stride[axis]
        walk.cursor[axis] = 0
    return source, target
