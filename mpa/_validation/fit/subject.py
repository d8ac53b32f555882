"""What the verdict needs to know of the model that some rows are tested against."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import NamedTuple

from mpa._numbers.arrays import Array
from mpa._reading.options import Options
from mpa._runtime import spelling
from mpa._runtime.budget import Budget
from mpa._states.system import Frame
from mpa._validation.fit.result import Fit
from mpa._validation.fit.trajectory import Timeline

LEAST_SAMPLES = 40  # for means to be near normal


class Findings(NamedTuple):
    """The tests, and the search for the cause of a rejection, which is run only if it is wanted."""

    fit: Fit
    causes: Callable[[], list[str]]


class Subject(ABC):
    """A model under test, for one call. The rows come to it as plain words."""

    frame: Frame
    budget: Budget

    @property
    def reading(self) -> Options:
        """What the model can tell the reader of a table."""
        return Options()

    @abstractmethod
    def waves(self, words: Array) -> Array:
        """[row, wave]: some features of a configuration that the dynamics change slowly."""

    @abstractmethod
    def independent(self, words: Array) -> Findings:
        """Test independent rows."""


class Timed(Subject):
    """A model whose trajectories can be tested too."""

    @property
    @abstractmethod
    def configurations(self) -> float:
        """Roughly how many there are."""

    @abstractmethod
    def in_time_order(self, words: Array, line: Timeline) -> Findings:
        """Test a trajectory, or raise ValueError if it cannot be judged."""

    @abstractmethod
    def exit_rates(self, words: Array) -> Array:
        """The total rate at which each configuration is left, in any one unit of time."""


def require_rows(size: int, least: int, shape: str) -> None:
    if size < least:
        raise ValueError(
            f"{spelling.option('samples')} has {size} rows, too few to judge: a test on this "
            f"{shape} needs {least}"
        )
