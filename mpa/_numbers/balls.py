"""Floats with a guaranteed error, from arithmetic on balls.

A ball is FLINT's interval: a centre and a radius that is sure to cover the exact value. A formula
whose terms cancel is evaluated in balls, and its result is accepted only if the radius is small.
"""

import contextlib
import threading
from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from mpa._numbers import scalars
from mpa._numbers.arrays import Floats
from mpa._runtime import child
from mpa._runtime.workers import Workers

_MOST_ATTEMPTS = 8  # each of which has twice the bits of the last
_SMALLEST_FLOAT = 5e-324

_precision_lock = threading.RLock()


class Accuracy(NamedTuple):
    """A radius is small enough if it is within either bound."""

    relative: float = 1e-15
    absolute: float = 0.0


RELATIVE = Accuracy()
ABSOLUTE = Accuracy(absolute=1e-16)


def floats(
    formula: Callable[..., Any], *arguments: Any, bits: int, accuracy: Accuracy = RELATIVE
) -> Floats:
    """Evaluate `formula(*arguments)`, which gives a ball or an array of balls, to this accuracy.

    The first attempt has `bits` of precision, and each later one twice as many. FLINT has one
    precision for all threads, so another thread can spoil an attempt by lowering it. While other
    threads run, later attempts therefore go to a child process, and their formula must pickle.
    """
    for attempt in range(_MOST_ATTEMPTS):
        request = formula, arguments, bits << attempt, accuracy
        if attempt > 0 and threading.active_count() > 1:
            with Workers() as workers:
                values = child.call(_attempt, request, workers)
        else:
            values = _attempt(*request)
        if values is not None:
            return values
    raise ArithmeticError(
        f"the terms of this result cancel too much to be summed with {bits << attempt:,} bits; "
        "ask for it in fractions"
    )


def _attempt(
    formula: Callable[..., Any], arguments: tuple[Any, ...], bits: int, accuracy: Accuracy
) -> Floats | None:
    """The centres of the balls, or None if any ball is too wide."""
    with precision(bits):
        found = np.asarray(formula(*arguments), object)
    centres = np.array([float(each.mid()) for each in found.flat])
    radii = np.array([float(each.rad()) for each in found.flat])
    with np.errstate(under="ignore"):
        allowed = accuracy.relative * np.abs(centres)
    allowed = np.maximum(allowed, max(accuracy.absolute, _SMALLEST_FLOAT))
    return centres.reshape(found.shape) if (radii <= allowed).all() else None


@contextlib.contextmanager
def precision(bits: int) -> Iterator[None]:
    """A context in which operations on balls keep so many bits."""
    from flint import ctx

    with _precision_lock:
        before = ctx.prec
        ctx.prec = bits
        try:
            yield
        finally:
            ctx.prec = before


def ball(value: Fraction | int) -> Any:
    """A ball round the value, at the present precision."""
    from flint import arb

    return arb(scalars.rational(value))
