"""How long a segment remembers, and when a run has forgotten its start.

A run that is too short explores a small part of the law, and within that part it may look settled.
On the coexistence line, for one, the shock takes a time of order L² to wander from end to end. So
each wave is measured against its spread in exact samples, and not against its spread in the run.
"""

import math

import numpy as np

from mpa._numbers.arrays import Array
from mpa._validation.fit import trajectory
from mpa._validation.fit.trajectory import Timeline, TooShortError

EXACT_SAMPLES = 256  # that show the spread of the waves
_LEAST_RELAXATIONS = 20  # after the burn-in
_LEAST_SPREAD = 0.02  # a variance of ranks; below it, too few of those samples differ to tell it
_PROBES = 2048  # moments that stand for the runs


def relaxation(waves: Array, line: Timeline, exact_waves: Array | None = None) -> float:
    """The memory of the slowest wave, which is infinite if the runs are too short to show it.

    Without the waves of exact samples, it is the time in which the runs explore their own range.
    """
    late = _late_rows(line)
    times = [float(line.durations.max()) / 2]  # one long row is a memory too
    for number, wave in enumerate(waves.T):
        reference = wave[late]
        if exact_waves is not None and _spread(exact_waves[:, number]) >= _LEAST_SPREAD:
            reference = exact_waves[:, number]
        if variance := _spread(reference):
            times.append(trajectory.memory(_ranks(wave, reference), line, variance))
    return max(times)


def _late_rows(line: Timeline) -> Array:
    """Rows from the later part of the runs, which has the least trace of their start."""
    return line.after(float(np.median(line.lengths)) / 2).at(_PROBES)


def _ranks(wave: Array, reference: Array) -> Array:
    """The share of the reference that lies below each value, less 1/2.

    Unlike the wave itself, this is not ruled by rare values, and it stands still outside the range
    of the reference: a run that is still filling up has not begun to forget.
    """
    values, counts = np.unique(reference, return_counts=True)
    middles = (np.cumsum(counts) - counts / 2) / len(reference)
    return np.asarray(np.interp(wave, values, middles - 0.5))


def _spread(reference: Array) -> float:
    return float(_ranks(reference, reference).var())


def settled(sites: int, waves: Array, line: Timeline, time: float) -> Timeline:
    """The runs without their burn-in, if enough is left.

    An empty segment fills behind a front, which may take far longer than a relaxation time. So the
    burn-in lasts at least until every wave of every run has reached its later median.
    """
    if math.isinf(time):
        raise TooShortError(trajectory.too_short("segment", line.lengths, time, time))
    late = _late_rows(line)
    arrivals = [_arrival(wave[line.rows] - np.median(wave[late]), line) for wave in waves.T]
    burn = max([trajectory.burn_in(sites, line, time), *arrivals])
    kept, needed = line.after(burn), _LEAST_RELAXATIONS * time
    if kept.durations.sum() < needed:
        raise TooShortError(trajectory.too_short("segment", line.lengths, time, burn + needed))
    return kept


def _arrival(offsets: Array, line: Timeline) -> float:
    """The age by which each run has changed the sign of its offset, or has ended."""
    firsts = np.searchsorted(line.runs, np.arange(line.runs[-1] + 1))
    has_crossed = offsets * offsets[firsts][line.runs] <= 0
    ages = np.where(has_crossed, line.ages - line.durations, line.lengths[line.runs])
    return float(np.minimum.reduceat(ages, firsts).max())
