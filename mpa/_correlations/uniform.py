"""The law of a few sites if all configurations are equally likely.

The sites then draw their labels without replacement: each has the chance (how many of its label are
left)/(how many sites are left).
"""

import functools
import math
from collections import Counter
from fractions import Fraction

import numpy as np

from mpa._correlations.window import tables
from mpa._numbers.arithmetic import Numbers, fraction_seconds, precise
from mpa._numbers.arrays import Array
from mpa._runtime import deadline, timings
from mpa._runtime.budget import Cost, magnitude
from mpa._states.system import Plain

_PASSES = 4  # over a table: the labels left, the product, and then the zeros


def word_cost(ring: Plain, length: int, exact: bool) -> Cost:
    bits = length * math.log2(ring.sites)
    seconds = fraction_seconds(bits) if exact else length * 2 * timings.PYTHON_STEP
    return Cost(seconds, bits)


def probability(ring: Plain, labels: list[int], exact: bool) -> Fraction | float:
    """The probability of these labels on as many sites."""
    wanted = Counter(labels).items()
    if exact:
        ways = math.prod(math.perm(ring.counts[label], times) for label, times in wanted)
        return Fraction(ways, math.perm(ring.sites, len(labels)))
    lefts = (max(0, ring.counts[label] - n) for label, times in wanted for n in range(times))
    with precise():
        chances = (Numbers().scalar(left) / (ring.sites - n) for n, left in enumerate(lefts))
        return float(math.prod(chances))


def table_cost(ring: Plain, width: int, exact: bool) -> Cost:
    entries = magnitude(width * math.log(len(ring.counts)))
    if exact:
        each = timings.FLINT_ENTRY + _PASSES * timings.INTEGER_ENTRY
        return Cost(entries * each, entries * timings.FRACTION_BYTES)
    return Cost(entries * _PASSES * timings.FRESH_ENTRY, entries * timings.TABLE_ENTRY_BYTES)


def table(ring: Plain, width: int, exact: bool) -> Array:
    """The law of `width` sites, with an axis for each."""
    kind = object if exact else float
    law = np.ones((), kind)
    for site, left in enumerate(tables.labels_left(np.array(ring.counts), width)):
        factors = np.maximum(left, 0).astype(kind)
        if not exact:
            factors /= ring.sites - site
        factors *= law[..., None]
        law = factors
        deadline.check()
    if not exact:
        return law
    # Words with the same labels in another order share their fraction.
    fraction = functools.cache(
        functools.partial(Fraction, denominator=math.perm(ring.sites, width))
    )
    return np.asarray(np.frompyfunc(fraction, 1, 1)(law))
