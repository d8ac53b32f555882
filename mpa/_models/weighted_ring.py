"""The ring with a weight on each site: a door like `Ring`'s."""

import dataclasses
from collections.abc import Sequence
from concurrent.futures import Executor
from fractions import Fraction

import numpy as np

from mpa._correlations.weighted import densities
from mpa._correlations.weighted.law import WeightedLaw
from mpa._models.ring_base import RingBase
from mpa._models.testable import Testable
from mpa._numbers.arrays import Array
from mpa._reading import inputs
from mpa._reading.inputs import Number, Whole, Wholes
from mpa._reading.words import Label, Vector, Words
from mpa._runtime import spelling
from mpa._runtime.budget import Budget
from mpa._runtime.workers import check_executor
from mpa._solvers.job import LEAST_ACCURATE, Job
from mpa._states.system import Frame, counts_text


class WeightedRing(RingBase, Testable):
    """The inhomogeneous t-PushTASEP on a ring, in its stationary distribution. Its t is q.

    The particle on site i is lifted at rate 1/x_i, so a heavy site is slow. The law is that of the
    traces of X_n(x_i), and of queues whose services prefer heavy sites. It is the ASEP polynomial
    F_μ(x; 1, q) over ∏_n e_(K_n)(x). Equal weights give the law of `Ring`.

    Parameters
    ----------
    counts : sequence of int
        The number of particles of each type 1..N. The other sites are holes.
    weights : sequence of numbers
        One positive number x_i for each site, or text such as "1/3". Only their ratios matter to
        the law.
    q : number
        The asymmetry: a finite number ≥ 0, or text. Macdonald's letter for it is t.

    Notes
    -----
    Configurations and keywords are those of `Ring`; see `help(mpa)`. There is only the standard
    discipline.

    Examples
    --------
    >>> mpa.WeightedRing([1], [1, 3], q=0).probability(".1", exact=True)
    Fraction(3, 4)
    """

    def __init__(self, counts: Wholes, weights: Sequence[Number] | Vector, *, q: Number) -> None:
        read = inputs.parameter(q, "q")
        super().__init__(Frame.weighted(counts, weights, reverse=read.value > 1), read)

    @property
    def weights(self) -> tuple[float | Fraction, ...]:
        """The weight x_i of each site, as a tuple."""
        return tuple(each.shown for each in self._frame.weights)

    def __repr__(self) -> str:
        weights = counts_text([each.literal for each in self._frame.weights])
        return f"WeightedRing({counts_text(self.counts)}, {weights}, q={self._q.literal})"

    def densities(
        self,
        *,
        exact: bool = False,
        max_memory: float | None = None,
        max_seconds: float | None = None,
    ) -> Array:
        """The chance of each label on each site. It does not depend on q.

        Parameters
        ----------
        exact, max_memory, max_seconds : optional
            Shared keywords; see `help(mpa)`.

        Returns
        -------
        numpy.ndarray
            D[i, a−1] = P(η_i = a), with a small relative error also for a rare label. It has L rows
            and N columns, and one more column for the holes if the ring has holes.

        Examples
        --------
        >>> mpa.WeightedRing([1], [1, 3], q=0).densities().tolist()
        [[0.25, 0.75], [0.75, 0.25]]
        """
        frame = self._frame
        exact = inputs.flag(exact, "exact")
        weights = [x.require_exact("weight") if exact else x.value for x in frame.weights]
        counts = tuple(frame.all_counts[: self._lattice.axis_length].tolist())
        cost = densities.cost(counts, weights, exact)
        budget = Budget(max_memory, max_seconds)
        budget.require(cost, f"The densities of counts {frame}", f"use {spelling.call('sample')}")
        return densities.by_site(counts, weights, exact)

    def profile(
        self,
        label: Label | str,
        start: Whole = 0,
        *,
        exact: bool = False,
        executor: Executor | None = None,
        max_memory: float | None = None,
        max_seconds: float | None = None,
    ) -> Array:
        """The densities round the ring, given the label on one site.

        Parameters
        ----------
        label : int or str
            The type that the site holds, or a hole as it is written in a word.
        start : int, default 0
            The site.
        exact, executor, max_memory, max_seconds : optional
            Shared keywords; see `help(mpa)`.

        Returns
        -------
        numpy.ndarray
            R[d, b−1] = P(η_(start+d) = b given η_start = label) for d = 0..L−1, to an absolute
            1e-12. It has N columns, and one more for the holes if the ring has holes.

        Examples
        --------
        >>> mpa.WeightedRing([1], [1, 3, 2], q=0).profile(".", exact=True)[1].tolist()
        [Fraction(3, 5), Fraction(2, 5)]
        """
        budget = Budget(max_memory, max_seconds)
        return self._profile(label, start, range(self.sites), exact, budget, executor)

    def _local_law(self, exact: bool, budget: Budget) -> WeightedLaw:
        return self._table_law(exact, budget, None)

    def _table_law(self, exact: bool, budget: Budget, executor: Executor | None) -> WeightedLaw:
        check_executor(executor)
        weights = self._frame.plain_weights
        job = Job(self._plain, exact, executor=executor, budget=budget, weights=weights)
        return WeightedLaw(job)

    def _discipline(self, discipline: str) -> str:
        if super()._discipline(discipline) != "standard":
            raise ValueError(
                f"with site weights, {spelling.option('discipline', discipline)} gives another "
                "law, which is not stationary; leave it out"
            )
        return discipline

    def _for_logarithms(self, word: Words, method: str, job: Job) -> Array:
        """Decimals never underflow. A table of floats that may have is made again in fractions."""
        values = self._values(word, method, job)
        if values.dtype == object or np.all(values >= LEAST_ACCURATE):
            return values
        return self._values(word, method, dataclasses.replace(job, exact=True))
