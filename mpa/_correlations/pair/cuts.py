"""Which terms of the sum S(d) matter.

A term is at most R_j times the probability that two random sets, of K_1 − j and K_2 + j sites,
have B and B + j + a points among d given sites. R_j and that probability both fall like a Gaussian.
So most terms can be left out, and of the values of B that remain, a few dozen that are evenly
spaced give the sum of all. "The cuts" in docs/derivations/pairs.md proves each bound.
"""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from mpa._numbers.arrays import Array, Floats, Integers
from mpa._numbers.portable import log_fraction

_LEAST_LOG_Q = -700.0  # stands for log 0
_GREATEST_LOG_Q = -1e-200  # a q that is nearer to 1 gives the same floats


class Setting(NamedTuple):
    """What all the sums of one job share."""

    sites: int
    q: Fraction  # below 1
    tolerance: float  # what the cuts may take from a sum; 0 keeps every term

    @property
    def depth(self) -> float:
        """Each cut drops what is below e^−depth. Together they lose less than 8 L e^−depth."""
        return math.log(8 * self.sites / self.tolerance) if self.tolerance else math.inf

    @property
    def log_q(self) -> float:
        logarithm = log_fraction(self.q) if self.q else _LEAST_LOG_Q
        return min(max(logarithm, _LEAST_LOG_Q), _GREATEST_LOG_Q)

    @property
    def reach(self) -> int:
        """The last offset a at which E_j(a) matters, given that it is at most q^a."""
        return int(min(self.depth / -self.log_q, self.sites)) if self.q else 0


class Cases(NamedTuple):
    """Sums to be made, and the ranges of their terms. Each array has an entry for each sum.

    A case stands for both S(d) and S(L − d), which differ only in having E_j(k − a) for E_j(a).
    All ranges include their ends.
    """

    lower: Integers  # K_1, which is above 0
    upper: Integers  # K_2, which is below L
    distance: Integers  # d, from 1 to L/2
    shifts: Integers  # the last j
    first_offset: Integers  # the range of a
    last_offset: Integers
    fewest_lower: Integers  # the range of B, the points of the smaller set
    most_lower: Integers
    fewest_upper: Integers  # the range of B + j + a, the points of the larger set
    most_upper: Integers
    stride: Integers  # the step between the values of B that are used

    def select(self, chosen: slice | Array) -> "Cases":
        return Cases(*(field[chosen] for field in self))

    @property
    def widths(self) -> Integers:
        """The length of a table that covers either range of points, moved by any shift."""
        lower_span = self.most_lower - self.fewest_lower
        upper_span = self.most_upper - self.fewest_upper
        return np.maximum(lower_span, upper_span) + self.shifts + 1


def cases(setting: Setting, lower: Integers, upper: Integers, distance: Integers) -> Cases:
    """The ranges for these thresholds and distances, which are arrays of one length."""
    shifts = np.minimum(_most_shifts(setting, lower, upper), distance)
    smaller = _points(setting, lower - shifts, lower, distance)
    larger = _points(setting, upper, upper + shifts, distance)
    # The offset a is the difference between the two numbers of points, less j.
    first_offset = np.maximum(larger.fewest - smaller.most - shifts, 0)
    last_offset = np.minimum(larger.most - smaller.fewest - 1, upper - lower)
    stride = _stride(setting, smaller.least_variance, larger.least_variance, distance)
    ranges = smaller.fewest, smaller.most, larger.fewest, larger.most
    return Cases(lower, upper, distance, shifts, first_offset, last_offset, *ranges, stride)


def offsets_that_matter(setting: Setting, found: Cases) -> Integers:
    """For each case, how many of its offsets are within reach of 0 or of k."""
    reach = setting.reach
    first_dropped = np.maximum(found.first_offset, reach + 1)
    last_dropped = np.minimum(found.last_offset, found.upper - found.lower - reach - 1)
    dropped = np.maximum(last_dropped - first_dropped + 1, 0)
    return np.maximum(found.last_offset - found.first_offset + 1, 0) - dropped


def _most_shifts(setting: Setting, lower: Integers, upper: Integers) -> Integers:
    """The j past which R_j ≤ exp(−rate · j (k + j)) is negligible, or is 0."""
    holes = setting.sites - upper
    possible = np.minimum(lower, holes)
    if not setting.tolerance:
        return possible
    gap = (upper - lower).astype(float)
    rate = 2 / (2.0 * lower + gap + 1) + 2 / (2.0 * holes + gap + 1)
    product = setting.depth / rate
    root = 2 * product / (gap + np.sqrt(gap**2 + 4 * product))  # of j (k + j) = product
    return np.minimum(possible, root.astype(np.int64) + 1)


class _Points(NamedTuple):
    """The number of points that a random set has among d sites."""

    fewest: Integers
    most: Integers
    least_variance: Floats


def _points(setting: Setting, smallest: Integers, largest: Integers, distance: Integers) -> _Points:
    """Bounds that hold for sets of every size from `smallest` to `largest`."""
    sites = setting.sites

    def variance(size: Integers) -> Floats:
        return (size / sites) * ((sites - size) / (sites - 1)) * distance * (1 - distance / sites)

    fewest = np.maximum(smallest - (sites - distance), 0)
    most = np.minimum(largest, distance)
    if setting.tolerance:
        depth = setting.depth
        greatest_variance = variance(np.clip(sites // 2, smallest, largest))
        bernstein = depth / 3 + np.sqrt(depth**2 / 9 + 2 * depth * greatest_variance)
        radius = bernstein.astype(np.int64) + 2
        fewest = np.maximum(fewest, mean_points(sites, smallest, distance) - radius)
        most = np.minimum(most, mean_points(sites, largest, distance) + radius)
    return _Points(fewest, most, np.minimum(variance(smallest), variance(largest)))


def mean_points(sites: int, size: Integers, distance: Integers) -> Integers:
    """The whole number that is nearest to size · d / L."""
    if int(size.max(initial=0)) * int(distance.max(initial=0)) < 2**61:
        return (size * distance + sites // 2) // sites
    return ((size.astype(object) * distance + sites // 2) // sites).astype(np.int64)


def _stride(setting: Setting, first: Floats, second: Floats, distance: Integers) -> Integers:
    """The greatest step h at which h times every h-th term gives the sum over B.

    The error is below h exp(−2 v sin²(π/h)), where 1/v is the sum of the inverse variances of the
    two sets. The depth is raised to allow for the factor h, and for the number of offsets.
    """
    variance = first * second / np.maximum(first + second, 1)  # lower than v, if that is tiny
    depth = setting.depth + 2 * np.log(distance)
    stride = np.ones(len(distance), np.int64)
    smooth = 2 * variance > depth
    stride[smooth] = np.pi / np.arcsin(np.sqrt(depth[smooth] / (2 * variance[smooth])))
    return stride
