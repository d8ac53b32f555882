"""The Markov generator of a segment, and its null vector. It uses the dynamics alone."""

import math
from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import Any

import numpy as np

from mpa._numbers.arrays import Array
from mpa._runtime import spelling, timings
from mpa._runtime.budget import Cost
from mpa._solvers import balance, generator
from mpa._solvers.job import Table
from mpa._states import enumeration
from mpa._states.segments import SegmentFrame


def _jumps(frame: SegmentFrame, q: Fraction, kind: type) -> list[Array]:
    """Origins, targets and rates, for the words in lexicographic order. No rate is 0."""
    words = frame.layout.words()
    keys = enumeration.keys(words)
    # The swaps of a ring drift to the left, so the words are read against the drift.
    order = slice(None, None, -1 if frame.drift == "right" else 1)

    def find(batch: Array) -> Array:
        return np.searchsorted(keys, enumeration.keys(batch[:, order]))

    swaps = generator.swaps(words[:, order], find, q, kind, bonds=frame.sites - 1)
    exchanges = _exchanges(frame, words[:, order], find, kind) if frame.free else ()
    origins, targets, rates = generator.joined([*swaps, *exchanges], kind)
    return [each[rates != 0] for each in (origins, targets, rates)]


def _exchanges(
    frame: SegmentFrame, words: Array, find: Callable[[Array], Array], kind: type
) -> Iterator[tuple[Array, Array, Array]]:
    """The jumps at the two ends, of which the last is upstream."""
    alpha, beta, gamma, delta = frame.rates
    hole = len(frame.labels) - 1
    changes = [(-1, hole, 0, alpha), (-1, 0, hole, gamma), (0, 0, hole, beta), (0, hole, 0, delta)]
    for site, old, new, rate in changes:
        rows = np.flatnonzero(words[:, site] == old)
        changed = words[rows]
        changed[:, site] = new
        yield rows, find(changed), np.full(len(rows), rate, kind)


def matrix_cost(frame: SegmentFrame) -> Cost:
    return generator.listing_cost(frame.rough_configurations * (frame.sites + 4) * 0.75)


def matrix(frame: SegmentFrame, q: Fraction) -> Any:
    """The generator on all words in lexicographic order."""
    generator.require_floats([q, *frame.rates], frame.sites + 2, "q and the rates")
    return generator.assemble(frame.layout.size, *_jumps(frame, q, float))


def cost(frame: SegmentFrame, q: Fraction, exact: bool) -> Cost:
    states, build = frame.rough_configurations, matrix_cost(frame)
    entries = states * (frame.sites / 2 + 2)
    if exact:
        bits = sum(math.log2(sum(rate.as_integer_ratio())) for rate in (q, *frame.rates))
        solving = generator.exact_cost(states, entries, bits / 2 + 1, bits * frame.sites**2 / 4)
    else:
        solving = generator.elimination_cost(states)
    setup = timings.GENERATOR_CALLS_RATIO * timings.SPARSE_CALL
    return Cost(setup + build.seconds + solving.seconds, build.memory + solving.memory)


def solve(frame: SegmentFrame, q: Fraction, exact: bool) -> Table:
    """The stationary law, which must be unique.

    Slow reservoirs make the chain nearly fall to pieces. Flows that balance then say little about
    the law, so floats use elimination and never iteration.
    """
    layout = frame.layout
    if exact:
        seconds = cost(frame, q, exact).seconds
        numerators, common = generator.exact_masses(layout.size, _jumps(frame, q, object), seconds)
        return Table(layout, np.array(numerators, object), common)
    rates = matrix(frame, q)
    kept = _closed_class(rates)
    masses = np.zeros(layout.size)
    try:
        masses[kept] = balance.float_masses(rates[kept][:, kept], eliminate=True)
    except ArithmeticError:
        raise ArithmeticError(
            "the generator's stationary law leaves the range of floats; "
            f"use {spelling.option('method', 'ansatz')}"
        ) from None
    return Table(layout, masses)


def _closed_class(rates: Any) -> Array:
    """The configurations that the process never leaves. The others have the probability 0."""
    from scipy.sparse.csgraph import connected_components

    _, classes = connected_components(rates, connection="strong")
    origins, targets = (classes[each] for each in rates.nonzero())
    return np.flatnonzero(~np.isin(classes, origins[origins != targets]))
