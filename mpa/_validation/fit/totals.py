"""Totals over the rows against their exact means, when the variances must be estimated.

Student's and Hotelling's statistics fail on rare events: a count that falls short also has too
small a sample variance. So each is lowered to the deviance of a Poisson count of lumps with the
same variance and third cumulant, wherever that is the smaller.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from mpa._numbers.arrays import Array
from mpa._validation.fit.result import Test

_LEAST_EVENTS = 30  # along a direction that joins in Hotelling's test


class Totals(NamedTuple):
    """The last axis of each array runs over the statistics."""

    seen: Array
    noise: Array  # noise.T @ noise estimates the covariance of `seen`
    parts: Array  # centred totals over nearly independent parts of the rows
    dof: int  # of the estimate

    def map(self, linear: Callable[[Array], Array]) -> "Totals":
        return Totals(linear(self.seen), linear(self.noise), linear(self.parts), self.dof)

    @property
    def variance(self) -> Array:
        return np.einsum("i...,i...->...", self.noise, self.noise)


def _squares(totals: Totals, excess: Array, clump: Array | float) -> Array:
    """Student's t², corrected. One more event of the size `clump` is taken to have been missed."""
    squares = totals.parts * totals.parts
    third = np.einsum("i...,i...->...", squares, totals.parts)
    lump = (np.power(clump, 3) - np.sign(excess) * third) / (squares.sum(axis=0) + np.square(clump))
    variance = totals.variance + np.square(clump)
    tilt = np.maximum(np.abs(excess) * lump / variance, 1e-6)
    return excess**2 / variance * 2 * (tilt - np.log1p(tilt)) / tilt**2


def scores(totals: Totals, expected: Array | float, clump: Array | float) -> Array:
    """A normal score for each statistic, by Wallace's lower bound for that of Student's t."""
    excess, dof = totals.seen - expected, totals.dof
    return np.sign(excess) * np.sqrt((dof - 0.5) * np.log1p(_squares(totals, excess, clump) / dof))


def binomial_scores(seen: Array, size: int, chances: Array) -> Array:
    """The normal scores with the same tails as these counts of successes."""
    from scipy.special import bdtr, ndtri

    seen, chances = seen.round().astype(np.int64), chances.clip(0, 1)
    low, high = bdtr(seen, size, chances), bdtr(size - seen, size, 1 - chances)
    return np.sign(high - low) * ndtri(np.minimum(low, high).clip(1e-300, 0.5)) + 0.0


def simes(pvalues: Array | list[float]) -> float:
    """A p-value for all of m dependent tests: the least 1 − (1 − p_(i))^(m/i).

    In the tail this is Simes's m p_(i)/i, which is exact for independent tests and for equal ones.
    The power, as in Šidák's rule, keeps it from piling up near 1.
    """
    ordered = np.sort(pvalues).clip(0, 1 - 1e-16)
    logs = np.log1p(-ordered) * len(ordered) / np.arange(1, len(ordered) + 1)
    return abs(float(np.expm1(logs.max(initial=-np.inf))))


def largest(name: str, z: Array) -> Test:
    """A test of the largest of some normal scores."""
    from scipy.special import ndtr

    return Test(name, float(np.abs(z).max(initial=0)), z.size, simes(2 * ndtr(-np.abs(z.ravel()))))


def joint(name: str, totals: Totals, expected: Array | float, clump: float) -> Test:
    """Hotelling's test, along the principal directions in which enough has happened."""
    from scipy.special import fdtrc

    variances, axes = np.linalg.eigh(totals.noise.T @ totals.noise)
    lively = variances > max(_LEAST_EVENTS * clump**2, 1e-10 * variances[-1])
    if not (rank := int(lively.sum())):
        return Test(name, 0.0, 0, 1.0)
    excess, axes = totals.seen - expected, axes[:, lively]
    best = axes @ (excess @ axes / variances[lively])
    statistic = float(_squares(totals.map(lambda x: x @ best), excess @ best, 1e-9))
    spare = totals.dof - rank + 1
    return Test(
        name, statistic, rank, float(fdtrc(rank, spare, statistic * spare / totals.dof / rank))
    )
