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
from mpa._numbers.arithmetic import fraction_seconds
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
    size = index.size(working)
    if working.symbols:  # a trial division by each factor, and then perhaps a substitution
        each = (20 + 2 * sum(index.shape) + 30 * (working != point)) * size.seconds
    else:
        each = 20 * size.seconds + point.exact * fraction_seconds(size.bits) / 4
    return Cost(method.seconds + index.most_terms(False) * each, method.memory, method.method)


def terms(index: Index, point: Point) -> dict[Parts, Value]:
    """Those of F, or those of P with decreasing exponents, from the lexicographically largest."""
    working = index.working(point, point)
    tops, below = (branching if index.symmetric else hecke).expand(index.core, Exact(working))
    order, shift, found = sorted(tops, reverse=True), min(index.parts), {}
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
