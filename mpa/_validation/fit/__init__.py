"""Whether the output of a simulator has the stationary law. Start at `verdict`."""

from mpa._validation.fit.arguments import Given, settle
from mpa._validation.fit.counts import cell_test, chi_square, class_counts, reference
from mpa._validation.fit.result import Fit, Test
from mpa._validation.fit.ring import least_samples, test
from mpa._validation.fit.verdict import judge, subject_of

__all__ = [
    "Fit",
    "Given",
    "Test",
    "cell_test",
    "chi_square",
    "class_counts",
    "judge",
    "least_samples",
    "reference",
    "settle",
    "subject_of",
    "test",
]
