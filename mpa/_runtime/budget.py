"""Estimates of time and memory, and the refusal of jobs that exceed the budget."""

import math
import numbers
import sys
from collections.abc import Callable
from dataclasses import dataclass

from mpa._runtime import machine, spelling

DEFAULT_SECONDS = 900.0
_SHARE = 0.8  # of the free memory that one job may take
_ALWAYS_FITS = 2**24


class TooLargeError(Exception):
    """A job would exceed the budget of memory or time.

    It is raised before the work starts. A job that runs far past the `max_seconds` that it was
    given is stopped with this error too.

    Examples
    --------
    >>> mpa.Ring([1] * 16, q=0.5).distribution()
    Traceback (most recent call last):
    mpa.TooLargeError: The distribution of counts [1] * 16 on 16 sites ...
    """

    __module__ = "mpa"  # as tracebacks should show it


@dataclass(frozen=True, repr=False)
class Cost:
    """An estimate for a job that has not run, as a method `cost` returns it.

    Attributes
    ----------
    seconds : float
        Running time on two cores of a present-day machine, good to a factor of about three.
    memory : float
        Peak memory in bytes.
    method : str
        The method that the estimate is for.
    detail : str
        What decides the cost: the route, the truncation or the contraction order.

    Examples
    --------
    >>> cost = mpa.Ring([1] * 8, q=0.5).cost()
    >>> cost.method, cost.seconds < 60
    ('transfer', True)
    """

    seconds: float
    memory: float
    method: str = ""
    detail: str = ""

    def __post_init__(self) -> None:
        object.__setattr__(self, "seconds", _amount(self.seconds))
        object.__setattr__(self, "memory", _amount(self.memory))

    def __str__(self) -> str:
        return f"{duration(self.seconds)} and {_size(self.memory)}"

    def __repr__(self) -> str:
        detail = f"; {self.detail}" if self.detail else ""
        return f"<Cost of {self.method!r}: {self}{detail}>"


def _amount(value: float) -> float:
    """A float, which is infinite if the estimate has overflowed.

    That shows as a whole number past the range of floats, as NaN from ∞ − ∞ or 0·∞, or as a
    negative number from NumPy's integers. Rounding alone cannot take a sum below −1.
    """
    return max(0.0, float(value)) if -1 <= value < sys.float_info.max else math.inf


def out_of_reach(reason: str = "") -> Cost:
    """The cost of a job that no budget allows."""
    return Cost(math.inf, math.inf, detail=reason)


OUT_OF_REACH = out_of_reach()


@dataclass(frozen=True)
class Budget:
    """The limits that a caller set; None stands for the default."""

    max_memory: float | None = None
    max_seconds: float | None = None

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if value is not None and not isinstance(value, numbers.Real):
                raise TypeError(f"{name} must be a number or None, not {value!r}")
            if value is not None and (value <= 0 or value != value):
                raise ValueError(f"{name} must be positive, not {value!r}")

    def excess(self, cost: Cost) -> list[str]:
        """The limits that a cost exceeds, each with the keyword that lifts it."""
        over = []
        if self.max_memory is not None or not cost.memory <= _ALWAYS_FITS:
            memory = self.max_memory or _SHARE * machine.free_memory()
            if not cost.memory <= memory or math.isinf(cost.memory):
                over.append(f"{_size(memory)} ({spelling.option('max_memory')}, in bytes)")
        seconds = self.max_seconds or DEFAULT_SECONDS
        if not cost.seconds <= seconds or math.isinf(cost.seconds):
            over.append(f"{duration(seconds)} ({spelling.option('max_seconds')})")
        return over

    def fits(self, cost: Cost) -> bool:
        return not self.excess(cost)

    def require(self, cost: Cost, job: str, instead: str | Callable[[], str]) -> None:
        """Raise `TooLargeError` unless the cost fits.

        `instead` says what to use in its place. Advice that takes work to find can be a function.
        """
        over = self.excess(cost)
        if not over:
            return
        advice = instead() if callable(instead) else instead
        if math.isinf(cost.seconds) or math.isinf(cost.memory):
            limits = f"{spelling.option('max_memory')} or {spelling.option('max_seconds')}"
            reason = f": {cost.detail}" if cost.detail else ""
            raise TooLargeError(
                f"{job} is out of reach with any {limits}{reason}. Instead, {advice}."
            )
        raise TooLargeError(
            f"{job} would take an estimated {cost}, past the budget of {' and '.join(over)}. "
            f"Raise the budget, or {advice}."
        )


def magnitude(logarithm: float) -> float:
    """exp, but infinite in place of an overflow."""
    return math.exp(logarithm) if logarithm < 700 else math.inf


def _scaled(value: float, units: list[tuple[float, str]]) -> str:
    scale, unit = next((entry for entry in reversed(units) if value >= entry[0]), units[0])
    return f"{value / scale:.3g} {unit}"


def _size(size: float) -> str:
    if math.isinf(size):
        return "unlimited memory"
    return _scaled(size, [(1e3, "kB"), (1e6, "MB"), (1e9, "GB"), (1e12, "TB")])


def duration(seconds: float) -> str:
    if math.isinf(seconds):
        return "unlimited time"
    units = [(1e-3, "ms"), (1, "s"), (3600, "hours"), (86400, "days"), (3.156e7, "years")]
    return _scaled(seconds, units)
