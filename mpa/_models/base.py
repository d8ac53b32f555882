"""The questions about a few sites, which every model answers.

Each question is written once, here. It checks its arguments through the model's `Lattice`, asks
the model's `LocalLaw` for the answer in plain terms, and translates that back. A model supplies
those two objects and nothing else.

The overloads tell a type checker whether a float or a fraction comes back.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from concurrent.futures import Executor
from fractions import Fraction
from typing import Any, Literal, Protocol, overload

import numpy as np

from mpa._numbers.arrays import Array
from mpa._reading import inputs
from mpa._reading.inputs import Parameter, Whole, Wholes
from mpa._reading.words import Word
from mpa._runtime import timings
from mpa._runtime.budget import Budget, Cost, magnitude, out_of_reach
from mpa._runtime.deadline import budgeted
from mpa._runtime.workers import check_executor
from mpa._states.lattice import Lattice

_MOST_AXES = 32  # of a NumPy array


class LocalLaw(Protocol):
    """The mathematics of one model, in plain sites and plain labels.

    It is made for one call, and so knows that call's budget and whether fractions are wanted.
    Distances may be negative, zero or repeated.
    """

    def pattern(self, labels: dict[int, int]) -> Fraction | float:
        """The probability that each of these sites holds its label."""

    def window(self, start: int, width: int) -> Array:
        """The law of the sites start, ..., start + width − 1, with an axis for each."""

    def pairs(self, start: int, distances: Sequence[int]) -> Array:
        """P(η_start = a, η_(start+d) = b), indexed by [d, a, b]."""

    def profile(self, label: int, start: int, distances: Sequence[int]) -> Array:
        """P(η_(start+d) = b | η_start = label), indexed by [d, b]."""


@budgeted
class Model(ABC):
    """A process in its stationary distribution. Models with the same parameters are equal."""

    _q: Parameter

    def __init_subclass__(cls) -> None:
        """Hold every call of every model to its `max_seconds`."""
        super().__init_subclass__()
        budgeted(cls)

    @property
    @abstractmethod
    def _lattice(self) -> Lattice:
        """The model's sites and labels."""

    @abstractmethod
    def _local_law(self, exact: bool, budget: Budget) -> LocalLaw:
        """The model's mathematics, for one call."""

    @abstractmethod
    def _parameters(self) -> Iterable[tuple[str, Parameter]]:
        """The real parameters, each with the name that a message gives it."""

    @abstractmethod
    def _key(self) -> tuple[object, ...]:
        """What decides whether two models are equal."""

    @property
    def q(self) -> float | Fraction:
        """The rate of the swaps that go against the drift."""
        return self._q.shown

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Model):
            return NotImplemented
        return self._lattice.shape == other._lattice.shape and self._key() == other._key()

    def __hash__(self) -> int:
        return hash(self._key())

    # fmt: off
    @overload
    def marginal(self, word: Word, sites: Wholes | None = ..., *, exact: Literal[False] = ...,
        max_memory: float | None = ..., max_seconds: float | None = ...) -> float: ...
    @overload
    def marginal(self, word: Word, sites: Wholes | None = ..., *, exact: Literal[True],
        max_memory: float | None = ..., max_seconds: float | None = ...) -> Fraction: ...
    @overload
    def marginal(self, word: Word, sites: Wholes | None = ..., *, exact: bool,
        max_memory: float | None = ..., max_seconds: float | None = ...) -> float | Fraction: ...
    # fmt: on
    def marginal(
        self,
        word: Word,
        sites: Wholes | None = None,
        *,
        exact: bool = False,
        max_memory: float | None = None,
        max_seconds: float | None = None,
    ) -> float | Fraction:
        """The probability that some sites hold given labels, whatever the others hold.

        Parameters
        ----------
        word : word
            One label for each of the sites.
        sites : sequence of int, optional
            Distinct sites, by default 0, 1, 2 and so on. On a ring they count round it, and on the
            line they may be negative.
        exact, max_memory, max_seconds : optional
            Shared keywords; see `help(mpa)`.

        Returns
        -------
        float or Fraction
            The error of a float is below 1e-12: relative for up to four consecutive sites, and
            absolute otherwise. A word with more of a label than the model has gets 0.

        Examples
        --------
        >>> ring = mpa.Ring([1, 1, 1], sites=4, q="1/5")
        >>> ring.marginal("21", exact=True)
        Fraction(1, 18)
        >>> ring.marginal("1.", sites=[0, 2], exact=True)
        Fraction(9, 124)
        """
        exact = self._exact(exact)
        budget = Budget(max_memory, max_seconds)
        labels = self._lattice.pattern(word, sites)
        if labels is None:
            value: Fraction | float = Fraction(0)
        elif not labels:
            value = Fraction(1)
        else:
            value = self._local_law(exact, budget).pattern(labels)
        return Fraction(value) if exact else float(value)

    def window(
        self,
        width: Whole,
        start: Whole = 0,
        *,
        exact: bool = False,
        executor: Executor | None = None,
        max_memory: float | None = None,
        max_seconds: float | None = None,
    ) -> Array:
        """The joint law of the labels on consecutive sites.

        Parameters
        ----------
        width : int
            The number of sites.
        start : int, default 0
            The first of them. It matters only with site weights and on a segment.
        exact, executor, max_memory, max_seconds : optional
            Shared keywords; see `help(mpa)`.

        Returns
        -------
        numpy.ndarray
            W[a−1, b−1, ...] = P(η_start = a, η_(start+1) = b, ...), with one axis for each site.
            Each axis has N places, and one more for the holes if the model has holes. The error of
            a float is below 1e-12, absolute.

        Examples
        --------
        >>> W = mpa.Ring([1, 1, 1], sites=4, q="1/5").window(3, exact=True)
        >>> W.shape
        (4, 4, 4)
        >>> W[0, 1, 2]  # the labels 1, 2, 3
        Fraction(167, 2232)
        """
        exact = self._exact(exact)
        budget = Budget(max_memory, max_seconds)
        lattice = self._lattice
        width = inputs.whole(width, "width", 1)
        first = lattice.window_start(start, width)
        instead = "use a narrower window, or ask for single words"
        budget.require(self._table_cost(1, width, exact), "This window", instead)
        table = self._table_law(exact, budget, executor).window(first, width)
        return lattice.outward(table.T if lattice.mirrored else table, axes=width)

    def correlation(
        self,
        distance: Whole | Wholes,
        start: Whole = 0,
        *,
        exact: bool = False,
        executor: Executor | None = None,
        max_memory: float | None = None,
        max_seconds: float | None = None,
    ) -> Array:
        """The joint law of the labels on two sites, at any distance.

        Parameters
        ----------
        distance : int or sequence of int
            How far the second site lies to the right of the first. It may be negative or 0.
        start : int, default 0
            The first site. It matters only with site weights and on a segment.
        exact, executor, max_memory, max_seconds : optional
            Shared keywords; see `help(mpa)`.

        Returns
        -------
        numpy.ndarray
            C[a−1, b−1] = P(η_start = a, η_(start+distance) = b). The product of the densities is
            not subtracted. It has N rows and columns, and one more for the holes if the model has
            holes. A sequence of distances adds a first axis. The error of a float is below 1e-13,
            absolute.

        Examples
        --------
        >>> ring = mpa.Ring([2, 2], sites=6, q=0.5)
        >>> ring.correlation(1).round(4)
        array([[0.0667, 0.146 , 0.1206],
               [0.1175, 0.0698, 0.146 ],
               [0.1492, 0.1175, 0.0667]])
        >>> ring.correlation([1, 2, 3, 4]).shape
        (4, 3, 3)
        """
        exact = self._exact(exact)
        budget = Budget(max_memory, max_seconds)
        lattice = self._lattice
        first = lattice.site(start, "start")
        single = _is_single(distance)
        given = [distance] if single else listed_distances(distance, "distance")
        cost = self._table_cost(count_distances(given), 2, exact)
        budget.require(cost, "This correlation", "ask for less at a time")
        distances = lattice.distances(int(start), given, "distance" if single else "each distance")
        law = self._table_law(exact, budget, executor)
        table = lattice.outward(law.pairs(first, distances), axes=2)
        return table[0] if single else table

    def _profile(
        self,
        label: Any,
        start: Any,
        distances: Any,
        exact: bool,
        budget: Budget,
        executor: Executor | None = None,
    ) -> Array:
        """R[n, b−1] = P(η_(start+d) = b | η_start = label), where d is the n-th distance."""
        exact = self._exact(exact)
        lattice = self._lattice
        first = lattice.site(start, "start")
        seen = lattice.plain_label(label)
        given = listed_distances(distances, "distances")
        cost = self._table_cost(count_distances(given), 1, exact)
        budget.require(cost, "This profile", "ask for less at a time")
        plain = lattice.distances(int(start), given, "each distance")
        law = self._table_law(exact, budget, executor)
        return lattice.outward(law.profile(seen, first, plain), axes=1)

    def _table_law(self, exact: bool, budget: Budget, executor: Executor | None) -> LocalLaw:
        """The mathematics for a table. A model whose tables are not cut into tasks works here."""
        check_executor(executor)
        return self._local_law(exact, budget)

    def _exact(self, exact: bool) -> bool:
        """Whether fractions are wanted, once it is clear that the parameters allow them."""
        if not inputs.flag(exact, "exact"):
            return False
        for name, parameter in self._parameters():
            parameter.require_exact(name)
        return True

    def _table_cost(self, rows: int, axes: int, exact: bool) -> Cost:
        """The cost of merely holding so many rows, each with so many axes of labels."""
        if axes > _MOST_AXES:
            return out_of_reach(f"an array has at most {_MOST_AXES} axes")
        entries = magnitude(math.log(max(rows, 1)) + axes * math.log(self._lattice.axis_length))
        entry_bytes = timings.FRACTION_BYTES if exact else timings.TABLE_ENTRY_BYTES
        return Cost(entries * timings.FRESH_ENTRY, entries * entry_bytes)


def _is_single(distance: Any) -> bool:
    """Whether this stands for one distance, and not for a sequence of them."""
    if isinstance(distance, str) or not isinstance(distance, Iterable):
        return True
    return getattr(distance, "ndim", 1) == 0


def listed_distances(distances: Any, name: str) -> Sequence[Any]:
    """A range stays a range, since it may be too long to write out."""
    if isinstance(distances, range):
        return distances
    return inputs.sequence(distances, name, "[1, 2, 5]")


def count_distances(distances: Sequence[Any]) -> int:
    """The number of distances, also for a range so long that len() overflows."""
    if isinstance(distances, range):
        return max(0, -((distances.start - distances.stop) // distances.step))
    return len(distances)


def unwrap(values: Array) -> Any:
    """The one value of an array without axes, or else the array."""
    return values if np.ndim(values) else values.item()
