"""The whole law of a segment, by the ansatz or by the generator that judges it."""

import dataclasses
import math
from fractions import Fraction

import numpy as np

from mpa._runtime import spelling, timings
from mpa._runtime.budget import Budget, Cost
from mpa._runtime.workers import Workers, spans
from mpa._segment import evaluation, law, sweeps
from mpa._segment.ansatz import HOLE, PARTICLE, TRAPPED
from mpa._segment.costs import Work
from mpa._segment.evaluation import Question
from mpa._segment.oriented import SegmentLaw
from mpa._segment.plain import PlainSegment
from mpa._solvers import open_generator
from mpa._solvers.job import Table
from mpa._states.segments import SegmentFrame

METHODS = ("ansatz", "generator")
_BATCH = 2**17  # words that are listed at once
_MOST_TRIED_SITES = 64  # an estimate must be quick, and longer segments have too many words


def cost(method: str, frame: SegmentFrame, q: Fraction, known: SegmentLaw) -> Cost:
    segment, exact = known.plain.segment, known.plain.exact
    if method == "generator":
        return dataclasses.replace(open_generator.cost(frame, q, exact), method=method)
    cancels = not exact and _has_cancelling_words(segment)

    def of(work: Work) -> Cost:
        return (
            evaluation.ball_cost(segment, work)
            if cancels
            else evaluation.cost(segment, work, exact)
        )

    if not segment.trapped:
        return of(law.window_work(segment, 0, segment.sites))
    words = frame.rough_configurations
    batch = min(words, _BATCH)
    each = of(law.word_work(segment, batch))
    listing = batch * frame.sites * timings.SEGMENT_WORD_SITE
    value_bytes = each.memory / batch if exact else timings.TABLE_ENTRY_BYTES
    seconds = (each.seconds + listing) * words / batch
    return dataclasses.replace(each, seconds=seconds, memory=each.memory + words * value_bytes)


def _has_cancelling_words(segment: PlainSegment) -> bool:
    """Foresee the need for balls from a few words: the free sites all full, or all empty."""
    if not segment.negative_pivots or segment.sites > _MOST_TRIED_SITES:
        return False
    trapped = [TRAPPED] * segment.held
    free = [[label] * segment.free for label in (PARTICLE, HOLE)]
    words = np.array([word for run in free for word in (trapped + run, run + trapped)], np.int8)
    work = law.word_work(segment, len(words))
    trial = Question(
        "A probability", sweeps.words, (words,), work, segment.sites, evaluation.RELATIVE
    )
    return evaluation.needs_balls(segment, trial)


def solve(method: str, frame: SegmentFrame, q: Fraction, known: SegmentLaw) -> Table:
    """The table, if it fits the budget."""
    _require(method, frame, q, known)
    if method == "generator":
        return open_generator.solve(frame, q, known.plain.exact)
    layout = frame.layout
    if any(frame.trapped):
        parts = []
        with Workers("distribution", layout.size) as workers:
            for start, stop in spans(layout.size, _BATCH):
                parts.append(known.words(layout.words(start, stop)))
                workers.advance(stop - start)
        values = np.concatenate(parts)
    else:
        values = known.window(0, frame.sites, evaluation.RELATIVE).ravel()
    if not known.plain.exact:
        return Table(layout, values)
    common = math.lcm(*{value.denominator for value in values})
    numerators = [value.numerator * (common // value.denominator) for value in values]
    return Table(layout, np.array(numerators, object), common)


def _require(method: str, frame: SegmentFrame, q: Fraction, known: SegmentLaw) -> None:
    budget: Budget = known.plain.budget
    floats = SegmentLaw(dataclasses.replace(known.plain, exact=False))
    instead = "use densities(), probability() or sample(), which need no enumeration"
    if method != "ansatz" and budget.fits(cost("ansatz", frame, q, known)):
        instead = f"use {spelling.option('method', 'ansatz')}"
    elif known.plain.exact and budget.fits(cost(method, frame, q, floats)):
        instead = f"leave out {spelling.option('exact', True)}"
    budget.require(cost(method, frame, q, known), f"The distribution of {frame}", instead)
