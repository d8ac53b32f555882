"""What the site-by-site tests expect of a ring with site weights, and its usual mistakes."""

import dataclasses
from collections.abc import Iterator
from fractions import Fraction
from functools import cached_property

import numpy as np

from mpa._correlations.weighted import densities
from mpa._numbers import randomness
from mpa._numbers.arrays import Array
from mpa._queues.sampler import drawing
from mpa._runtime.budget import Budget
from mpa._solvers import methods
from mpa._solvers.job import Job, Table
from mpa._states.system import Frame, Plain
from mpa._validation.fit import diagnosis, pairs
from mpa._validation.fit.places import Counts
from mpa._validation.fit.sitewise import MOST_GROUPS, MOST_LISTED, Results, Seen, SiteBySite

_OFF = 1e-4  # the p-value at which the densities are off, even if the neighbours are far more so
_AS_SMALL = 100  # times the whole p-value, for the densities to count as its cause


@dataclasses.dataclass(frozen=True)
class WeightedSubject(SiteBySite):
    """The frame is always that of the rows. The other fields may be those of a suspected law."""

    frame: Frame
    ring: Plain
    weights: tuple[Fraction, ...]  # by the user's sites
    mirrored: bool  # whether the plain ring is read from the right
    budget: Budget

    due_pairs_are = "in as many exact samples"

    @staticmethod
    def of(frame: Frame, ring: Plain, budget: Budget) -> "WeightedSubject":
        weights = tuple(each.value for each in frame.weights)
        return WeightedSubject(frame, ring, weights, frame.reverse, budget)

    @cached_property
    def groups(self) -> Array:
        return pairs.grouping(self.ring, MOST_GROUPS)

    @property
    def _merged(self) -> Plain:
        return pairs.merged(self.ring, self.groups)

    @property
    def _plain_weights(self) -> tuple[Fraction, ...]:
        return self.weights[::-1] if self.mirrored else self.weights

    def densities(self) -> Array:
        request = self._merged.counts, self.weights, False
        job = f"The densities of counts {self.frame}"
        self.budget.require(densities.cost(*request), job, "test a shorter ring")
        return densities.by_site(*request)

    def due_pairs(self, seen: Seen) -> Array:
        """The counts in as many exact samples as there are rows.

        The exact law of each bond takes a sum over the whole ring, and L such sums are too many.
        With samples, the difference is symmetric about 0, at the price of twice the variance.
        """
        ring, size, weights = self._merged, len(seen.blocks.rows), self._plain_weights
        job = f"Drawing {size:,} samples to compare with"
        self.budget.require(drawing.cost(ring, size, True, weights), job, "test fewer rows")
        seed = randomness.entropy(np.random.default_rng(seen.checksum))
        batches = drawing.batches(ring, size, "standard", seed, weights=weights)
        words = np.concatenate([batch.astype(np.int8) for batch in batches])
        rows = words[:, ::-1] if self.mirrored else words
        return Counts.of(seen.blocks, rows, np.arange(self.kinds), 2, seen.bonds.borders).table

    def table(self) -> Table | None:
        job = Job(self.ring, budget=self.budget, weights=self._plain_weights)
        if job.stored <= MOST_LISTED and self.budget.fits(methods.estimate("transfer", job, None)):
            return methods.distribution("transfer", job)
        return None

    def causes(self, seen: Seen, results: Results, pvalue: float) -> list[str]:
        """The densities depend on the weights alone, so they tell wrong weights from a wrong q."""
        profile = results.profile.scan.test.pvalue
        if profile < min(diagnosis.FITS, max(_OFF, _AS_SMALL * pvalue)):
            finding = "The densities are off. They do not depend on q, so check the weights."
            suspects = list(self._other_weights())
        else:
            finding = "The densities fit. They do not depend on q, so check q and the pushes."
            mirrored = dataclasses.replace(self, mirrored=not self.mirrored)
            suspects = [("pushes in the other direction, which give the law of 1/q", mirrored)]
        for mistake, suspect in suspects:
            if (other := suspect.fitting(seen, pvalue)) is not None:
                return [finding, f"The rows would fit {mistake} (p = {other:.2g})."]
        return [finding]

    def _other_weights(self) -> Iterator[tuple[str, "WeightedSubject"]]:
        inverse = tuple(1 / weight for weight in self.weights)
        rates = "the weights 1/x: a site of weight x must ring at the rate 1/x, and not x"
        yield rates, dataclasses.replace(self, weights=inverse)
        backwards = dataclasses.replace(self, weights=self.weights[::-1])
        yield "the weights in the reverse order", backwards
        mirror = dataclasses.replace(backwards, mirrored=not self.mirrored)
        yield "the mirror image of the ring", mirror
