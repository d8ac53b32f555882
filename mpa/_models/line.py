"""The infinite line: it checks arguments and hands the plain case on."""

import itertools
from collections.abc import Iterable, Sequence
from concurrent.futures import Executor
from fractions import Fraction
from functools import cached_property
from typing import Literal, overload

import numpy as np

from mpa._lines import queue_length, shock, tandem, two_types
from mpa._lines.line_law import LineLaw
from mpa._models.base import Model, count_distances, listed_distances
from mpa._numbers.arrays import Array
from mpa._reading import inputs, words
from mpa._reading.inputs import Number, Parameter, Seed, Whole, Wholes
from mpa._reading.words import Label, Word
from mpa._runtime import timings
from mpa._runtime.budget import Budget, Cost
from mpa._states.lattice import Lattice
from mpa._states.system import counts_text

_ROUNDING = Fraction(1, 2**50)
_NO_LIMIT = 2**62  # to the number of sites that a label can hold


class Line(Model):
    """The multi-type ASEP on the integers, in its stationary law with given densities.

    This law is ergodic and invariant under translation. As on a `Ring`, neighbours (a, b) swap at
    rate 1 if a > b and at rate q if a < b, so type 1 drifts left if q < 1.

    Parameters
    ----------
    densities : sequence of numbers
        Those of the types 1..N; the rest are holes, with the label N+1. Floats such as `[1/3] * 3`,
        whose sum misses 1 by rounding alone, are taken to add up to 1.
    q : number
        The asymmetry: a finite number ≥ 0, or text such as "1/3".

    Notes
    -----
    The law is the same from every site, so no answer depends on `start`. Sites and distances may be
    negative.

    Examples
    --------
    >>> line = mpa.Line(["1/5", "3/10"], q="2/5")
    >>> line.probability([2, 1], exact=True)
    Fraction(21, 500)
    >>> line.correlation([1, 100]).shape
    (2, 3, 3)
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
        """The densities of the types 1..N, as they were given."""
        return tuple(each.shown for each in self._given)

    @cached_property
    def _lattice(self) -> Lattice:
        supply = np.where([each > 0 for each in self._densities], _NO_LIMIT, 0)
        return Lattice("line", 0, supply, self._reverse)

    def _local_law(self, exact: bool, budget: Budget) -> LineLaw:
        return LineLaw(self._thresholds, self._plain_q, exact, budget)

    def _parameters(self) -> Iterable[tuple[str, Parameter]]:
        return [("q", self._q), *(("density", each) for each in self._given)]

    def _key(self) -> tuple[object, ...]:
        return (*self._densities, self._q.value)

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
        """The probability of a word on consecutive sites.

        Parameters
        ----------
        word : word
            The labels, from left to right.
        exact, max_memory, max_seconds : optional
            Shared keywords; see `help(mpa)`.

        Returns
        -------
        float or Fraction
            Nothing is truncated. The relative error of a float is at most `error_bound(word)`,
            which is 1e-15 for each site.

        Examples
        --------
        >>> mpa.Line([0.2, 0.3], q=0.4).probability("21", exact=True)
        Fraction(21, 500)
        """
        labels = self._lattice.pattern(word, None)
        law = self._local_law(self._exact(bool(exact)), Budget(max_memory, max_seconds))
        if labels is None:
            return Fraction(0) if exact else 0.0
        return law.pattern(labels, relative=True)

    def error_bound(self, word: Word) -> float:
        """A bound on the relative error of the float that `probability` gives for a word.

        Parameters
        ----------
        word : word
            The labels. Only their number matters.

        Returns
        -------
        float
            1e-15 for each site. The bound holds unless the probability is below 1e-280.

        Examples
        --------
        >>> mpa.Line([0.2, 0.3], q=0.4).error_bound("21")
        2e-15
        """
        return two_types.SITE_ERROR * max(1, len(words.read_one(word)))

    def profile(
        self,
        label: Label | str,
        distances: Wholes,
        *,
        exact: bool = False,
        executor: Executor | None = None,
        max_memory: float | None = None,
        max_seconds: float | None = None,
    ) -> Array:
        """The law of the label at each distance from a site that holds a given label.

        Parameters
        ----------
        label : int or str
            The type on site 0, or a hole as it is written in a word. Its density must be positive.
        distances : sequence of int
            Whole numbers of either sign.
        exact, executor, max_memory, max_seconds : optional
            Shared keywords; see `help(mpa)`.

        Returns
        -------
        numpy.ndarray
            R[n, b−1] = P(η_d = b given η_0 = label) for the n-th distance d, to an absolute 1e-12.
            It has N columns, and one more for the holes if the line has holes.

        Examples
        --------
        >>> mpa.Line([0.25, 0.25], q=0.2).profile(2, [-1, 1]).round(4).tolist()
        [[0.25, 0.35, 0.4], [0.15, 0.35, 0.5]]
        """
        budget = Budget(max_memory, max_seconds)
        return self._profile(label, 0, distances, exact, budget, executor)

    def currents(self, *, exact: bool = False) -> Array:
        """The mean net number of particles that cross a bond to the right in unit time.

        Parameters
        ----------
        exact : optional
            A shared keyword; see `help(mpa)`.

        Returns
        -------
        numpy.ndarray
            One entry for each type 1..N. If the types up to n have the density u, they together
            carry (q − 1) u (1 − u).

        Examples
        --------
        >>> mpa.Line([0.25, 0.25], q=0.2).currents().tolist()
        [-0.15, -0.05]
        """
        kind = object if self._exact(exact) else float
        totals = itertools.accumulate(self._densities[:-1], initial=Fraction(0))
        together = [(self._q.value - 1) * u * (1 - u) for u in totals]
        return np.array([after - before for before, after in itertools.pairwise(together)], kind)

    def shock(
        self,
        distances: Wholes,
        *,
        exact: bool = False,
        max_memory: float | None = None,
        max_seconds: float | None = None,
    ) -> Array:
        """The stationary shock of one type, seen from the second-class particle that marks it.

        The line must have two types. The shock joins the density λ of type 1 to the density μ of
        both types together. For q < 1 it has μ on its left, and for q > 1 on its right. At q = 1
        there is no shock, and the result is the limit (λ + μ)/2 from either side.

        Parameters
        ----------
        distances : sequence of int
            From the marker, as whole numbers of either sign.
        exact, max_memory, max_seconds : optional
            Shared keywords; see `help(mpa)`.

        Returns
        -------
        numpy.ndarray
            The density of particles at each distance, to an absolute 1e-13. It is 0 at the marker.

        Examples
        --------
        >>> mpa.Line([0.25, 0.25], q=0.2).shock([-500, 0, 1, 2, 500]).round(6).tolist()
        [0.5, 0.0, 0.208333, 0.217742, 0.25]
        """
        exact = self._exact(exact)
        budget = Budget(max_memory, max_seconds)
        if len(self._given) != 2 or not self._densities[1]:
            raise ValueError(
                "a shock needs densities of two types, of which the second is positive; for one "
                f"between the densities a < b use Line([a, b - a], q=...), not {self!r}"
            )
        given = listed_distances(distances, "distances")
        cost = self._table_cost(count_distances(given), 2, exact)
        budget.require(cost, "This shock", "ask for less at a time")
        plain = self._lattice.distances(0, given, "each distance")
        lam, mu = itertools.accumulate(self._densities[:2])
        return shock.profile(lam, mu, self._plain_q, plain, exact, budget)

    def queue_lengths(
        self, queue: Whole = 1, *, max_memory: float | None = None, max_seconds: float | None = None
    ) -> Array:
        """The stationary law of the number of customers in one of the queues that build the line.

        This is π of Martin's equation (6.5). With λ_n for the density of type n, queue n has
        arrivals at the rate λ_1 + ... + λ_n and services at the rate λ_1 + ... + λ_(n+1). For q > 1
        the law is that at 1/q.

        Parameters
        ----------
        queue : int, default 1
            The number n of the queue, from 1 to N−1.
        max_memory, max_seconds : optional
            Shared keywords; see `help(mpa)`.

        Returns
        -------
        numpy.ndarray
            The entry k is the probability of k customers. The array ends where the lengths that are
            left out have a chance below 1e-16.

        Examples
        --------
        >>> mpa.Line([0.2, 0.3], q=0).queue_lengths()[:3].round(6)
        array([0.75    , 0.1875  , 0.046875])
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
        """Draw the labels of consecutive sites from the stationary law.

        Parameters
        ----------
        length : int
            The number of sites.
        rng, max_memory, max_seconds : optional
            Shared keywords; see `help(mpa)`.

        Returns
        -------
        numpy.ndarray
            The labels, of shape (length,), with N+1 for a hole. With up to two types they have the
            exact law. With more they are within 1e-12 of it in total variation, by a burn-in that
            grows like 1/λ² for a type of small density λ.

        Examples
        --------
        >>> mpa.Line([0.2, 0.3], q=0.4).sample(1000, rng=0).shape
        (1000,)
        """
        length = inputs.whole(length, "length")
        generator = inputs.random_generator(rng)
        budget = Budget(max_memory, max_seconds)
        inner = self._thresholds[1:-1]
        q = self._plain_q
        size = min(length, 10**300)
        planning = 0 if q == 1 else len(inner) ** 2 * timings.SETTLING
        least = Cost(size * 2 * timings.FRESH_ENTRY + planning, size * timings.LINE_SITE_BYTES)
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
