"""The traces themselves, which are the probabilities times the partition function Z."""

import math
from decimal import Decimal
from fractions import Fraction

import numpy as np

from mpa._numbers.arithmetic import Numbers, fraction_seconds, precise
from mpa._numbers.arrays import Array
from mpa._runtime import timings
from mpa._runtime.budget import Budget, Cost
from mpa._states import formulas
from mpa._states.system import Plain

_OVERFLOW = (
    "the weights of this ring are too large for a float; use exact=True or log_probability()"
)


def total(ring: Plain, exact: bool, budget: Budget) -> Decimal | Fraction:
    """Z."""
    counts, q = ring
    if q == 1 and ring.types > 1:
        raise ValueError("at q = 1 the traces diverge, so there are no weights; use probability()")
    bits = formulas.log_placements(counts) / math.log(2)
    if not exact:
        if bits > 3000:
            raise OverflowError(_OVERFLOW)
        with precise():
            queues = formulas.queue_weight(formulas.oscillators(counts), Numbers().scalar(q))
            return formulas.decimal_placements(counts) * queues
    bits += len(counts) ** 2 * ring.sites * math.log2(q.denominator) / 6
    cost = Cost(fraction_seconds(bits) + len(counts) ** 2 * 3 * timings.FRACTION_STEP, bits)
    budget.require(cost, "The exact partition function", "use log_probability()")
    return formulas.placements(counts) * formulas.queue_weight(formulas.oscillators(counts), q)


def scaled(probabilities: Array, factor: Decimal | Fraction) -> Array:
    """The probabilities times Z: fractions if it is one, and else floats."""
    if not isinstance(factor, Decimal):
        return np.asarray(probabilities * np.array(factor))
    with precise():
        products = np.frompyfunc(lambda p: float(Decimal(p) * factor), 1, 1)(probabilities)
    if np.isinf(result := np.asarray(products, float)).any():
        raise OverflowError(_OVERFLOW)
    return result
