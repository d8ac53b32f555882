"""The tests of a ring without site weights, whose law does not change under rotation."""

import dataclasses
import math

import numpy as np

from mpa._numbers.arrays import Array
from mpa._runtime.budget import Budget
from mpa._solvers.job import Table
from mpa._states import formulas
from mpa._states.system import Frame, Plain
from mpa._validation.fit import blocks, counts, diagnosis, flows, totals, trajectory
from mpa._validation.fit.pairs import COARSE, FINE, Pairs, grouping
from mpa._validation.fit.result import Fit
from mpa._validation.fit.subject import LEAST_SAMPLES, Findings, Timed, require_rows
from mpa._validation.fit.totals import combined, informed
from mpa._validation.fit.trajectory import Timeline


@dataclasses.dataclass(frozen=True)
class RingSubject(Timed):
    frame: Frame
    ring: Plain
    budget: Budget

    @property
    def configurations(self) -> float:
        return formulas.rough_configurations(self.ring.counts)

    def waves(self, words: Array) -> Array:
        return trajectory.waves(self.ring, words)

    def exit_rates(self, words: Array) -> Array:
        following = np.roll(words, -1, axis=1)
        fast, slow = (words > following).sum(axis=1), (words < following).sum(axis=1)
        return np.asarray(fast + float(self.ring.q) * slow)

    def independent(self, words: Array) -> Findings:
        table = counts.reference(self.ring, self.budget)
        return self._findings(words, *_independent(self.ring, words, table))

    def in_time_order(self, words: Array, line: Timeline) -> Findings:
        return self._findings(words, *_trajectory(self.ring, words, line))

    def _findings(self, words: Array, fit: Fit, pairs: Pairs) -> Findings:
        frame, scores = self.frame, pairs.scores()
        residuals = diagnosis.residuals(frame, pairs.groups, scores.T if frame.reverse else scores)
        notes = (*fit.notes, *diagnosis.worst_pairs(frame, pairs))
        fit = dataclasses.replace(fit, notes=notes, _residuals=residuals)
        return Findings(fit, lambda: diagnosis.mistakes(frame, self.ring, words, pairs))


def test(ring: Plain, words: Array, table: Table | None) -> Fit:
    """The tests of independent plain words, with no diagnosis."""
    with np.errstate(under="ignore"):
        return _independent(ring, words, table)[0]


def least_samples(ring: Plain, table: Table | None) -> int:
    if table is not None or not ring.types:
        return LEAST_SAMPLES if ring.types else 1
    # Each pair of groups has to meet often enough.
    sizes = sorted(np.bincount(flows.thirds(ring), ring.counts))
    return max(LEAST_SAMPLES, math.ceil(LEAST_SAMPLES * ring.sites / (sizes[0] * sizes[1])))


def _independent(ring: Plain, words: Array, table: Table | None) -> tuple[Fit, Pairs]:
    """The rotations are independent of all the rest, so Fisher's method joins the two."""
    from scipy.special import chdtrc

    size = len(words)
    require_rows(size, least_samples(ring, table), "ring")
    groups = grouping(ring, FINE)
    dealt = blocks.dealt(size, blocks.block_count(size, (groups[-1] + 1) ** 2))
    pairs = Pairs.of(ring, words, dealt, groups)
    if not ring.types:
        return Fit(1.0, size, (), float(size)), pairs
    first = counts.class_test(ring, words, table) if table else flows.local_test(ring, words, dealt)
    rotations = counts.rotation_test(ring, words)
    others = [*pairs.tests(), pairs.nearby_test(words)]
    # The first test has half of the level, and those of the pairs share the other half.
    parts = [combined(*each) for each in ([first], others) if informed(*each)]
    sides = [totals.simes(parts)] if parts else []
    sides += [each.pvalue for each in informed(rotations)]
    product = math.prod(sides, start=1.0)
    pvalue = float(chdtrc(2 * len(sides), -2 * math.log(product))) if 0 < product < 1 else product
    return Fit(pvalue, size, informed(first, rotations, *others), float(size)), pairs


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
    tests = informed(local, trajectory.wave_test(waves, stretches, ring.sites), *pairs.tests())
    notes = trajectory.length_notes("ring", whole, line, time)
    coarse = pairs.pooled(COARSE)
    variance = coarse.totals.variance.sum()
    effective = trajectory.effective_size(words, line, coarse.groups, stretches, variance)
    return Fit(combined(*tests), len(words), tests, effective, tuple(notes), False), pairs
