"""Which tests meet which rows, and what is said about how the rows were written down.

The tests themselves are in `ring` and, for the models that differ from site to site, `sitewise`.
"""

import dataclasses

import numpy as np

from mpa._numbers.arrays import Array
from mpa._reading.inputs import Parameter
from mpa._runtime.budget import Budget
from mpa._runtime.warning import warn
from mpa._states.segments import SegmentFrame
from mpa._states.system import Frame
from mpa._validation.fit import arguments, diagnosis, repeats, trajectory
from mpa._validation.fit.arguments import Samples
from mpa._validation.fit.result import Fit
from mpa._validation.fit.ring import RingSubject
from mpa._validation.fit.segment_causes import DiagnosedSegment
from mpa._validation.fit.subject import LEAST_SAMPLES, Findings, Subject, Timed, require_rows
from mpa._validation.fit.weighted import WeightedSubject

_SUSPECT = 0.05  # below this p-value, a cause is looked for
_FALSE_ALARMS = 1e-6  # the chance that independent rows are called dependent
_PLAIN_CORRELATION = 0.5  # of successive rows; a weaker one is named only beside a small p-value


class DependenceWarning(Warning):
    """Rows that were given as independent plainly are not."""


def subject_of(frame: Frame, q: Parameter, budget: Budget) -> Subject:
    """The ring, weighted ring or segment with this frame."""
    if isinstance(frame, SegmentFrame):
        return DiagnosedSegment(frame, q.value, budget)
    if frame.weights:
        return WeightedSubject.of(frame, frame.plain(q), budget)
    return RingSubject(frame, frame.plain(q), budget)


def judge(subject: Subject, samples: Samples) -> Fit:
    """`goodness_of_fit`: the tests, and what they say in the user's terms."""
    words, sites = samples.words, subject.frame.sites
    if words.ndim != 2:
        raise ValueError(f"samples must have the shape (n, {sites}), not {words.shape}")
    arguments.require_room(words, samples.independent, subject.budget)
    with np.errstate(under="ignore"):
        if samples.independent:
            fit, causes = subject.independent(words)
            faults = [*_jump_chain(subject, words), *repeats.notes(words)]
            correlation = warn_if_dependent(subject, words)
        else:
            (fit, causes), faults = _in_time_order(subject, samples)
            correlation = 0.0
        hints = [*samples.hints, *faults]
        if fit.pvalue < _SUSPECT and not faults and correlation <= _PLAIN_CORRELATION:
            hints += causes()
        if correlation > (0 if fit.pvalue < _SUSPECT else _PLAIN_CORRELATION):
            hints.append(diagnosis.dependence(correlation, isinstance(subject, Timed)))
        return dataclasses.replace(fit, notes=(*fit.notes, *hints))


def _in_time_order(subject: Subject, samples: Samples) -> tuple[Findings, list[str]]:
    """The tests of a trajectory, and notes on the faults in how it was written down."""
    if not isinstance(subject, Timed):
        raise ValueError(diagnosis.only_independent())
    words = samples.words
    require_rows(len(words), LEAST_SAMPLES, subject.frame.lattice.shape)
    line = arguments.timeline(len(words), samples.weights, samples.runs)
    arguments.require_time_order(subject.configurations, words, samples.weights)
    faults = repeats.notes(words, line)
    findings = subject.in_time_order(words, line)
    if samples.weights is None:
        return findings, faults + _jump_chain(subject, words)
    return findings, faults + diagnosis.shifted_times(subject.exit_rates, words, line)


def _jump_chain(subject: Subject, words: Array) -> list[str]:
    if not isinstance(subject, Timed):
        return []
    return diagnosis.jump_chain(words, "swap" if subject.frame.lattice.shape == "ring" else "move")


def warn_if_dependent(subject: Subject, words: Array) -> float:
    """Return the correlation of successive rows, and warn if it is plain."""
    correlation = trajectory.resemblance(subject.waves, words, _FALSE_ALARMS)
    if correlation > _PLAIN_CORRELATION:
        warn(diagnosis.dependence(correlation, isinstance(subject, Timed)), DependenceWarning)
    return correlation
