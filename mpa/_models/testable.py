"""The test of a user's samples, for the models that have finitely many sites."""

from numpy.typing import ArrayLike

from mpa._reading.words import Words
from mpa._runtime.budget import Budget
from mpa._states.system import Frame, Plain
from mpa._validation import fit
from mpa._validation.fit import Fit


class Testable:
    """A model against which the output of a simulator can be tested."""

    _frame: Frame
    _plain: Plain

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
