"""The density of (W_0, W_d) for d > 0, on the diagonal and below it.

Let R(λ, μ) = P(type 2 at site d | type 2 at site 0) on the line with the thresholds λ ≤ μ. On the
diagonal the density is R(x, x). For W_0 = μ > λ = W_d, differentiating the distribution function
λμ − (μ − λ)(R − (μ − λ)) gives

    f = ∂_μ R − ∂_λ R − (μ − λ) ∂_λ ∂_μ R − 1.

The moves of the walk behind R are linear in λ and in μ. So its law is stepped together with three
derivatives, by the product rule, and no difference quotient is needed.
"""

from collections.abc import Callable
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from mpa._lines import arithmetics, pairs, walk
from mpa._lines.arithmetics import Arithmetic
from mpa._lines.walk import Chances, Queue
from mpa._numbers.arrays import Array
from mpa._runtime import timings
from mpa._runtime.budget import Budget, Cost
from mpa._runtime.workers import Workers, spans

_TOLERANCE = Fraction(1, 10**12)
_ENTRIES = 2**14  # of the laws that are stepped together
_PRODUCTS = 9  # of a move and a law, in one step of a `_Jet`


class _Jet(NamedTuple):
    """Something that depends on λ and μ, with its derivatives."""

    value: Any
    by_lam: Any
    by_mu: Any
    by_both: Any

    def map(self, function: Callable[[Any], Any]) -> "_Jet":
        return _Jet(*map(function, self))


def _step(moves: _Jet, law: _Jet) -> _Jet:
    """The product rule."""
    mixed = moves.by_lam(law.by_mu) + moves.by_mu(law.by_lam)
    return _Jet(
        moves.value(law.value),
        moves.value(law.by_lam) + moves.by_lam(law.value),
        moves.value(law.by_mu) + moves.by_mu(law.value),
        moves.value(law.by_both) + moves.by_both(law.value) + mixed,
    )


def _chances(lam: Array, mu: Array) -> _Jet:
    """The chances of one site, and their derivatives."""
    zero = lam * 0
    one = zero + 1
    return _Jet(
        Chances.of(lam, mu),
        Chances(both=mu, up=1 - mu, down=-mu, neither=mu - 1, surplus=-one),
        Chances(both=lam, up=-lam, down=1 - lam, neither=lam - 1, surplus=one),
        Chances(both=one, up=-one, down=-one, neither=one, surplus=zero),
    )


def _queue(chances: Chances, q: Fraction, arithmetic: Arithmetic) -> Queue:
    """With a row for each point."""
    return Queue(Chances(*(arithmetic.pack(each)[:, None] for each in chances)), q, arithmetic)


def _moves(queues: _Jet, label: int, levels: int) -> _Jet:
    return queues.map(lambda queue: queue.moves(label, 1, levels))


def _with_room(queue: Queue, laws: _Jet, steps: int) -> _Jet:
    """Trim the laws, and pad them to one width with room for so many steps."""
    trimmed = laws.map(queue.trimmed)
    width = max(law.shape[1] for law in trimmed) + steps
    return trimmed.map(lambda law: queue.padded(law, width - law.shape[1]))


class _Job(NamedTuple):
    """One density at many points, a batch at a time."""

    q: Fraction
    distance: int
    arithmetic: Arithmetic

    def below_diagonal(self, workers: Workers, mu: Array, lam: Array) -> Array:
        queues = _chances(lam, mu).map(lambda each: _queue(each, self.q, self.arithmetic))
        nothing = self.arithmetic.zeros(len(lam), 1)
        laws = _Jet(queues.value.start(len(lam)), nothing, nothing, nothing)
        for start, stop in spans(self.distance - 1, walk.STRIDE):
            laws = _with_room(queues.value, laws, stop - start)
            free = _moves(queues, walk.FREE, laws.value.shape[1])
            for _ in range(start, stop):
                laws = _step(free, laws)
                workers.advance(len(lam))
        unused = _step(_moves(queues, walk.UNUSED, laws.value.shape[1]), laws)
        returns = unused.map(lambda law: self.arithmetic.unpack(law.sum(1)))
        return np.asarray(returns.by_mu - returns.by_lam - (mu - lam) * returns.by_both - 1)

    def on_diagonal(self, workers: Workers, x: Array) -> Array:
        for chance in _queue(Chances.of(x, x), self.q, self.arithmetic).returns(self.distance):
            last = chance
            workers.advance(len(x))
        return self.arithmetic.unpack(last)

    def run(
        self, formula: Callable[..., Array], points: list[Array], products: int, budget: Budget
    ) -> Array:
        """The formula at each point. There is an array of floats or fractions for each argument."""
        arithmetic = self.arithmetic
        count = len(points[0])
        size = self._size(points)
        batch = max(1, min(count, int(_ENTRIES / size.levels)))
        each = size._replace(rows=batch).cost(arithmetic)
        seconds = products * (count / batch * each.seconds + count * timings.LINE_PAIR)
        cost = Cost(seconds, products * each.memory + count * size.bits)
        budget.require(
            cost, "This density", f"use fewer points, or {pairs.remedy(arithmetic.exact)}"
        )
        found = np.empty(count, object if arithmetic.exact else float)
        scalars = np.frompyfunc(lambda value: arithmetic.scalar(Fraction(value)), 1, 1)
        with arithmetic.context(), Workers("density", count * self.distance) as workers:
            for start, stop in spans(count, batch):
                arguments = (scalars(values[start:stop]) for values in points)
                found[start:stop] = arithmetic.results(formula(workers, *arguments))
        return found

    def _size(self, points: list[Array]) -> walk.Size:
        """The walk spreads most at x = 1/2. Fractions grow with the longest denominator."""
        x = Fraction(1, 2)
        if self.arithmetic.exact:
            x = max((v for each in points for v in each), key=lambda v: v.denominator, default=x)
        return walk.free_size(x, x, self.q, self.distance, self.arithmetic.exact)


def below_diagonal(
    q: Fraction, distance: int, first: Array, second: Array, exact: bool, budget: Budget
) -> Array:
    """The density at W_0 = first > second = W_d, for flat arrays."""
    if distance == 1:  # Martin's equation (1.9)
        number = Fraction if exact else float
        with np.errstate(under="ignore"):
            return np.asarray(2 * number(1 - q) * (first - second) + number(q))
    # A derivative of one step has a norm of at most 2, so d steps magnify an error 4(d + 1)² times.
    tolerance = _TOLERANCE / (16 * (distance + 1) ** 2)
    job = _Job(q, distance, arithmetics.choose(exact, distance, tolerance))
    return job.run(job.below_diagonal, [first, second], _PRODUCTS, budget)


def on_diagonal(q: Fraction, distance: int, x: Array, exact: bool, budget: Budget) -> Array:
    """The density at W_0 = W_d = x, for a flat array."""
    if distance == 1:  # Martin's equation (1.10)
        number = Fraction if exact else float
        with np.errstate(under="ignore"):
            return np.asarray(number(1 - q) * x * (1 - x))
    job = _Job(q, distance, arithmetics.choose(exact, distance, pairs.TOLERANCE))
    return job.run(job.on_diagonal, [x], 1, budget)
