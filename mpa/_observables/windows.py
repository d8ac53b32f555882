"""Probabilities of events in a window of a ring with two types, at a cost polynomial in L.

Outside the window every label is summed over, with x counting type 1 and y type 2:
x X_1 + y X_2 + X_∞ = 1 + x + T, where T = xδ + yα + ε. Its powers are known in normal order.
Write :T^m: for Σ [m]!/([i]! [k]! [j]!) (xδ)^i (yα)^k ε^j over i + k + j = m. Then

    :T^m: · T = :T^(m+1): + x (1 − q^m) :T^(m−1):,

which gives (1 + x + T)^n = Σ c[r, r+m] x^r :T^m: for all counts at once. The sites of the window
are then taken in one by one, as in `two_types`, keeping track of the labels still to come.
"""

import itertools
import operator
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from mpa._model import formulas
from mpa._runtime import jit
from mpa._runtime.arithmetic import Numbers, add_product, precise, product
from mpa._runtime.budget import OUT_OF_REACH, Cost
from mpa._runtime.jit import Array, helper, kernel
from mpa._runtime.workers import Workers, cores, spans
from mpa._solvers import two_types
from mpa._solvers.two_types import Rules, append

_FLOAT_SITES = 150  # L! is a float


class Events(NamedTuple):
    """One event on each of several rings of the same length."""

    sites: int
    counts: Array  # [event]: k_1 and k_2, both positive and with k_1 + k_2 < L
    width: int
    places: Array  # the sites of the window that are constrained
    allowed: Array  # [event, place]: bit n is set if the label n may be there


class _Tables(NamedTuple):
    rule: Rules
    factorials: Array  # [n]!
    inverses: Array  # 1/[n]!
    shares: Array  # 1/C(L, n)
    outside: Array  # c


def _sizes(events: Events) -> tuple[Array, Array, Array, Array]:
    """By event: the most of type 1 and of type 2 in the window, of i and j, and of |j − i|."""
    ones, twos = events.counts.T
    reach = np.minimum(ones, events.sites - ones - twos)
    return (
        np.minimum(ones, events.width),
        np.minimum(twos, events.width),
        reach,
        np.minimum(reach, events.width),
    )


def _outside_shape(events: Events) -> tuple[int, int]:
    free, reach = events.sites - events.width, _sizes(events)[2]
    tops = events.counts[:, 0].max(), (events.counts.sum(axis=1) + reach).max()
    return min(free, int(tops[0])) + 1, min(free, int(tops[1])) + 1


def _seconds(events: Events) -> tuple[float, float]:
    """For the sites outside, and for the windows."""
    ones, twos, reach, band = (size + 1.0 for size in _sizes(events))
    rate = 4e-9 if events.sites > _FLOAT_SITES else 1.2e-9
    rows, columns = _outside_shape(events)
    states = float((ones * twos * reach * band).sum())
    outside = (events.sites - events.width) * rows * columns
    return rate * outside, rate * states * (events.width / 3 + 5)


def cost(events: Events) -> Cost:
    if events.sites > 10**8:
        return OUT_OF_REACH
    ones, twos, reach, band = (size + 2.0 for size in _sizes(events))
    states = float((4 * ones * twos * reach * band).max()) * min(cores(), len(ones))
    rows, columns = _outside_shape(events)
    memory = 16 * (states + rows * columns) + 800 * events.sites
    return Cost(sum(_seconds(events)) + events.sites * 3e-5, memory)


def _tables(events: Events, q: Fraction, numbers: Numbers) -> _Tables:
    sites = events.sites
    with precise():
        base = numbers.scalar(q)
        rule = Rules(*map(numbers.pack, two_types.rules(base, sites + 1, 0)))
        one, brackets = numbers.scalar(1), formulas.brackets(base, sites + 1)[1:]
        factorials = list(itertools.accumulate(brackets, operator.mul, initial=one))
        ratios = (one * (n + 1) / (sites - n) for n in range(sites))
        shares = itertools.accumulate(ratios, operator.mul, initial=one)
        inverses = numbers.pack(1 / each for each in factorials)
        outside = np.zeros(_outside_shape(events), numbers.dtype)
        outside[0, 0] = 1
        return _Tables(rule, numbers.pack(factorials), inverses, numbers.pack(shares), outside)


def probabilities(events: Events, q: Fraction) -> Array:
    numbers, seconds = Numbers(wide=events.sites > _FLOAT_SITES), _seconds(events)
    tables, free = _tables(events, q, numbers), events.sites - events.width
    result, sizes = np.zeros(len(events.counts), numbers.dtype), np.transpose(_sizes(events))

    with jit.job(sum(seconds)), Workers("window", sum(seconds)) as workers:

        def evaluate(first: int, stop: int) -> None:
            allowed = np.full(events.width, 7)
            for event in range(first, stop):
                ones, twos, reach, band = sizes[event].tolist()
                states = np.zeros(
                    (2, ones + 1, twos + 1, (reach + 2) * (2 * band + 3)), numbers.dtype
                )
                allowed[events.places] = events.allowed[event]
                counts = (*events.counts[event].tolist(), events.sites)
                step = max(1, 10**8 // states.size)
                for begin, end in spans(events.width, step):
                    result[event] = _window(tables, counts, allowed, begin, end, band, states)
                    workers.advance(0)

        for first, stop in spans(free, max(1, 10**7 // tables.outside.size)):
            _sum_outside(tables.rule, first, stop, tables.outside)
            workers.advance(seconds[0] * (stop - first) / free)
        workers.cover(evaluate, len(result), seconds[1])
    with precise():
        return np.array([float(numbers.unpack(entry)) for entry in result])


@kernel
def _sum_outside(rule: Rules, first: int, stop: int, c: Array) -> None:
    """Multiply by 1 + x + T once for each site in range(first, stop)."""
    one = rule.powers[0]
    for site in range(first, stop):
        for r in range(min(site + 1, c.shape[0] - 1), -1, -1):
            for top in range(min(site + 1, c.shape[1] - 1), r - 1, -1):
                total = c[r, top]
                if top > r:
                    total = add_product(total, one, c[r, top - 1], 0)
                if r:
                    total = add_product(total, one, c[r - 1, top - 1], 0)
                    total = add_product(total, rule.gaps[top - r + 1], c[r - 1, top], 0)
                c[r, top] = total


@helper
def _outside_term(tables: _Tables, ones: int, k: int, i: int, j: int) -> Any:
    """The coefficient of δ^i α^k ε^j in the sum over the outside with `ones` of type 1."""
    if i > ones or ones + k + j >= tables.outside.shape[1]:
        return tables.shares[0] * 0
    term = product(tables.factorials[i + k + j], tables.inverses[i], 0)
    term = product(product(term, tables.inverses[k], 0), tables.inverses[j], 0)
    return product(term, tables.outside[ones - i, ones + k + j], 0)


@kernel
def _window(
    tables: _Tables,
    counts: tuple[int, ...],
    allowed: Array,
    first: int,
    stop: int,
    band: int,
    states: Array,
) -> Any:
    """Take in the window's sites range(first, stop). After the last, the result is the probability.

    states[parity, ones, twos] holds the coefficients with so many of each type still to come.
    """
    (k1, k2, sites), width = counts, len(allowed)
    k3, stride = sites - k1 - k2, 2 * band + 2
    reach = min(k1, k3)
    for site in range(first, stop):
        old, new = states[site % 2], states[1 - site % 2]
        for ones in range(min(k1, width - site) + 1):
            for twos in range(max(0, width - site - ones - k3), min(k2, width - site - ones) + 1):
                holes, k, slab = width - site - ones - twos, k2 - twos, old[ones, twos]
                may = allowed[site] & ((ones > 0) + 2 * (twos > 0) + 4 * (holes > 0))
                after_one, after_two = new[max(ones - 1, 0), twos], new[ones, max(twos - 1, 0)]
                for i in range(reach + 1):
                    for j in range(max(0, i - holes), min(reach, i + ones) + 1):
                        place = i * stride + j + band + 1
                        value = slab[place] if site else _outside_term(tables, k1 - ones, k, i, j)
                        slab[place] = 0
                        if value.real == 0:
                            continue
                        if may & 1:
                            append(tables.rule, value, j, k, 0, after_one, place, stride, 0)
                        if may & 2:
                            append(tables.rule, value, j, k, 1, after_two, place, stride, 0)
                        if may & 4:
                            append(tables.rule, value, j, k, 2, new[ones, twos], place, stride, 0)
    total = tables.shares[0] * 0
    for i in range(reach + 1):
        trace = product(tables.factorials[i], tables.inverses[k2 + i], 0)
        trace = product(trace, tables.factorials[k2], 0)
        total = add_product(total, trace, states[stop % 2, 0, 0, i * stride + i + band + 1], 0)
    return product(product(total, tables.shares[k1], 0), tables.shares[k1 + k2], 0)
