"""The values of q and t, and the points at which the methods would divide by zero."""

import math
from fractions import Fraction
from typing import NamedTuple

from mpa._reading import inputs
from mpa._reading.inputs import Number, Parameter


class PoleError(ValueError, ZeroDivisionError):
    """A coefficient has no value at this (q, t): its denominator in lowest terms vanishes.

    It is both a `ValueError` and a `ZeroDivisionError`.

    Examples
    --------
    >>> mpa.macdonald.asep((2, 1, 0))([1, 1, 1], q=4, t="1/2")
    Traceback (most recent call last):
    mpa.macdonald.PoleError: ...
    """

    __module__ = "mpa.macdonald"  # as tracebacks should show it


class Point(NamedTuple):
    """q and t, with None for one that is a symbol."""

    q: Parameter | None = None
    t: Parameter | None = None

    def __str__(self) -> str:
        return ", ".join(f"{name} = {value}" for name, value in self.given.items())

    @property
    def given(self) -> dict[str, Parameter]:
        return {name: value for name, value in self._asdict().items() if value is not None}

    @property
    def symbols(self) -> list[str]:
        return [name for name in self._fields if name not in self.given]

    @property
    def exact(self) -> bool:
        return all(value.given is None for value in self.given.values())

    def updated(self, q: Number | None = None, t: Number | None = None) -> "Point":
        """The point with values for more of its symbols."""
        values = self.given
        for name, value in ("q", q), ("t", t):
            if value is not None:
                read = inputs.parameter(value, name, signed=True)
                if name in values and values[name].value != read.value:
                    raise ValueError(
                        f"{name} is already {values[name]}, and cannot become "
                        f"{read}; leave it out when you make the polynomial"
                    )
                if name not in values or read.given is not None:
                    values[name] = read
        return Point(**values)

    def require_exact(self) -> None:
        """A rational function has no room for a float that stands for no short decimal."""
        for name, value in self.given.items():
            value.require_exact(name)

    def curve(self, most_q: int, most_t: int) -> tuple[int, int] | None:
        """The least a, b ≥ 1 within these bounds for which q^a t^b = 1, if there are any."""
        if self.q is None or self.t is None or not (self.q.value and self.t.value):
            return None
        q, t = self.q.value, self.t.value
        if (abs(q) == 1) != (abs(t) == 1):
            return None
        for b in range(1, most_t + 1):
            # Equal fractions have equal heights, which leaves one candidate unless both are ±1.
            for a in (1, 2) if abs(q) == 1 else (round(b * height(t) / height(q)),):
                close = math.isclose(a * height(q), b * height(t))
                if close and 1 <= a <= most_q and q**a * t**b == 1:
                    return a, b
        return None


def height(value: Fraction) -> float:
    """The bits that each power of a fraction adds to its numerator or denominator."""
    return math.log2(max(abs(value.numerator), value.denominator))


def quotient(top: int, bottom: int, exact: bool) -> Fraction | float:
    """A fraction, or the float nearest to it."""
    try:
        return Fraction(top, bottom) if exact else top / bottom + 0.0  # never -0.0
    except OverflowError:
        raise OverflowError(
            "the result is too large for a float; pass text or Fractions to get it exactly"
        ) from None
