"""How much of a trace is lost when the oscillators are cut at `dim` levels.

Fix the labels of all lines. An oscillator then follows a path of fixed shape that rises by at most
c, its number of customers. With lowest level m and a factors α, the path weighs a constant times
q^(am) ∏ (1 − q^(m+o)), over at most c offsets o ≥ 1. High levels count most when there are c
offsets, all 1. Truncation keeps every m < dim − c, so for any n ≥ 0 the share lost is at most

    q^(a (dim − c − n)) / (1 − q^(n+1))^c.

The sum over the oscillators bounds the relative error of every weight of the ring.
"""

import bisect
import math
from decimal import Decimal
from fractions import Fraction

from mpa._numbers.arithmetic import precise
from mpa._numbers.portable import log_fraction
from mpa._runtime import timings
from mpa._solvers.job import Job
from mpa._states import formulas
from mpa._states.system import Plain


class TruncationWarning(UserWarning):
    """The `dim` that was asked for loses more than `tol`.

    The message names a `dim` that is enough. Leave `dim` out to have it chosen for you.

    Examples
    --------
    >>> import warnings
    >>> with warnings.catch_warnings(record=True, action="always") as caught:
    ...     law = mpa.Ring([1, 1], sites=3, q=0.5).distribution(dim=5)
    >>> caught[0].category
    <class 'mpa.TruncationWarning'>
    """

    __module__ = "mpa"  # as tracebacks should show it


def _share(q: Fraction, customers: int, alphas: int, dim: int) -> float:
    if q == 0 or dim <= customers:
        return float(dim <= customers)
    log_q = log_fraction(q)
    best = math.log(alphas / (alphas + customers)) / log_q - 1
    exponent = min(
        alphas * (dim - customers - n) * log_q - customers * math.log(-math.expm1((n + 1) * log_q))
        for n in (max(0, math.floor(best)), max(0, math.ceil(best)))
    )
    return math.exp(min(exponent, 0))


def relative_loss(ring: Plain, dim: int) -> float:
    """A bound on the share of any weight that is lost."""
    parts = formulas.oscillators(ring.counts)
    return min(
        1.0, sum(_share(ring.q, part.customers, part.alphas, min(dim, 2**62)) for part in parts)
    )


def levels(job: Job) -> int:
    """The `dim` that was asked for, or the least one that guarantees `tol`."""
    if job.dim is not None:
        return job.dim
    return (
        bisect.bisect(range(2**62), False, key=lambda d: relative_loss(job.ring, d) <= job.tol) or 1
    )


def partition_function(job: Job) -> Decimal:
    """The true Z, of `balanced` site weights. Dividing by it leaves out exactly the mass lost."""
    total = formulas.partition_function(*job.ring, exact=False, weights=job.weights)
    assert isinstance(total, Decimal)
    return total


def setup_seconds(job: Job) -> float:
    """The time for Z."""
    steps = 0 if job.cyclic else job.ring.sites * sum(job.ring.counts[:-1])
    return steps * timings.DECIMAL_STEP


def probability(weight: float, total: Decimal) -> Decimal:
    with precise():
        return Decimal(weight) / total


def site_weights(job: Job) -> list[float]:
    """The x of each site's X_n(x)."""
    return list(map(float, formulas.balanced(job.weights))) if job.weights else [1] * job.ring.sites
