"""The elementary symmetric polynomials e_0, e_1, ... of the weights on arcs of a ring.

They are arrays of whole numbers in an exact job, and else of decimals, inside `precise()`. Nothing
is subtracted, and decimals have no limit to their range, so any weights keep all their digits.
"""

import itertools
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from mpa._numbers.arithmetic import Numbers
from mpa._numbers.arrays import Array
from mpa._runtime import timings
from mpa._runtime.budget import Cost
from mpa._runtime.workers import Workers
from mpa._states import formulas

EMPTY = np.ones(1, object)  # the polynomials of no sites


def scalars(weights: Sequence[Fraction], exact: bool) -> list[Any]:
    """Whole numbers or decimals in the ratios of the weights."""
    return formulas.whole_weights(weights) if exact else list(map(Numbers().scalar, weights))


def bits(weights: Sequence[Fraction], exact: bool) -> float:
    """A bound on the length of any e_n in an exact job; 0 stands for decimals."""
    return sum(x.bit_length() + 1.0 for x in formulas.whole_weights(weights)) if exact else 0.0


def cost(sites: int, length: float) -> Cost:
    """Of the polynomials of so many sites, whose `bits` are this length."""
    step = timings.DECIMAL_STEP + length * timings.INTEGER_BIT
    memory = 4 * sites * (timings.DECIMAL_BYTES + length / 8)
    return Cost(sites * (timings.ARRAY_CALL + sites / 2 * step), memory)


def extended(polynomials: Array, weights: Sequence[Any], workers: Workers) -> Array:
    """The polynomials after these sites have joined. Each site is one unit of progress."""
    for weight in weights:
        with_site = polynomials * weight
        polynomials = np.append(polynomials, 0)
        polynomials[1:] += with_site
        workers.advance()
    return polynomials


def ratios(polynomials: Array) -> list[Any]:
    """ρ_n = e_(n−1)/e_n for n = 1, 2, ..., which increase by Newton's inequalities."""
    pairs = itertools.pairwise(polynomials)
    return [Fraction(a, b) if isinstance(b, int) else a / b for a, b in pairs]


def prefixes(weights: Sequence[Any], stops: Sequence[int], workers: Workers) -> Iterator[Array]:
    """The polynomials of weights[:stop], for increasing stops."""
    polynomials = EMPTY
    for done, stop in itertools.pairwise([0, *stops]):
        polynomials = extended(polynomials, weights[done:stop], workers)
        yield polynomials


def suffixes(
    weights: Sequence[Any], starts: Sequence[int], workers: Workers, beyond: Array = EMPTY
) -> Iterator[Array]:
    """The polynomials of weights[start:] and the sites `beyond`, for increasing starts.

    Taking a site out would subtract, and keeping every suffix would fill the memory. So the starts
    are halved again and again, and only one suffix is kept for each halving.
    """
    if not starts:
        return
    middle = len(starts) // 2
    cut = starts[middle]
    polynomials = extended(beyond, weights[cut:], workers)
    yield from suffixes(weights[:cut], starts[:middle], workers, polynomials)
    yield polynomials
    yield from suffixes(weights, starts[middle + 1 :], workers, beyond)
