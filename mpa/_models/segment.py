"""The segment between reservoirs: a door that checks arguments and hands each question on.

The overloads tell a type checker what comes back for one word or many, in floats or fractions.
"""

from collections.abc import Iterator
from fractions import Fraction
from typing import Any, Literal, TypeAlias, overload

import numpy as np

from mpa._algebra.matrices import Matrix
from mpa._algebra.residuals import Report
from mpa._models.base import unwrap
from mpa._models.finite import FiniteModel, as_logarithms
from mpa._models.testable import Testable
from mpa._numbers.arrays import Array, Floats, Integers
from mpa._reading import inputs
from mpa._reading.inputs import Number, Parameter, Seed, Whole, Wholes
from mpa._reading.words import ManyWords, OneWord, Words
from mpa._results.distribution import Distribution
from mpa._runtime.budget import Budget, Cost
from mpa._segment import evaluation, law, phases, plain, representation, sampler, tables
from mpa._segment.law import PlainLaw
from mpa._segment.oriented import SegmentLaw
from mpa._segment.phases import Phase
from mpa._segment.representation import Representation
from mpa._solvers import open_generator
from mpa._states.segments import SegmentFrame
from mpa._states.system import Counts, counts_text
from mpa._validation import segment_check
from mpa._validation.cross_check import CrossCheck

Method: TypeAlias = Literal["auto", "ansatz", "generator"]


class Segment(FiniteModel, Testable):
    """The ASEP on a segment between two reservoirs, in its stationary distribution.

    Particles drift to the RIGHT, unlike those of `Ring`: neighbours (a, b) swap at rate 1 if
    a < b and at rate q if a > b, where a hole is the label N+1. Only type 1 enters and leaves.

    Parameters
    ----------
    sites : int
        The length L. Sites count from 0 at the left.
    q : number
        The rate of a swap against the drift: a finite number ≥ 0, or text such as "1/3".
    alpha : number
        The rate at which type 1 enters at the end that it drifts away from.
    beta : number
        The rate at which it leaves at the other end.
    gamma : number, default 0
        The rate at which it leaves at the end of `alpha`.
    delta : number, default 0
        The rate at which it enters at the end of `beta`.
    trapped : sequence of int, optional
        The number of particles of each type 2..N. They never leave. By default there are none.
    drift : {"right", "left"}, default "right"
        "left" gives the mirror image.

    Notes
    -----
    Configurations are written as for `Ring`, so "0110" has particles on the two middle sites.
    `help(mpa)` explains the keywords that the methods share. Here `method` is "ansatz", which
    "auto" stands for, or "generator", which solves the balance equations.

    Examples
    --------
    >>> segment = mpa.Segment(2, q="1/3", alpha=0.5, beta=0.25, gamma=0.1, delta=0.2)
    >>> segment.probability("10", exact=True)
    Fraction(365, 1896)
    """

    _frame: SegmentFrame

    def __init__(
        self,
        sites: Whole,
        *,
        q: Number,
        alpha: Number,
        beta: Number,
        gamma: Number = 0,
        delta: Number = 0,
        trapped: Wholes = (),
        drift: Literal["right", "left"] = "right",
    ) -> None:
        self._frame = SegmentFrame.read(sites, [alpha, beta, gamma, delta], trapped, drift)
        self._q = inputs.parameter(q, "q")
        plain.require_unique(self._frame, self._q.value)
        self._plain = plain.plain_segment(self._frame, self._q.value)

    @property
    def alpha(self) -> float | Fraction:
        """The rate at which type 1 enters at the end that it drifts away from."""
        return self._frame.named_rates["alpha"].shown

    @property
    def beta(self) -> float | Fraction:
        """The rate at which type 1 leaves at the end that it drifts towards."""
        return self._frame.named_rates["beta"].shown

    @property
    def gamma(self) -> float | Fraction:
        """The rate at which type 1 leaves at the end that it drifts away from."""
        return self._frame.named_rates["gamma"].shown

    @property
    def delta(self) -> float | Fraction:
        """The rate at which type 1 enters at the end that it drifts towards."""
        return self._frame.named_rates["delta"].shown

    @property
    def trapped(self) -> Counts:
        """The number of particles of each type 2..N, as a tuple."""
        return self._frame.trapped

    @property
    def drift(self) -> str:
        """The direction in which particles hop at rate 1: "right" or "left"."""
        return self._frame.drift

    def __repr__(self) -> str:
        parts = [f"{name}={parameter.literal}" for name, parameter in self._parameters()]
        if self.trapped:
            parts.append(f"trapped={counts_text(self.trapped)}")
        return f"Segment({self.sites}, {', '.join(parts)}, drift={self.drift!r})"

    # fmt: off
    @overload
    def probability(self, word: OneWord, *, method: Method = ..., exact: Literal[False] = ...,
        max_memory: float | None = ..., max_seconds: float | None = ...) -> float: ...
    @overload
    def probability(self, word: OneWord, *, method: Method = ..., exact: Literal[True],
        max_memory: float | None = ..., max_seconds: float | None = ...) -> Fraction: ...
    @overload
    def probability(self, word: ManyWords, *, method: Method = ..., exact: bool = ...,
        max_memory: float | None = ..., max_seconds: float | None = ...) -> Array: ...
    @overload
    def probability(self, word: Words, *, method: Method = ..., exact: bool = ...,
        max_memory: float | None = ...,
        max_seconds: float | None = ...) -> float | Fraction | Array: ...
    # fmt: on
    def probability(
        self,
        word: Words,
        *,
        method: Method = "auto",
        exact: bool = False,
        max_memory: float | None = None,
        max_seconds: float | None = None,
    ) -> float | Fraction | Array:
        """The stationary probability of a configuration, to 1e-12 relative.

        Parameters
        ----------
        word : word or many words
            A configuration, or an (n, L) array of them.
        method, exact, max_memory, max_seconds : optional
            Shared keywords; see `help(mpa)`.

        Returns
        -------
        float, Fraction or numpy.ndarray
            One probability, or an array of shape (n,). It is 0.0 where it is too small for a float;
            see `log_probability`.

        Examples
        --------
        >>> mpa.Segment(3, q=0, alpha=1, beta=1).probability("110", exact=True)
        Fraction(3, 14)
        """
        return unwrap(self._values(word, method, self._law(exact, max_memory, max_seconds), False))

    # fmt: off
    @overload
    def log_probability(self, word: OneWord, *, method: Method = ..., exact: bool = ...,
        max_memory: float | None = ..., max_seconds: float | None = ...) -> float: ...
    @overload
    def log_probability(self, word: ManyWords, *, method: Method = ..., exact: bool = ...,
        max_memory: float | None = ..., max_seconds: float | None = ...) -> Floats: ...
    @overload
    def log_probability(self, word: Words, *, method: Method = ..., exact: bool = ...,
        max_memory: float | None = ..., max_seconds: float | None = ...) -> float | Floats: ...
    # fmt: on
    def log_probability(
        self,
        word: Words,
        *,
        method: Method = "auto",
        exact: bool = False,
        max_memory: float | None = None,
        max_seconds: float | None = None,
    ) -> float | Floats:
        """The natural logarithm of `probability`, finite where that underflows.

        Parameters
        ----------
        word : word or many words
            A configuration, or an (n, L) array of them.
        method, exact, max_memory, max_seconds : optional
            Shared keywords; see `help(mpa)`.

        Returns
        -------
        float or numpy.ndarray
            One logarithm, or an array of shape (n,). It is −inf only for a configuration that the
            process leaves for ever.

        Examples
        --------
        >>> round(mpa.Segment(40, q=0, alpha=0.5, beta=0.5).log_probability("10" * 20), 6)
        -27.725887
        """
        return unwrap(self._values(word, method, self._law(exact, max_memory, max_seconds), True))

    # fmt: off
    @overload
    def distribution(self, *, method: Method = ..., exact: Literal[False] = ...,
        max_memory: float | None = ..., max_seconds: float | None = ...) -> Distribution[float]: ...
    @overload
    def distribution(self, *, method: Method = ..., exact: Literal[True],
        max_memory: float | None = ...,
        max_seconds: float | None = ...) -> Distribution[Fraction]: ...
    @overload
    def distribution(self, *, method: Method = ..., exact: bool, max_memory: float | None = ...,
        max_seconds: float | None = ...) -> Distribution[float | Fraction]: ...
    # fmt: on
    def distribution(
        self,
        *,
        method: Method = "auto",
        exact: bool = False,
        max_memory: float | None = None,
        max_seconds: float | None = None,
    ) -> Distribution[float | Fraction]:
        """The probabilities of all configurations, each to 1e-12 relative.

        Parameters
        ----------
        method, exact, max_memory, max_seconds : optional
            Shared keywords; see `help(mpa)`.

        Returns
        -------
        Distribution
            `law[word]` is the probability of a configuration. It prints, saves and loads like the
            law of a ring.

        Examples
        --------
        >>> mpa.Segment(2, q=0, alpha=1, beta=1).distribution().probabilities().tolist()
        [0.2, 0.4, 0.2, 0.2]
        """
        name, known = _chosen(method), self._law(exact, max_memory, max_seconds)
        table = tables.solve(name, self._frame, self._q.value, known)
        return Distribution(self._frame, self._q, table, name)

    def cost(
        self,
        word: Words | None = None,
        *,
        method: Method = "auto",
        exact: bool = False,
        max_memory: float | None = None,
        max_seconds: float | None = None,
    ) -> Cost:
        """Estimate the time and memory of `probability` or `distribution`, without running it.

        Parameters
        ----------
        word : word or many words, optional
            The configurations for `probability`. Without any, the estimate is for `distribution`.
        method, exact, max_memory, max_seconds : optional
            Shared keywords; see `help(mpa)`.

        Returns
        -------
        Cost
            The `seconds`, the `memory` in bytes and the `method` of the call with the same
            keywords. If terms turn out to cancel, that call starts again with more digits, and the
            longer job is held to the budget in its turn.

        Examples
        --------
        >>> mpa.Segment(20, q=0.3, alpha=1, beta=1).cost().method
        'ansatz'
        """
        name, known = _chosen(method), self._law(exact, max_memory, max_seconds)
        words = None if word is None else self._frame.inward(word).size // self.sites
        if words is None or name == "generator":
            return tables.cost(name, self._frame, self._q.value, known)
        return evaluation.cost(self._plain, law.word_work(self._plain, words), known.plain.exact)

    def densities(
        self,
        *,
        exact: bool = False,
        max_memory: float | None = None,
        max_seconds: float | None = None,
    ) -> Array:
        """The chance of each label on each site, to an absolute 1e-12.

        Parameters
        ----------
        exact, max_memory, max_seconds : optional
            Shared keywords; see `help(mpa)`.

        Returns
        -------
        numpy.ndarray
            D[i, a−1] = P(η_i = a), of shape (L, N+1), with the holes last. They have no column only
            if the trapped particles fill the segment.

        Examples
        --------
        >>> mpa.Segment(2, q=0, alpha=1, beta=1).densities().tolist()
        [[0.6, 0.4], [0.4, 0.6]]
        """
        return self._every_window(1, exact, Budget(max_memory, max_seconds))

    def currents(
        self,
        *,
        exact: bool = False,
        max_memory: float | None = None,
        max_seconds: float | None = None,
    ) -> Array:
        """The mean net number of particles that cross a bond to the right in unit time.

        Parameters
        ----------
        exact, max_memory, max_seconds : optional
            Shared keywords; see `help(mpa)`.

        Returns
        -------
        numpy.ndarray
            One current for each type 1..N, to 1e-12 relative. That of a trapped type is 0.

        Examples
        --------
        >>> mpa.Segment(2, q=0, alpha=1, beta=1, drift="left").currents().tolist()
        [-0.4]
        """
        known = self._law(exact, max_memory, max_seconds)
        currents = known.plain.zeros(1 + len(self.trapped))
        currents[0] = known.current()
        return currents

    def phase(self) -> Phase:
        """The phase of a segment with these rates, as its length grows.

        Returns
        -------
        name : str
            "low density", "high density", "maximal current", "coexistence", "reverse bias" or, at
            q = 1, "symmetric". The three results are the fields of a named tuple `Phase`.
        density : float
            The limit of the density of type 1, averaged over the sites.
        current : float
            The limit of its current to the right.

        Examples
        --------
        >>> mpa.Segment(100, q=0, alpha=0.25, beta=0.5).phase()
        Phase(name='low density', density=0.25, current=0.1875)
        """
        return phases.phase(plain.as_given(self._frame, self._q.value))

    def sample(
        self,
        size: Whole | None = None,
        rng: Seed = None,
        *,
        max_memory: float | None = None,
        max_seconds: float | None = None,
    ) -> Integers:
        """Draw independent configurations from the exact stationary law.

        With the same seed, a smaller size gives the first of the same samples.

        Parameters
        ----------
        size : int, optional
            How many to draw. The default is a single one.
        rng, max_memory, max_seconds : optional
            Shared keywords; see `help(mpa)`.

        Returns
        -------
        numpy.ndarray
            The labels, of shape (size, L), or (L,) without a size. A hole is N+1, so 2 if nothing
            is trapped.

        Examples
        --------
        >>> mpa.Segment(8, q=0.3, alpha=0.5, beta=0.5, trapped=[1]).sample(10, rng=1).shape
        (10, 8)
        """
        count = 1 if size is None else inputs.whole(size, "size")
        budget, generator = Budget(max_memory, max_seconds), inputs.random_generator(rng)
        fewer = budget.fits(sampler.cost(self._plain, 1))
        budget.require(
            sampler.cost(self._plain, count),
            f"Drawing {count:,} samples of {self._frame}",
            "draw fewer at a time" if fewer else "use a shorter segment",
        )
        words = self._frame.outward(sampler.sample(self._plain, count, generator, budget))
        return words[0] if size is None else words

    def generator(
        self, *, max_memory: float | None = None, max_seconds: float | None = None
    ) -> Matrix:
        """The Markov generator Q, whose configurations are in lexicographic order.

        Parameters
        ----------
        max_memory, max_seconds : optional
            Shared keywords; see `help(mpa)`.

        Returns
        -------
        scipy.sparse.csr_array
            Q[i, j] is the rate from configuration i to j, so `law.probabilities() @ Q` is zero.

        Examples
        --------
        >>> mpa.Segment(1, q=0, alpha=2, beta=3).generator().toarray().tolist()
        [[-3.0, 3.0], [2.0, -2.0]]
        """
        cost, job = open_generator.matrix_cost(self._frame), f"The generator of {self._frame}"
        Budget(max_memory, max_seconds).require(cost, job, "use a shorter segment")
        return open_generator.matrix(self._frame, self._q.value)

    def representation(
        self,
        *,
        exact: bool = False,
        max_memory: float | None = None,
        max_seconds: float | None = None,
    ) -> Representation:
        """The matrices and boundary vectors whose products are the weights of configurations.

        A configuration has the weight `left @ X[a] @ X[b] @ ... @ right`, for its labels a, b and
        so on. The matrices are finite, and for words of this segment's length they lose nothing.

        Parameters
        ----------
        exact, max_memory, max_seconds : optional
            Shared keywords; see `help(mpa)`.

        Returns
        -------
        matrices : dict
            The matrix X of each label 1..N+1: a SciPy CSR array, or with `exact=True` a dense array
            of fractions. The four results are the fields of a named tuple `Representation`.
        left, right : numpy.ndarray
            The boundary vectors, W and V in `check_algebra`.
        scale : float or Fraction
            The number ζ in the relations of `check_algebra`.

        Examples
        --------
        >>> segment = mpa.Segment(2, q=0, alpha=1, beta=1)
        >>> X, left, right, scale = segment.representation(exact=True)
        >>> (left @ X[1] @ X[2] @ right) / (left @ (X[1] + X[2]) @ (X[1] + X[2]) @ right)
        Fraction(2, 5)
        """
        exact = self._exact(exact)
        cost = representation.cost(self._plain, self._frame.hole, exact)
        job, instead = f"The matrices of {self._frame}", "use probability(), which needs none"
        Budget(max_memory, max_seconds).require(cost, job, instead)
        return representation.build(self._frame, self._q.value, exact)

    def check_algebra(
        self,
        given: Any = None,
        /,
        *,
        exact: bool = False,
        edge: Whole | None = None,
        tol: float = 1e-12,
        max_memory: float | None = None,
        max_seconds: float | None = None,
    ) -> Report:
        """Check the bulk and boundary relations that make the weights stationary.

        With D for type 1, E for the hole, and A before B for two trapped types, they are::

            DE − qED = ζ(D + E),   DA − qAD = ζA,   AE − qEA = ζA,   AB = qBA,
            ⟨W|(αE − γD) = ζ⟨W|,   (βD − δE)|V⟩ = ζ|V⟩.

        With a left drift, every product is read backwards.

        Parameters
        ----------
        given : tuple, optional
            Your own (matrices, left, right, scale). The default is `representation(exact=exact)`.
        edge : int, optional
            How many of the last basis vectors truncation may spoil. The default is the number on
            the top level of `representation()`, which is 1 if nothing is trapped.
        tol : float, default 1e-12
            How far an entry may miss, as a share of the absolute sum of its terms.
        exact, max_memory, max_seconds : optional
            Shared keywords; see `help(mpa)`.

        Returns
        -------
        Report
            Its `ok` is the verdict. Print it to see which relation fails, and at which entry.

        Examples
        --------
        >>> segment = mpa.Segment(6, q=0.3, alpha=0.5, beta=0.2, delta=0.1, trapped=[1, 1])
        >>> segment.check_algebra().ok
        True
        """
        budget = Budget(max_memory, max_seconds)
        edge = representation.own_edge(self._plain) if edge is None else inputs.whole(edge, "edge")
        if given is None:
            given = self.representation(exact=exact, **vars(budget))
        return representation.check(self._frame, self._q.value, given, edge, tol, budget)

    def _every_window(self, width: int, exact: bool, budget: Budget) -> Array:
        """`window(width, start)` for every start, in one sweep. Width 2 gives all neighbours."""
        exact = self._exact(exact)
        cost = self._table_cost(self.sites - width + 1, width, exact)
        budget.require(cost, f"The profile of {self._frame}", "use a shorter segment")
        return self._lattice.outward(self._local_law(exact, budget).every_window(width), axes=width)

    def _values(self, word: Words, method: str, known: SegmentLaw, logarithms: bool) -> Array:
        """One value for each configuration, in the shape of the batch."""
        words = self._frame.inward(word)
        batch = words.reshape(-1, self.sites)
        if _chosen(method) == "generator":
            values = tables.solve(method, self._frame, self._q.value, known).at(batch)
        elif logarithms and not known.plain.exact:
            return known.words(batch, logarithms=True).reshape(words.shape[:-1])
        else:
            values = known.words(batch)
        return (as_logarithms(values) if logarithms else values).reshape(words.shape[:-1])

    def _law(self, exact: bool, max_memory: float | None, max_seconds: float | None) -> SegmentLaw:
        return self._local_law(self._exact(exact), Budget(max_memory, max_seconds))

    def _local_law(self, exact: bool, budget: Budget) -> SegmentLaw:
        return SegmentLaw(PlainLaw(self._plain, exact, budget))

    def _parameters(self) -> Iterator[tuple[str, Parameter]]:
        yield "q", self._q
        yield from self._frame.named_rates.items()

    def _key(self) -> tuple[object, ...]:
        return self.sites, self._q.value, self._frame.rates, self.trapped, self.drift

    def _cross_check(self, rng: "np.random.Generator", budget: Budget) -> CrossCheck:
        title = f"{self._frame.caption}, q = {self._q}"
        return segment_check.run(self._frame, self._q.value, title, rng, budget)


def _chosen(method: Any) -> str:
    name = inputs.choice(method, "method", ("auto", *tables.METHODS))
    return tables.METHODS[0] if name == "auto" else name
