"""The command that compares the methods with each other, or a user's samples with the law."""

from argparse import Namespace
from typing import Any

from mpa._cli import flags, reading
from mpa._cli.flags import BUDGET, EXAMPLE, RING, flag, limits, ring_of
from mpa._cli.reading import read_samples
from mpa._model import inputs

_FLAGS = reading.FLAGS | {
    "level": flag(
        "reject --samples if their p-value is below this (default: 0.001)",
        "P",
        type=float,
        default=1e-3,
    ),
}


def register(group: Any) -> None:
    flags.add(group, compare, f"{RING} samples {reading.HOW} seed level {BUDGET}", EXAMPLE, _FLAGS)


def compare(options: Namespace) -> int:
    """Compare all methods and the sampler, or test your own samples.

    Each method may take --max-seconds (default: 10). With --samples, the rows of a file
    are tested against the stationary law instead; they must be independent.
    """
    ring, level = ring_of(options), inputs.tolerance(options.level, "--level")
    if options.samples is None:
        return int(not ring.cross_check(options.seed, **limits(options)).ok)
    fit = ring.goodness_of_fit(read_samples(ring, options).words, **limits(options))
    print(fit)
    print(f"{'FAILED: rejected' if fit.pvalue < level else 'ok: not rejected'} at level {level:g}")
    return int(fit.pvalue < level)
