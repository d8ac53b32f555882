"""Traces of words in X_1 = I + δ, X_2 = α and X_∞ = I + ε, by normal ordering.

By the relations (2.1) of Martin's paper, a product with k factors α is a combination of the
δ^i α^k ε^j:

    δ^i α^k ε^j · α = q^j δ^i α^(k+1) ε^j
    δ^i α^k ε^j · δ = q^(j+k) δ^(i+1) α^k ε^j + (1 − q^j) δ^i α^k ε^(j−1)
    (1 − q^k) tr δ^i α^k ε^j = ∏_{r=1..i} [r]/[k+r]   if i = j, and 0 otherwise.

No coefficient is negative and nothing is truncated. A *weight* here includes the factor 1 − q^k,
so it is the probability times C(L, K_1)·C(L, K_2), and at least 1.
"""

from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from mpa._numbers import q_numbers
from mpa._numbers.arithmetic import Numbers, add_product, precise, product
from mpa._numbers.arrays import Array
from mpa._runtime import jit, timings
from mpa._runtime.budget import Cost
from mpa._runtime.jit import helper, kernel
from mpa._runtime.workers import Workers, spans
from mpa._states import enumeration
from mpa._states.layout import Layout
from mpa._states.system import Counts, Plain

# Coefficients stay below 2^L, and each site adds at most four roundings of 2^−53.
MOST_SITES = 600


class Rules(NamedTuple):
    """The coefficients of normal ordering."""

    powers: Any  # q^j
    gaps: Any  # 1 − q^j
    traces: Any  # (1 − q^k) tr δ^i α^k ε^i


def rules(q: Any, customers: int, alphas: int) -> Rules:
    """The coefficients for i, j ≤ customers and k ≤ alphas, as lists of the type of q."""
    brackets = q_numbers.brackets(q, customers + alphas + 1)
    traces = [q * 0 + 1]
    for r in range(1, customers + 1):
        traces.append(traces[-1] * brackets[r] / brackets[alphas + r])
    gaps = [(1 - q) * bracket for bracket in brackets[: customers + 1]]
    return Rules(q_numbers.powers(q, customers + alphas + 1), gaps, traces)


def _packed_rules(counts: Counts, q: Fraction, numbers: Numbers) -> Rules:
    with precise():
        return Rules(*map(numbers.pack, rules(numbers.scalar(q), _reach(counts), counts[1])))


def _reach(counts: Counts) -> int:
    return min(counts[0], counts[2])


def word_seconds(counts: Counts) -> float:
    """The time for one word on one core, in ordinary floats."""
    return (
        sum(counts)
        * ((_reach(counts) + 1) ** 2 + timings.ORDERING_SITE_RATIO)
        * timings.ORDERING_STATE
    )


def word_cost(counts: Counts) -> Cost:
    sites = sum(counts)
    rule = 4 * (2 * _reach(counts) + counts[1]) * timings.PYTHON_STEP
    # The largest i and j grow site by site, so a third of the square is in use on average.
    seconds = word_seconds(counts) / 3 + rule + 5 * timings.ARRAY_CALL
    return Cost(seconds, 16 * (_reach(counts) + 2) ** 2 + sites * timings.ORDERING_SITE_BYTES)


@helper
def append(
    rule: Rules,
    value: Any,
    j: int,
    alphas: int,
    label: int,
    target: Array,
    place: int,
    stride: int,
    modulus: int,
) -> None:
    """Add value · δ^i α^k ε^j · X_label to `target`, where (i, j) is at `place`."""
    one = rule.powers[0]
    factor = rule.powers[j] if label == 1 else one
    target[place] = add_product(target[place], factor, value, modulus)
    if label == 0:
        below = place + stride
        target[below] = add_product(target[below], rule.powers[j + alphas], value, modulus)
        if j:
            target[place - 1] = add_product(target[place - 1], rule.gaps[j], value, modulus)
    elif label == 2:
        target[place + 1] = add_product(target[place + 1], one, value, modulus)


@kernel
def _weigh(
    words: Array, rule: Rules, scale: Any, states: Array, weights: Array, modulus: int
) -> None:
    """Fill in the weight of each word, times `scale`. `states` is zero before and after."""
    sites, stride = words.shape[1], len(rule.traces) + 1
    for index in range(len(words)):
        word = words[index]
        ones = holes = 0  # still to come
        for label in word:
            ones += int(label == 0)
            holes += int(label == 2)
        states[0, 0] = rule.powers[0]
        alphas = rows = columns = 0
        for site in range(sites):
            label = word[site]
            old, new = states[site % 2], states[1 - site % 2]
            rows, columns = _take_in(
                rule, label, alphas, ones, holes, rows, columns, old, new, modulus
            )
            ones -= int(label == 0)
            alphas += int(label == 1)
            holes -= int(label == 2)
        final, total = states[sites % 2], scale - scale
        for i in range(len(rule.traces)):
            total = add_product(total, rule.traces[i], final[i * stride + i], modulus)
        for place in range(rows * stride + columns + 1):
            final[place] = 0
        weights[index] = product(scale, total, modulus)


@helper
def _take_in(
    rule: Rules,
    label: int,
    alphas: int,
    ones: int,
    holes: int,
    rows: int,
    columns: int,
    old: Array,
    new: Array,
    modulus: int,
) -> tuple[int, int]:
    """Multiply by one site, and clear `old`. The largest i and j in use go in and come back.

    A coefficient is of use only if the particles of type 1 and the holes to come can make i = j.
    """
    reach = len(rule.traces) - 1
    stride = reach + 2
    last_row = last_column = 0
    for i in range(rows + 1):
        for j in range(columns + 1):
            value = old[i * stride + j]
            old[i * stride + j] = 0
            if value != 0 and i <= reach and j <= reach and -holes <= j - i <= ones:
                append(rule, value, j, alphas, label, new, i * stride + j, stride, modulus)
                last_row, last_column = i, max(last_column, j)
    return last_row + int(label == 0), last_column + int(label == 2)


def _scratch(counts: Counts, numbers: Numbers) -> Array:
    return np.zeros((2, (_reach(counts) + 2) ** 2), numbers.dtype)


def weight(ring: Plain, word: Array) -> Decimal:
    """The weight of one word of at most `MOST_SITES` sites, in floats."""
    numbers = Numbers()
    rule, states = _packed_rules(ring.counts, ring.q, numbers), _scratch(ring.counts, numbers)
    result = np.empty(1)
    with jit.job(word_seconds(ring.counts)):
        _weigh(np.array([word], np.int8), rule, 1.0, states, result, 0)
    return Decimal(result[0])


def all_weights(
    layout: Layout, q: Fraction, scale: Fraction, numbers: Numbers, workers: Workers
) -> Array:
    """The weight of every rotation class, times `scale`."""
    counts, values = layout.counts, np.zeros(layout.size, numbers.dtype)
    rule = _packed_rules(counts, q, numbers)
    with precise():
        factor = numbers.pack([numbers.scalar(scale)])[0]

    def fill(words: Array) -> int:
        weights = np.empty(len(words), numbers.dtype)
        _weigh(words, rule, factor, _scratch(counts, numbers), weights, numbers.modulus)
        values[layout.slots(words)] = weights
        return len(words)

    batches = (batch for batch, _ in enumeration.class_batches(counts))
    parts = ((batch[start:stop],) for batch in batches for start, stop in spans(len(batch), 2048))
    for done in workers.map(fill, parts):
        workers.advance(done * word_seconds(counts) / 2)
    return values
