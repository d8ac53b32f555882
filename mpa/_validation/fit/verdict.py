"""Which tests meet which rows, and how their p-values combine."""

import dataclasses
import math

import numpy as np

from mpa._numbers.arrays import Array
from mpa._runtime import spelling
from mpa._runtime.budget import Budget
from mpa._runtime.warning import warn
from mpa._solvers.job import Table
from mpa._states.system import Frame, Plain
from mpa._validation.fit import (
    arguments,
    blocks,
    counts,
    diagnosis,
    flows,
    repeats,
    totals,
    trajectory,
)
from mpa._validation.fit.arguments import Samples
from mpa._validation.fit.pairs import COARSE, FINE, Pairs, grouping
from mpa._validation.fit.result import Fit, Test
from mpa._validation.fit.trajectory import Timeline

_LEAST_SAMPLES = 40  # for means to be near normal
_SUSPECT = 0.05  # below this p-value, a cause is looked for
_FALSE_ALARMS = 1e-6  # the chance that independent rows are called dependent
_PLAIN_CORRELATION = 0.5  # of successive rows; a weaker one is named only beside a small p-value
_AMPLE_RELAXATIONS = 40  # in a run that can show a small fault


class DependenceWarning(Warning):
    """Rows that were given as independent plainly are not."""


def judge(frame: Frame, ring: Plain, samples: Samples, budget: Budget) -> Fit:
    """`Ring.goodness_of_fit`: the tests, and what they say in the user's terms."""
    words = samples.words
    if words.ndim != 2:
        raise ValueError(f"samples must have the shape (n, {frame.sites}), not {words.shape}")
    arguments.require_room(words, samples.independent, budget)
    with np.errstate(under="ignore"):
        if samples.independent:
            fit, pairs = _independent(ring, words, counts.reference(ring, budget))
            faults = [*diagnosis.jump_chain(words), *repeats.notes(words)]
            correlation = warn_if_dependent(ring, words)
        else:
            fit, pairs, faults = _in_time_order(ring, samples)
            correlation = 0.0
        hints = [*samples.hints, *faults]
        if fit.pvalue < _SUSPECT and not faults and correlation <= _PLAIN_CORRELATION:
            hints += diagnosis.mistakes(frame, ring, words, pairs)
        if correlation > (0 if fit.pvalue < _SUSPECT else _PLAIN_CORRELATION):
            hints.append(diagnosis.dependence(correlation))
        notes = (*fit.notes, *diagnosis.worst_pairs(frame, pairs), *hints)
        return dataclasses.replace(fit, notes=notes, _residuals=diagnosis.residuals(frame, pairs))


def _in_time_order(ring: Plain, samples: Samples) -> tuple[Fit, Pairs, list[str]]:
    """The tests of a trajectory, and notes on the faults in how it was written down."""
    words = samples.words
    _require(len(words), _LEAST_SAMPLES)
    line = arguments.timeline(len(words), samples.weights, samples.runs)
    arguments.require_time_order(ring, words, samples.weights)
    faults = repeats.notes(words, line)
    fit, pairs = _trajectory(ring, words, line)
    if samples.weights is None:
        return fit, pairs, faults + diagnosis.jump_chain(words)
    return fit, pairs, faults + diagnosis.shifted_times(ring, words, line)


def warn_if_dependent(ring: Plain, words: Array) -> float:
    """Return the correlation of successive rows, and warn if it is plain."""
    if (correlation := trajectory.resemblance(ring, words, _FALSE_ALARMS)) > _PLAIN_CORRELATION:
        warn(diagnosis.dependence(correlation), DependenceWarning)
    return correlation


def test(ring: Plain, words: Array, table: Table | None) -> Fit:
    """The tests of independent plain words, with no diagnosis."""
    with np.errstate(under="ignore"):
        return _independent(ring, words, table)[0]


def least_samples(ring: Plain, table: Table | None) -> int:
    if table is not None or not ring.types:
        return _LEAST_SAMPLES if ring.types else 1
    # Each pair of groups has to meet often enough.
    sizes = sorted(np.bincount(flows.thirds(ring), ring.counts))
    return max(_LEAST_SAMPLES, math.ceil(_LEAST_SAMPLES * ring.sites / (sizes[0] * sizes[1])))


def _require(size: int, least: int) -> None:
    if size < least:
        raise ValueError(
            f"{spelling.option('samples')} has {size} rows, too few to judge: a test on this ring "
            f"needs {least}"
        )


def _informed(*tests: Test) -> tuple[Test, ...]:
    return tuple(each for each in tests if each.dof)


def _combined(*tests: Test) -> float:
    return totals.simes([each.pvalue for each in _informed(*tests)])


def _independent(ring: Plain, words: Array, table: Table | None) -> tuple[Fit, Pairs]:
    """The rotations are independent of all the rest, so Fisher's method joins the two."""
    from scipy.special import chdtrc

    _require(size := len(words), least_samples(ring, table))
    groups = grouping(ring, FINE)
    dealt = blocks.dealt(size, blocks.block_count(size, (groups[-1] + 1) ** 2))
    pairs = Pairs.of(ring, words, dealt, groups)
    if not ring.types:
        return Fit(1.0, size, (), float(size)), pairs
    first = counts.class_test(ring, words, table) if table else flows.local_test(ring, words, dealt)
    rotations = counts.rotation_test(ring, words)
    others = [*pairs.tests(), pairs.nearby_test(words)]
    # The first test has half of the level, and those of the pairs share the other half.
    parts = [_combined(*each) for each in ([first], others) if _informed(*each)]
    sides = [totals.simes(parts)] if parts else []
    sides += [each.pvalue for each in _informed(rotations)]
    product = math.prod(sides, start=1.0)
    pvalue = float(chdtrc(2 * len(sides), -2 * math.log(product))) if 0 < product < 1 else product
    return Fit(pvalue, size, _informed(first, rotations, *others), float(size)), pairs


def _trajectory(ring: Plain, words: Array, whole: Timeline) -> tuple[Fit, Pairs]:
    if not ring.types:
        return _independent(ring, words, None)
    waves = trajectory.waves(ring, words)
    groups = grouping(ring, FINE)
    time = trajectory.relaxation(waves, whole)
    line = trajectory.settled(ring, whole, time)
    stretches = trajectory.cut(line, time, (groups[-1] + 1) ** 2)
    pairs = Pairs.of(ring, words, stretches, groups)
    local = flows.local_test(ring, words, stretches)
    tests = _informed(local, trajectory.wave_test(waves, stretches, ring.sites), *pairs.tests())
    runs = whole.runs[-1] + 1
    dropped = 1 - line.durations.sum() / whole.durations.sum()
    notes = [
        f"The ring relaxes in about {max(time, 1):,.0f} of these rows. The first "
        f"{100 * dropped:.2g}% of {f'the {runs:,} runs' if runs > 1 else 'the run'} is left out as "
        "burn-in."
    ]
    if pairs.time < _AMPLE_RELAXATIONS * time:
        notes.append(
            f"That leaves {pairs.time / time:.0f} relaxations: only a gross fault can show."
        )
    effective = _effective_size(words, line, pairs)
    return Fit(_combined(*tests), len(words), tests, effective, tuple(notes), False), pairs


def _effective_size(words: Array, line: Timeline, pairs: Pairs) -> float:
    """The variance of the pair counts of a row, over that of their averages."""
    coarse, rows = pairs.pooled(COARSE), line.at(min(1000, len(line.rows)))
    single = blocks.Blocks(rows, np.arange(len(rows))).tally(words, coarse.groups, (0, 1))
    if (spread := single.var(axis=0).sum()) < 1e-9:  # no pair ever changes
        return pairs.time / max(1.0, 2 * pairs.blocks.relaxation)
    return float(min(len(line.rows), spread * pairs.time**2 / coarse.totals.variance.sum()))
