"""The arithmetic in which a `Product` is multiplied out, and what that will cost."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from mpa._numbers import scalars
from mpa._numbers.arrays import Floats
from mpa._runtime import timings
from mpa._runtime.budget import Cost, out_of_reach
from mpa._solvers.job import Job
from mpa._solvers.ordering import layers, outside, terms
from mpa._solvers.ordering.terms import FREE

MOST_TYPES = 7
_MOST_ROUNDINGS = 8000  # each of at most 2^−53, so that together they stay below 1e-12
_LARGEST_LOGARITHM = 620  # then what underflows, below e^−708, cannot grow to matter
_LONG_FLOAT_BYTES = 24


def log_weights(job: Job) -> list[float]:
    """The natural logarithms of the `balanced` site weights, if there are any."""
    logs = sorted(math.log(x.numerator) - math.log(x.denominator) for x in job.weights or ())
    return [each - logs[len(logs) // 2] for each in logs]


@dataclass(frozen=True)
class Plan:
    """A product in which so many sites are free. The first `skipped` of them go to `outside`."""

    job: Job
    free: int = 0
    skipped: int = 0

    @property
    def steps(self) -> int:
        """The sites that are taken in layer by layer."""
        return self.job.ring.sites - self.skipped

    @cached_property
    def _terms_per_step(self) -> float:
        """On average, if the sites that are not free have their labels like the whole ring."""
        ring, free = self.job.ring, self.free - self.skipped
        by_label = [len(terms.of_site(ring.types, label).labels) for label in range(ring.types + 1)]
        fixed = sum(count * n for count, n in zip(ring.counts, by_label, strict=True)) / ring.sites
        return (free * sum(by_label) + (self.steps - free) * fixed) / self.steps

    @cached_property
    def arithmetic(self) -> Literal["floats", "long floats", "fractions"]:
        """Ordinary floats serve if neither their rounding nor their range can do harm."""
        if self.job.exact:
            return "fractions"
        types, sites = self.job.ring.types, self.job.ring.sites
        # A term is added once. It has a factor for each oscillator and one for the site's weight,
        # each of which is rounded and multiplied.
        roundings = self.steps * (self._terms_per_step + types * (types - 1) + 2)
        # A site multiplies the sum of all coefficients by at most its number of columns.
        labels = [FREE] if self.free else range(types + 1)
        growth = sites * math.log(max(terms.of_site(types, label).columns for label in labels))
        spread = types * sum(map(abs, log_weights(self.job)))
        fits = roundings <= _MOST_ROUNDINGS and growth + spread <= _LARGEST_LOGARITHM
        return "floats" if fits else "long floats"

    @cached_property
    def _sizes(self) -> Floats:
        """The blocks of some layers, and their coefficients."""
        return np.array(layers.sizes(self.job.ring.counts, self.free, self.skipped)).T

    @cached_property
    def _fraction_seconds(self) -> float:
        """For one term. Most coefficients are far shorter than the common denominator."""
        bits = self.job.bits * timings.ORDERING_BITS_RATIO
        return timings.ORDERING_FRACTION_TERM + scalars.product_seconds(bits, exact=True)

    @cached_property
    def site_seconds(self) -> float:
        """What the kernel takes for one step."""
        blocks, coefficients = self._sizes.mean(axis=1)
        visit, term = timings.ORDERING_VISIT, timings.ORDERING_TERM
        if self.arithmetic == "long floats":
            term = timings.ORDERING_LONG_TERM
        elif self.arithmetic == "fractions":
            visit, term = timings.ORDERING_FRACTION_VISIT, self._fraction_seconds
        each = blocks * self.job.ring.types * visit + coefficients * term
        return float(self._terms_per_step * each)

    @property
    def _outside_entries(self) -> float:
        return math.prod(outside.shape(self.job.ring.counts, self.skipped)) if self.skipped else 0

    @property
    def outside_seconds(self) -> float:
        entry = self._fraction_seconds if self.job.exact else timings.ORDERING_LONG_TERM
        each = self._outside_entries * entry + 4 * timings.LONG_FLOAT_PACKING
        return self.skipped * each

    @property
    def kernel_seconds(self) -> float:
        return self.outside_seconds + self.steps * self.site_seconds

    @property
    def cost(self) -> Cost:
        types = self.job.ring.types
        if types > MOST_TYPES:
            return out_of_reach(f"this method takes at most {MOST_TYPES} types")
        blocks, coefficients = self._sizes
        described = blocks * types * (types + 1) / 2  # each oscillator and line of each block
        planning = types * timings.ORDERING_LINE
        planning += described.mean() * timings.ORDERING_BLOCK
        size = self._number_bytes
        layer = size * coefficients + timings.ORDERING_BLOCK_BYTES * described
        # The sample takes the word's tallies at random, but labels that are fixed can be worse.
        fixed = 1 - self.free / self.job.ring.sites
        memory = 2 * layer.max() * timings.ORDERING_SPREAD_RATIO ** max(fixed, 1 / 3)
        memory += self._outside_entries * max(size, _LONG_FLOAT_BYTES)
        memory += self.job.ring.sites * 4.0 * timings.DECIMAL_BYTES
        seconds = self.steps * planning + self.kernel_seconds
        return Cost(seconds, memory, detail=f"{coefficients.max():.3g} coefficients")

    @property
    def _number_bytes(self) -> float:
        if self.job.exact:
            return timings.FRACTION_BYTES + self.job.bits * timings.ORDERING_BITS_RATIO
        return 8 if self.arithmetic == "floats" else _LONG_FLOAT_BYTES
