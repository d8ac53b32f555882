"""Totals over the rows against their exact means, when the variances must be estimated.

A total is a sum over all rows, such as the number of times that one label stands next to another.
Student's statistic for it is t² = excess²/variance, and Hotelling's is the largest t² of any linear
combination of several totals. Both fail on rare events: a count that falls short also has too small
a sample variance, so t² is far too often large. `corrected_t_squared` derives the remedy.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from mpa._numbers.arrays import Array
from mpa._validation.fit.result import Test

_LEAST_EVENTS = 30  # along a direction that joins in Hotelling's test
_LEAST_VARIANCE = 1e-10  # of such a direction, as a share of the largest; below it is rounding
_LEAST_SHORTFALL = 1e-6  # at which the deviance is t², to six digits
_NO_CLUMP = 1e-9  # as good as 0, but keeps a division from being 0/0


class Totals(NamedTuple):
    """Some totals, and what is known of their errors. The last axes run over the statistics.

    The errors are described twice. The variance comes from `noise`, which for a trajectory holds
    slow cosine components, corrected for its memory. But a cosine spreads a rare event over all
    rows with both signs, and so hides the skewness. That comes from `parts`, in which each event
    stays in one row. For independent samples the two differ only by a factor.

    Attributes
    ----------
    seen
        The totals.
    noise
        Nearly independent rows, scaled so that noise.T @ noise estimates the covariance of `seen`.
    parts
        The totals over nearly independent parts of the data, each less its share of `seen`. Since
        cumulants add over independent parts, Σ parts² and Σ parts³ estimate those of `seen`.
    dof
        The degrees of freedom of the estimated covariance.
    """

    seen: Array
    noise: Array
    parts: Array
    dof: int

    def map(self, linear: Callable[[Array], Array]) -> "Totals":
        """The totals of other statistics, which are this linear function of the present ones."""
        return Totals(linear(self.seen), linear(self.noise), linear(self.parts), self.dof)

    @property
    def variance(self) -> Array:
        """The estimated variance of each total."""
        return np.einsum("i...,i...->...", self.noise, self.noise)


def corrected_t_squared(totals: Totals, excess: Array, clump: Array | float) -> Array:
    """Student's t² for totals that exceed their means by `excess`, lowered where they are skewed.

    Model a total as a constant plus a Poisson number of lumps of one size a, which may be negative.
    If n lumps were seen, the estimates of its variance and third cumulant are V = a²n and κ = a³n.
    So the data give a = κ/V and n = V/a². The exact mean asks for m = n − excess/a lumps, which is
    more than were seen by the *shortfall*

        u = (m − n)/n = −excess · a/V.

    Student's statistic is t² = excess²/V = n u². The deviance of the Poisson count, twice the
    logarithm of its likelihood ratio, follows the χ² law much farther into the tail. It is

        2 (m − n + n ln(n/m)) = 2 n (u − ln(1 + u)) = t² · `poisson_deviance_ratio`(u).

    The ratio is below 1 if u > 0, which is when lumps are missing. If u < 0 it is above 1, and t²
    is kept, so the correction never makes a result more significant.

    Data in which a rare event never happened show nothing of its size. So V and κ are taken as if
    there had been one more lump, of the size `clump`, in the direction that would lessen the
    excess. The excess itself stays. This is a model and not a bound: the tests check its tails.
    """
    towards_mean = -np.sign(excess)
    squares = totals.parts * totals.parts
    second = squares.sum(axis=0) + np.square(clump)
    third = np.einsum("i...,i...->...", squares, totals.parts) + towards_mean * np.power(clump, 3)
    lump = third / second
    variance = totals.variance + np.square(clump)
    shortfall = np.maximum(-excess * lump / variance, _LEAST_SHORTFALL)
    t_squared = excess**2 / variance
    return t_squared * poisson_deviance_ratio(shortfall)


def poisson_deviance_ratio(shortfall: Array) -> Array:
    """2 (u − ln(1 + u))/u² = 1 − 2u/3 + ...: a Poisson count's deviance over its t²."""
    return 2 * (shortfall - np.log1p(shortfall)) / shortfall**2


def scores(totals: Totals, expected: Array | float, clump: Array | float) -> Array:
    """A normal score for each total. `clump` is the most that one event is likely to add to it.

    The normal deviate with the same tail as Student's t with ν degrees of freedom is at least
    √((ν − 1/2) ln(1 + t²/ν)) (Wallace, Ann. Math. Statist. 30, 1959). That bound is the score.
    """
    excess = totals.seen - expected
    t_squared = corrected_t_squared(totals, excess, clump)
    return np.sign(excess) * np.sqrt((totals.dof - 0.5) * np.log1p(t_squared / totals.dof))


def binomial_scores(seen: Array, size: int, chances: Array) -> Array:
    """The normal scores with the same tails as these counts of successes in `size` trials."""
    from scipy.special import bdtr, ndtri

    successes = seen.round().astype(np.int64)
    chances = chances.clip(0, 1)
    at_most = bdtr(successes, size, chances)
    at_least = bdtr(size - successes, size, 1 - chances)
    tail = np.minimum(at_most, at_least).clip(1e-300, 0.5)
    sizes = -ndtri(tail)
    return np.sign(at_most - at_least) * sizes + 0.0  # adding 0.0 turns −0.0 into 0.0


def simes(pvalues: Array | list[float]) -> float:
    """A p-value for all of m dependent tests: the least 1 − (1 − p_(i))^(m/i).

    Here p_(i) is the i-th smallest p-value. In the tail this is Simes's m p_(i)/i, which is exact
    for independent tests and for equal ones. The power, as in Šidák's rule, keeps it from piling up
    near 1. With no tests it is 1.
    """
    ordered = np.sort(pvalues).clip(0, 1 - 1e-16)
    places = np.arange(1, len(ordered) + 1)
    log_powers = np.log1p(-ordered) * len(ordered) / places
    return abs(float(np.expm1(log_powers.max(initial=-np.inf))))


def informed(*tests: Test) -> tuple[Test, ...]:
    """Those of these tests that the rows could inform."""
    return tuple(each for each in tests if each.dof)


def combined(*tests: Test) -> float:
    """The p-value of these tests together."""
    return simes([each.pvalue for each in informed(*tests)])


def largest(name: str, z: Array) -> Test:
    """A two-sided test of the largest of some normal scores."""
    from scipy.special import ndtr

    sizes = np.abs(z.ravel())
    return Test(name, float(sizes.max(initial=0)), z.size, simes(2 * ndtr(-sizes)))


def joint(name: str, totals: Totals, expected: Array | float, clump: float) -> Test:
    """Hotelling's test, along the principal directions in which enough has happened.

    With the covariance C, the combination of totals that has the largest t² has the coefficients
    C⁻¹ · excess, and that t² is Hotelling's T². It is corrected for skewness as a single total is.
    No missed event is added, since each direction that is kept has seen many. For normal totals in
    r directions and ν degrees of freedom, T² (ν − r + 1)/(ν r) has the law F(r, ν − r + 1).

    A Poisson number of events, with the mean n and each of the size `clump`, has the variance
    n · clump². So a direction has seen at least about its variance over clump² events.
    """
    from scipy.special import fdtrc

    variances, directions = np.linalg.eigh(totals.noise.T @ totals.noise)
    kept = variances > max(_LEAST_EVENTS * clump**2, _LEAST_VARIANCE * variances[-1])
    rank = int(kept.sum())
    if not rank:
        return Test(name, 0.0, 0, 1.0)
    directions = directions[:, kept]
    excess = totals.seen - expected
    coefficients = directions @ (excess @ directions / variances[kept])
    combination = totals.map(lambda x: x @ coefficients)
    t_squared = float(corrected_t_squared(combination, excess @ coefficients, _NO_CLUMP))
    spare_dof = totals.dof - rank + 1
    f_ratio = t_squared * spare_dof / totals.dof / rank
    return Test(name, t_squared, rank, float(fdtrc(rank, spare_dof, f_ratio)))
