"""Estimates for the two routes to an event in an arc."""

import bisect
import math

from mpa._correlations.arc import inside, outside
from mpa._correlations.arc.inside import Event
from mpa._numbers import scalars
from mpa._runtime import timings
from mpa._runtime.budget import Cost
from mpa._states.system import Plain

_SAMPLED_SITES = 16  # of an arc, for an estimate


def ball_bits(ring: Plain, width: int) -> int:
    """Enough for most events. Terms that cancel can have two large brackets for each δ."""
    bracket_bits = min(math.log2(ring.sites), scalars.nearness(ring.q) if ring.q < 1 else math.inf)
    return int(128 + 2 * (bracket_bits + 2) * outside.formula_reach(ring, width))


def of_formula(ring: Plain, width: int, event: Event, exact: bool) -> Cost:
    """For the route in fractions or balls."""
    reach = outside.formula_reach(ring, width)
    rs, tops = outside.formula_ranges(ring, width)
    table = float(len(rs)) * len(tops)
    rules = (min(ring.counts[inside.TWO], width) + 3.0) * (2 * reach + math.log2(ring.sites))
    visited = _visited_terms(ring, width, event, reach)
    bits = _fraction_bits(ring, width) if exact else ball_bits(ring, width)
    products = visited * timings.ARC_PRODUCTS_RATIO + table * len(rs) + 2 * rules + 4.0 * width
    seconds = products * scalars.product_seconds(bits * timings.ARC_LENGTH_RATIO, exact)
    seconds += _steps(ring, width) * timings.PYTHON_STEP + timings.ARC_JOB
    numbers = 4 * visited / width + 3 * table + rules
    memory = numbers * (timings.BALL_BYTES + bits / 4)
    return Cost(seconds, memory + _array_bytes(ring, width, reach, entry_bytes=8))


def _fraction_bits(ring: Plain, width: int) -> float:
    """About the length of a fraction on the way, which has a factor q^k for each δ."""
    reach = outside.formula_reach(ring, width)
    degree = (ring.counts[inside.TWO] + reach / 2) * (reach / 2 + 1)
    binomials = 2 * min(width, ring.sites - ring.counts[inside.HOLE]) * math.log2(ring.sites)
    return 64 + degree * math.log2(ring.q.denominator) + min(binomials, ring.sites)


def recursion_seconds(ring: Plain, width: int, event: Event) -> tuple[float, float]:
    """For the sites outside, and for the arc."""
    slowdown = timings.ARC_WIDE_RATIO if outside.numbers_for(ring).wide else 1
    rows, columns = outside.recursion_shape(ring, width)
    outside_terms = (ring.sites - width + 1.0) * rows * columns
    inside_terms = _visited_terms(ring, width, event, outside.recursion_reach(ring)) + _steps(
        ring, width
    )
    return (
        slowdown * outside_terms * timings.ARC_OUTSIDE_TERM,
        slowdown * inside_terms * timings.ARC_STATE,
    )


def of_recursion(ring: Plain, width: int, event: Event) -> Cost:
    """For the route in floats."""
    reach = outside.recursion_reach(ring)
    rows, columns = outside.recursion_shape(ring, width)
    rules = (min(ring.counts[inside.TWO], width) + 5.0) * 2 * reach + columns
    seconds = sum(recursion_seconds(ring, width, event)) + timings.ARC_JOB
    seconds += rules * timings.ARC_RULE
    entry_bytes = 16 if outside.numbers_for(ring).wide else 8
    tables = entry_bytes * (float(rows) * columns + 2 * rules)
    tables += timings.BALL_BYTES * 4.0 * (columns + reach)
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
        behind = ring.sites - left  # the sites taken in so far, which hold the other particles
        scarcest, middle, _ = sorted(min(count, open_sites, behind) + 1.0 for count in ring.counts)
        counts = min(scarcest * middle, (open_sites + 1) * (open_sites + 2) / 2)
        values_of_i = min(reach, behind / 2) + 1
        values_of_j = min(values_of_i, 2 * left / 3 + 1)
        total += counts * values_of_i * values_of_j / 2
    return total * width / len(sites)
