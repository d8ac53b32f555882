"""The law of a few consecutive sites, at a cost that does not depend on the length of the ring.

An event bounds the label at each site, and is given by its thresholds: the number K of particles
that each site may hold. By `forms`, its probability is a sum over its polynomial's terms c z^b,

    Σ c · ∏_m C(L − r, K_m − b_m) / C(L, K_m).

Words follow by inclusion and exclusion. That cancels about L^r, so single words are summed in
balls, at a precision that doubles until the result is as good as a float.
"""

import functools
import itertools
import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from mpa._correlations.window import coefficients, equations
from mpa._correlations.window.coefficients import FIRST_BITS, Gaps
from mpa._correlations.window.forms import Order
from mpa._numbers import balls, scalars
from mpa._numbers.arrays import Array
from mpa._runtime.workers import Workers, spans
from mpa._states.system import Counts, Plain

_MOST_CANCELLED = 1000  # the size of the terms of an entry, if floats are to sum them

Labels: TypeAlias = Sequence[int | None]  # None for a site that may hold anything


class Event(NamedTuple):
    sign: int
    order: Order
    totals: list[int]  # the distinct thresholds, increasing

    @property
    def gaps(self) -> Gaps:
        return tuple(upper - lower for lower, upper in itertools.pairwise(self.totals))


def events_of(counts: Counts, labels: Labels) -> Iterator[Event]:
    """From [η = n] = [η ≤ n] − [η < n]. A site without a label has the threshold L."""
    choices = []
    for label in labels:
        below, own = (0, sum(counts)) if label is None else (sum(counts[:label]), counts[label])
        choices.append([(1, below + own), (-1, below)][: 1 + (below > 0)])
    for choice in itertools.product(*choices):
        signs, thresholds = zip(*choice, strict=True)
        totals = sorted(set(thresholds))
        yield Event(math.prod(signs), tuple(map(totals.index, thresholds)), totals)


def _shares(sites: int, total: int, width: int) -> list[Any]:
    """C(L − r, K − b)/C(L, K) for b = 0..r."""
    ways = (math.perm(total, b) * math.perm(sites - total, width - b) for b in range(width + 1))
    return [scalars.rational(each) / math.perm(sites, width) for each in ways]


def _products(shares: Array, choices: Array, order: Order) -> Array:
    """What multiplies each coefficient of an event, for each choice of thresholds."""
    return shares[choices[:, None, :], equations.readout(order).exponents].prod(axis=2)


def _weights(sites: int, event: Event) -> Array:
    shares = np.array([_shares(sites, total, len(event.order)) for total in event.totals])
    return event.sign * _products(shares, np.arange(len(shares))[None], event.order)[0]


def _shown(events: list[Event]) -> Iterator[Event]:
    with Workers("marginal", len(events)) as workers:
        for event in events:
            yield event
            workers.advance()


def probability(ring: Plain, labels: Labels, exact: bool) -> Fraction | float:
    """Of a word that the counts allow, for q < 1."""
    events, bits = list(events_of(ring.counts, labels)), FIRST_BITS

    def total(source: coefficients.Source) -> Any:
        terms = (source(e.order, e.gaps) * _weights(ring.sites, e) for e in _shown(events))
        return sum(each.sum() for each in terms)

    if exact or not ring.q:
        value = scalars.fraction(total(coefficients.exact(ring.q)))
        return value if exact else float(value)
    while True:  # it ends, because every configuration has a positive probability
        with balls.precision(bits):
            ball = total(coefficients.in_balls(ring.q, bits))
            if ball.rel_accuracy_bits() >= 60:
                return float(ball)
        bits *= 2


def function(counts: Counts, labels: Labels) -> tuple[Any, Any]:
    """The probability of a word as a quotient of polynomials in q, in lowest terms."""
    from flint import fmpq_poly

    top, bottom = fmpq_poly(0), fmpq_poly(1)
    for event in _shown(list(events_of(counts, labels))):
        tops, common = coefficients.polynomials(event.order, event.totals)
        weights = _weights(sum(counts), event)
        own = sum(fmpq_poly(each) * weight for each, weight in zip(tops, weights, strict=True))
        top, bottom = top * common + own * bottom, bottom * common
        shared = top.gcd(bottom)
        top, bottom = top // shared, bottom // shared
    return top, bottom


@functools.cache
def orders(width: int, lines: int) -> list[Order]:
    every = itertools.product(range(lines), repeat=width)
    return [order for order in every if len(set(order)) == lines]


def _by_gaps(totals: Array, lines: int, far: float) -> Iterator[tuple[Gaps, Array]]:
    """Every increasing choice of so many thresholds, grouped by the gaps between them."""
    chosen = itertools.combinations(range(len(totals)), lines)
    choices: Array = np.fromiter(chosen, np.dtype((np.int64, (lines,))))
    gaps = np.minimum(np.diff(totals[choices]), int(min(far, totals[-1])))
    distinct, group = np.unique(gaps, axis=0, return_inverse=True)
    ends = np.cumsum(np.bincount(group.ravel()))
    groups = np.split(choices[np.argsort(group.ravel())], ends[:-1])
    for own, members in zip(distinct.tolist(), groups, strict=True):
        yield from ((tuple(own), members[start:stop]) for start, stop in spans(len(members), 1000))


def far_gap(q: Fraction, width: int, exact: bool) -> float:
    """The gap past which a table does not change. Each division by q can cost a power of it."""
    return math.inf if exact and q else coefficients.far_gap(q, 64) + width * width


def _in_floats(values: Array, shares: Array, rounded: Array, choices: Array, order: Order) -> Array:
    """The sums of the terms. Those that cancel too much, as they can at small q, are exact."""
    floats, weights = values.astype(float), _products(rounded, choices, order)
    with np.errstate(invalid="ignore", over="ignore"):
        if (weights @ np.abs(floats)).max() < _MOST_CANCELLED / 2 ** len(order):
            return weights @ floats
    middles = np.array([scalars.middle(each) for each in values])
    return scalars.fractions(_products(shares, choices, order) @ middles).astype(float)


@np.errstate(under="ignore")
def table(ring: Plain, width: int, exact: bool) -> Array:
    """The law of `width` consecutive sites, for q < 1. Floats are good in absolute terms."""
    totals, labels = np.cumsum(ring.counts), len(ring.counts)
    source = coefficients.exact(ring.q) if exact else coefficients.accurate(ring.q)
    shares = np.array([_shares(ring.sites, total, width) for total in totals.tolist()])
    rounded = scalars.fractions(shares).astype(float)
    below: Array = np.zeros((labels,) * width, object if exact else float)
    levels = range(1, min(width, labels) + 1)
    with Workers("window", sum(math.comb(labels, lines) for lines in levels)) as workers:
        for lines in levels:
            groups = _by_gaps(totals, lines, far_gap(ring.q, width, exact))
            for (gaps, choices), order in itertools.product(groups, orders(width, lines)):
                values = source(order, gaps)
                below[tuple(choices.T[list(order)])] = (
                    _products(shares, choices, order) @ values
                    if exact
                    else _in_floats(values, shares, rounded, choices, order)
                )
                workers.advance(len(choices) / len(orders(width, lines)))
    for axis in range(width):
        below = np.diff(below, axis=axis, prepend=0)
    return scalars.fractions(below) if exact else below
