"""Words on consecutive sites of the line, with any number of labels, in exact arithmetic.

With the weights x_i and d_u(x) = 1 − u + u x, a sorted word has the probability

    ∏_i x_i / (d_λ(x_i) d_μ(x_i))  ·  ∏_labels ∏_{j<m} ((1 − λ) μ − λ (1 − μ) q^j),

where a label lies between the thresholds λ < μ and occurs m times. Every other word follows by
`exchange`. A factor that is symmetric in the weights passes through an exchange, so the first
product may be multiplied by any such factor that is 1 at x = 1. That makes it a polynomial.
"""

import functools
import itertools
import math
from collections import Counter
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from mpa._lines import exchange
from mpa._numbers import q_numbers, scalars
from mpa._numbers.arithmetic import fraction_seconds
from mpa._numbers.arrays import Array
from mpa._runtime import timings
from mpa._runtime.budget import OUT_OF_REACH, Cost, magnitude
from mpa._runtime.workers import Workers

_MOST_WEIGHTS = 100  # in one polynomial, each of which at least doubles its terms


def bounds(thresholds: Sequence[Fraction], word: Iterable[int]) -> list[Fraction]:
    """The thresholds next to the labels of a word. The others make no difference to it."""
    return sorted({thresholds[label + end] for label in set(word) for end in (0, 1)})


def cuts(thresholds: Sequence[Fraction], word: Iterable[int]) -> list[Fraction]:
    """The `bounds` that lie strictly between 0 and 1."""
    return [u for u in bounds(thresholds, word) if 0 < u < 1]


def denominators(thresholds: Iterable[Fraction], x: Any) -> Any:
    """The product of d_u(x) over these thresholds."""
    return math.prod(1 + scalars.rational(u) * (x - 1) for u in thresholds)


def run_constant(lam: Fraction, mu: Fraction, q: Fraction, count: int) -> Fraction:
    """The probability that so many consecutive sites all hold the label between λ and μ."""
    factors = ((1 - lam) * mu - lam * (1 - mu) * power for power in q_numbers.powers(q, count))
    return math.prod(factors, start=Fraction(1))


def _sorted_constant(thresholds: Sequence[Fraction], word: Sequence[int], q: Fraction) -> Fraction:
    """The probability of the sorted word at x = 1."""
    runs = Counter(word).items()
    constants = (run_constant(thresholds[c], thresholds[c + 1], q, count) for c, count in runs)
    return math.prod(constants, start=Fraction(1))


def _site_factor(
    thresholds: Sequence[Fraction], every: Sequence[Fraction], label: int, x: Any
) -> Any:
    """x/(d_λ d_μ), times the symmetric factor (∏ d_u)/x over `every` threshold of the word."""
    own = thresholds[label : label + 2]
    return denominators((u for u in every if u not in own), x)


def probability(thresholds: Sequence[Fraction], word: Sequence[int], q: Fraction) -> Fraction:
    """The probability of one word."""
    factor = functools.partial(_site_factor, thresholds, bounds(thresholds, word))
    ratio = exchange.rearranged(exchange.Polynomials(exchange.reach(word), q), word, factor)
    return scalars.fraction(exchange.constant(ratio)) * _sorted_constant(thresholds, word, q)


def cost(thresholds: Sequence[Fraction], word: Sequence[int], q: Fraction) -> Cost:
    """Of `probability`."""
    if any(move.reach > _MOST_WEIGHTS for move in exchange.moves(word)):
        return OUT_OF_REACH
    inner = cuts(thresholds, word)
    # A factor has one term more than it has cuts, and a label owns one or two of the cuts.
    owned = sum(len(cuts(thresholds, [label])) * count for label, count in Counter(word).items())
    terms = len(inner) + 1 - owned / len(word)
    swaps = exchange.inversions(word)
    bits = len(word) * length_in_bits(inner) / 2 + swaps * length_in_bits([q])
    by_exchange = exchange.rearranged_cost(
        word, lambda sites, _: magnitude(sites * math.log(terms)), bits
    )
    constant = _constant_cost(thresholds, word, q)
    return Cost(by_exchange.seconds + constant.seconds, by_exchange.memory + constant.memory)


def _constant_cost(thresholds: Sequence[Fraction], word: Sequence[int], q: Fraction) -> Cost:
    """Of `_sorted_constant`. Powers of q occur only for a label that has two cuts."""
    bits = 0.0
    for label, count in Counter(word).items():
        own = cuts(thresholds, [label])
        bits += count * length_in_bits(own)
        if len(own) == 2:
            bits += math.comb(count, 2) * math.log2(q.denominator)
    return Cost(len(word) * timings.FRACTION_STEP + fraction_seconds(bits), 2 * bits)


def length_in_bits(values: Iterable[Fraction]) -> int:
    """The bits of all their denominators."""
    return sum(value.denominator.bit_length() for value in values)


def window(thresholds: Sequence[Fraction], width: int, q: Fraction, exact: bool) -> Array:
    """The probabilities of all words, with an axis for each site. Floats are correctly rounded."""
    labels = len(thresholds) - 1
    space = exchange.Series(width, q)
    table = np.empty((labels,) * width, object if exact else float)
    with Workers("window", table.size) as workers:
        for ordered in itertools.combinations_with_replacement(range(labels), width):
            series = _sorted_series(space, thresholds, ordered)
            series *= scalars.rational(_sorted_constant(thresholds, ordered, q))
            for word, value in exchange.rearrangements(space, series, ordered):
                table[word] = scalars.fraction(exchange.constant(value))
                workers.advance()
    return table


def _sorted_series(
    space: exchange.Series, thresholds: Sequence[Fraction], ordered: Sequence[int]
) -> Any:
    """The product of the sites' factors, as far as any rearrangement needs it."""
    every = bounds(thresholds, ordered)
    order = exchange.most_swaps(ordered)
    series = space.one
    for label, x in zip(ordered, space.weights, strict=True):
        series = space.truncated(series * _site_factor(thresholds, every, label, x), order)
    return series


def window_cost(thresholds: Sequence[Fraction], width: int, q: Fraction) -> Cost:
    """Of `window`. A typical word has its labels as evenly shared as they can be."""
    labels = len(thresholds) - 1
    degree = min(labels - 2, 2 * width - 2)
    longest = max(u.denominator.bit_length() for u in thresholds)
    bits = width * degree * longest / 2 + math.comb(width, 2) * length_in_bits([q]) / 2
    calls = 0.0
    work = 0.0
    for left in range(1, width + 1):
        # Each beginning of a word meets each sorted word on the sites that are left.
        series = magnitude((width - left + 1) * math.log(labels))
        series *= math.comb(labels + left - 2, left - 1)
        order = exchange.most_swaps([site % labels for site in range(left)])
        calls += series * (left + 1) / 2
        work += series * left / 4 * exchange.series_terms(left, order, degree)
    found = exchange.polynomial_cost(calls, work, exchange.series_terms(width, order, degree), bits)
    entries = magnitude(width * math.log(labels))
    return Cost(found.seconds, found.memory + entries * (timings.FRACTION_BYTES + bits / 2))
