"""What all rings share: check the arguments, choose a method, wrap the result.

The overloads tell a type checker what comes back for one word or many, in floats or fractions.
"""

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
        return self._frame.counts

    def _parameters(self) -> Iterator[tuple[str, Parameter]]:
        yield "q", self._q
        for weight in self._frame.weights:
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
        """The stationary probability of a configuration, or an array for an (n, L) array of them.

        It is 0.0 where it is too small for a float; see `log_probability`.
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
        """The natural logarithm of `probability`, finite where that underflows."""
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
        """The probabilities of all configurations."""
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
        """What `probability(word)`, or without a word `distribution()`, would take."""
        job = self._job(exact, dim, tol, discipline, executor, max_memory, max_seconds)
        words = None if word is None else self._frame.inward(word).size // self.sites
        return methods.cheapest(method, job, words)

    def generator(
        self, *, max_memory: float | None = None, max_seconds: float | None = None
    ) -> Matrix:
        """The Markov generator Q as a CSR array: Q[i, j] is the rate from configuration i to j.

        Configurations are in lexicographic order, so `law.probabilities() @ Q` is zero.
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
        """Independent exact samples by Martin's queues: (size, L) integers, or (L,) without a size.

        `rng` is anything that `numpy.random.default_rng` takes. A seed gives the same samples
        with any executor, and a smaller size gives the first of them.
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
