"""Whether the output of a simulator has the stationary law. Start at `verdict`."""

from mpa._validation.fit.arguments import Given, settle
from mpa._validation.fit.counts import chi_square, class_counts, reference
from mpa._validation.fit.result import Fit, Test
from mpa._validation.fit.verdict import judge, least_samples, test

__all__ = [
    "Fit",
    "Given",
    "Test",
    "chi_square",
    "class_counts",
    "judge",
    "least_samples",
    "reference",
    "settle",
    "test",
]
