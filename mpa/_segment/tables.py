"""The whole law of a segment, by the ansatz or by the generator that judges it."""

import dataclasses
import math
from fractions import Fraction

import numpy as np

from mpa._runtime import spelling, timings
from mpa._runtime.budget import Budget, Cost
from mpa._runtime.workers import Workers, spans
from mpa._segment import evaluation, law
from mpa._segment.oriented import SegmentLaw
from mpa._solvers import open_generator
from mpa._solvers.job import Table
from mpa._states.segments import SegmentFrame

METHODS = ("ansatz", "generator")
_BATCH = 2**17  # words that are listed at once


def cost(method: str, frame: SegmentFrame, q: Fraction, known: SegmentLaw) -> Cost:
    segment, exact = known.plain.segment, known.plain.exact
    if method == "generator":
        return dataclasses.replace(open_generator.cost(frame, q, exact), method=method)
    if not segment.trapped:
        return evaluation.cost(segment, law.window_work(segment, 0, segment.sites), exact)
    words = frame.rough_configurations
    batch = min(words, _BATCH)
    each = evaluation.cost(segment, law.word_work(segment, batch), exact)
    listing = batch * frame.sites * timings.SEGMENT_WORD_SITE
    value_bytes = each.memory / batch if exact else timings.TABLE_ENTRY_BYTES
    seconds = (each.seconds + listing) * words / batch
    return dataclasses.replace(each, seconds=seconds, memory=each.memory + words * value_bytes)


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
