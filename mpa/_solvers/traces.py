"""The traces themselves, which are the probabilities times the partition function Z."""

import math
from decimal import Decimal
from fractions import Fraction

import numpy as np

from mpa._numbers.arithmetic import precise, product_seconds
from mpa._numbers.arrays import Array
from mpa._runtime import timings
from mpa._runtime.budget import Budget, Cost
from mpa._states import formulas
from mpa._states.system import Plain

_HOPELESS_LOGARITHM = 2080  # of a Z that is far past the range of floats
_OVERFLOW = (
    "the weights of this ring are too large for a float; use exact=True or log_probability()"
)


def total(ring: Plain, exact: bool, budget: Budget) -> Decimal | Fraction:
    """Z, once it is clear that it exists and fits the budget."""
    counts, q = ring
    if q == 1 and ring.types > 1:
        raise ValueError("at q = 1 the traces diverge, so there are no weights; use probability()")
    if exact:
        budget.require(_exact_cost(ring), "The exact partition function", "use log_probability()")
    elif formulas.log_placements(counts) > _HOPELESS_LOGARITHM:
        raise OverflowError(_OVERFLOW)
    return formulas.partition_function(counts, q, exact)


def _exact_cost(ring: Plain) -> Cost:
    bits = formulas.partition_bits(*ring)
    oscillators = math.comb(ring.types, 2)
    seconds = product_seconds(bits) + oscillators * timings.PYTHON_STEP
    return Cost(seconds, bits * timings.LONG_BIT_BYTES)


def scaled(probabilities: Array, factor: Decimal | Fraction) -> Array:
    """The probabilities times Z: fractions if it is one, and else floats."""
    if not isinstance(factor, Decimal):
        return np.asarray(probabilities * np.array(factor))
    with precise():
        products = np.frompyfunc(lambda p: float(Decimal(p) * factor), 1, 1)(probabilities)
    if np.isinf(result := np.asarray(products, float)).any():
        raise OverflowError(_OVERFLOW)
    return result
