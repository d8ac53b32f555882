"""The trace of one word without truncation, at a cost polynomial in the number of sites.

Every oscillator is kept in the normal order δ^i α^k ε^j of `two_types`, which also does the short
words of a plain ring with two types. `long_word` does the other words of two types in floats, and
`product` does all the rest.
"""

import dataclasses
import math
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from typing import Any, Literal

import numpy as np

from mpa._numbers import arithmetic
from mpa._numbers.arithmetic import precise, to_decimal
from mpa._numbers.arrays import Array
from mpa._runtime import timings
from mpa._runtime.budget import Cost
from mpa._solvers import truncation, two_types
from mpa._solvers.job import Evaluator, Job, Probability
from mpa._solvers.ordering import long_word
from mpa._solvers.ordering.plan import MOST_TYPES, Plan, log_weights
from mpa._solvers.ordering.product import Product
from mpa._solvers.ordering.terms import FREE
from mpa._states import formulas
from mpa._states.system import Counts, Plain


def _route(job: Job) -> Literal["one type", "short word", "long word", "product"]:
    if job.ring.types < 2:
        return "one type"
    if job.ring.types > 2 or job.exact:
        return "product"
    return "short word" if job.cyclic and job.ring.sites <= two_types.MOST_SITES else "long word"


def _is_mirrored(counts: Counts) -> bool:
    """Whether the mirror image, in which sites and labels are both reversed, has shorter queues."""

    def states(counts: Counts) -> float:
        return math.prod(part.customers + 1.0 for part in formulas.oscillators(counts))

    return len(counts) <= MOST_TYPES + 1 and states(counts[::-1]) < states(counts)


def _easier(job: Job) -> Job:
    """The job or its mirror image, which chooses the sites without a service."""
    if not _is_mirrored(job.ring.counts):
        return job
    weights = job.weights and tuple(1 / each for each in reversed(job.weights))
    return dataclasses.replace(job, ring=Plain(job.ring.counts[::-1], job.ring.q), weights=weights)


def _oriented(job: Job, labels: Array) -> Array:
    """The labels as the `_easier` job sees them."""
    if not _is_mirrored(job.ring.counts):
        return labels
    return np.where(labels == FREE, labels, job.ring.types - labels)[::-1]


def _word_cost(job: Job) -> Cost:
    route = _route(job)
    if route == "one type":
        return Cost(job.ring.sites * timings.PYTHON_STEP, 8.0 * job.ring.sites)
    if route == "short word":
        return two_types.word_cost(job.ring.counts)
    if route == "long word":
        return long_word.cost(job.ring, log_weights(job))
    return Plan(_easier(job)).cost


def _with_placements(job: Job, each: Cost, words: float) -> Cost:
    """The cost of so many weights, and of what they are divided by."""
    bits = job.bits if job.exact else 0
    placements = formulas.log_placements(job.ring.counts) / math.log(2) if job.exact else 0
    seconds = truncation.setup_seconds(job) * (1 + bits / timings.ORDERING_SETUP_RATIO)
    seconds += arithmetic.product_seconds(placements) + words * each.seconds
    return Cost(seconds, each.memory + bits, detail=each.detail)


def cost(job: Job, words: float) -> Cost:
    return _with_placements(job, _word_cost(job), words)


def kernel_seconds(job: Job) -> float:
    """The time that kernels take for one word."""
    route = _route(job)
    if route == "short word":
        return two_types.word_seconds(job.ring.counts)
    if route == "one type" or job.exact:
        return 0.0
    return _word_cost(job).seconds if route == "long word" else Plan(_easier(job)).kernel_seconds


def _weigher(job: Job) -> Callable[[Array], Probability]:
    """The function from a word to its probability times the placements."""
    route = _route(job)
    if route == "product":
        return Product(Plan(job)).weight
    if route == "short word":
        return lambda word: two_types.weight(job.ring, word)
    if route == "long word":
        weights = None if job.weights is None else formulas.balanced(job.weights)
        seconds = kernel_seconds(job)
        return lambda word: long_word.weight(job.ring, word, weights, seconds)
    return _one_type(job)


def _one_type(job: Job) -> Callable[[Array], Probability]:
    """A word weighs the product of the weights on its particles."""
    if job.weights is None:
        return lambda word: Fraction(1) if job.exact else Decimal(1)
    if job.exact:
        whole = np.array(formulas.whole_weights(job.weights), object)
        return lambda word: Fraction(whole[word == 0].prod())
    with precise():
        decimals = np.array(list(map(to_decimal, formulas.balanced(job.weights))))
    return lambda word: Decimal(decimals[word == 0].prod())


def _divided(job: Job, weigh: Callable[[Array], Probability]) -> Evaluator:
    """The function from a word to its probability, given that to its weight."""
    count = formulas.placements if job.exact else formulas.decimal_placements
    with precise():
        placements: Any = count(job.ring.counts, job.weights)

    def evaluate(word: Array) -> Probability:
        with precise():
            probability: Probability = weigh(word) / placements
        return probability

    return evaluate


def evaluator(job: Job) -> Evaluator:
    easier = _easier(job)
    evaluate = _divided(easier, _weigher(easier))
    return lambda word: evaluate(_oriented(job, word))


def _pattern_plan(job: Job, labels: dict[int, int]) -> tuple[Plan, Array]:
    """The plan for a pattern, and its word. That is turned to start with its longest free run."""
    word = np.full(job.ring.sites, FREE)
    word[list(labels)] = list(labels.values())
    easier, word = _easier(job), _oriented(job, word)
    fixed = np.flatnonzero(word != FREE)
    runs = np.diff(fixed, append=fixed[0] + len(word)) - 1  # of free sites, after each fixed one
    start = int(fixed[runs.argmax()]) + 1
    weights = easier.weights and easier.weights[start:] + easier.weights[:start]
    skipped = int(runs.max()) if job.ring.types == 2 else 0
    plan = Plan(dataclasses.replace(easier, weights=weights), len(word) - len(fixed), skipped)
    return plan, np.roll(word, -start)


def pattern_cost(job: Job, labels: dict[int, int]) -> Cost:
    return _with_placements(job, _pattern_plan(job, labels)[0].cost, 1)


def pattern(job: Job, labels: dict[int, int]) -> Probability:
    """The probability of labels that the counts allow on some sites, for two types or more."""
    plan, word = _pattern_plan(job, labels)
    return _divided(plan.job, Product(plan).weight)(word)
