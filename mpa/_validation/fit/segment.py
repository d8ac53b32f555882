"""What the site-by-site tests expect of a segment, and the test of its trajectories."""

import contextlib
import dataclasses
from fractions import Fraction
from functools import cached_property, lru_cache

import numpy as np

from mpa._numbers.arrays import Array
from mpa._reading import inputs
from mpa._reading.options import Options
from mpa._runtime.budget import Budget
from mpa._segment import plain, sampler, tables
from mpa._segment.law import PlainLaw
from mpa._segment.oriented import SegmentLaw
from mpa._solvers.job import Table
from mpa._states.segments import SegmentFrame
from mpa._states.system import Plain
from mpa._validation.fit import pairs, settling, totals, trajectory
from mpa._validation.fit.balance import Balance
from mpa._validation.fit.result import Fit, Test
from mpa._validation.fit.sitewise import MOST_GROUPS, MOST_LISTED, Seen, SiteBySite
from mpa._validation.fit.subject import Findings, Timed
from mpa._validation.fit.trajectory import Timeline

_PINNED = 2  # times faster than the exact law allows, for a run to be suspected of another law
_SURE = 1e-6  # the p-value of the flows at which such a run is rejected, whatever its length


@lru_cache(4)  # many runs are often tested against one model
def _every_window(segment: plain.PlainSegment, width: int, budget: Budget) -> Array:
    return SegmentLaw(PlainLaw(segment, False, budget)).every_window(width)


@dataclasses.dataclass(frozen=True)
class SegmentSubject(SiteBySite, Timed):
    """The tests of a segment. `segment_causes.DiagnosedSegment` adds what a rejection means."""

    frame: SegmentFrame
    q: Fraction
    budget: Budget

    def changed(self, drift: str | None = None, **values: Fraction) -> "SegmentSubject":
        """The segment with another drift, q or rates."""
        q = values.pop("q", self.q)
        rates = self.frame.rates._replace(**values)
        given = tuple(map(inputs.parameter, rates, rates._fields))
        frame = dataclasses.replace(self.frame, given_rates=given, drift=drift or self.frame.drift)
        return dataclasses.replace(self, frame=frame, q=q)

    @property
    def reading(self) -> Options:
        return Options(sites=self.frame.sites, conserved=False)

    @property
    def configurations(self) -> float:
        return self.frame.rough_configurations

    @cached_property
    def _trapped(self) -> tuple[Array, Array]:
        """The group of each trapped type that occurs, from 0, and the counts of those groups."""
        counts = tuple(filter(None, self.frame.trapped))
        groups = pairs.grouping(Plain(counts, self.q), MOST_GROUPS - 2)
        return groups, np.bincount(groups, counts).astype(np.int64)

    @cached_property
    def groups(self) -> Array:
        """Type 1 and the holes are groups of their own, since the reservoirs tell them apart."""
        groups, counts = self._trapped
        return np.array([0, *(groups + 1), len(counts) + 1]) if self.frame.free else groups

    @cached_property
    def _merged(self) -> plain.PlainSegment:
        frame = dataclasses.replace(self.frame, counts=(0, *self._trapped[1].tolist()))
        return plain.plain_segment(frame, self.q)

    def densities(self) -> Array:
        return _every_window(self._merged, 1, self.budget)

    def due_pairs(self, seen: Seen) -> Array:
        by_bond = _every_window(self._merged, 2, self.budget)
        return seen.bonds.due(seen.blocks, by_bond.reshape(self.bonds, -1))

    def table(self) -> Table | None:
        if self.configurations > MOST_LISTED:
            return None
        law = SegmentLaw(PlainLaw(plain.plain_segment(self.frame, self.q), False, self.budget))
        request = "ansatz", self.frame, self.q, law
        return tables.solve(*request) if self.budget.fits(tables.cost(*request)) else None

    def own_tests(self, seen: Seen) -> list[Test]:
        return Balance(self.frame, self.q, seen).tests()

    def exit_rates(self, words: Array) -> Array:
        along = words if self.frame.drift == "right" else words[:, ::-1]
        left, right = along[:, :-1], along[:, 1:]
        rates, chances = [Fraction(1), self.q], [(left < right).sum(1), (left > right).sum(1)]
        if self.frame.free:
            first, last, hole = along[:, 0], along[:, -1], len(self.groups) - 1
            rates += self.frame.rates
            chances += [first == hole, last == 0, first == 0, last == hole]
        return np.asarray([float(rate / max(rates)) for rate in rates] @ np.array(chances))

    def in_time_order(self, words: Array, line: Timeline) -> Findings:
        """A faulty simulator may settle where the exact law seldom goes, and seem not to relax.

        Its flows show that within its own relaxation time, as those of a correct one never do.
        """
        waves = self.waves(words)
        time = settling.relaxation(waves, line, self._exact_waves())
        own_time = settling.relaxation(waves, line)
        if _PINNED * own_time < time:
            with contextlib.suppress(trajectory.TooShortError):
                findings, seen = self._relaxing_in(own_time, words, waves, line)
                if totals.combined(*self.own_tests(seen)) < _SURE:
                    return findings
        return self._relaxing_in(time, words, waves, line)[0]

    def _exact_waves(self) -> Array:
        segment, size = plain.plain_segment(self.frame, self.q), settling.EXACT_SAMPLES
        job = f"Finding how long {self.frame} takes to relax"
        self.budget.require(sampler.cost(segment, size), job, "test independent rows")
        return self.waves(sampler.sample(segment, size, np.random.default_rng(0), self.budget))

    def _relaxing_in(
        self, time: float, words: Array, waves: Array, whole: Timeline
    ) -> tuple[Findings, Seen]:
        """The tests of a trajectory with this relaxation time."""
        line = settling.settled(self.frame.sites, waves, whole, time)
        seen = self.count(words, trajectory.cut(line, time, self.statistics))
        results = self.compare(seen)
        variance = seen.blocks.totals(seen.bonds.table.sum(axis=1)).variance.sum()
        size = trajectory.effective_size(words, line, self.groups, seen.blocks, variance)
        notes = tuple(trajectory.length_notes("segment", whole, line, time))
        fit = Fit(results.pvalue, len(words), results.tests, size, notes, False)
        return self.findings(fit, seen, results), seen
