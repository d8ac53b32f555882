"""What all rings share: check the arguments, choose a method, wrap the result.

The overloads tell a type checker what comes back for one word or many, in floats or fractions.
"""

import itertools
from collections.abc import Iterator
from concurrent.futures import Executor
from fractions import Fraction
from typing import Any, Literal, overload

import numpy as np

from mpa._algebra.matrices import Matrix
from mpa._models.base import unwrap
from mpa._models.finite import FiniteModel, as_floats, as_logarithms
from mpa._numbers import randomness
from mpa._numbers.arrays import Array, Floats, Integers
from mpa._queues.rules import check_discipline
from mpa._queues.sampler import drawing
from mpa._reading import inputs
from mpa._reading.inputs import Discipline, Method, Parameter, Seed, Whole
from mpa._reading.words import ManyWords, OneWord, Words
from mpa._results.distribution import Distribution
from mpa._runtime.budget import Budget, Cost
from mpa._runtime.workers import check_executor
from mpa._solvers import generator, methods
from mpa._solvers.job import Job, Table
from mpa._states.system import Counts, Frame
from mpa._validation import cross_check
from mpa._validation.cross_check import CrossCheck

_KEPT_SLOTS = 5_000_000  # a table up to this size is kept for the next probability


class RingBase(FiniteModel):
    """A ring in its stationary distribution. Rings with the same parameters are equal."""

    def __init__(self, frame: Frame, q: Parameter) -> None:
        self._frame = frame
        self._q = q
        self._plain = frame.plain(q)
        self._kept: tuple[tuple[str, bool, str], Table] | None = None

    @property
    def counts(self) -> Counts:
        """The number of particles of each type 1..N, as a tuple."""
        return self._frame.counts

    def _parameters(self) -> Iterator[tuple[str, Parameter]]:
        yield "q", self._q
        for weight, _ in itertools.groupby(self._frame.weights):  # a long run is checked once
            yield "weight", weight

    def _key(self) -> tuple[object, ...]:
        return self.counts, self.sites, self._q.value, self._frame.plain_weights

    # fmt: off
    @overload
    def probability(self, word: OneWord, *, method: Method = ..., exact: Literal[False] = ...,
        dim: Whole | None = ..., tol: float = ..., discipline: Discipline = ...,
        executor: Executor | None = ..., max_memory: float | None = ...,
        max_seconds: float | None = ...) -> float: ...
    @overload
    def probability(self, word: OneWord, *, method: Method = ..., exact: Literal[True],
        dim: Whole | None = ..., tol: float = ..., discipline: Discipline = ...,
        executor: Executor | None = ..., max_memory: float | None = ...,
        max_seconds: float | None = ...) -> Fraction: ...
    @overload
    def probability(self, word: ManyWords, *, method: Method = ..., exact: bool = ...,
        dim: Whole | None = ..., tol: float = ..., discipline: Discipline = ...,
        executor: Executor | None = ..., max_memory: float | None = ...,
        max_seconds: float | None = ...) -> Array: ...
    @overload
    def probability(self, word: Words, *, method: Method = ..., exact: Literal[False] = ...,
        dim: Whole | None = ..., tol: float = ..., discipline: Discipline = ...,
        executor: Executor | None = ..., max_memory: float | None = ...,
        max_seconds: float | None = ...) -> float | Floats: ...
    @overload
    def probability(self, word: Words, *, method: Method = ..., exact: bool = ...,
        dim: Whole | None = ..., tol: float = ..., discipline: Discipline = ...,
        executor: Executor | None = ..., max_memory: float | None = ...,
        max_seconds: float | None = ...) -> float | Fraction | Array: ...
    # fmt: on
    def probability(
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
        """The stationary probability of a configuration.

        Parameters
        ----------
        word : word or many words
            A configuration such as "123." or [1, 2, 3, 4], or an (n, L) array of them.
        method, exact, dim, tol, discipline, executor, max_memory, max_seconds : optional
            Shared keywords; see `help(mpa)`.

        Returns
        -------
        float, Fraction or numpy.ndarray
            One probability, or an array of shape (n,). A float is good to 1e-12 relative, and on
            long rings to 1e-9. It is 0.0 below about 1e-308, where `log_probability` still works.

        Examples
        --------
        >>> ring = mpa.Ring([1, 1, 1], sites=4, q=0.2)
        >>> ring.probability("123.", exact=True)
        Fraction(167, 2232)
        >>> ring.probability(["123.", "321."]).round(6)
        array([0.074821, 0.019265])
        """
        job = self._job(exact, dim, tol, discipline, executor, max_memory, max_seconds)
        values = self._values(word, method, job)
        return unwrap(values if exact else as_floats(values))

    # fmt: off
    @overload
    def log_probability(self, word: OneWord, *, method: Method = ..., exact: bool = ...,
        dim: Whole | None = ..., tol: float = ..., discipline: Discipline = ...,
        executor: Executor | None = ..., max_memory: float | None = ...,
        max_seconds: float | None = ...) -> float: ...
    @overload
    def log_probability(self, word: ManyWords, *, method: Method = ..., exact: bool = ...,
        dim: Whole | None = ..., tol: float = ..., discipline: Discipline = ...,
        executor: Executor | None = ..., max_memory: float | None = ...,
        max_seconds: float | None = ...) -> Floats: ...
    @overload
    def log_probability(self, word: Words, *, method: Method = ..., exact: bool = ...,
        dim: Whole | None = ..., tol: float = ..., discipline: Discipline = ...,
        executor: Executor | None = ..., max_memory: float | None = ...,
        max_seconds: float | None = ...) -> float | Floats: ...
    # fmt: on
    def log_probability(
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
    ) -> float | Floats:
        """The natural logarithm of the stationary probability of a configuration.

        It stays finite where `probability` is too small for a float.

        Parameters
        ----------
        word : word or many words
            A configuration, or an (n, L) array of them.
        method, exact, dim, tol, discipline, executor, max_memory, max_seconds : optional
            Shared keywords; see `help(mpa)`.

        Returns
        -------
        float or numpy.ndarray
            One logarithm, or an array of shape (n,). They are floats even with `exact=True`, which
            takes the logarithm of the exact fraction. The relative error of `probability` is an
            absolute error here.

        Examples
        --------
        >>> ring = mpa.Ring([10, 10], sites=40, q=0.5)
        >>> round(ring.log_probability("12.." * 10), 6)
        -36.673398
        """
        job = self._job(exact, dim, tol, discipline, executor, max_memory, max_seconds)
        return unwrap(as_logarithms(self._for_logarithms(word, method, job)))

    # fmt: off
    @overload
    def distribution(self, *, method: Method = ..., exact: Literal[False] = ...,
        dim: Whole | None = ..., tol: float = ..., discipline: Discipline = ...,
        executor: Executor | None = ..., max_memory: float | None = ...,
        max_seconds: float | None = ...) -> Distribution[float]: ...
    @overload
    def distribution(self, *, method: Method = ..., exact: Literal[True],
        dim: Whole | None = ..., tol: float = ..., discipline: Discipline = ...,
        executor: Executor | None = ..., max_memory: float | None = ...,
        max_seconds: float | None = ...) -> Distribution[Fraction]: ...
    @overload
    def distribution(self, *, method: Method = ..., exact: bool,
        dim: Whole | None = ..., tol: float = ..., discipline: Discipline = ...,
        executor: Executor | None = ..., max_memory: float | None = ...,
        max_seconds: float | None = ...) -> Distribution[float | Fraction]: ...
    # fmt: on
    def distribution(
        self,
        *,
        method: Method = "auto",
        exact: bool = False,
        dim: Whole | None = None,
        tol: float = 1e-12,
        discipline: Discipline = "standard",
        executor: Executor | None = None,
        max_memory: float | None = None,
        max_seconds: float | None = None,
    ) -> Distribution[float | Fraction]:
        """The stationary probabilities of all configurations.

        Parameters
        ----------
        method, exact, dim, tol, discipline, executor, max_memory, max_seconds : optional
            Shared keywords; see `help(mpa)`.

        Returns
        -------
        Distribution
            `law[word]` is the probability of a configuration. Each float is good to 1e-12 relative
            by the default method.

        Examples
        --------
        >>> law = mpa.Ring([1, 1, 1], sites=4, q="1/5").distribution(exact=True)
        >>> len(law), law["123."]
        (24, Fraction(167, 2232))
        """
        job = self._job(exact, dim, tol, discipline, executor, max_memory, max_seconds)
        name = methods.choose(method, job, None, str(self._frame))
        return Distribution(self._frame, self._q, methods.distribution(name, job), name)

    def cost(
        self,
        word: Words | None = None,
        *,
        method: Method = "auto",
        exact: bool = False,
        dim: Whole | None = None,
        tol: float = 1e-12,
        discipline: Discipline = "standard",
        executor: Executor | None = None,
        max_memory: float | None = None,
        max_seconds: float | None = None,
    ) -> Cost:
        """Estimate the time and memory of `probability` or `distribution`, without running it.

        Parameters
        ----------
        word : word or many words, optional
            The configurations for `probability`. Without any, the estimate is for `distribution`.
        method, exact, dim, tol, discipline, executor, max_memory, max_seconds : optional
            Shared keywords; see `help(mpa)`.

        Returns
        -------
        Cost
            The `seconds`, the `memory` in bytes and the `method` of the call with the same
            keywords. A job past the budget is not refused here.

        Examples
        --------
        >>> cost = mpa.Ring([1] * 15, q=0.5).cost()
        >>> cost.method, cost.memory > 1e9
        ('transfer', True)
        """
        job = self._job(exact, dim, tol, discipline, executor, max_memory, max_seconds)
        words = None if word is None else self._frame.inward(word).size // self.sites
        return methods.cheapest(method, job, words)

    def generator(
        self, *, max_memory: float | None = None, max_seconds: float | None = None
    ) -> Matrix:
        """The generator of the Markov chain, as a sparse matrix.

        Parameters
        ----------
        max_memory, max_seconds : optional
            Shared keywords; see `help(mpa)`.

        Returns
        -------
        scipy.sparse.csr_array
            Q[i, j] is the rate from configuration i to configuration j, and each row adds up to 0.
            The configurations are in lexicographic order, as in `Distribution.configurations`.

        Examples
        --------
        The stationary law is a null vector of it.

        >>> ring = mpa.Ring([1, 1], sites=3, q=0.5)
        >>> flows = ring.distribution().probabilities() @ ring.generator()
        >>> print(abs(flows).max() < 1e-12)
        True
        """
        counts, weights = self._frame.plain_counts, [each.value for each in self._frame.weights]
        job = f"The generator of counts {self._frame}"
        cost = generator.matrix_cost(counts, bool(weights))
        Budget(max_memory, max_seconds).require(cost, job, "use distribution()")
        return generator.matrix(counts, self._q.value, weights or None)

    def sample(
        self,
        size: Whole | None = None,
        rng: Seed = None,
        *,
        discipline: Discipline = "standard",
        executor: Executor | None = None,
        max_memory: float | None = None,
        max_seconds: float | None = None,
    ) -> Integers:
        """Draw independent configurations from the stationary law, by Martin's queues.

        No Markov chain is run, so the samples have the exact law and need no burn-in. A seed gives
        the same samples with any executor, and a smaller size gives the first of them.

        Parameters
        ----------
        size : int, optional
            How many to draw. The default is a single one.
        rng, discipline, executor, max_memory, max_seconds : optional
            Shared keywords; see `help(mpa)`.

        Returns
        -------
        numpy.ndarray
            The labels, of shape (size, L), or (L,) without a size. A hole is N+1.

        Examples
        --------
        >>> mpa.Ring([2, 1], sites=6, q=0.3).sample(2, rng=0)
        array([[3, 3, 2, 1, 1, 3],
               [3, 3, 1, 2, 3, 1]])
        """
        count = 1 if size is None else inputs.whole(size, "size")
        budget = Budget(max_memory, max_seconds)
        batches = self._batches(count, rng, discipline, executor, budget, kept=True)
        result, filled = np.empty((count, self.sites), np.int64), 0
        for batch in batches:
            result[filled : filled + len(batch)] = batch
            filled += len(batch)
        return result[0] if size is None else result

    def _cross_check(self, rng: "np.random.Generator", budget: Budget) -> CrossCheck:
        job = Job(self._plain, budget=budget, weights=self._frame.plain_weights)
        return cross_check.run(job, f"counts {self._frame}, q = {self._q}", rng)

    def _batches(
        self,
        size: int,
        rng: Any,
        discipline: str,
        executor: Executor | None,
        budget: Budget,
        kept: bool,
    ) -> Iterator[Array]:
        self._discipline(discipline)
        check_executor(executor)
        weights = self._frame.plain_weights
        budget.require(
            drawing.cost(self._plain, size, kept, weights),
            f"Drawing {size:,} samples of counts {self._frame}",
            "draw fewer at a time",
        )
        seed = randomness.entropy(inputs.random_generator(rng))
        return map(
            self._frame.outward,
            drawing.batches(self._plain, size, discipline, seed, executor, weights),
        )

    def _job(
        self,
        exact: bool,
        dim: Whole | None,
        tol: float,
        discipline: str,
        executor: Executor | None,
        max_memory: float | None,
        max_seconds: float | None,
    ) -> Job:
        check_executor(executor)
        return Job(
            self._plain,
            self._exact(exact),
            None if dim is None else inputs.whole(dim, "dim", 1),
            inputs.tolerance(tol),
            self._discipline(discipline),
            executor,
            Budget(max_memory, max_seconds),
            self._frame.plain_weights,
        )

    def _discipline(self, discipline: str) -> str:
        return check_discipline(discipline)

    def _for_logarithms(self, word: Words, method: str, job: Job) -> Array:
        """`_values`, of which none has underflowed."""
        return self._values(word, method, job)

    def _values(self, word: Words, method: str, job: Job, quiet: bool = False) -> Array:
        """Floats, decimals or fractions: one for each configuration, in the shape of the batch."""
        plain = self._frame.inward(word)
        batch, kept = plain.reshape(-1, self.sites), self._kept
        keys = [(name, job.exact, job.discipline) for name in methods.candidates(method, job, 1)]
        if kept is None or kept[0] not in keys:
            name = methods.choose(method, job, len(batch), str(self._frame))
            if not methods.is_whole(name, job):
                return methods.probabilities(name, job, batch, quiet).reshape(plain.shape[:-1])
            kept = (name, job.exact, job.discipline), methods.distribution(name, job)
            self._kept = kept if kept[1].layout.size <= _KEPT_SLOTS else None
        return kept[1].at(batch).reshape(plain.shape[:-1])
