"""The cross-check of a segment: the ansatz against the generator, and all answers against both."""

import dataclasses
import math
import time
from collections.abc import Callable
from fractions import Fraction
from functools import cached_property

import numpy as np

from mpa._numbers.arithmetic import logarithm
from mpa._numbers.arrays import Array
from mpa._runtime.budget import Budget, Cost, TooLargeError
from mpa._segment import evaluation, law, plain, representation, sampler, tables
from mpa._segment.law import PlainLaw
from mpa._segment.oriented import SegmentLaw
from mpa._solvers.job import LEAST_ACCURATE, Table
from mpa._states.segments import SegmentFrame
from mpa._validation import cross_check
from mpa._validation.cross_check import CrossCheck, Row

_DRAWN_WORDS = 10  # that are compared on a segment with too many to list
_EXACT_WORDS = 200
_WIDEST_RATE = 1e20  # with rates further from 1, underflow could pass for a wrong relation


class _Unavailable(Exception):
    """A comparison cannot be made for this segment."""


@np.errstate(under="ignore")
def run(
    frame: SegmentFrame, q: Fraction, title: str, rng: "np.random.Generator", budget: Budget
) -> CrossCheck:
    check = _Check(frame, q, rng, cross_check.for_each_part(budget))
    parts = {
        "ansatz": check.ansatz,
        "fractions": check.fractions,
        "generator": check.generator,
        "few sites": check.few_sites,
        "currents": check.currents,
        "relations": check.relations,
        "sampler": check.sampler,
    }
    return CrossCheck(title, tuple(_timed(label, part) for label, part in parts.items()))


def _timed(label: str, part: Callable[[str], Row]) -> Row:
    start = time.perf_counter()
    try:
        row = part(label)
    except TooLargeError:
        return Row(label, "skipped", "it is past the budget")
    except _Unavailable as reason:
        return Row(label, "skipped", str(reason))
    except ArithmeticError as error:
        return Row(label, "FAILED", str(error))
    return row if row.status == "skipped" else row._replace(seconds=time.perf_counter() - start)


def _logs(probabilities: Array) -> Array:
    """Logarithms, with one value for all probabilities that are too small for floats."""
    logs = np.array([logarithm(value) for value in probabilities.tolist()])
    return np.maximum(logs, math.log(LEAST_ACCURATE))


class _Check:
    """Each public method makes one row. It raises `TooLargeError` if it is past the budget."""

    def __init__(
        self, frame: SegmentFrame, q: Fraction, rng: "np.random.Generator", budget: Budget
    ) -> None:
        self.frame = frame
        self.q = q
        self.rng = rng
        self.budget = budget
        self.segment = plain.plain_segment(frame, q)
        self.law = SegmentLaw(PlainLaw(self.segment, False, budget))
        self.is_small = frame.rough_configurations <= cross_check.MOST_WORDS

    def _draw(self, size: int) -> Array:
        self.budget.require(sampler.cost(self.segment, size), "", "")
        return sampler.sample(self.segment, size, self.rng, self.budget)

    @cached_property
    def _words(self) -> Array:
        """Every word in random order; or, of many, some typical ones."""
        if self.is_small:
            return self.rng.permutation(self.frame.layout.words())
        return self._draw(_DRAWN_WORDS)

    @cached_property
    def _reference(self) -> Array:
        return self.law.words(self._words, logarithms=True)

    @cached_property
    def _table(self) -> Table:
        if not self.is_small:
            raise _Unavailable("there are too many configurations to list")
        return tables.solve("ansatz", self.frame, self.q, self.law)

    def ansatz(self, label: str) -> Row:
        return Row(label, "reference", cross_check.counted(len(self._reference)))

    def _against_reference(self, label: str, logs: Array, floor: float) -> Row:
        reference = np.maximum(self._reference[: len(logs)], floor)
        difference = cross_check.relative_difference(np.maximum(logs, floor), reference)
        return cross_check.compared(label, cross_check.counted(len(logs)), difference, math.nan)

    def fractions(self, label: str) -> Row:
        """They use another basis, and so other matrices and another right vector."""
        cost = evaluation.cost(self.segment, law.word_work(self.segment, 1), exact=True)
        if not self.budget.fits(cost):
            return cross_check.skipped(label, cost)
        exact = SegmentLaw(dataclasses.replace(self.law.plain, exact=True))
        values = exact.words(self._words[: _EXACT_WORDS if self.is_small else 1])
        return self._against_reference(label, np.array(list(map(logarithm, values))), -1e300)

    def generator(self, label: str) -> Row:
        if not self.budget.fits(cost := tables.cost(label, self.frame, self.q, self.law)):
            return cross_check.skipped(label, cost)
        try:
            values = tables.solve(label, self.frame, self.q, self.law).at(self._words)
        except (ValueError, ArithmeticError):
            raise _Unavailable("its rates or its law leave the range of floats") from None
        return self._against_reference(label, _logs(values), math.log(LEAST_ACCURATE))

    def few_sites(self, label: str) -> Row:
        """The densities, all pairs from the middle site, and a window, against the whole law."""
        masses, words = self._table.values, self.frame.layout.words()
        sites, middle = self.frame.sites, self.frame.sites // 2
        width = min(sites, 3)
        found: list[tuple[tuple[int, ...], Array]] = []
        found += [((site,), table) for site, table in enumerate(self.law.every_window(1))]
        pairs = self.law.pairs(middle, range(-middle, sites - middle))
        found += [((middle, site), table) for site, table in enumerate(pairs)]
        found.append((tuple(range(width)), self.law.window(0, width)))
        listed = masses[self.frame.layout.slots(self._words)]
        worst = np.abs(listed - np.exp(self._reference)).max()
        for places, table in found:
            summed = np.zeros_like(table)
            np.add.at(summed, tuple(words[:, site] for site in places), masses)
            worst = max(worst, np.abs(summed - table).max())
        return cross_check.compared(label, "absolute", float(worst), math.nan)

    def currents(self, label: str) -> Row:
        """In a stationary law, each type has the same current across every bond."""
        if self.frame.sites < 2:
            raise _Unavailable("there is no bond")
        pairs = self.law.every_window(2)
        unit = max(self.q, Fraction(1))
        along, against = float(1 / unit), float(self.q / unit)
        passing, yielding = (along, against) if self.frame.drift == "right" else (against, along)
        swaps = passing * np.triu(pairs, 1) + yielding * np.tril(pairs, -1)
        flows = (swaps.sum(axis=2) - swaps.sum(axis=1))[:, : -1 if self.frame.free else None]
        flows[:, 0] -= float(Fraction(self.law.current()) / unit)
        note = f"absolute, on {len(pairs):,} bonds"
        return cross_check.compared(label, note, float(np.abs(flows).max()), math.nan)

    def relations(self, label: str) -> Row:
        rates = filter(None, (self.q, *self.frame.rates))
        if any(max(rate, 1 / rate) > _WIDEST_RATE for rate in rates):
            raise _Unavailable("its rates are too far apart for products in floats")
        if not self.budget.fits(cost := representation.cost(self.segment, self.frame.hole, False)):
            return cross_check.skipped(label, cost)
        try:
            built = representation.build(self.frame, self.q, exact=False)
        except ValueError as error:
            raise _Unavailable(str(error).partition(";")[0]) from None
        edge = representation.own_edge(self.segment)
        report = representation.check(self.frame, self.q, built, edge, 1e-12, self.budget)
        worst = math.inf if report.problem else max(each.relative for each in report.relations)
        return cross_check.compared(label, f"{len(report.relations)} relations", worst, math.nan)

    def sampler(self, label: str) -> Row:
        if self.is_small:
            judge = cross_check.word_judge(self._table)
        else:
            judge = cross_check.site_judge(self.law.every_window(1), self.rng)

        def cost(size: int) -> Cost:
            return sampler.cost(self.segment, size)

        return cross_check.sampler_row(label, self._draw, cost, judge, self.budget)
