"""The mathematics that a ring supplies for the questions about a few sites.

The law of a ring is invariant under rotation, so no answer depends on the site it starts from.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from mpa._correlations import marginals
from mpa._correlations.pair import pairs
from mpa._numbers.arrays import Array
from mpa._solvers.job import Job


@dataclass(frozen=True)
class RingLaw:
    """A `LocalLaw`, as `_models/base.py` describes it, for the plain ring of a job."""

    job: Job

    def pattern(self, labels: dict[int, int]) -> Fraction | float:
        return marginals.pattern(self.job, labels)

    def window(self, start: int, width: int) -> Array:
        return marginals.window(self.job, width)

    def pairs(self, start: int, distances: Sequence[int]) -> Array:
        job = self.job
        return pairs.correlations(job.ring, distances, job.exact, job.budget, job.executor)

    def profile(self, label: int, start: int, distances: Sequence[int]) -> Array:
        job = self.job
        return pairs.profile(job.ring, label, distances, job.exact, job.budget, job.executor)
