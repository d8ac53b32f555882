"""The probability of any event in an arc of a ring with two types, and what it costs.

There are two routes, which differ in how they sum over the sites outside the arc. The *formula*
runs in balls or fractions, at a cost that depends on the arc and not on the ring. The *recursion*
runs in compiled floats, and is the quicker for a wide arc of a small ring. It is taken only if a
bound on its rounding error keeps the promised accuracy.
"""

from collections.abc import Callable, Iterable
from fractions import Fraction
from typing import Any

import numpy as np

from mpa._correlations.arc import costs, inside, outside
from mpa._correlations.arc.inside import Event
from mpa._numbers import balls, scalars
from mpa._numbers.arithmetic import precise
from mpa._numbers.arrays import Array
from mpa._runtime import jit
from mpa._runtime.budget import Cost
from mpa._runtime.workers import Workers
from mpa._states.system import Plain

_ROUNDING = 2.0**-53  # of one operation on floats, relative to its result
_ABSOLUTE_ERROR = 1e-12
_SPARE_SECONDS = 0.2  # that the formula may take in any case, since it keeps every digit
_RELATIVE_SITES = 4  # an arc of so many sites is promised a small relative error


def probability(ring: Plain, event: Event, exact: bool) -> Fraction | float:
    """The probability that each site of the event holds a label in its range."""
    width = max(event) + 1
    if exact:
        return scalars.fraction(_by_formula(ring, event, exact))
    if _recursion_is_better(ring, width, event):
        return _by_recursion(ring, event)
    value = balls.floats(_by_formula, ring, event, exact, bits=costs.ball_bits(ring, width))
    return max(float(value), 0.0)


def cost(ring: Plain, width: int, exact: bool, event: Event | None = None) -> Cost:
    """The estimate for an event on so many sites. Without the event, it is that of the worst."""
    event = event or {}
    if not exact and _recursion_is_better(ring, width, event):
        return costs.of_recursion(ring, width, event)
    return costs.of_formula(ring, width, event, exact)


def _recursion_is_better(ring: Plain, width: int, event: Event) -> bool:
    if width <= _RELATIVE_SITES or _recursion_error(ring, width, event) > _ABSOLUTE_ERROR:
        return False
    formula = costs.of_formula(ring, width, event, exact=False)
    return formula.seconds > _SPARE_SECONDS + costs.of_recursion(ring, width, event).seconds


def _recursion_error(ring: Plain, width: int, event: Event) -> float:
    """A bound on the absolute error in floats, from "Rounding" in docs/derivations/arcs.md."""
    roundings = 3.0 * (ring.sites - width) + 9 * width + outside.recursion_reach(ring) + 12
    allowed_counts = [sum(ring.counts[label] for label in labels) for labels in event.values()]
    greatest_probability = min(allowed_counts, default=ring.sites) / ring.sites
    return roundings * _ROUNDING * greatest_probability


def _by_formula(ring: Plain, event: Event, exact: bool) -> Any:
    """The probability as FLINT's fraction, or as a ball."""
    width = max(event) + 1
    scalar: Callable[[Fraction | int], Any] = scalars.rational if exact else balls.ball
    seconds = costs.of_formula(ring, width, event, exact).seconds
    arc = inside.arc_of(ring, event, outside.formula_reach(ring, width))
    with Workers("marginal", seconds) as workers:
        rest = outside.by_formula(ring, width, scalar, workers)
        rules = inside.rules_for(ring, arc, scalar, _objects)
        return inside.probability(arc, rules, rest, workers, seconds)


def _objects(values: Iterable[Any]) -> Array:
    return np.fromiter(values, object)


def _by_recursion(ring: Plain, event: Event) -> float:
    width = max(event) + 1
    numbers = outside.numbers_for(ring)
    outside_seconds, inside_seconds = costs.recursion_seconds(ring, width, event)
    seconds = outside_seconds + inside_seconds
    arc = inside.arc_of(ring, event, outside.recursion_reach(ring))
    with (
        precise(),
        np.errstate(under="ignore"),
        jit.job(seconds),
        Workers("marginal", seconds) as workers,
    ):
        rest = outside.by_recursion(ring, width, numbers, workers, outside_seconds)
        rules = inside.rules_for(ring, arc, numbers.scalar, numbers.pack)
        return float(numbers.unpack(inside.probability(arc, rules, rest, workers, inside_seconds)))
