"""The infinite line: it checks arguments and hands the plain case on."""

import itertools
from collections.abc import Sequence
from fractions import Fraction
from typing import Literal, overload

import numpy as np

from mpa._lines import cylinders, queue_length, tandem
from mpa._numbers.arrays import Array
from mpa._reading import inputs, words
from mpa._reading.inputs import Number, Seed, Whole
from mpa._reading.words import Word
from mpa._runtime import timings
from mpa._runtime.budget import Budget, Cost
from mpa._states.system import counts_text

_ROUNDING = Fraction(1, 2**50)


class Line:
    """The ergodic, translation-invariant stationary law of the multi-type ASEP on the integers.

    Parameters
    ----------
    densities
        Those of the types 1..N; the rest are holes, with the label N+1. Floats such as [1/3] * 3,
        whose sum misses 1 by rounding alone, are taken to add up to 1.
    q
        A finite number ≥ 0, or text such as "1/3".

    Examples
    --------
    >>> Line(["1/5", "3/10"], q="2/5").probability([2, 1], exact=True)
    Fraction(21, 500)
    """

    def __init__(self, densities: Sequence[Number] | Array, *, q: Number) -> None:
        given = inputs.sequence(densities, "densities", "[0.2, 0.3]")
        self._given = [inputs.parameter(density, "each of densities") for density in given]
        self._q = inputs.parameter(q, "q")
        values = [each.value for each in self._given]
        total = sum(values, Fraction(0))
        if any(each.given is not None for each in self._given) and abs(total - 1) < _ROUNDING:
            values, total = [value / total for value in values], Fraction(1)
        if total > 1:
            shown = float(min(total, Fraction(10**300)))
            raise ValueError(f"densities must add up to at most 1, but add up to {shown!r}")
        self._densities = [*values, 1 - total]
        self._labels = np.flatnonzero([each > 0 for each in self._densities]) + 1
        self._thresholds = [Fraction(0), *itertools.accumulate(filter(None, self._densities))]
        self._reverse = self._q.value > 1
        self._plain_q = 1 / self._q.value if self._reverse else self._q.value

    @property
    def densities(self) -> tuple[float | Fraction, ...]:
        return tuple(each.shown for each in self._given)

    @property
    def q(self) -> float | Fraction:
        return self._q.shown

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Line):
            return NotImplemented
        return (self._densities, self._q.value) == (other._densities, other._q.value)

    def __hash__(self) -> int:
        return hash((*self._densities, self._q.value))

    def __repr__(self) -> str:
        return f"Line({counts_text([each.literal for each in self._given])}, q={self._q.literal})"

    # fmt: off
    @overload
    def probability(self, word: Word, *, exact: Literal[False] = ...,
        max_memory: float | None = ..., max_seconds: float | None = ...) -> float: ...
    @overload
    def probability(self, word: Word, *, exact: Literal[True],
        max_memory: float | None = ..., max_seconds: float | None = ...) -> Fraction: ...
    @overload
    def probability(self, word: Word, *, exact: bool,
        max_memory: float | None = ..., max_seconds: float | None = ...) -> float | Fraction: ...
    # fmt: on
    def probability(
        self,
        word: Word,
        *,
        exact: bool = False,
        max_memory: float | None = None,
        max_seconds: float | None = None,
    ) -> float | Fraction:
        """The probability of this word on consecutive sites, as a float or a fraction.

        Nothing is truncated. The float is within `error_bound(word)` of the exact value.
        """
        labels = words.with_holes(words.read_one(word), len(self._given))
        budget, q = Budget(max_memory, max_seconds), self._plain_q
        if exact:
            self._q.require_exact("q")
            for each in self._given:
                each.require_exact("density")
        if not np.isin(labels, self._labels).all():
            return Fraction(0) if exact else 0.0
        plain = np.searchsorted(self._labels, labels[::-1] if self._reverse else labels).tolist()
        cost = cylinders.cost(self._thresholds, plain, q, exact)
        budget.require(cost, f"This word of {len(plain)} sites", "use a shorter one or sample()")
        return cylinders.probability(self._thresholds, plain, q, exact)

    def error_bound(self, word: Word) -> float:
        """A bound on the relative error of `probability(word)`, unless that is below 1e-280.

        All terms are positive, and each site adds fewer than nine roundings.
        """
        return 1e-15 * max(1, len(words.read_one(word)))

    def queue_lengths(
        self, queue: Whole = 1, *, max_memory: float | None = None, max_seconds: float | None = None
    ) -> Array:
        """π_0, π_1, ... of `pirecursion`, as far as leaves out less than 1e-16.

        This is the law of the number of customers in queue n = 1..N−1, whose arrivals have the rate
        λ_1 + ... + λ_n and services λ_1 + ... + λ_(n+1). For q > 1 it is that at 1/q.
        """
        queue = inputs.whole(queue, "queue", 1)
        if queue >= len(self._given):
            raise ValueError(f"queue must be less than the number of types, {len(self._given)}")
        lam = sum(self._densities[:queue], Fraction(0))
        mu = lam + self._densities[queue]
        if lam > 0 and mu < 1 and (lam == mu or self._plain_q == 1):
            raise ValueError(
                f"queue {queue} has no stationary law if q = 1 or type {queue + 1} is empty"
            )
        rho = queue_length.load(lam, mu) if lam and mu < 1 else Fraction(0)
        return queue_length.law(rho, self._plain_q, Budget(max_memory, max_seconds))

    def sample(
        self,
        length: Whole,
        rng: Seed = None,
        *,
        max_memory: float | None = None,
        max_seconds: float | None = None,
    ) -> Array:
        """The labels of `length` consecutive sites.

        With up to two types the window is exact. With more it is within 1e-12 of the stationary
        law in total variation, by a burn-in that grows like 1/λ² for a rare type.
        """
        length, generator = inputs.whole(length, "length"), inputs.random_generator(rng)
        budget, inner, q = Budget(max_memory, max_seconds), self._thresholds[1:-1], self._plain_q
        size = min(length, 10**300)
        planning = len(inner) ** 2 * 200 * timings.PYTHON_STEP * (q != 1)
        least = Cost(size * 2 * timings.FRESH_ENTRY + planning, 24.0 * size)
        budget.require(least, f"A window of {length:,} sites", "take a shorter one")
        if q == 1 or not inner:
            return self._labels[
                np.searchsorted(np.array(inner, float), generator.random(length), "right")
            ]
        plan = tandem.plan(inner, q)
        cost = tandem.cost(plan, q, length)
        instead = "merge rare types with their neighbours, or move q away from 1"
        budget.require(cost, f"A window of {length:,} sites after {cost.detail}", instead)
        plain = tandem.sample(plan, q, length, generator)
        return self._labels[plain[::-1] if self._reverse else plain]
