"""One word of two types, of any length and with any site weights, in long floats.

The rules are those of `two_types`. Each site's matrix is divided by a power of its weight x, which
leaves I + δ/x, α and I + xε. The word's weight is then at least 1, and a site multiplies the sum of
the coefficients by at most 1 + 1/x, 1 or 1 + x. So a coefficient can be dropped if it would stay
negligible even with the *gain* of all the sites to come.

That leaves few rows i: a δ that joins the δ^i has passed every α before it, at the price q for
each. The word is first turned so that the α come as early as they can.
"""

import math
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from mpa._numbers import long_floats
from mpa._numbers.arithmetic import precise, to_decimal
from mpa._numbers.arrays import Array, Floats, Integers
from mpa._numbers.long_floats import get, plus, put, times
from mpa._numbers.portable import log_fraction
from mpa._runtime import jit, timings
from mpa._runtime.budget import Cost
from mpa._runtime.jit import helper, kernel
from mpa._runtime.workers import Workers, spans
from mpa._solvers import two_types
from mpa._states.system import Plain

_SPARE_BITS = 130  # fewer than 2^64 coefficients are dropped, each worth less than 2^−130
_TASK = 0.02  # seconds between chances for Ctrl-C


class _Sites(NamedTuple):
    """What the kernel needs to know of each site."""

    labels: Integers
    factors: Floats  # of δ or ε, as long floats
    ones: Integers  # the particles of type 1 still to come
    holes: Integers  # the holes still to come
    floors: Floats  # the exponent below which a long float is dropped after the site


class _State(NamedTuple):
    """The coefficients of the δ^i α^k ε^j so far."""

    values: Floats  # [i, j], as long floats
    ends: Integers  # for each i, the j from which they are all dropped
    passed: Floats  # one long float, q^k


def _depth(q: Fraction, gain: float, spacing: float, most: int) -> int:
    """The n from which q^(spacing · (1 + ... + n)) outweighs a gain of so many bits."""
    if q == 0:
        return 1
    price = -log_fraction(q) / math.log(2) * spacing
    return 1 + int(min(most, math.sqrt(2 * (gain + _SPARE_BITS) / price)) if price else most)


def _rows(ring: Plain, gain: float) -> int:
    """In the turned word, the n-th particle of type 1 follows n k_2/k_1 or more of type 2."""
    ones, twos, holes = ring.counts
    return _depth(ring.q, gain, twos / ones, min(ones, holes))


def cost(ring: Plain, log_weights: Sequence[float]) -> Cost:
    """For a word in random order, in which the j fall off like the i."""
    ones, twos, holes = ring.counts
    reach = min(ones, holes)
    gain = ones + holes + sum(map(abs, log_weights)) / math.log(2)
    rows = _rows(ring, gain)
    columns = _depth(ring.q, gain, twos / holes, reach) + 2
    seconds = ring.sites * (rows + 1) * (columns + 2) * timings.LONG_WORD_STATE
    seconds += (3 * reach + len(log_weights)) * timings.LONG_FLOAT_PACKING
    seconds += twos * 2 * timings.DECIMAL_STEP + ring.sites * timings.LONG_WORD_SITE
    memory = 24.0 * rows * (reach + 2) + ring.sites * timings.LONG_WORD_SITE_BYTES
    memory += (twos + 3 * reach + len(log_weights)) * 3 * timings.DECIMAL_BYTES
    return Cost(seconds, memory)


def weight(ring: Plain, word: Array, weights: Sequence[Fraction] | None, seconds: float) -> Decimal:
    """The weight of the word, as `two_types` defines it. It takes about so many seconds."""
    ones, twos, holes = ring.counts
    with precise():
        rule = two_types.rules(to_decimal(ring.q), min(ones, holes), twos)
        powers = long_floats.pack(rule.powers[: len(rule.gaps) + 1])
        gaps = long_floats.pack([*rule.gaps, Decimal(0)])
        scale, factors = _scaled(word, weights)
    sites, gain = _turned(ring, word, factors)

    rows = _rows(ring, gain)
    state = _State(np.zeros((rows, len(gaps), 3)), np.zeros(rows, np.int64), powers[:1].copy())
    state.values[0, 0] = powers[0]
    state.ends[0] = 1
    with jit.job(seconds), Workers("ordering", ring.sites) as workers:
        for first, stop in spans(ring.sites, 1 + int(ring.sites * _TASK / seconds)):
            _multiply(sites, first, stop, powers, gaps, state)
            workers.advance(stop - first)
    with precise():
        diagonal = long_floats.unpack(state.values[range(rows), range(rows)])
        return scale * sum(map(Decimal.__mul__, diagonal, rule.traces))


def _scaled(word: Array, weights: Sequence[Fraction] | None) -> tuple[Decimal, Floats]:
    """The product of what is divided out of the sites, and the factors that their δ or ε keep."""
    if weights is None:
        return Decimal(1), np.tile([1.0, 0.0, 0.0], (len(word), 1))
    sites = list(zip(word.tolist(), map(to_decimal, weights), strict=True))
    scale = math.prod((x ** (2 - label) for label, x in sites), start=Decimal(1))
    return scale, long_floats.pack(x if label else 1 / x for label, x in sites)


def _turned(ring: Plain, word: Array, factors: Floats) -> tuple[_Sites, float]:
    """The sites, and the bits of their whole gain.

    By the cycle lemma, type 2 is ahead of its share in every prefix if the word starts where it has
    fallen farthest behind.
    """
    ones, twos, holes = ring.counts
    lead = np.cumsum(np.array([-twos, ones, 0])[word])
    turn = -1 - int(lead.argmin())
    labels = np.roll(word, turn).astype(np.int64)
    factors = np.roll(factors, turn, axis=0)
    gains = np.logaddexp2(0, np.log2(factors[:, 0]) + long_floats.BITS * factors[:, 2])
    gained = np.cumsum(np.where(labels == 1, 0, gains))
    floors = (gained - gained[-1] - _SPARE_BITS) / long_floats.BITS - 0.5
    ones_left = ones - np.cumsum(labels == 0)
    holes_left = holes - np.cumsum(labels == 2)
    return _Sites(labels, factors, ones_left, holes_left, floors), float(gained[-1])


@kernel
def _multiply(
    sites: _Sites, first: int, stop: int, powers: Floats, gaps: Floats, state: _State
) -> None:
    """Take in the sites range(first, stop), in place. A row reads itself and the one before."""
    for site in range(first, stop):
        label, factor = sites.labels[site], get(sites.factors, site)
        if label == 1:
            put(state.passed, 0, times(get(state.passed, 0), get(powers, 1)))
        for i in range(len(state.ends) - 1, -1, -1):
            # Only the j for which the sites to come can still bring about i = j are of use.
            start = max(0, i - sites.holes[site])
            end = min(_reached(state.ends, i, label), i + sites.ones[site] + 1, len(gaps) - 1)
            row = state.values[i]
            if label == 0:
                _absorb_delta(row, start, end, factor, gaps)
                if i > 0:
                    passing = times(factor, get(state.passed, 0))
                    _pass_delta(row, state.values[i - 1], start, end, passing, powers)
            elif label == 1:
                _times_alpha(row, start, end, powers)
            else:
                _times_epsilon(row, start, end, factor)
            state.ends[i] = _trimmed(row, start, end, sites.floors[site])


@helper
def _reached(ends: Integers, i: int, label: int) -> int:
    """Where row i can end after a site with this label."""
    if label == 0 and i > 0:
        return int(max(ends[i], ends[i - 1]))
    return int(ends[i] + (label == 2))


@helper
def _absorb_delta(
    row: Floats, start: int, end: int, factor: long_floats.Long, gaps: Floats
) -> None:
    for j in range(start, end):
        absorbed = times(times(factor, get(gaps, j + 1)), get(row, j + 1))
        put(row, j, plus(get(row, j), absorbed))


@helper
def _pass_delta(
    row: Floats, before: Floats, start: int, end: int, factor: long_floats.Long, powers: Floats
) -> None:
    for j in range(start, end):
        passed = times(times(factor, get(powers, j)), get(before, j))
        put(row, j, plus(get(row, j), passed))


@helper
def _times_alpha(row: Floats, start: int, end: int, powers: Floats) -> None:
    for j in range(start, end):
        put(row, j, times(get(row, j), get(powers, j)))


@helper
def _times_epsilon(row: Floats, start: int, end: int, factor: long_floats.Long) -> None:
    for j in range(end - 1, max(start, 1) - 1, -1):
        put(row, j, plus(get(row, j), times(factor, get(row, j - 1))))


@helper
def _trimmed(row: Floats, start: int, end: int, floor: float) -> int:
    """Drop the negligible coefficients at the end of a row, and tell where it then ends."""
    while end > start and (row[end - 1, 0] == 0 or row[end - 1, 2] < floor):
        end -= 1
        put(row, end, (0.0, 0.0, 0.0))
    return end if end > start else 0
