"""The order of the trapped types from left to right: the Mallows measure.

It is independent of the sites that they are on. An order has the weight q^i, where i counts the
pairs that have the stronger particle on the left. So it can be drawn from the left: if c_a
particles of each type a are still to come, the next has the type a with the chance

    q^(number of weaker ones to come) [c_a] / [c_1 + c_2 + ...].

Types count from 0 here, and the *rank* of a particle is the number of trapped ones to its left.
Nothing is subtracted, so floats are accurate in relative terms.
"""

import functools
import itertools
import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from mpa._numbers import q_numbers
from mpa._numbers.arithmetic import Numbers, fraction_seconds, precise
from mpa._numbers.arrays import Array, Floats
from mpa._runtime import timings
from mpa._runtime.budget import Cost
from mpa._runtime.workers import Workers
from mpa._states.system import Counts

_MOST_FLOAT_PARTICLES = 100  # beyond this, roundings could add up to 1e-13, so decimals are used


def _number(value: Fraction, exact: bool) -> Any:
    return value if exact else Numbers().scalar(value)


def _tables(counts: Counts, q: Fraction, exact: bool) -> tuple[Array, Array]:
    """The powers and brackets of the smaller of q and 1/q, as fractions or decimals."""
    base = _number(min(q, 1 / q) if q else q, exact)
    size = sum(counts) + 1
    return np.array(q_numbers.powers(base, size)), np.array(q_numbers.brackets(base, size))


def _chances(left: Array, q: Fraction, powers: Array, brackets: Array) -> Array:
    """The law of the next type, given the counts still to come. Types are on the first axis."""
    totals, stronger = left.sum(axis=0), left.cumsum(axis=0) - left
    passed = stronger if q > 1 else totals - stronger - left
    return powers[passed] * brackets[left] / brackets[np.maximum(totals, 1)]


def probabilities(counts: Counts, q: Fraction, orders: Array, exact: bool) -> tuple[Array, Array]:
    """The distinct probabilities, as fractions or decimals, and the index of each order."""
    inversions = np.zeros(len(orders), np.int64)
    for weak in range(1, len(counts)):
        ahead = (orders < weak) if q <= 1 else (orders >= weak)
        behind = weak if q <= 1 else weak - 1
        inversions += (ahead.cumsum(axis=1) * (orders == behind)).sum(axis=1)
    distinct, places = np.unique(inversions, return_inverse=True)
    with precise():
        powers, brackets = _tables(counts, q, exact)
        total = math.prod(brackets[1:]) / math.prod(math.prod(brackets[1 : c + 1]) for c in counts)
        weights = [powers[1] ** count if count else powers[0] for count in distinct.tolist()]
        return np.array(weights) / total, places


@np.errstate(under="ignore")
def draw(counts: Counts, q: Fraction, uniforms: Floats) -> Array:
    """An order for each row of K uniform numbers."""
    with precise():
        powers, brackets = (table.astype(float) for table in _tables(counts, q, exact=False))
    left = np.repeat(np.array(counts)[:, None], len(uniforms), axis=1)
    orders = np.empty(uniforms.shape, np.int64)
    for rank, levels in enumerate(uniforms.T):
        sums = _chances(left, q, powers, brackets).cumsum(axis=0)
        orders[:, rank] = (sums[:-1] <= levels * sums[-1]).sum(axis=0)
        left[orders[:, rank], np.arange(len(uniforms))] -= 1
    return orders


def _merged(counts: Counts, types: Sequence[int]) -> tuple[Counts, list[int]]:
    """The counts when the types between these ones are merged, and the new numbers of these."""
    starts = sorted({0, *types, *(each + 1 for each in types)} - {len(counts)})
    merged = tuple(sum(counts[a:b]) for a, b in itertools.pairwise([*starts, len(counts)]))
    return merged, [starts.index(each) for each in types]


class Order:
    """The laws of the types at a few ranks, in fractions or floats.

    A *state* says how many particles of each type are still to come, and so also the rank that is
    next. One array over the states therefore serves all ranks at once.
    """

    def __init__(self, counts: Counts, q: Fraction, exact: bool, workers: Workers) -> None:
        self.counts = counts
        self.q = q
        self.exact = exact
        self.workers = workers
        self._states = functools.lru_cache(maxsize=2)(self._new_states)

    def _new_states(self, merged: Counts) -> "_States":
        return _States(merged, self.q, self.exact)

    def at(self, types: Sequence[int], offsets: Sequence[int]) -> Array:
        """[r]: the chance of these types at the ranks r + offsets, where the first offset is 0."""
        merged, kinds = _merged(self.counts, types)
        with precise(), np.errstate(under="ignore"):
            states = self._states(merged)
            masses, wanted = states.masses, dict(zip(offsets, kinds, strict=True))
            for offset in range(offsets[-1] + 1):
                masses = states.step(masses, wanted.get(offset))
                self.workers.advance(0)
            return states.by_rank(masses, offsets[-1] + 1)

    def pairs(self, first: int, second: int, widest: int) -> Iterator[Array]:
        """What `at` gives for two types at each of the offsets 1..widest."""
        merged, kinds = _merged(self.counts, (first, second))
        found = []
        with precise(), np.errstate(under="ignore"):
            states = self._states(merged)
            masses = states.step(states.masses, kinds[0])
            for offset in range(1, widest + 1):
                found.append(states.by_rank(states.step(masses, kinds[1]), offset + 1))
                masses = states.step(masses, None)
                self.workers.advance(0)
        return iter(found)


class _States:
    """All states of some counts, in a flat array. `masses` is the chance to pass through each."""

    def __init__(self, counts: Counts, q: Fraction, exact: bool) -> None:
        self.exact = exact
        self.particles = sum(counts)
        shape = [count + 1 for count in counts]
        left = np.indices(shape).reshape(len(shape), -1)
        self.strides = [math.prod(shape[kind + 1 :]) for kind in range(len(shape))]
        kind = object if exact or self.particles > _MOST_FLOAT_PARTICLES else float
        powers, brackets = (table.astype(kind) for table in _tables(counts, q, exact))
        self.chances = _chances(left, q, powers, brackets)
        ranks = self.particles - left.sum(axis=0)
        self.ranked = np.split(np.argsort(ranks, kind="stable"), np.bincount(ranks).cumsum()[:-1])
        self.masses = np.full(len(ranks), brackets[0], kind)
        self.masses[-1] = powers[0]
        for states in self.ranked[:-1]:
            for kind_left, chances, stride in zip(left, self.chances, self.strides, strict=True):
                open_ = states[kind_left[states] > 0]
                self.masses[open_ - stride] += self.masses[open_] * chances[open_]

    def step(self, masses: Array, kind: int | None) -> Array:
        """The masses after one more particle of this type, or of any type."""
        moved = masses * 0
        for each in range(len(self.strides)) if kind is None else [kind]:
            stride = self.strides[each]
            moved[:-stride] += (masses * self.chances[each])[stride:]
        return moved

    def by_rank(self, masses: Array, steps: int) -> Array:
        """[r]: the mass that started from the rank r, so many steps ago, for r = 0..K."""
        totals = [masses[states].sum() for states in self.ranked[steps:]]
        return np.array(
            totals + [0] * min(steps, len(self.ranked)), object if self.exact else float
        )


def cost(counts: Counts, q: Fraction, exact: bool, named: int, laws: float, steps: float) -> Cost:
    """For so many laws, each of which names so many types and takes so many steps."""
    particles = sum(counts)
    named = min(named, len(counts))
    largest = sorted(counts)[-named:]
    others = min(named + 1, len(counts) - named)
    log_states = sum(math.log(count + 1) for count in largest)
    log_states += others * math.log(1 + (particles - sum(largest)) / max(others, 1))
    entries = math.exp(min(log_states, 700)) * (named + others)
    each, size = 3 * timings.ARRAY_ENTRY, float(timings.TABLE_ENTRY_BYTES)
    if exact:
        bits = particles**2 / 4 * math.log2(max(q.numerator, q.denominator))
        each, size = timings.FRACTION_STEP + fraction_seconds(bits), timings.FRACTION_BYTES + bits
    elif particles > _MOST_FLOAT_PARTICLES:
        each, size = timings.DECIMAL_STEP, 2 * timings.FRACTION_BYTES
    calls = particles * (named + others + steps / 2)
    return Cost(
        laws * (entries * (steps + 4) * each + calls * timings.ARRAY_CALL), 2 * entries * size
    )
