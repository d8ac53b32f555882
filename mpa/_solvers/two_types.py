"""Traces of words in X_1 = I + δ, X_2 = α and X_∞ = I + ε, by normal ordering.

By `fundamentalrelations`, a product with k factors α is a combination of the δ^i α^k ε^j:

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
from mpa._numbers.arithmetic import WIDE_BITS, Numbers, add_product, precise, product
from mpa._numbers.arrays import Array
from mpa._runtime import jit, timings
from mpa._runtime.budget import Cost
from mpa._runtime.jit import helper, kernel
from mpa._runtime.workers import Workers, spans
from mpa._states import enumeration
from mpa._states.layout import Layout
from mpa._states.system import Counts, Plain

_FLOAT_SITES = 600  # coefficients stay below 2^L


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
    return sum(counts) * ((_reach(counts) + 1) ** 2 + 20) * timings.ORDERING_STATE


def word_cost(counts: Counts) -> Cost:
    sites = sum(counts)
    return Cost(
        word_seconds(counts) * 1.5 + sites * 10 * timings.PYTHON_STEP,
        32 * (_reach(counts) + 2) ** 2 + 400 * sites,
    )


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
def _multiply(
    words: Array,
    first: int,
    stop: int,
    rule: Rules,
    scale: Any,
    states: Array,
    extent: Array,
    weights: Array,
    modulus: int,
) -> None:
    """Take in the sites range(first, stop) of each word. A part of a word resumes from `states`.

    `extent` holds the largest i and j in use. In wide floats, coefficients below 2^−100 of the
    least possible weight are dropped, allowing that each remaining site doubles them.
    """
    sites, reach = words.shape[1], len(rule.traces) - 1
    stride = reach + 2
    for index in range(len(words)):
        word = words[index]
        ones = alphas = holes = 0
        for site in range(sites):
            alphas += site < first and word[site] == 1
            ones += site >= first and word[site] == 0
            holes += site >= first and word[site] == 2
        if first == 0:
            states[0, 0], extent[0], extent[1] = rule.powers[0], 0, 0
        for site in range(first, stop):
            old, new, label = states[site % 2], states[1 - site % 2], word[site]
            floor = -(sites - site + 100) / WIDE_BITS - 1
            top = right = 0
            for i in range(extent[0] + 1):
                for j in range(extent[1] + 1):
                    value = old[i * stride + j]
                    old[i * stride + j] = 0
                    can_close = i <= reach and j <= reach and -holes <= j - i <= ones
                    if value.real != 0 and can_close and value.imag >= floor:
                        append(rule, value, j, alphas, label, new, i * stride + j, stride, modulus)
                        top, right = i, max(right, j)
            extent[0], extent[1] = top + (label == 0), right + (label == 2)
            ones, alphas, holes = ones - (label == 0), alphas + (label == 1), holes - (label == 2)
        if stop == sites:
            final, total = states[sites % 2], scale - scale
            for i in range(extent[0] + 1):
                if i <= reach:
                    total = add_product(total, rule.traces[i], final[i * stride + i], modulus)
                for j in range(extent[1] + 1):
                    final[i * stride + j] = 0
            weights[index] = product(scale, total, modulus)


def _scratch(counts: Counts, numbers: Numbers) -> tuple[Array, Array]:
    return np.zeros((2, (_reach(counts) + 2) ** 2), numbers.dtype), np.zeros(2, np.int64)


def weight(ring: Plain, word: Array) -> Decimal:
    """The weight of one word of any length."""
    numbers, seconds = Numbers(wide=ring.sites > _FLOAT_SITES), word_seconds(ring.counts)
    rule, scratch = _packed_rules(ring.counts, ring.q, numbers), _scratch(ring.counts, numbers)
    words, result = np.array([word], np.int8), np.empty(1, numbers.dtype)
    with jit.job(seconds), Workers("ordering", ring.sites) as workers:
        for first, stop in spans(ring.sites, max(1, int(0.05 * ring.sites / seconds))):
            _multiply(words, first, stop, rule, rule.powers[0], *scratch, result, 0)
            workers.advance(stop - first)
    with precise():
        return numbers.unpack(result[0])


def all_weights(
    layout: Layout, q: Fraction, scale: Fraction, numbers: Numbers, workers: Workers
) -> Array:
    """The weight of every rotation class, times `scale`."""
    counts, values = layout.counts, np.zeros(layout.size, numbers.dtype)
    rule = _packed_rules(counts, q, numbers)
    with precise():
        factor = numbers.pack([numbers.scalar(scale)])[0]

    def fill(words: Array) -> int:
        weights, scratch = np.empty(len(words), numbers.dtype), _scratch(counts, numbers)
        _multiply(words, 0, layout.sites, rule, factor, *scratch, weights, numbers.modulus)
        values[layout.slots(words)] = weights
        return len(words)

    batches = (batch for batch, _ in enumeration.class_batches(counts))
    parts = ((batch[start:stop],) for batch in batches for start, stop in spans(len(batch), 2048))
    for done in workers.map(fill, parts):
        workers.advance(done * word_seconds(counts) / 2)
    return values
