"""The law of a line's holes when the sites have weights.

A line's services are a set of sites, with a chance in proportion to the product of their weights.
Given that set, the steps are those of the plain ring.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from mpa._numbers.arithmetic import Numbers, precise
from mpa._numbers.arrays import Array
from mpa._runtime import deadline


def multiply(values: Array, factor: Any, numbers: Numbers) -> Array:
    """Multiply in place. A product too small for a float may become zero."""
    with np.errstate(under="ignore"):
        values *= factor
    return np.remainder(values, numbers.modulus, values) if numbers.modulus else values


def subset_law(weights: Sequence[int], size: int, numbers: Numbers) -> Array:
    """By rank, the product of a subset's weights: modulo a prime, or in floats over their sum.

    The sites join one by one. In floats every list on the way is a law, and every factor a chance,
    so nothing overflows, and an entry that underflows can only have become smaller still.
    """
    with precise():
        nothing = np.empty(0, numbers.dtype), numbers.scalar(0)
        laws = {0: (np.ones(1, numbers.dtype), numbers.scalar(1))}  # by size: law and total weight
        for seen, weight in enumerate(map(numbers.scalar, weights), 1):
            deadline.check()
            before, laws = laws, {}
            for members in range(max(0, size + seen - len(weights)), min(seen, size) + 1):
                without, old_total = before.get(members, nothing)
                within, new_total = before.get(members - 1, nothing)
                total = old_total + new_total * weight
                if numbers.modulus:
                    factors = numbers.pack([1, weight])
                else:
                    factors = numbers.pack([old_total / total, new_total * weight / total])
                law = np.concatenate([without, within])
                multiply(law[: len(without)], factors[0], numbers)
                multiply(law[len(without) :], factors[1], numbers)
                laws[members] = law, total
    return laws[size][0]
