"""Normal ordering at its plainest, in fractions: the twin that the tuned code is held to."""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import TypeAlias

from mpa._numbers.q_numbers import brackets
from mpa._solvers.ordering.terms import columns

Monomial: TypeAlias = tuple[int, int, int]  # the i, k and j of δ^i α^k ε^j


def weight(word: Sequence[int], weights: Sequence[Fraction], q: Fraction) -> Fraction:
    """The probability of a plain word, times the product of the e_(K_n) of the site weights."""
    types = max(word)
    state = {((0, 0, 0),) * (types * (types - 1) // 2): Fraction(1)}
    for label, x in zip(word, weights, strict=True):
        before, state = state, defaultdict(Fraction)
        for (old, value), (labels, names) in itertools.product(
            before.items(), columns(types, label)
        ):
            occupied = sum(each <= line for line, each in enumerate(labels))
            for terms in itertools.product(*map(_times, old, names, itertools.repeat(q))):
                new = tuple(monomial for monomial, _ in terms)
                state[new] += value * x**occupied * math.prod(factor for _, factor in terms)
    traces = (value * math.prod(_trace(each, q) for each in key) for key, value in state.items())
    return sum(traces, Fraction(0))


def _times(monomial: Monomial, name: str, q: Fraction) -> Iterator[tuple[Monomial, Fraction]]:
    i, k, j = monomial
    if name == "identity":
        yield monomial, Fraction(1)
    elif name == "epsilon":
        yield (i, k, j + 1), Fraction(1)
    elif name == "alpha":
        yield (i, k + 1, j), q**j
    else:
        yield (i + 1, k, j), q ** (j + k)
        if j:
            yield (i, k, j - 1), 1 - q**j


def _trace(monomial: Monomial, q: Fraction) -> Fraction:
    """(1 − q^k) tr δ^i α^k ε^j."""
    i, k, j = monomial
    bracket = brackets(q, i + k + 1)
    return Fraction(
        math.prod(bracket[r] / bracket[k + r] for r in range(1, i + 1)) if i == j else 0
    )
