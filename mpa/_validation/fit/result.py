"""What a goodness-of-fit test returns."""

import dataclasses
import math
from typing import NamedTuple

import numpy as np

from mpa._numbers.arrays import Floats
from mpa._runtime.budget import Budget, Cost
from mpa._text import display


class Test(NamedTuple):
    """One part of a verdict. With no degree of freedom, the rows could not inform it."""

    name: str
    statistic: float
    dof: int
    pvalue: float


class Residuals(NamedTuple):
    """The z-scores of neighbouring groups of labels, in the user's terms."""

    scores: tuple[tuple[float, ...], ...] = ()
    groups: tuple[int, ...] = ()  # of each label; −1 for an empty type
    names: tuple[str, ...] = ()  # of each group


class Profile(NamedTuple):
    """The densities of groups of labels, in the user's terms. Tables are by place, then group."""

    sites: tuple[float, ...]  # the middle of each place
    seen: tuple[tuple[float, ...], ...]
    exact: tuple[tuple[float, ...], ...]
    errors: tuple[tuple[float, ...], ...]  # the standard errors of `seen`
    pvalue: float


_NO_RESIDUALS = Residuals()


@dataclasses.dataclass(frozen=True, repr=False)
class Fit(display.Tabular):
    """The result of `goodness_of_fit`. Print it for the diagnosis.

    Attributes
    ----------
    pvalue : float
        For rows with the stationary law, close to uniform on [0, 1] if they are independent. It
        errs on the large side for a trajectory, where neighbours are rare, and on a long segment
        or weighted ring.
    size : int
        The number of rows.
    tests : tuple
        Its parts, each with a name, statistic, dof and pvalue.
    effective_size : float
        The number of independent samples that would give the neighbour pairs as accurately.
    notes : tuple of str
        The diagnosis, as it is printed below the tests.

    Examples
    --------
    >>> import mpa
    >>> ring = mpa.Ring([1, 1, 1], sites=4, q=0.3)
    >>> fit = ring.goodness_of_fit(ring.sample(1000, rng=0))
    >>> fit.size, fit.residuals.shape
    (1000, (4, 4))
    """

    pvalue: float
    size: int
    tests: tuple[Test, ...]
    effective_size: float = math.nan
    notes: tuple[str, ...] = ()
    _independent: bool = True
    _residuals: Residuals = _NO_RESIDUALS  # on the class, where the oldest pickles find it
    _profile: Profile | None = None  # of a segment or a weighted ring

    @property
    def residuals(self) -> Floats:
        """R[a−1, b−1]: the z-score of the neighbours (a, b), positive if they are too frequent.

        It has the shape of `correlation(1)`, and is 0 for a pair that the counts rule out. Past 128
        labels, each has the scores of the group that it is pooled in. On a segment or a weighted
        ring, the pairs are summed over all bonds, and there are at most six groups.
        """
        scores, groups, _ = self._residuals
        if not groups:
            raise ValueError("this Fit was saved without residuals; run goodness_of_fit again")
        cost = Cost(0, 8 * len(groups) ** 2)
        Budget().require(cost, "The table of residuals", "draw them with plot.comparison")
        return np.pad(scores, (0, 1))[np.ix_(groups, groups)]

    def __bool__(self) -> bool:
        raise TypeError("a Fit is neither true nor false; compare its pvalue with your level")

    def _view(self) -> display.View:
        rows = [[t.name, f"{t.statistic:.4g}", str(t.dof), f"{t.pvalue:.3g}"] for t in self.tests]
        kind = f"rows in time order, of effective size {self.effective_size:,.0f}"
        kind = "samples, assumed independent" if self._independent else kind
        title = f"p = {self.pvalue:.3g} for {self.size:,} {kind}"
        return display.View(title, ["test", "statistic", "dof", "p"], rows, len(rows), self.notes)
