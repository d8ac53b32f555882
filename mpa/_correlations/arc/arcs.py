"""The probability of any event in an arc of a ring with two types, and what it costs.

There are two routes, which differ in how they sum over the sites outside the arc. The *formula*
runs in balls or fractions, at a cost that depends on the arc and not on the ring. The *recursion*
runs in compiled floats, and is the quicker for a wide arc of a small ring. It is taken only if a
bound on its rounding error keeps the promised accuracy.
"""

import bisect
import math
from collections.abc import Callable, Iterable
from fractions import Fraction
from typing import Any, TypeAlias

import numpy as np

from mpa._correlations.arc import inside, outside
from mpa._numbers import balls, scalars
from mpa._numbers.arithmetic import Numbers, precise
from mpa._numbers.arrays import Array
from mpa._runtime import jit, timings, timings_pairs
from mpa._runtime.budget import Cost
from mpa._runtime.workers import Workers
from mpa._states.system import Plain

Event: TypeAlias = dict[int, range]  # the labels allowed at some sites, the first of which is 0

_FLOAT_SITES = 150  # L! is a float; larger rings need wide floats
_ROUNDING = 2.0**-53  # of one operation on floats, relative to its result
_ABSOLUTE_ERROR = 1e-12
_SPARE_SECONDS = 0.2  # that the formula may take in any case, since it keeps every digit
_RELATIVE_SITES = 4  # an arc of so many sites is promised a small relative error
_SAMPLED_SITES = 16  # for an estimate


def probability(ring: Plain, event: Event, exact: bool) -> Fraction | float:
    """The probability that each site of the event holds a label in its range."""
    width = max(event) + 1
    if exact:
        return scalars.fraction(_by_formula(ring, event, exact))
    if _recursion_is_better(ring, width, event):
        return _by_recursion(ring, event)
    value = balls.floats(_by_formula, ring, event, exact, bits=_ball_bits(ring, width))
    return max(float(value), 0.0)


def cost(ring: Plain, width: int, exact: bool, event: Event | None = None) -> Cost:
    """The estimate for an event on so many sites. Without the event, it is that of the worst."""
    event = event or {}
    if not exact and _recursion_is_better(ring, width, event):
        return _recursion_cost(ring, width, event)
    return _formula_cost(ring, width, event, exact)


def _recursion_is_better(ring: Plain, width: int, event: Event) -> bool:
    if width <= _RELATIVE_SITES or _recursion_error(ring, width, event) > _ABSOLUTE_ERROR:
        return False
    formula = _formula_cost(ring, width, event, exact=False)
    return formula.seconds > _SPARE_SECONDS + _recursion_cost(ring, width, event).seconds


def _recursion_error(ring: Plain, width: int, event: Event) -> float:
    """A bound on the absolute error in floats, from "Rounding" in docs/derivations/arcs.md."""
    roundings = 3.0 * (ring.sites - width) + 9 * width + _recursion_reach(ring) + 12
    allowed_counts = [sum(ring.counts[label] for label in labels) for labels in event.values()]
    greatest_probability = min(allowed_counts, default=ring.sites) / ring.sites
    return roundings * _ROUNDING * greatest_probability


def _by_formula(ring: Plain, event: Event, exact: bool) -> Any:
    """The probability as FLINT's fraction, or as a ball."""
    width = max(event) + 1
    scalar: Callable[[Fraction | int], Any] = scalars.rational if exact else balls.ball
    seconds = _formula_cost(ring, width, event, exact).seconds
    arc = inside.arc_of(ring, event, _formula_reach(ring, width))
    with Workers("marginal", seconds) as workers:
        rest = outside.by_formula(ring, width, scalar, workers)
        rules = inside.rules_for(ring, arc, scalar, _objects)
        return inside.probability(arc, rules, rest, workers, seconds)


def _objects(values: Iterable[Any]) -> Array:
    return np.fromiter(values, object)


def _by_recursion(ring: Plain, event: Event) -> float:
    width = max(event) + 1
    numbers = Numbers(wide=ring.sites > _FLOAT_SITES)
    outside_seconds, inside_seconds = _recursion_seconds(ring, width, event)
    seconds = outside_seconds + inside_seconds
    arc = inside.arc_of(ring, event, _recursion_reach(ring))
    with (
        precise(),
        np.errstate(under="ignore"),
        jit.job(seconds),
        Workers("marginal", seconds) as workers,
    ):
        rest = outside.by_recursion(ring, width, numbers, workers, outside_seconds)
        rules = inside.rules_for(ring, arc, numbers.scalar, numbers.pack)
        return float(numbers.unpack(inside.probability(arc, rules, rest, workers, inside_seconds)))


def _recursion_reach(ring: Plain) -> int:
    """A term δ^i α^k ε^i of the whole ring takes i particles of type 1 and i holes."""
    return min(ring.counts[inside.ONE], ring.counts[inside.HOLE])


def _formula_reach(ring: Plain, width: int) -> int:
    """The formula leaves no more factors δ than the arc has sites."""
    return min(_recursion_reach(ring), width)


def _ball_bits(ring: Plain, width: int) -> int:
    """Enough for most events. Terms that cancel can have two large brackets for each δ."""
    bracket_bits = min(math.log2(ring.sites), scalars.nearness(ring.q) if ring.q < 1 else math.inf)
    return int(128 + 2 * (bracket_bits + 2) * _formula_reach(ring, width))


def _formula_cost(ring: Plain, width: int, event: Event, exact: bool) -> Cost:
    reach = _formula_reach(ring, width)
    rs, tops = outside.formula_ranges(ring, width)
    table = float(len(rs)) * len(tops)
    rules = (min(ring.counts[inside.TWO], width) + 3.0) * (2 * reach + math.log2(ring.sites))
    visited = _visited_terms(ring, width, event, reach)
    bits = _fraction_bits(ring, width) if exact else _ball_bits(ring, width)
    products = visited * timings_pairs.ARC_STATE_STEPS + table * len(rs) + 2 * rules + 4.0 * width
    seconds = products * scalars.product_seconds(bits, exact)
    seconds += _steps(ring, width) * timings.PYTHON_STEP + timings_pairs.ARC_JOB
    numbers = 4 * visited / width + 3 * table + rules
    memory = numbers * (timings_pairs.PAIR_NUMBER_BYTES + bits / 4)
    return Cost(seconds, memory + _array_bytes(ring, width, reach, entry_bytes=8))


def _fraction_bits(ring: Plain, width: int) -> float:
    """About the length of a fraction on the way, which has a factor q^k for each δ."""
    reach = _formula_reach(ring, width)
    degree = (ring.counts[inside.TWO] + reach / 2) * (reach / 2 + 1)
    binomials = 2 * min(width, ring.sites - ring.counts[inside.HOLE]) * math.log2(ring.sites)
    return 64 + degree * math.log2(ring.q.denominator) + binomials


def _recursion_seconds(ring: Plain, width: int, event: Event) -> tuple[float, float]:
    """For the sites outside, and for the arc."""
    slowdown = timings_pairs.ARC_WIDE_SLOWDOWN if ring.sites > _FLOAT_SITES else 1
    rows, columns = outside.recursion_shape(ring, width)
    outside_terms = (ring.sites - width + 1.0) * rows * columns
    inside_terms = _visited_terms(ring, width, event, _recursion_reach(ring)) + _steps(ring, width)
    return (
        slowdown * outside_terms * timings_pairs.ARC_OUTSIDE_TERM,
        slowdown * inside_terms * timings_pairs.ARC_STATE,
    )


def _recursion_cost(ring: Plain, width: int, event: Event) -> Cost:
    reach = _recursion_reach(ring)
    rows, columns = outside.recursion_shape(ring, width)
    rules = (min(ring.counts[inside.TWO], width) + 5.0) * 2 * reach + columns
    seconds = sum(_recursion_seconds(ring, width, event)) + timings_pairs.ARC_JOB
    seconds += rules * timings_pairs.ARC_RULE
    entry_bytes = 16 if ring.sites > _FLOAT_SITES else 8
    tables = entry_bytes * (float(rows) * columns + 2 * rules)
    tables += timings_pairs.PAIR_NUMBER_BYTES * 4.0 * (columns + reach)
    return Cost(seconds, tables + _array_bytes(ring, width, reach, entry_bytes))


def _steps(ring: Plain, width: int) -> float:
    """How many counts still to come the kernel looks at, over all sites."""
    ones, twos, _ = ring.counts
    return width * (min(ones, width) + 1.0) * (min(twos, width / 2) + 1)


def _array_bytes(ring: Plain, width: int, reach: int, entry_bytes: int) -> float:
    """The array of states, and the arrays of an `Arc` with the copies made on the way."""
    ones, twos, _ = ring.counts
    counts = (min(ones, width) + 1.0) * (min(twos, width) + 1)
    states = 2 * counts * (reach + 2) * (2 * min(reach, width) + 3)
    return entry_bytes * states + 5 * 3 * 8.0 * width


def _visited_terms(ring: Plain, width: int, event: Event, reach: int) -> float:
    """About how many coefficients are multiplied on the way through the arc."""
    named = sorted(site for site, labels in event.items() if len(labels) == 1)
    sites = range(0, width, 1 + width // _SAMPLED_SITES)
    total = 0.0
    for site in sites:
        left = width - site
        open_sites = left - (len(named) - bisect.bisect_left(named, site))
        scarcest, middle, _ = sorted(min(count, open_sites) + 1.0 for count in ring.counts)
        counts = min(scarcest * middle, (open_sites + 1) * (open_sites + 2) / 2)
        differences = min(reach, 2 * left / 3) + 1
        total += counts * (reach + 1) * differences / 2
    return total * width / len(sites)
