"""Powers of q and their sums. They work for a q of any type of number."""

import itertools
from typing import Any


def powers(q: Any, count: int) -> list[Any]:
    """q^0, ..., q^(count−1)."""
    return list(itertools.accumulate([q] * (count - 1), lambda a, b: a * b, initial=q * 0 + 1))


def brackets(q: Any, count: int) -> list[Any]:
    """[0], ..., [count−1], where [n] = 1 + q + ... + q^(n−1)."""
    return list(itertools.accumulate(powers(q, count), initial=q * 0))[:count]


def skip_law(q: Any, choices: int) -> list[Any]:
    """q^r/[s] for r = 0..s−1: the chance to pass r of s places and take the next, as in (1.3)."""
    weights = powers(q, choices)
    total = sum(weights[1:], weights[0])
    return [weight / total for weight in weights]
