"""The ring: a door that checks arguments and hands each question on."""

from collections.abc import Iterator
from concurrent.futures import Executor
from fractions import Fraction
from typing import Literal, overload

import numpy as np

from mpa._correlations.ring_law import RingLaw
from mpa._models.base import unwrap
from mpa._models.ring_base import RingBase
from mpa._models.testable import Testable
from mpa._numbers.arrays import Array, Floats
from mpa._queues import diagrams
from mpa._queues.diagrams import Diagram, Setting
from mpa._queues.rules import check_discipline
from mpa._reading import inputs
from mpa._reading.inputs import Discipline, Method, Number, Seed, Whole, Wholes
from mpa._reading.words import Label, ManyWords, OneWord, Words
from mpa._runtime.budget import Budget
from mpa._runtime.workers import check_executor
from mpa._solvers import traces
from mpa._solvers.job import Job
from mpa._states import formulas
from mpa._states.system import Frame, counts_text


class Ring(RingBase, Testable):
    """The multi-type ASEP on a ring, in its stationary distribution.

    Neighbours (a, b) swap at rate 1 if a > b and at rate q if a < b, where a hole is the label N+1.
    So type 1 is strongest, and drifts left if q < 1. Sites count from 0.

    Parameters
    ----------
    counts : sequence of int
        The number of particles of each type 1..N. A count may be 0.
    sites : int, optional
        The length L of the ring. The default, `sum(counts)`, leaves no holes.
    q : number
        The asymmetry: a finite number ≥ 0, or text such as "1/3".

    Notes
    -----
    A configuration is a sequence, an array, or text such as "1 2 3 4", "1,2,3,0" or "123.".
    `help(mpa)` explains these forms, and the keywords that the methods share.

    Examples
    --------
    >>> mpa.Ring([1, 1, 1], sites=4, q="1/5").probability("123.", exact=True)
    Fraction(167, 2232)
    """

    def __init__(self, counts: Wholes, sites: Whole | None = None, *, q: Number) -> None:
        read = inputs.parameter(q, "q")
        super().__init__(Frame.of(counts, sites, reverse=read.value > 1), read)

    def __repr__(self) -> str:
        return f"Ring({counts_text(self.counts)}, sites={self.sites}, q={self._q.literal})"

    # fmt: off
    @overload
    def weight(self, word: OneWord, *, method: Method = ..., exact: Literal[False] = ...,
        dim: Whole | None = ..., tol: float = ..., discipline: Discipline = ...,
        executor: Executor | None = ..., max_memory: float | None = ...,
        max_seconds: float | None = ...) -> float: ...
    @overload
    def weight(self, word: OneWord, *, method: Method = ..., exact: Literal[True],
        dim: Whole | None = ..., tol: float = ..., discipline: Discipline = ...,
        executor: Executor | None = ..., max_memory: float | None = ...,
        max_seconds: float | None = ...) -> Fraction: ...
    @overload
    def weight(self, word: ManyWords, *, method: Method = ..., exact: bool = ...,
        dim: Whole | None = ..., tol: float = ..., discipline: Discipline = ...,
        executor: Executor | None = ..., max_memory: float | None = ...,
        max_seconds: float | None = ...) -> Array: ...
    @overload
    def weight(self, word: Words, *, method: Method = ..., exact: Literal[False] = ...,
        dim: Whole | None = ..., tol: float = ..., discipline: Discipline = ...,
        executor: Executor | None = ..., max_memory: float | None = ...,
        max_seconds: float | None = ...) -> float | Floats: ...
    @overload
    def weight(self, word: Words, *, method: Method = ..., exact: bool = ...,
        dim: Whole | None = ..., tol: float = ..., discipline: Discipline = ...,
        executor: Executor | None = ..., max_memory: float | None = ...,
        max_seconds: float | None = ...) -> float | Fraction | Array: ...
    # fmt: on
    def weight(
        self,
        word: Words,
        *,
        method: Method = "auto",
        exact: bool = False,
        dim: Whole | None = None,
        tol: float = 1e-12,
        discipline: Discipline = "standard",
        executor: Executor | None = None,
        max_memory: float | None = None,
        max_seconds: float | None = None,
    ) -> float | Fraction | Array:
        """The trace of the product of the matrices X_n along a configuration.

        This is the weight of Martin's Theorem 2.1, and equals `probability` times
        `partition_function`. With `dim` it is the trace of the truncated matrices of
        `site_matrices`.

        Empty types are left out, and without holes the weakest type plays the hole. For q > 1 it is
        the weight of the reversed word at 1/q. At q = 1 the traces diverge, and the call refuses.

        Parameters
        ----------
        word : word or many words
            A configuration, or an (n, L) array of them.
        method, exact, dim, tol, discipline, executor, max_memory, max_seconds : optional
            Shared keywords; see `help(mpa)`.

        Returns
        -------
        float, Fraction or numpy.ndarray
            One weight, or an array of shape (n,), as accurate as `probability`.

        Raises
        ------
        OverflowError
            If a weight is too large for a float.

        Examples
        --------
        >>> mpa.Ring([1, 1, 1], sites=4, q="1/5").weight("123.", exact=True)
        Fraction(104375, 8928)
        """
        job = self._job(exact, dim, tol, discipline, executor, max_memory, max_seconds)
        total = traces.total(self._plain, job.exact, job.budget)
        return unwrap(traces.scaled(self._values(word, method, job, quiet=True), total))

    # fmt: off
    @overload
    def partition_function(self, *, exact: Literal[False] = ..., max_memory: float | None = ...,
        max_seconds: float | None = ...) -> float: ...
    @overload
    def partition_function(self, *, exact: Literal[True], max_memory: float | None = ...,
        max_seconds: float | None = ...) -> Fraction: ...
    @overload
    def partition_function(self, *, exact: bool, max_memory: float | None = ...,
        max_seconds: float | None = ...) -> float | Fraction: ...
    # fmt: on
    def partition_function(
        self,
        *,
        exact: bool = False,
        max_memory: float | None = None,
        max_seconds: float | None = None,
    ) -> float | Fraction:
        """The sum Z of the weights of all configurations.

        With k_n particles of type n, and K_n = k_1 + ... + k_n, it has the closed form::

            Z = ∏_n C(L, K_n) · ∏_{2≤j≤n≤N} 1/(1 − q^(k_j+...+k_n)).

        Empty types, rings without holes and q ≥ 1 are treated as in `weight`.

        Parameters
        ----------
        exact, max_memory, max_seconds : optional
            Shared keywords; see `help(mpa)`.

        Returns
        -------
        float or Fraction
            Z. A float is accurate to rounding.

        Raises
        ------
        OverflowError
            If Z is too large for a float.

        Examples
        --------
        >>> mpa.Ring([1, 1, 1], sites=4, q="1/5").partition_function(exact=True)
        Fraction(625, 4)
        """
        total = traces.total(self._plain, self._exact(exact), Budget(max_memory, max_seconds))
        return unwrap(traces.scaled(np.ones((), object), total))

    def diagram(
        self,
        rng: Seed = None,
        *,
        discipline: Discipline = "standard",
        exact: bool = False,
        max_memory: float | None = None,
        max_seconds: float | None = None,
    ) -> Diagram:
        """Draw a random multi-line diagram by Martin's Algorithm 2.

        Parameters
        ----------
        rng, discipline, exact, max_memory, max_seconds : optional
            Shared keywords; see `help(mpa)`.

        Returns
        -------
        Diagram
            Its last line, `configuration`, has the stationary law. With `exact=True` its
            `probability` is a fraction.

        Examples
        --------
        >>> print(mpa.Ring([1, 1, 1], sites=4, q=0.3).diagram(rng=0))
        . . . 1   3>1
        . 1 2 .   1>2 2>3
        3 . 1 2
        """
        setting = self._setting(discipline, exact)
        job = f"A diagram of counts {self._frame}"
        Budget(max_memory, max_seconds).require(diagrams.sample_cost(setting), job, "use sample()")
        return diagrams.sample(setting, inputs.random_generator(rng))

    def diagrams(
        self,
        *,
        discipline: Discipline = "standard",
        exact: bool = False,
        max_memory: float | None = None,
        max_seconds: float | None = None,
    ) -> Iterator[Diagram]:
        """Go through every multi-line diagram that has a positive probability.

        Parameters
        ----------
        discipline, exact, max_memory, max_seconds : optional
            Shared keywords; see `help(mpa)`.

        Returns
        -------
        iterator of Diagram
            Their probabilities add up to 1, and are fractions with `exact=True`.

        Examples
        --------
        The diagrams that end in a configuration add up to its probability.

        >>> ring = mpa.Ring([1, 1], sites=3, q="1/2")
        >>> every = ring.diagrams(exact=True)
        >>> sum(d.probability for d in every if d.configuration.tolist() == [1, 2, 3])
        Fraction(5, 27)
        >>> ring.probability("123", exact=True)
        Fraction(5, 27)
        """
        setting = self._setting(discipline, exact)
        job, instead = f"All diagrams of counts {self._frame}", "use distribution(method='queues')"
        Budget(max_memory, max_seconds).require(diagrams.enumeration_cost(setting), job, instead)
        return diagrams.every(setting)

    def profile(
        self,
        label: Label | str,
        *,
        exact: bool = False,
        executor: Executor | None = None,
        max_memory: float | None = None,
        max_seconds: float | None = None,
    ) -> Array:
        """The densities round the ring, as seen from a site that holds a given label.

        Parameters
        ----------
        label : int or str
            The type on site 0, or a hole as it is written in a word. The ring must have this label.
        exact, executor, max_memory, max_seconds : optional
            Shared keywords; see `help(mpa)`.

        Returns
        -------
        numpy.ndarray
            R[d, b−1] = P(η_d = b given η_0 = label) for d = 0..L−1. It has N columns, and one more
            for the holes if the ring has holes. The error of a float is below 1e-12, absolute.

        Examples
        --------
        The density of type 1 around a particle of type 2:

        >>> mpa.Ring([2, 1], sites=5, q=0).profile(2)[:, 0].round(4)
        array([0.  , 0.3 , 0.45, 0.55, 0.7 ])
        """
        budget = Budget(max_memory, max_seconds)
        return self._profile(label, 0, range(self.sites), exact, budget, executor)

    def densities(
        self,
        *,
        exact: bool = False,
        max_memory: float | None = None,
        max_seconds: float | None = None,
    ) -> Array:
        """The chance of each label on each site, which on a ring is its share of the sites.

        Parameters
        ----------
        exact, max_memory, max_seconds : optional
            Shared keywords; see `help(mpa)`.

        Returns
        -------
        numpy.ndarray
            D[i, a−1] = P(η_i = a). It has L rows and N columns, and one more column for the holes
            if the ring has holes.

        Examples
        --------
        >>> mpa.Ring([1, 2], sites=4, q=0.3).densities()[0].tolist()
        [0.25, 0.5, 0.25]
        """
        exact = inputs.flag(exact, "exact")
        cost, job = self._table_cost(self.sites, 1, exact), f"The densities of counts {self._frame}"
        Budget(max_memory, max_seconds).require(cost, job, "use window(1): all sites are alike")
        counts = self._frame.all_counts[: self._lattice.axis_length].tolist()
        shares = np.array([Fraction(count, self.sites) for count in counts])
        return np.tile(shares if exact else shares.astype(float), (self.sites, 1))

    def currents(self, *, exact: bool = False) -> Array:
        """The mean net number of particles of each type that cross a bond in unit time.

        If K_n particles have the types 1..n, together they carry (q − 1) K_n (L − K_n) / (L
        (L − 1)).

        Parameters
        ----------
        exact : optional
            A shared keyword; see `help(mpa)`.

        Returns
        -------
        numpy.ndarray
            The current of each type 1..N, of shape (N,). It is positive for a flow to the right.
            Floats are correctly rounded.

        Examples
        --------
        >>> mpa.Ring([1, 1, 1], sites=5, q=0.5).currents()
        array([-0.1 , -0.05,  0.  ])
        """
        q = self._q.require_exact("q") if exact else self._q.value
        values = formulas.currents(self.counts, self.sites, q)
        return np.array(values, object if exact else float)

    def _local_law(self, exact: bool, budget: Budget) -> RingLaw:
        return self._table_law(exact, budget, None)

    def _table_law(self, exact: bool, budget: Budget, executor: Executor | None) -> RingLaw:
        check_executor(executor)
        return RingLaw(Job(self._plain, exact, executor=executor, budget=budget))

    def _setting(self, discipline: str, exact: bool) -> Setting:
        q = self._q.require_exact("q") if exact else self._q.value
        return Setting(self._frame, q, check_discipline(discipline), exact)
