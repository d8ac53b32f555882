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

    Neighbours (a, b) swap at rate 1 if a > b and at rate q if a < b, where a hole is the label
    N+1. So type 1 is strongest, and drifts left if q < 1.

    Parameters
    ----------
    counts
        The number of particles of each type 1..N.
    sites
        The length L of the ring. The default, sum(counts), leaves no holes.
    q
        A finite number ≥ 0, or text such as "1/3".

    Notes
    -----
    A configuration is a sequence, an array, or text such as "1 2 3 4", "1,2,3,0" or "123.".
    The methods that compute probabilities share these keywords:

    method : "auto", "transfer", "ordering", "sparse", "contraction", "queues" or "generator"
        "auto" takes the cheapest accurate one. A named method runs or refuses.
    exact : bool
        Return fractions. A float q then stands for the decimal that it prints as.
    tol, dim
        For "sparse" and "contraction": the relative error allowed (1e-12), or the number of levels.
    discipline : "standard" or "alternative"
        For "queues".
    executor : concurrent.futures.Executor
        Where exact "transfer" runs its primes. The default is local threads.
    max_memory, max_seconds
        The budget, in bytes and estimated seconds: by default 80% of the free memory, and 900.
        A larger job raises `TooLargeError` before it starts.

    Examples
    --------
    >>> Ring([1, 1, 1], sites=4, q="1/5").probability("123.", exact=True)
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
        """tr(X_η1 ... X_ηL), which is `probability` times `partition_function`.

        With `dim` it is the trace of the truncated matrices. Empty types are left out, and without
        holes the weakest type plays the hole. For q > 1 it is that of the reversed word at 1/q.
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
        """Z = ∏_n C(L, K_n) ∏_{2≤j≤n≤N} 1/(1 − q^(k_j+...+k_n)), the sum of all weights.

        For q > 1 it is that at 1/q.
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
        """A random multi-line diagram. Its last line has the stationary law."""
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
        """Every multi-line diagram that has a positive probability."""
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
        """R[d, b−1] = P(η_d = b | η_0 = label) for d = 0..L−1, to an absolute 1e-12.

        It has a last column for the holes only if the ring has holes.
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
        exact, max_memory, max_seconds
            As for the other methods.

        Returns
        -------
        array
            D[i, a−1] = P(η_i = a). It has a last column for the holes only if the ring has holes.

        Examples
        --------
        >>> Ring([1, 2], sites=4, q=0.3).densities()[0].tolist()
        [0.25, 0.5, 0.25]
        """
        exact = inputs.flag(exact, "exact")
        cost, job = self._table_cost(self.sites, 1, exact), f"The densities of counts {self._frame}"
        Budget(max_memory, max_seconds).require(cost, job, "use window(1): all sites are alike")
        counts = self._frame.all_counts[: self._lattice.axis_length].tolist()
        shares = np.array([Fraction(count, self.sites) for count in counts])
        return np.tile(shares if exact else shares.astype(float), (self.sites, 1))

    def currents(self, *, exact: bool = False) -> Array:
        """For each type 1..N, the mean net number of particles that cross a bond to the right in
        unit time. The types up to n together carry (q − 1) K_n (L − K_n) / (L (L − 1))."""
        q = self._q.require_exact("q") if exact else self._q.value
        values = formulas.currents(self.counts, self.sites, q)
        return np.array(values, object if exact else float)

    def _local_law(self, exact: bool, budget: Budget) -> RingLaw:
        return RingLaw(Job(self._plain, exact, budget=budget))

    def _table_law(self, exact: bool, budget: Budget, executor: Executor | None) -> RingLaw:
        check_executor(executor)
        return RingLaw(Job(self._plain, exact, executor=executor, budget=budget))

    def _setting(self, discipline: str, exact: bool) -> Setting:
        q = self._q.require_exact("q") if exact else self._q.value
        return Setting(self._frame, q, check_discipline(discipline), exact)
