"""What the models with finitely many sites share, beyond the questions about a few sites."""

from abc import abstractmethod

import numpy as np

from mpa._models.base import Model
from mpa._numbers.arithmetic import logarithm
from mpa._numbers.arrays import Array
from mpa._reading import inputs
from mpa._reading.inputs import Seed
from mpa._runtime.budget import Budget
from mpa._runtime.deadline import budgeted_in_parts
from mpa._states.lattice import Lattice
from mpa._states.system import Frame
from mpa._validation.cross_check import CrossCheck


class FiniteModel(Model):
    """A ring or a segment: a model whose whole configurations have probabilities."""

    _frame: Frame

    @abstractmethod
    def _cross_check(self, rng: "np.random.Generator", budget: Budget) -> CrossCheck:
        """The model's methods against one another."""

    @property
    def sites(self) -> int:
        """The number L of sites."""
        return self._frame.sites

    @property
    def _lattice(self) -> Lattice:
        return self._frame.lattice

    @budgeted_in_parts
    def cross_check(
        self,
        rng: Seed = None,
        *,
        quiet: bool = False,
        max_memory: float | None = None,
        max_seconds: float | None = None,
    ) -> CrossCheck:
        """Compute the law by every method that fits the budget, and compare the results.

        The sampler is tested against the law as well.

        Parameters
        ----------
        rng : int or numpy.random.Generator, optional
            The seed for all that is random in the check.
        quiet : bool, default False
            Do not print the table of results.
        max_memory, max_seconds : float, optional
            The budget for each method, in bytes and seconds. Here `max_seconds` is 10 by default. A
            method that does not fit is skipped.

        Returns
        -------
        CrossCheck
            Its `ok` is the verdict, and its `rows` have the discrepancy of each method.

        Examples
        --------
        >>> mpa.Ring([1, 1], sites=3, q=0.3).cross_check(rng=0, quiet=True).ok
        True
        """
        report = self._cross_check(inputs.random_generator(rng), Budget(max_memory, max_seconds))
        if not quiet:
            print(report)
        return report


def as_floats(probabilities: Array) -> Array:
    """Rounding must not put a probability above 1."""
    with np.errstate(under="ignore"):
        return np.minimum(probabilities.astype(float), 1.0)


def as_logarithms(probabilities: Array) -> Array:
    """Of floats, decimals or fractions. Rounding must not put one above 0."""
    return np.minimum(np.vectorize(logarithm, [float])(probabilities), 0.0)
