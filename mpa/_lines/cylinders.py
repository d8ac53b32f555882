"""The probability of a word on consecutive sites of the line.

`thresholds` are u_0 = 0 < u_1 < ... < 1, and label c has the density u_(c+1) − u_c.

A word that tells at most three merged labels apart has a closed form, by the normal ordering of
`mpa._solvers.two_types` and the moments E[δ^i α^k ε^j] = ρ^i (1 − ρ)(1 − ρq)...(1 − ρq^(k−1)).

For any other word, give site i a fugacity x_i that multiplies the odds of every service there.
A sorted word then has a product formula, and putting two neighbours out of order applies the Hecke
operator T f = q f − (q x_i − x_(i+1)) (f − f with x_i, x_(i+1) exchanged)/(x_i − x_(i+1)).
Finally all x_i = 1. The arithmetic is exact.
"""

import math
from collections import Counter
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from mpa._numbers import q_numbers
from mpa._numbers.arithmetic import Numbers, precise
from mpa._runtime import timings
from mpa._runtime.budget import Cost, magnitude
from mpa._runtime.workers import Workers


def _cuts(thresholds: Sequence[Fraction], word: Sequence[int]) -> list[Fraction]:
    """The thresholds inside (0, 1) that the word's labels touch."""
    return sorted({thresholds[c + end] for c in set(word) for end in (0, 1)} - {0, 1})


def cost(thresholds: Sequence[Fraction], word: Sequence[int], q: Fraction, exact: bool) -> Cost:
    cuts, length = _cuts(thresholds, word), len(word)
    digits = sum(u.denominator.bit_length() for u in cuts) * length
    digits += q.denominator.bit_length() * length * length // 2
    if len(cuts) <= 2:
        product = timings.PYTHON_STEP + 2 * digits**1.3 * timings.FLINT_BIT
        each = 2 * timings.ARRAY_CALL + length * (product if exact else timings.ARRAY_ENTRY)
        return Cost(length * each, length * (200 + exact * digits / 4))
    terms = most = 0.0
    for reach, swaps in _moves(word):
        size = magnitude(min(reach, 1000) * math.log(len(cuts) + 1))
        terms, most = terms + size * (swaps + 1), max(most, size)
    return Cost(
        terms * (timings.FLINT_ENTRY + digits * 6 * timings.FLINT_BIT), most * (200 + digits)
    )


def _moves(word: Sequence[int]) -> list[tuple[int, int]]:
    """For each site in turn: how many sites from it on have been touched, and the number of swaps
    that bring its label there from what is left of the sorted word."""
    left, touched, moves = Counter(word), 0, []
    for label in word:
        swaps = sum(count for other, count in left.items() if other < label)
        touched = max(touched - 1, swaps + 1)
        moves.append((touched, swaps))
        left[label] -= 1
    return moves


def probability(
    thresholds: Sequence[Fraction], word: Sequence[int], q: Fraction, exact: bool
) -> Fraction | float:
    cuts = _cuts(thresholds, word)
    if len(cuts) > 2:
        value = _by_exchange(thresholds, word, q)
        return value if exact else float(value)
    arrivals, services = [Fraction(0), Fraction(0), *cuts][-2:]
    merged = [(thresholds[c] >= arrivals) + (thresholds[c] >= services) for c in word]
    return _two_types(arrivals, services, merged, q, exact)


def _two_types(lam: Fraction, mu: Fraction, word: list[int], q: Fraction, exact: bool) -> Any:
    """state[j] is the coefficient of ε^j, with the moments of the δ and α already taken."""
    with precise():
        scalar: Any = Fraction if exact else Numbers().scalar
        kind, base = object if exact else float, scalar(q)
        powers = np.array(q_numbers.powers(base, len(word) + 1), kind)
        gaps = np.array([scalar(1 - q) * b for b in q_numbers.brackets(base, len(word) + 1)], kind)
        chances = lam * mu, lam * (1 - mu), (1 - lam) * mu, (1 - lam) * (1 - mu), mu - lam
        both, up, down, neither, unused = np.array(list(map(scalar, chances)), kind)
    state, alphas = powers[:1], 0
    with np.errstate(under="ignore"):
        for label in word:
            size = len(state)
            if label == 0:
                served = np.append(down * gaps[1:size] * state[1:], 0)
                state = (both + up * powers[alphas] * powers[:size]) * state + served
            elif label == 1:
                state, alphas = (unused + up * gaps[alphas]) * powers[:size] * state, alphas + 1
            else:
                state = np.append(neither * state, 0) + np.append(0, up * state)
    return state.sum() if exact else float(state.sum())


def _by_exchange(thresholds: Sequence[Fraction], word: Sequence[int], q: Fraction) -> Fraction:
    from flint import fmpq, fmpq_mpoly_ctx

    moves, waiting = _moves(word), sorted(word, reverse=True)
    ring = fmpq_mpoly_ctx.get(("x", max(touched for touched, _ in moves)), "lex")
    x, base = list(ring.gens()), fmpq(*q.as_integer_ratio())
    cuts = {
        u: fmpq(*u.as_integer_ratio()) for u in [Fraction(0), *_cuts(thresholds, word), Fraction(1)]
    }
    f, held = ring.constant(1), 0
    with Workers("line", len(word)) as workers:
        for touched, swaps in moves:
            # A site of label c has the factor x/(d_c d_(c+1)), where d_u = 1 − u + ux. Multiplying
            # by all the d, which commutes with T, leaves a polynomial; the x is symmetric too.
            for i in range(held, touched):
                label = waiting.pop()
                own = thresholds[label : label + 2]
                f *= math.prod(1 - u + u * x[i] for cut, u in cuts.items() if cut not in own)
            for i in reversed(range(swaps)):
                exchanged = f.compose(*x[:i], x[i + 1], x[i], *x[i + 2 :])
                f = base * f - (base * x[i] - x[i + 1]) * ((f - exchanged) / (x[i] - x[i + 1]))
            f, held = f.subs({0: 1}).compose(x[-1], *x[:-1]), touched - 1
            workers.advance()
    value = f(*[fmpq(1)] * len(x))
    total = Fraction(int(value.p), int(value.q))
    for label, count in Counter(word).items():
        lam, mu = thresholds[label : label + 2]
        total *= math.prod(
            (1 - lam) * mu - lam * (1 - mu) * power for power in q_numbers.powers(q, count)
        )
    return total
