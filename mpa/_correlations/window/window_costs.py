"""What the functions of `windows` take, and which windows are within their reach."""

import math
from fractions import Fraction
from typing import NamedTuple

from mpa._correlations.window import windows
from mpa._correlations.window.coefficients import FIRST_BITS
from mpa._correlations.window.windows import Labels
from mpa._numbers import scalars
from mpa._numbers.arithmetic import fraction_seconds
from mpa._numbers.portable import log_fraction
from mpa._runtime import timings
from mpa._runtime.budget import OUT_OF_REACH, Cost
from mpa._states.system import Counts, Plain

_MOST_SITES = {1: 6, 2: 6, 3: 6, 4: 4}  # by the number of thresholds
WIDEST = max(_MOST_SITES.values())


class _Work(NamedTuple):
    width: int
    lines: int  # the most thresholds in an event
    span: int  # the most particles between them
    orders: int
    solves: float

    @property
    def degree(self) -> float:
        """About that of a coefficient's denominator, in q."""
        return (self.span + self.width) * self.width * math.comb(self.lines + 1, 3) / 6

    def bits(self, q: Fraction, exact: bool) -> float:
        if exact and q:
            return self.degree * math.log2(q.denominator)
        return FIRST_BITS + self.width**2 * (
            scalars.nearness(q) - log_fraction(q or Fraction(1, 2))
        )

    def cost(self, product: float, number_bytes: float) -> Cost:
        """With this time for a product, and this size of a number."""
        if self.width > _MOST_SITES.get(self.lines, 0):
            return OUT_OF_REACH
        terms = self.lines**self.width * (self.width + 1) ** (self.lines - 1)
        shapes = math.comb(self.width - 1, self.lines - 1) + self.orders / 10
        seconds = shapes * timings.WINDOW_TERM + self.solves * self.lines**3 / 12 * product
        return Cost(terms * seconds, terms * (1e4 + 10 * number_bytes))

    def cost_at(self, q: Fraction, exact: bool) -> Cost:
        bits = self.bits(q, exact)
        return self.cost(scalars.product_seconds(bits, exact and q > 0), bits / 4)


def _word(counts: Counts, labels: Labels) -> _Work:
    events = list(windows.events_of(counts, labels))
    sizes = [len(event.totals) for event in events]
    span = max(event.totals[-1] - event.totals[0] for event in events)
    orders = len({event.order for event in events})
    return _Work(len(labels), max(sizes), span, orders, sizes.count(max(sizes)))


def of_word(ring: Plain, labels: Labels, exact: bool) -> Cost:
    work = _word(ring.counts, labels)
    cost, reducing = work.cost_at(ring.q, exact), fraction_seconds(4 * work.bits(ring.q, True))
    return Cost(cost.seconds + exact * reducing, cost.memory)


def of_function(counts: Counts, labels: Labels) -> Cost:
    work = _word(counts, labels)
    cost = work.cost(timings.FLINT_ENTRY * (4 + work.degree / 20), 4 * work.degree)
    summed = 2**work.width * work.degree  # over the events, each with its greatest common divisor
    return Cost(cost.seconds + summed * 80 * timings.FLINT_ENTRY, cost.memory + 1000 * summed)


def of_table(ring: Plain, width: int, exact: bool) -> Cost:
    labels, span = len(ring.counts), ring.sites - ring.counts[0]
    lines, entries = min(width, labels), float(labels) ** width
    if width > _MOST_SITES.get(lines, 0):
        return OUT_OF_REACH
    steps, orders = span // math.gcd(*ring.counts[1:]), len(windows.orders(width, lines))
    near = min(steps, windows.far_gap(ring.q, width, exact)) ** (lines - 1)
    solves = min(math.comb(labels, lines), math.comb(steps, lines - 1), near)
    work = _Work(width, lines, span, orders, solves * (1 + orders / 8))
    cost, bits = work.cost_at(ring.q, exact), work.bits(ring.q, exact)
    each = scalars.product_seconds(bits, True) if exact else 2 * timings.FRESH_ENTRY
    seconds = entries * ((width + 1) ** lines * each + exact * fraction_seconds(4 * bits))
    return Cost(cost.seconds + seconds, cost.memory + entries * (80 + exact * (400 + 2 * bits)))
