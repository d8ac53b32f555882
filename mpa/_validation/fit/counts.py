"""Tests that count independent samples in cells: by rotation class, and by rotation.

Under the stationary law, the rotation of a sample is independent of its class.
"""

import itertools
import math
import zlib

import numpy as np

from mpa._numbers.arrays import Array
from mpa._runtime.budget import Budget
from mpa._runtime.workers import spans
from mpa._solvers import methods
from mpa._solvers.job import Job, Table
from mpa._states import enumeration, formulas
from mpa._states.system import Plain
from mpa._validation.fit.blocks import windows
from mpa._validation.fit.result import Test

_LEAST_EXPECTED = 10  # samples in a cell
_MOST_CLASSES = 5e6


def reference(ring: Plain, budget: Budget) -> Table | None:
    """The distribution, if the ring is small enough for counts of classes."""
    job = Job(ring, budget=budget)
    small = formulas.rough_configurations(ring.counts) / ring.sites <= _MOST_CLASSES
    if small and budget.fits(methods.estimate("transfer", job, None)):
        return methods.distribution("transfer", job)
    return None


def _pooled(masses: Array, size: int) -> Array:
    """A cell for each outcome. Rare outcomes share cells with others of similar probability."""
    least = max(_LEAST_EXPECTED, math.sqrt(size) / 4) / size
    order = np.argsort(masses, kind="stable")
    totals, cells, start = np.cumsum(masses[order]), np.empty(len(masses), np.int64), 0
    for cell in itertools.count():
        stop = int(np.searchsorted(totals, (totals[start - 1] if start else 0) + least)) + 1
        if stop >= len(masses) or totals[-1] - totals[stop - 1] < least:
            cells[order[start:]] = cell
            break
        cells[order[start:stop]], start = cell, stop
    return cells


def chi_square(name: str, observed: Array, masses: Array) -> Test:
    """Counts of independent outcomes against their probabilities, with the rare ones pooled.

    The statistic is the likelihood ratio with Williams's correction, and an empty cell counts as
    holding half a sample. Pearson's statistic would overstate an excess far in the tail.
    """
    from scipy.special import chdtrc, kl_div

    size = int(observed.sum())
    cells = _pooled(masses, size)
    seen, expected = np.bincount(cells, observed), size * np.bincount(cells, masses)
    if not (dof := len(expected) - 1):
        return Test(name, 0.0, 0, 1.0)
    williams = 1 + ((1 / expected).sum() - 1 / size) / (6 * dof)
    statistic = max(0.0, float(2 * kl_div(seen.clip(0.5), expected).sum() / williams))
    return Test(name, statistic, dof, float(chdtrc(dof, statistic)))


def cell_test(name: str, cells: Array, masses: Array) -> Test:
    """Outcomes against their probabilities. A single impossible one refutes them."""
    observed = np.bincount(cells, minlength=len(masses))
    if impossible := int(observed[masses == 0].sum()):
        return Test(name, math.inf, impossible, 0.0)
    return chi_square(name, observed, masses)


def class_counts(ring: Plain, words: Array, table: Table) -> tuple[Array, Array]:
    """The number of samples in each rotation class, and its probability."""
    classes, orbits = enumeration.classes(ring.counts)
    slots = table.layout.slots(classes)
    observed = np.bincount(table.layout.slots(words), minlength=table.layout.size)
    return observed[slots], table.values[slots] * orbits


def class_test(ring: Plain, words: Array, table: Table) -> Test:
    return chi_square("counts of rotation classes", *class_counts(ring, words, table))


def rotation_test(ring: Plain, words: Array) -> Test:
    """The site where the largest window starts is uniform, if ties are broken at random.

    Rare labels count as large, to keep ties few. The samples themselves seed the breaking, so it
    is repeatable, and yet new for each set of samples.
    """
    base, ranks = len(ring.counts), np.argsort(np.argsort(np.negative(ring.counts), kind="stable"))
    width = max(1, min(ring.sites, 6, int(31 / math.log2(base + 1))))
    observed, seed = np.zeros(ring.sites, np.int64), 0
    for start, stop in spans(len(words), enumeration.batch_size(8 * ring.sites)):
        batch = np.ascontiguousarray(words[start:stop])
        codes, seed = windows(ranks, batch, range(width)), zlib.crc32(batch.data, seed)
        rows, sites = np.nonzero(codes == codes.max(axis=1, keepdims=True))
        ties = np.bincount(rows)
        chosen = sites[np.cumsum(ties) - ties + np.random.default_rng(seed).integers(ties)]
        observed += np.bincount(chosen, minlength=ring.sites)
    test = chi_square("rotations", observed, np.full(ring.sites, 1 / ring.sites))
    return test._replace(dof=test.dof if ring.types else 0)
