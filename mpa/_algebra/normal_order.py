"""Exact products of α, δ and ε, for all q and without matrices.

The three relations of equation (2.1) move every δ to the left and every ε to the right:

    εδ = qδε + (1 − q),    αδ = qδα,    εα = qαε.

A word in which that is done is *normal*. Different normal words are linearly independent, so an
expression follows from the relations to be zero exactly when all its normal coefficients vanish.
"""

import functools
import itertools
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

Word: TypeAlias = tuple[str, ...]  # of the letters "alpha", "delta" and "epsilon"


class Monomial(NamedTuple):
    """q^power times a tensor product, which has one normal word for each oscillator."""

    power: int
    words: tuple[Word, ...]


Expression: TypeAlias = Counter[Monomial]  # the whole coefficient of each monomial

_OUT_OF_ORDER = {("epsilon", "delta"), ("alpha", "delta"), ("epsilon", "alpha")}


class _Term(NamedTuple):
    coefficient: int
    power: int
    word: Word


@functools.cache
def _normal_terms(word: Word) -> tuple[_Term, ...]:
    """A word on one oscillator, as a sum of normal words."""
    for place, pair in enumerate(itertools.pairwise(word)):
        if pair not in _OUT_OF_ORDER:
            continue
        before = word[:place]
        after = word[place + 2 :]
        replacements = [_Term(1, 1, pair[::-1])]
        if pair == ("epsilon", "delta"):
            replacements += [_Term(1, 0, ()), _Term(-1, 1, ())]  # these two make 1 − q
        return tuple(
            _Term(step.coefficient * term.coefficient, step.power + term.power, term.word)
            for step in replacements
            for term in _normal_terms(before + step.word + after)
        )
    return (_Term(1, 0, word),)


def product(left: Sequence[Word], right: Sequence[Word]) -> Expression:
    """The product of two tensor products, each of which has a word for every oscillator."""
    by_oscillator = [_normal_terms(a + b) for a, b in zip(left, right, strict=True)]
    result: Expression = Counter()
    for terms in itertools.product(*by_oscillator):
        coefficient = 1
        power = 0
        for term in terms:
            coefficient *= term.coefficient
            power += term.power
        result[Monomial(power, tuple(term.word for term in terms))] += coefficient
    return result
