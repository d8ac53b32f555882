"""The test of a user's samples, for the models that have finitely many sites."""

from os import PathLike

from numpy.typing import ArrayLike

from mpa._reading.inputs import Parameter
from mpa._reading.trajectory import Trajectory
from mpa._reading.words import Words
from mpa._runtime.budget import Budget
from mpa._runtime.deadline import budgeted
from mpa._states.system import Frame
from mpa._validation import fit
from mpa._validation.fit import Fit


@budgeted
class Testable:
    """A model against which the output of a simulator can be tested."""

    _frame: Frame
    _q: Parameter

    def goodness_of_fit(
        self,
        samples: Words | Trajectory | PathLike[str],
        *,
        independent: bool | None = None,
        weights: ArrayLike | None = None,
        runs: ArrayLike | None = None,
        max_memory: float | None = None,
        max_seconds: float | None = None,
    ) -> Fit:
        """Test whether the output of a simulator has this model's stationary law.

        Parameters
        ----------
        samples : many words, Trajectory or path
            An (n, L) array, a DataFrame, a file, or the result of `read_trajectory`. Columns of
            times and runs are used as by `mpa compare --samples`, unless one of the next three
            arguments is given. The rows of an array are independent by default.
            For a segment with nothing trapped, the rows may be occupations 0 and 1.
        independent : bool, optional
            False for rows in time order, evenly spaced. The burn-in is then left out, and a run
            too short to judge raises ValueError. `weights` and `runs` imply False. A ring with
            site weights takes independent rows only.
        weights : array, optional
            For a row at each jump: how long each row lasted.
        runs : array, optional
            For several trajectories: the number or name of the run of each row.
        max_memory, max_seconds : optional
            Shared keywords; see `help(mpa)`.

        Returns
        -------
        Fit
            Print it for what is most off, and the likely mistake. For a segment it names the end,
            or the bulk, at which a rate is wrong.

        Examples
        --------
        >>> ring = mpa.Ring([1, 1, 1], sites=4, q=0.3)
        >>> ring.goodness_of_fit(ring.sample(1000, rng=0)).pvalue > 0.001
        True
        >>> segment = mpa.Segment(20, q=0, alpha=0.3, beta=0.6)
        >>> print(segment.goodness_of_fit(segment.sample(1000, rng=0)[:, ::-1]).notes[-1])
        The rows would fit the other drift, to the left (p = ...).
        """
        subject = fit.subject_of(self._frame, self._q, Budget(max_memory, max_seconds))
        given = fit.Given(independent, weights, runs)
        return fit.judge(subject, fit.settle(subject, samples, given))
