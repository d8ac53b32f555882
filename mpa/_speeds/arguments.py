"""Reading the speeds and patterns that users pass."""

from fractions import Fraction
from typing import Any

import numpy as np

from mpa._numbers.arrays import Array
from mpa._reading import inputs, words
from mpa._speeds import orders


def _out_of_range(name: str) -> ValueError:
    return ValueError(f"{name} must lie in [0, 1]; divide a ring's labels by L")


def speed(given: Any, name: str, exact: bool) -> Fraction:
    """One number from 0 to 1."""
    read = inputs.parameter(given, name, signed=True)
    if not 0 <= read.value <= 1:
        raise _out_of_range(name)
    return read.require_exact("speed") if exact else read.value


def speeds(given: Any, exact: bool) -> list[Fraction]:
    """A sequence of numbers from 0 to 1."""
    listed = inputs.sequence(given, "values", "[0.75, 0.2]")
    return [speed(each, "each of values", exact) for each in listed]


def speed_array(given: Any, name: str, exact: bool = False) -> Array:
    """An array of any shape, of floats or else of fractions."""
    inputs.refuse_masked(given, name)
    if exact:
        return _fractions(given, name, exact)
    try:
        array = np.asarray(given, float)
    except (TypeError, ValueError):
        raise TypeError(f"{name} must be a number or an array of numbers") from None
    if not ((array >= 0) & (array <= 1)).all():
        raise _out_of_range(name)
    return array


def _fractions(given: Any, name: str, exact: bool) -> Array:
    read = np.frompyfunc(lambda each: speed(each, name, exact), 1, 1)
    return np.asarray(read(np.asarray(given, object)), object)


def speed_pair(x: Any, y: Any, exact: bool) -> tuple[Array, Array]:
    """Two arrays that will be compared. Rounding could make fractions equal, so they are kept."""
    points = speed_array(x, "x", exact), speed_array(y, "y", exact)
    if exact or all(np.asarray(given).dtype != object for given in (x, y)):
        return points
    return _fractions(x, "x", exact), _fractions(y, "y", exact)


def sites(given: Any, count: int) -> list[int]:
    """So many distinct sites, by default 0, 1, ..."""
    if given is None:
        return list(range(count))
    listed = inputs.sequence(given, "sites", "[0, 5]")
    read = [inputs.whole(each, "each of sites", -np.inf) for each in listed]
    if len(read) != count:
        raise ValueError(f"values has {count} entries, but sites has {len(read)}")
    if len(set(read)) < count:
        raise ValueError("the values must lie on distinct sites")
    return read


def pattern(given: Any) -> tuple[int, ...]:
    """Positive whole numbers, of which only the order matters."""
    labels = words.read_one(given, "pattern")
    if not labels.size or not labels.all():
        raise ValueError("pattern must hold ranks from 1 up, such as [1, 2, 1], and no hole or 0")
    return orders.ranks(labels.tolist())
