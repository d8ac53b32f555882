"""Whether the output of a simulator has the stationary law. Start at `verdict`."""

from mpa._validation.fit.counts import chi_square, class_counts, reference
from mpa._validation.fit.result import Fit, Test
from mpa._validation.fit.verdict import judge, least_samples, test

__all__ = [
    "Fit",
    "Test",
    "chi_square",
    "class_counts",
    "judge",
    "least_samples",
    "reference",
    "test",
]
