"""The ring: a door that checks arguments and hands each question on."""

from collections.abc import Iterator
from concurrent.futures import Executor
from fractions import Fraction
from typing import Literal, overload

import numpy as np
from numpy.typing import ArrayLike

from mpa._base import RingBase, unwrap
from mpa._correlations import door
from mpa._model import formulas, inputs
from mpa._model.inputs import Discipline, Method, Number, Seed, Whole, Wholes
from mpa._model.system import Frame, counts_text
from mpa._model.words import Label, ManyWords, OneWord, Word, Words
from mpa._observables import fit
from mpa._observables.fit import Fit
from mpa._queues import diagrams
from mpa._queues.diagrams import Diagram, Setting
from mpa._queues.rules import check_discipline
from mpa._runtime.budget import Budget
from mpa._runtime.jit import Array, Floats
from mpa._solvers import traces
from mpa._solvers.job import Job


class Ring(RingBase):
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
        """The probability that these sites hold these labels, on a ring of any size.

        `sites` defaults to 0, 1, 2, ...; they count round the ring and must be distinct. The error
        is below 1e-12: relative for up to four consecutive sites, and absolute otherwise.
        """
        return door.marginal(self._frame, self._local(exact, max_memory, max_seconds), word, sites)

    def window(
        self,
        width: Whole,
        *,
        exact: bool = False,
        max_memory: float | None = None,
        max_seconds: float | None = None,
    ) -> Array:
        """W[a−1, b−1, ...] = P(η_0 = a, η_1 = b, ...) on `width` sites, to an absolute 1e-12.

        Each axis has a last place for the holes only if the ring has holes.
        """
        return door.window(self._frame, self._local(exact, max_memory, max_seconds), width)

    def correlation(
        self,
        distance: Whole | Wholes,
        *,
        exact: bool = False,
        max_memory: float | None = None,
        max_seconds: float | None = None,
    ) -> Array:
        """C[a−1, b−1] = P(η_0 = a, η_distance = b), to an absolute 1e-13, without sampling.

        It has a last row and column for the holes only if the ring has holes. A sequence of
        distances adds a first axis.
        """
        return door.correlation(self._frame, self._local(exact, max_memory, max_seconds), distance)

    def profile(
        self,
        label: Label | str,
        *,
        exact: bool = False,
        max_memory: float | None = None,
        max_seconds: float | None = None,
    ) -> Array:
        """R[d, b−1] = P(η_d = b | η_0 = label) for d = 0..L−1, to an absolute 1e-12.

        It has a last column for the holes only if the ring has holes.
        """
        return door.profile(self._frame, self._local(exact, max_memory, max_seconds), label)

    def currents(self, *, exact: bool = False) -> Array:
        """For each type 1..N, the mean net number of particles that cross a bond to the right in
        unit time. The types up to n together carry (q − 1) K_n (L − K_n) / (L (L − 1))."""
        q = self._q.require_exact("q") if exact else self._q.value
        values = formulas.currents(self.counts, self.sites, q)
        return np.array(values, object if exact else float)

    def goodness_of_fit(
        self,
        samples: Words,
        *,
        independent: bool = True,
        weights: ArrayLike | None = None,
        runs: ArrayLike | None = None,
        max_memory: float | None = None,
        max_seconds: float | None = None,
    ) -> Fit:
        """Test whether an (n, L) array of a simulator's output has this ring's stationary law.

        Print the result for the pairs of neighbours that are most off, and the likely mistake.

        Parameters
        ----------
        independent
            False for rows in time order, evenly spaced. The burn-in is then left out, and a run
            too short to judge raises ValueError. `weights` and `runs` imply False.
        weights
            For a row at each jump: how long each row lasted.
        runs
            For several trajectories: the number or name of the run of each row.
        """
        budget = Budget(max_memory, max_seconds)
        return fit.judge(self._frame, self._plain, samples, independent, weights, runs, budget)

    def _local(self, exact: bool, max_memory: float | None, max_seconds: float | None) -> Job:
        return Job(self._plain, self._exact(exact), budget=Budget(max_memory, max_seconds))

    def _setting(self, discipline: str, exact: bool) -> Setting:
        q = self._q.require_exact("q") if exact else self._q.value
        return Setting(self._frame, q, check_discipline(discipline), exact)
