"""The questions of `Ring` about a few sites: check them, and translate to and from a plain ring.

Each function takes the user's frame, and a job that holds the plain ring, `exact` and the budget.
"""

import math
from collections.abc import Iterable
from fractions import Fraction
from typing import Any

import numpy as np

from mpa._correlations import marginals, pairs
from mpa._model import inputs, words
from mpa._model.system import Frame
from mpa._runtime.budget import Cost
from mpa._runtime.jit import Array
from mpa._solvers.job import Job


def shown_labels(frame: Frame) -> int:
    """The length of an axis of labels: the holes have a place only if there are any."""
    return frame.hole - (sum(frame.counts) == frame.sites)


def _require_room(frame: Frame, job: Job, rows: int, axes: int, what: str) -> None:
    one = marginals.table_cost(shown_labels(frame), axes, job.exact)
    cost = Cost(rows * one.seconds, rows * one.memory, detail=one.detail)
    job.budget.require(cost, what, "ask for less at a time")


def _outward(frame: Frame, plain: Array, axes: int) -> Array:
    """With zeros for the empty types along the last axes."""
    size, zero = shown_labels(frame), Fraction(0) if plain.dtype == object else 0.0
    result = np.full(plain.shape[:-axes] + (size,) * axes, zero)
    places: Any = ..., *np.ix_(*[frame.labels - 1] * axes)
    result[places] = plain
    return result


def marginal(frame: Frame, job: Job, word: Any, sites: Any) -> Fraction | float:
    labels = frame.pattern(word, sites)
    if labels is None:
        return Fraction(0) if job.exact else 0.0
    return marginals.pattern(job, labels)


def window(frame: Frame, job: Job, width: Any) -> Array:
    width = inputs.whole(width, "width", 1)
    if width > frame.sites:
        raise ValueError(f"width must be at most the {frame.sites} sites of the ring, not {width}")
    _require_room(frame, job, 1, width, "This window")
    plain = marginals.window(job, width)
    return _outward(frame, plain.T if frame.reverse else plain, width)


def correlation(frame: Frame, job: Job, distance: Any) -> Array:
    single = isinstance(distance, str) or not isinstance(distance, Iterable)
    single |= getattr(distance, "ndim", 1) == 0
    if isinstance(distance, range):
        rows = max(0, (distance.stop - distance.start) // distance.step)  # len() can overflow
        _require_room(frame, job, rows, 2, "This correlation")
    given = [distance] if single else inputs.sequence(distance, "distance", "[1, 2, 5]")
    name, sign = "distance" if single else "each distance", -1 if frame.reverse else 1
    distances = [sign * inputs.whole(each, name, -math.inf) for each in given]
    _require_room(frame, job, len(distances), 2, "This correlation")
    result = _outward(frame, pairs.correlations(job.ring, distances, job.exact, job.budget), 2)
    return result[0] if single else result


def checked_label(frame: Frame, label: Any) -> int:
    """One of 1..N+1 that the ring holds. A hole may be written as in a configuration."""
    number = words.label(label) or frame.hole
    if number > frame.hole:
        raise ValueError(f"label must be a type from 1 to {frame.hole - 1} or a hole, not {number}")
    if not frame.all_counts[number - 1]:
        what = "holes" if number == frame.hole else f"particle of type {number}"
        raise ValueError(f"label must occur in the ring, but counts {frame} has no {what}")
    return number


def profile(frame: Frame, job: Job, label: Any) -> Array:
    seen = int(frame.plain_labels[checked_label(frame, label)])
    _require_room(frame, job, frame.sites, 1, "This profile")
    plain = pairs.profile(job.ring, seen, job.exact, job.budget)
    return _outward(frame, plain[-np.arange(frame.sites)] if frame.reverse else plain, 1)
