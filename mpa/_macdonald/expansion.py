"""All the coefficients of a polynomial in lowest terms, and what they cost."""

import math
from collections.abc import Iterator
from fractions import Fraction
from typing import TypeAlias

from mpa._macdonald import branching, hecke
from mpa._macdonald.arithmetic import Element, Exact
from mpa._macdonald.coefficient import Coefficient, Denominator
from mpa._macdonald.index import TOO_MANY_CELLS, Index
from mpa._macdonald.parameters import Point, PoleError, quotient
from mpa._macdonald.shapes import Parts
from mpa._runtime import timings
from mpa._runtime.budget import Cost
from mpa._runtime.workers import Workers

Value: TypeAlias = Coefficient | Fraction | float


def cost(index: Index, point: Point) -> Cost:
    if not index.within_reach:
        return TOO_MANY_CELLS
    working = index.working(point, point)
    if index.symmetric:
        method = branching.cost(index.shape, None, working)
    else:
        method = hecke.cost(index.core, working)
    reducing = index.most_terms(working, in_full=False) * _reducing_seconds(index, working, point)
    return Cost(method.seconds + reducing, method.memory, method.method)


def _reducing_seconds(index: Index, working: Point, point: Point) -> float:
    """The time to bring one coefficient to lowest terms."""
    size = index.size(working)
    operations = timings.REDUCING_RATIO
    if working.symbols:
        operations += 2 * sum(index.shape)  # a division by each factor, and one that fails
    if working != point:
        operations += timings.SUBSTITUTING_RATIO
    is_fraction = point.exact and not working.symbols
    return operations * size.seconds + (size.cancelling_seconds if is_fraction else 0)


def terms(index: Index, point: Point) -> dict[Parts, Value]:
    """Those of F, or those of P with decreasing exponents, from the lexicographically largest."""
    working = index.working(point, point)
    expand = branching.expand if index.symmetric else hecke.expand
    tops, below = expand(index.core, Exact(working))
    order = sorted(tops, reverse=True)
    shift = min(index.parts)  # the full columns, which the core lacks
    found = {}
    values = _reduced(map(tops.pop, order), below, working, point)
    with Workers("reducing", len(order)) as workers:
        try:
            for powers, value in zip(order, values, strict=True):
                if value is not None:
                    found[tuple(power + shift for power in powers) if shift else powers] = value
                workers.advance()
        except PoleError:
            raise index.pole(point) from None
    return found


def _reduced(
    tops: Iterator[Element], below: list[Element], working: Point, point: Point
) -> Iterator[Value | None]:
    """Each numerator over the product of `below`. None is zero, unlike a float that underflows."""
    exact = point.exact
    if not working.symbols:
        bottom = int(math.prod(below))
        return (quotient(int(top), bottom, exact) if top else None for top in tops)
    functions = Denominator.of(below).under(tops, working)
    if working == point:
        return (each or None for each in functions)
    values = (each._value(point) for each in functions)
    return (quotient(*each.as_integer_ratio(), exact) if each else None for each in values)
