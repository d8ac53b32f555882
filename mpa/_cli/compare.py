"""The command that compares the methods with each other, or a user's samples with the law."""

import warnings
from argparse import Namespace
from typing import Any

import mpa
from mpa._cli import flags, output, reading, times
from mpa._cli.flags import BUDGET, EXAMPLE, RING, flag, limits, ring_of
from mpa._numbers.arrays import Array
from mpa._reading import inputs
from mpa._validation.fit.verdict import DependenceWarning

_FLAGS = {
    **reading.FLAGS,
    **times.FLAGS,
    "level": flag(
        "reject --samples if their p-value is below this (default: 0.001)",
        "P",
        type=float,
        default=1e-3,
    ),
}


def register(group: Any) -> None:
    names = f"{RING} samples {reading.HOW} {times.HOW} seed level {BUDGET}"
    flags.add(group, compare, names, EXAMPLE, _FLAGS)


def compare(options: Namespace) -> int:
    """Compare all methods and the sampler, or test your own samples.

    Each method may take --max-seconds (default: 10). With --samples, the rows of a file
    are tested against the stationary law instead. They may be independent, or a trajectory:
    a column of times is used if there is one, and --rows says which kind they are.
    """
    ring, level = ring_of(options), inputs.tolerance(options.level, "--level")
    if options.samples is None:
        report = ring.cross_check(options.seed, quiet=True, **limits(options))
        return output.verdict(report, report.ok)
    samples = reading.read_samples(ring, options)
    with warnings.catch_warnings(action="ignore", category=DependenceWarning):  # the fit says it
        fit = _fit(ring, samples.words, times.reading(ring, samples, options), options)
    passed = fit.pvalue >= level
    last = f"{'ok: not rejected' if passed else 'FAILED: rejected'} at level {level:g}"
    return output.verdict(f"{fit}\n{last}", passed)


def _fit(ring: mpa.Ring, words: Array, how: times.Reading, options: Namespace) -> mpa.Fit:
    return ring.goodness_of_fit(words, **how._asdict(), **limits(options))


def drawable(ring: mpa.Ring, options: Namespace) -> Array | mpa.Fit:
    """What `plot.comparison` takes for --samples: independent rows, or the fit of a trajectory."""
    samples = reading.read_samples(ring, options)
    how = times.reading(ring, samples, options)
    return samples.words if how.independent else _fit(ring, samples.words, how, options)
