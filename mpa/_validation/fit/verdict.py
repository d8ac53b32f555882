"""Which tests meet which rows, and how their p-values combine."""

import dataclasses
import math
import warnings
from typing import Any

import numpy as np

from mpa._numbers.arrays import Array
from mpa._reading import inputs
from mpa._runtime import spelling
from mpa._runtime.budget import Budget
from mpa._solvers.job import Table
from mpa._states.system import Frame, Plain
from mpa._validation.fit import arguments, blocks, counts, diagnosis, flows, totals, trajectory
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


def judge(
    frame: Frame,
    ring: Plain,
    samples: Any,
    independent: Any,
    weights: Any,
    runs: Any,
    budget: Budget,
) -> Fit:
    """`Ring.goodness_of_fit`: the tests, and what they say in the user's terms."""
    independent = inputs.flag(independent, "independent") and weights is None and runs is None
    words = arguments.rows(frame, samples, weights is not None)
    with np.errstate(under="ignore"):
        if independent:
            fit, pairs = _independent(ring, words, counts.reference(ring, budget))
            correlation, hints = trajectory.resemblance(ring, words, _FALSE_ALARMS), []
        else:
            _require(len(words), _LEAST_SAMPLES)
            line = arguments.timeline(len(words), weights, runs)
            arguments.require_time_order(ring, words, weights)
            fit, pairs = _trajectory(ring, words, line)
            correlation, hints = 0.0, arguments.unused_runs(samples) if runs is None else []
        if weights is None:
            timing = diagnosis.jump_chain(words)
        else:
            timing = diagnosis.shifted_times(ring, words, line)
        hints += timing
        if correlation > _PLAIN_CORRELATION:
            warnings.warn(diagnosis.dependence(correlation), DependenceWarning, stacklevel=3)
        elif fit.pvalue < _SUSPECT and not timing:
            hints += diagnosis.mistakes(frame, ring, words, pairs)
        if correlation > (0 if fit.pvalue < _SUSPECT else _PLAIN_CORRELATION):
            hints.append(diagnosis.dependence(correlation))
        notes = (*fit.notes, *diagnosis.worst_pairs(frame, pairs), *hints)
        return dataclasses.replace(fit, notes=notes, _residuals=diagnosis.residuals(frame, pairs))


def warn_if_dependent(ring: Plain, words: Array) -> None:
    if (correlation := trajectory.resemblance(ring, words, _FALSE_ALARMS)) > _PLAIN_CORRELATION:
        warnings.warn(diagnosis.dependence(correlation), DependenceWarning, stacklevel=3)


def test(ring: Plain, words: Array, table: Table | None) -> Fit:
    """The tests of independent plain words, with no diagnosis."""
    with np.errstate(under="ignore"):
        return _independent(ring, words, table)[0]


def least_samples(ring: Plain, table: Table | None) -> int:
    if table is not None or not ring.types:
        return _LEAST_SAMPLES * (ring.types > 0) or 1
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
    rotations, others = (
        counts.rotation_test(ring, words),
        [*pairs.tests(), pairs.nearby_test(words)],
    )
    # The first test has half of the level, and those of the pairs share the other half.
    parts = [_combined(*each) for each in ([first], others) if _informed(*each)]
    sides = [totals.simes(parts)] * bool(parts) + [each.pvalue for each in _informed(rotations)]
    product = math.prod(sides, start=1.0)
    pvalue = float(chdtrc(2 * len(sides), -2 * math.log(product))) if 0 < product < 1 else product
    return Fit(pvalue, size, _informed(first, rotations, *others), float(size)), pairs


def _trajectory(ring: Plain, words: Array, line: Timeline) -> tuple[Fit, Pairs]:
    if not ring.types:
        return _independent(ring, words, None)
    waves, groups, whole = trajectory.waves(ring, words), grouping(ring, FINE), line
    time = trajectory.relaxation(waves, line)
    line = trajectory.settled(ring, line, time)
    stretches = trajectory.cut(line, time, (groups[-1] + 1) ** 2)
    pairs = Pairs.of(ring, words, stretches, groups)
    local = flows.local_test(ring, words, stretches)
    tests = _informed(local, trajectory.wave_test(waves, stretches, ring.sites), *pairs.tests())
    runs, dropped = whole.runs[-1] + 1, 1 - line.durations.sum() / whole.durations.sum()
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
