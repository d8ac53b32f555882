"""Weights divided by their total, in the cheapest number system that is sure to be accurate.

Doubled floats come first. Their error is at most a known share of the sum of the sizes of the
terms, which is the weight itself unless the right vector has both signs. If that bound is too
large, balls take over: for the tail alone if the events lie before it, and else for everything.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from mpa._numbers import balls, scalars
from mpa._numbers.arrays import Array, Floats
from mpa._numbers.balls import Accuracy
from mpa._runtime import jit, spelling, timings
from mpa._runtime.budget import Budget, Cost
from mpa._runtime.workers import Workers
from mpa._segment import ansatz, chains, costs, doubled, sweeps, tail
from mpa._segment.chains import Chain, ObjectChain
from mpa._segment.costs import Work
from mpa._segment.plain import PlainSegment
from mpa._segment.sweeps import Weights

RELATIVE = Accuracy(relative=1e-15)
IN_A_TABLE = Accuracy(relative=1e-15, absolute=1e-18)
_LOGARITHM = Accuracy(relative=1e-15, absolute=1e-15)
_ROUNDINGS_PER_SITE = 8  # one for a matrix entry, and one for each of at most seven products


class Question(NamedTuple):
    """The probabilities whose weights are `formula(chain, *arguments)`, a function of `sweeps`."""

    name: str  # for a refusal
    formula: Callable[..., Weights]
    arguments: tuple[Any, ...]
    work: Work
    reach: int  # the last cut that the events depend on
    accuracy: Accuracy = IN_A_TABLE
    logarithms: bool = False  # are wanted in their place; only for floats


def cost(segment: PlainSegment, work: Work, exact: bool) -> Cost:
    """For fractions, or for floats that need no balls."""
    if exact:
        return costs.in_objects(segment, work, costs.exact_bits(segment), exact=True)
    if segment.negative_pivots:  # the sizes of the terms are summed too
        work = work._replace(entries=2 * work.entries, calls=2 * work.calls)
    return costs.in_doubled(segment, work)


def ball_cost(segment: PlainSegment, work: Work) -> Cost:
    """For floats whose terms cancel. The first attempt may have too few bits."""
    return costs.in_objects(segment, work, 2 * costs.ball_bits(segment), exact=False)


def needs_balls(segment: PlainSegment, question: Question) -> bool:
    """Whether the terms of this answer cancel too much for doubled floats. It tries them."""
    return segment.negative_pivots > 0 and _in_doubled(segment, question, Budget()) is None


def require(segment: PlainSegment, name: str, work: Work, exact: bool, budget: Budget) -> None:
    """Refuse a job that is past the budget, with a remedy that works."""
    instead = "use a shorter segment"
    if exact and budget.fits(cost(segment, work, exact=False)):
        instead = f"leave out {spelling.option('exact', True)}"
    elif budget.fits(cost(segment, costs.sweep(segment, 4), exact)):
        single = spelling.either("marginal()", "--word")
        instead = f"ask for less at a time, such as single sites with {single}"
    budget.require(cost(segment, work, exact), name, instead)


def answer(segment: PlainSegment, question: Question, exact: bool, budget: Budget) -> Array:
    """A flat array of Python's fractions, or of floats."""
    require(segment, question.name, question.work, exact, budget)
    if exact:
        chain = ObjectChain(segment, ansatz.exact(segment))
        return scalars.fractions(_quotients(chain, question))
    values = _in_doubled(segment, question, budget)
    if values is None:
        values = _in_balls(segment, question, budget)
    return values if question.logarithms else np.abs(values)


def _weights(chain: Chain, question: Question) -> Weights:
    with Workers("segment", question.work.entries / 2) as workers:
        return question.formula(chain.for_job(workers), *question.arguments)


def _quotients(chain: ObjectChain, question: Question) -> Array:
    weights, total = _weights(chain, question)
    return weights / total


def _in_doubled(segment: PlainSegment, question: Question, budget: Budget) -> Floats | None:
    """The answer, or None if its terms cancel too much."""
    chain = chains.doubled_chain(segment)
    entries = question.work.entries
    divide = doubled.log_quotients if question.logarithms else doubled.quotients
    with jit.job(entries * timings.SEGMENT_ENTRY):
        if not segment.negative_pivots:
            return divide(*_weights(chain, question))
        if question.reach <= tail.first_cut(segment) and _suits(tail.cost(segment), chain, budget):
            return divide(*_weights(tail.without_tail(chain), question))
        if not _total_is_accurate(chain):
            return None
        weights, total = _weights(chain, question)
        sizes, _ = _weights(chain.without_signs(), question)
    accurate = _are_accurate(segment, weights, sizes, total, question.accuracy)
    return divide(weights, total) if accurate else None


def _suits(head_start: Cost, chain: chains.DoubledChain, budget: Budget) -> bool:
    """Whether to take the head start: if it is needed, or is quicker than finding that out."""
    trial = costs.in_doubled(chain.segment, costs.sweep(chain.segment, 2))
    quick = head_start.seconds < trial.seconds
    return budget.fits(head_start) and (quick or not _total_is_accurate(chain))


def _total_is_accurate(chain: chains.DoubledChain) -> bool:
    total = sweeps.total(chain)
    size = sweeps.total(chain.without_signs())
    return _are_accurate(chain.segment, total, size, total, RELATIVE)


@np.errstate(all="ignore")
def _are_accurate(
    segment: PlainSegment, weights: Array, sizes: Array, total: Array, accuracy: Accuracy
) -> bool:
    """`sizes` are the sums of the sizes of the terms in the weights."""
    share = (_ROUNDINGS_PER_SITE + 1) * (segment.sites + 2) * doubled.ROUNDING
    accurate = share * np.abs(doubled.quotients(sizes, weights)) <= accuracy.relative
    if accuracy.absolute:
        accurate |= share * np.abs(doubled.quotients(sizes, total)) <= accuracy.absolute
    return bool((accurate | (sizes[..., 0] == 0)).all())


def _in_balls(segment: PlainSegment, question: Question, budget: Budget) -> Floats:
    bits = costs.ball_bits(segment)
    needed = ball_cost(segment, question.work)
    budget.require(needed, f"{question.name}, whose terms cancel,", "use a shorter segment")
    accuracy = _LOGARITHM if question.logarithms else question.accuracy
    return balls.floats(_ball_answer, segment, question, bits=bits, accuracy=accuracy)


def _ball_answer(segment: PlainSegment, question: Question) -> Array:
    values = _quotients(ObjectChain(segment, ansatz.in_balls(segment)), question)
    return np.array([value.log() for value in values]) if question.logarithms else values
