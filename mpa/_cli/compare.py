"""The command that compares the methods with each other, or a user's samples with the law."""

import warnings
from argparse import Namespace
from typing import Any

from mpa._cli import flags, models, output, reading
from mpa._cli.flags import BUDGET, EXAMPLE, flag, limits
from mpa._reading import inputs
from mpa._validation.fit.verdict import DependenceWarning

_FLAGS = {
    **models.FLAGS,
    **reading.FLAGS,
    "level": flag(
        "reject --samples if their p-value is below this (default: 0.001)",
        "P",
        type=float,
        default=1e-3,
    ),
}


def register(group: Any) -> None:
    names = f"{models.FINITE} samples {reading.HOW} {reading.WHEN} seed level {BUDGET}"
    flags.add(group, compare, names, EXAMPLE, _FLAGS)


def compare(options: Namespace) -> int:
    """Compare all methods and the sampler, or test your own samples.

    Each method may take --max-seconds (default: 10). With --samples, the rows of a file
    are tested against the stationary law instead. They may be independent, or a trajectory:
    a column of times is used if there is one, and --rows says which kind they are.
    A ring with --weights takes independent rows only. A segment's rows may be 0s and 1s.
    """
    model = models.finite_of(options)
    level = inputs.tolerance(options.level, "--level")
    if options.samples is None:
        report = model.cross_check(options.seed, quiet=True, **limits(options))
        return output.verdict(report, report.ok)
    # The fit says so itself if rows that are taken as independent are not.
    quiet = warnings.catch_warnings(action="ignore", category=DependenceWarning)
    with reading.printing_notes(), quiet:
        fit = model.goodness_of_fit(reading.samples(options, model), **limits(options))
    passed = fit.pvalue >= level
    last = f"{'ok: not rejected' if passed else 'FAILED: rejected'} at level {level:g}"
    return output.verdict(f"{fit}\n{last}", passed)
