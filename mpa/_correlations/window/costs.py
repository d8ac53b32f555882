"""What a word, a function of q or a table takes, and which windows are within reach."""

import math
from collections.abc import Iterable
from fractions import Fraction
from typing import NamedTuple

from mpa._correlations.window import batches, coefficients, limits, tables, words
from mpa._correlations.window.events import EqualSites
from mpa._correlations.window.shapes import Shape
from mpa._correlations.window.words import Labels, Term
from mpa._numbers import scalars
from mpa._numbers.arithmetic import fraction_seconds
from mpa._runtime import timings
from mpa._runtime.budget import OUT_OF_REACH, Cost
from mpa._states.system import Counts, Plain

# By the number of thresholds below L. The tests check every such shape against all its equations.
MOST_SITES = {0: 6, 1: 6, 2: 6, 3: 6, 4: 5}
WIDEST = max(MOST_SITES.values())


class Burden(NamedTuple):
    """What the sites of the ring add to a job."""

    lost_bits: int  # of a ball
    share_bits: float  # the length of an exact share
    cost: Cost = Cost(0, 0)  # of finding the shares


def _plain_burden(sites: int, width: int) -> Burden:
    bits = EqualSites(sites, width).lost_bits
    return Burden(bits, bits)


class _Size(NamedTuple):
    """The counts that decide the work for one shape of event."""

    lines: int
    bound: int  # the sites that are not free
    width: int

    @staticmethod
    def of(shape: Shape, width: int) -> "_Size":
        return _Size(len(shape), sum(shape), width)

    @property
    def own_terms(self) -> float:
        """About half of the monomials that are homogeneous occur."""
        return float(self.lines**self.bound * (self.bound + 1) ** (self.lines - 1) / 2)

    @property
    def terms(self) -> float:
        """Each free site brings the factor ∏ (1 + z_m x)."""
        return float(self.own_terms * 2 ** (self.lines * (self.width - self.bound)))

    @property
    def solving(self) -> float:
        """The products in the steps that find the symbols."""
        return self.own_terms * self.lines * (self.lines - 1) / 3

    def summing(self, all_orders: bool) -> float:
        """The products that take the symbols to values."""
        exchanges = self.width**2 if all_orders else self.width
        return float(self.terms + 2 * exchanges * (self.lines + 1) ** self.width)

    def degree(self, span: int) -> float:
        """About that of a symbol's denominator in q, if the thresholds span so many particles."""
        return (span + self.bound) * (self.bound - 1) * math.comb(self.lines + 1, 3) / 6


class _Arithmetic(NamedTuple):
    """The seconds for a product in each part of the work, and the length of a value."""

    solving: float
    summing: float
    bits: float


def _arithmetic(ring: Plain, size: _Size, span: int, exact: bool, burden: Burden) -> _Arithmetic:
    if not exact:
        q = limits.for_floats(ring)
        bits: float = coefficients.first_bits(q, size.width) + burden.lost_bits
        each = scalars.product_seconds(bits, False)
        solving = each if q else _limit_seconds(q, size, span)
        return _Arithmetic(solving, each, bits)
    symbol_bits = size.degree(span) * math.log2(ring.q.denominator)
    bits = symbol_bits + size.lines * burden.share_bits
    is_inside = 0 < ring.q < 1
    solving = (
        scalars.product_seconds(symbol_bits, True)
        if is_inside
        else _limit_seconds(ring.q, size, span)
    )
    return _Arithmetic(solving, scalars.product_seconds(bits, False), bits)


def _limit_seconds(q: Fraction, size: _Size, span: int) -> float:
    """At q = 0 and q = 1 the symbols are read from balls, which takes as long again."""
    near = limits.NEARLY_ZERO
    if q:
        totals = [line * (span // size.lines + 1) for line in range(size.lines)]
        near = limits.nearly_one(totals, size.bound).q
    return 2 * scalars.product_seconds(coefficients.first_bits(near, size.bound), False)


def _setting_up(shapes: Iterable[Shape], width: int) -> Cost:
    """The equations and polynomials of these shapes, which are kept for later calls."""
    sizes = [_Size.of(shape, width) for shape in set(shapes) if shape]
    seconds = sum(
        size.own_terms * timings.WINDOW_PLAN + size.terms * timings.WINDOW_POLYNOMIAL
        for size in sizes
    )
    largest = max((size.own_terms for size in sizes), default=0)
    return Cost(seconds, largest * timings.WINDOW_PLAN_BYTES)


def _terms_in_reach(counts: Counts, labels: Labels) -> list[Term] | None:
    """The events of a word that are not free on all sites, or None if any is out of reach."""
    if len(labels) > WIDEST:
        return None
    terms = words.terms_of(counts, labels)
    if any(len(labels) > MOST_SITES.get(len(term.totals), 0) for term in terms):
        return None
    return [term for term in terms if term.totals]


def of_word(ring: Plain, labels: Labels, exact: bool, burden: Burden | None = None) -> Cost:
    """For `words.probability`."""
    terms = _terms_in_reach(ring.counts, labels)
    if terms is None:
        return OUT_OF_REACH
    width = len(labels)
    burden = burden or _plain_burden(ring.sites, width)
    setting_up = _setting_up((term.shape for term in terms), width)
    seconds = setting_up.seconds + burden.cost.seconds
    memory = longest = 0.0
    solved = set()
    for term in terms:
        size = _Size.of(term.shape, width)
        each = _arithmetic(ring, size, term.totals[-1] - term.totals[0], exact, burden)
        seconds += timings.WINDOW_EVENT + size.summing(False) * each.summing
        name = term.shape, tuple(total - term.totals[0] for total in term.totals)
        if name not in solved:
            solved.add(name)
            seconds += size.solving * each.solving
        memory = max(memory, size.terms * (timings.WINDOW_TERM_BYTES + each.bits / 2))
        longest = max(longest, each.bits)
    if exact:
        seconds += fraction_seconds(longest)
    memory = max(memory, setting_up.memory) + longest * timings.WINDOW_SUM_BYTES
    return Cost(seconds, memory + burden.cost.memory)


def of_function(counts: Counts, labels: Labels) -> Cost:
    """For `words.function`."""
    terms = _terms_in_reach(counts, labels)
    if terms is None:
        return OUT_OF_REACH
    width = len(labels)
    setting_up = _setting_up((term.shape for term in terms), width)
    seconds = setting_up.seconds
    memory = setting_up.memory
    for term in terms:
        size = _Size.of(term.shape, width)
        degree = 6 * size.degree(term.totals[-1] - term.totals[0])  # of the common denominator
        each = 4 * timings.FLINT_ENTRY + degree * timings.WINDOW_FUNCTION_TERM
        seconds += (size.solving + size.summing(False)) * each
        seconds += timings.WINDOW_EVENT + degree * timings.WINDOW_FUNCTION_SUM
        held = 8 * (size.solving + size.summing(False)) + timings.WINDOW_FUNCTION_BYTES
        memory = max(memory, degree * held)
    return Cost(seconds, memory)


def of_table(ring: Plain, width: int, exact: bool, burden: Burden | None = None) -> Cost:
    """For `tables.table`."""
    labels = len(ring.counts)
    if width > MOST_SITES.get(min(width, labels - 1), 0):
        return OUT_OF_REACH
    burden = burden or _plain_burden(ring.sites, width)
    shapes = list(tables.shapes_of(width, labels))
    setting_up = _setting_up(shapes, width)
    seconds = setting_up.seconds + burden.cost.seconds
    longest = task = 0.0
    span = sum(ring.counts[1:-1])
    for shape in shapes:
        size = _Size.of(shape, width)
        typical = span * (size.lines - 1) // max(1, min(size.lines + 1, labels - 2))
        each = _arithmetic(ring, size, typical, exact, burden)
        seconds += _shape_seconds(ring, size, exact, each)
        longest = max(longest, each.bits)
        held = min(size.terms * math.comb(labels - 1, size.lines), size.terms + tables.BATCH_TERMS)
        task = max(task, held * (timings.WINDOW_TERM_BYTES + each.bits / 4))
    entries = float(labels) ** width
    seconds += entries * width * timings.FRESH_ENTRY
    entry_bytes: float = timings.WINDOW_ENTRY_BYTES
    if exact:
        seconds += entries * (width * scalars.product_seconds(longest, True))
        seconds += entries * (timings.FRACTION_STEP + fraction_seconds(longest))
        entry_bytes = timings.WINDOW_FRACTION_BYTES + 2 * longest
    memory = max(setting_up.memory, task) + entries * entry_bytes + burden.cost.memory
    return Cost(seconds, memory)


def _shape_seconds(ring: Plain, size: _Size, exact: bool, each: _Arithmetic) -> float:
    """For all choices of thresholds of one shape in a table."""
    choices = math.comb(len(ring.counts) - 1, size.lines)
    summing = size.summing(True) * each.summing
    in_floats = not exact and tables.is_worth_rounding(choices, size.lines, size.width)
    solves = min(choices, _distinct_gaps(ring, size, clipped=in_floats or not ring.q))
    seconds = timings.WINDOW_EVENT + solves * size.solving * each.solving
    if not in_floats:
        return seconds + choices * summing
    monomials = (size.lines + 1) ** size.width
    seconds += monomials * summing / 2 + solves * size.terms * timings.FLINT_ENTRY
    return float(seconds + choices * (size.width + 1) ** size.lines * 2 * timings.FRESH_ENTRY)


def _distinct_gaps(ring: Plain, size: _Size, clipped: bool) -> int:
    """At most so many choices of thresholds differ in their gaps."""
    inner = ring.counts[1:-1]
    unit = math.gcd(*inner) or 1
    distinct = math.comb(sum(inner) // unit, size.lines - 1)
    if not clipped:
        return distinct
    far = batches.least_far_gap(ring.q, size.width)
    return int(min(distinct, (far // unit + 1) ** (size.lines - 1)))
