"""The mathematics that a ring with site weights supplies for the questions about a few sites."""

import dataclasses
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from mpa._correlations import marginals, merging
from mpa._correlations.weighted import enumerated
from mpa._numbers.arrays import Array
from mpa._runtime.spelling import call
from mpa._solvers.job import Job


@dataclasses.dataclass(frozen=True)
class WeightedLaw:
    """A `LocalLaw`, as `_models/base.py` describes it, for the weighted ring of a job."""

    job: Job

    def pattern(self, labels: dict[int, int]) -> Fraction | float:
        ring, event = merging.merged(self.job.ring, merging.event_of(labels))
        if not event:
            return Fraction(1)
        law = self._table(dataclasses.replace(self.job, ring=ring), list(event))
        value: Fraction | float = law[tuple(span.start for span in event.values())]
        return value

    def window(self, start: int, width: int) -> Array:
        return self._table(self.job, [(start + n) % self.job.ring.sites for n in range(width)])

    def pairs(self, start: int, distances: Sequence[int]) -> Array:
        labels = len(self.job.ring.counts)
        tables = [
            self._table(self.job, [start, (start + d) % self.job.ring.sites]) for d in distances
        ]
        return np.array(tables).reshape(-1, labels, labels)

    def profile(self, label: int, start: int, distances: Sequence[int]) -> Array:
        rows = self.pairs(start, distances)[:, label]
        return np.asarray(rows / rows.sum(axis=1, keepdims=True))

    def _table(self, job: Job, sites: list[int]) -> Array:
        routes = [enumerated.table(job, sites)]
        law: Array = marginals.cheapest(routes, job, "This marginal", f"use {call('sample')}").run()
        return law
