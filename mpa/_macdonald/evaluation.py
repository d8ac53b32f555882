"""The value at a point: exactly and then rounded, or in floats where nothing can cancel."""

import contextlib
import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

import numpy as np

from mpa._macdonald import branching, steps
from mpa._macdonald.arithmetic import Exact, Rounded
from mpa._macdonald.coefficient import Denominator
from mpa._macdonald.index import TOO_MANY_CELLS, Index
from mpa._macdonald.parameters import Point, PoleError, height, quotient
from mpa._runtime.budget import Budget, Cost

SMALLER = "take fewer variables, or parts that lie closer together"

_INSTANT = 0.05  # seconds of exact work, below which floats would save nothing
_MOST_FACTORS = 2000  # rounded ones in a weight, about |λ| L, which keeps the error below 1e-12
_IN_FLOATS = "in floats"


class Evaluation:
    """One value of a polynomial that was `made` with some of the `point`."""

    def __init__(
        self, index: Index, made: Point, point: Point, x: Sequence[Fraction], exact: bool
    ) -> None:
        self._index = index
        self._point = point
        self._x = x
        self._exact = exact
        self._working = index.working(made, point)
        self.cost = self._exact_cost = TOO_MANY_CELLS
        if not index.within_reach:
            return
        self.cost = self._exact_cost = self._with_last_fraction(self._cost_exactly())
        if not exact and self._floats_suffice() and self.cost.seconds > _INSTANT:
            rounded = self._with_last_fraction(steps.cost(index.core, index.symmetric, x, None))
            if rounded.seconds < self.cost.seconds:
                self.cost = replace(rounded, detail=_IN_FLOATS)

    def _floats_suffice(self) -> bool:
        """Whether no weight is negative, and none is a long product."""
        short = sum(self._index.core) * len(self._x) <= _MOST_FACTORS
        inside = all(0 <= each.value <= 1 for each in self._point.given.values())
        return short and inside and min(self._x) >= 0 and not self._working.symbols

    def _generic_x(self) -> list[Fraction]:
        """A point unrelated to q and t. The residue of a pole may vanish at x, but shows here."""
        return [Fraction(pow(48271, 3 + i, 2**31 - 1)) for i in range(len(self._x))]

    def _cost_exactly(self) -> Cost:
        """That of the cheapest method, which runs a second time if it has to look for a pole."""
        index = self._index
        points = [self._x, self._generic_x()] if self._working.symbols else [self._x]
        methods = [[steps.cost(index.core, index.symmetric, x, self._working) for x in points]]
        if index.symmetric:
            methods.append([branching.cost(index.core, x, self._working) for x in points])
        totals = (
            Cost(sum(run.seconds for run in runs), max(run.memory for run in runs), runs[0].method)
            for runs in methods
        )
        return min(totals, key=lambda cost: cost.seconds)

    def _with_last_fraction(self, method: Cost) -> Cost:
        """The result is brought to lowest terms, once the full columns are put back."""
        bits = min(max(self._index.parts), 10**100) * sum(map(height, self._x))
        size = self._index.size(self._working)
        seconds = size._replace(bits=size.bits + bits).cancelling_seconds
        return Cost(method.seconds + seconds, method.memory + bits, method.method)

    def run(self, budget: Budget) -> Fraction | float:
        job = f"The value of {self._index}"
        budget.require(self.cost, job, SMALLER)
        value = self._in_floats() if self.cost.detail == _IN_FLOATS else None
        if value is None:
            budget.require(self._exact_cost, job, SMALLER)
            if self._working.symbols:
                self._exactly(self._generic_x())
            value = self._exactly(self._x)
        value *= math.prod(self._x) ** min(self._index.parts)
        return quotient(*value.as_integer_ratio(), self._exact)

    def _in_floats(self) -> Fraction | None:
        """None if anything leaves their range."""
        index = self._index
        with contextlib.suppress(FloatingPointError), np.errstate(all="raise"):
            top, below = steps.value(index.core, index.symmetric, self._x, Rounded(self._point))
            return Fraction(float(top / math.prod(below)))
        return None

    def _exactly(self, x: Sequence[Fraction]) -> Fraction:
        index = self._index
        numbers = Exact(self._working)
        if self._exact_cost.method == "branching":
            top, below = branching.value(index.core, x, numbers)
        else:
            top, below = steps.value(index.core, index.symmetric, x, numbers)
        if not self._working.symbols:
            return Fraction(int(top), int(math.prod(below)))
        (function,) = Denominator.of(below).under([top], self._working)
        try:
            return function._value(self._point)
        except PoleError:
            raise index.pole(self._point) from None
