"""The law of a plain segment: its sweeps, joined with the order of its trapped types.

Labels count from 0: type 1, then the trapped types that occur, and then the hole.
"""

import itertools
import math
import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from mpa._numbers.arithmetic import logarithm
from mpa._numbers.arrays import Array
from mpa._numbers.balls import Accuracy
from mpa._runtime import timings
from mpa._runtime.budget import Budget, magnitude
from mpa._runtime.workers import Workers
from mpa._segment import costs, evaluation, order, sweeps
from mpa._segment.ansatz import HOLE, PARTICLE, TRAPPED
from mpa._segment.costs import Work
from mpa._segment.evaluation import IN_A_TABLE, RELATIVE, Question
from mpa._segment.order import Order
from mpa._segment.plain import PlainSegment, sign


@dataclass(frozen=True)
class PlainLaw:
    """The law of a plain segment, for one call."""

    segment: PlainSegment
    exact: bool
    budget: Budget

    @property
    def hole(self) -> int:
        return len(self.segment.trapped) + 1

    @property
    def has_order(self) -> bool:
        """Whether there are several trapped types."""
        return len(self.segment.trapped) > 1

    def zeros(self, *shape: int) -> Array:
        return np.full(shape, Fraction(0) if self.exact else 0.0)

    def merged(self, labels: Any) -> Array:
        """PARTICLE, TRAPPED or HOLE for each label."""
        return np.array([PARTICLE, *[TRAPPED] * (self.hole - 1), HOLE], np.int8)[labels]

    def _answer(self, question: Question) -> Array:
        return evaluation.answer(self.segment, question, self.exact, self.budget)

    def _order(self, named: int, laws: float, steps: float, workers: Workers) -> Order:
        """The law of the order, once it is clear that so many uses of it fit the budget."""
        counts, q = self.segment.trapped, self.segment.q
        if self.has_order and named:
            cost = order.cost(counts, q, self.exact, named, laws, steps)
            self.budget.require(cost, "The order of the trapped types", "ask about fewer sites")
        return Order(counts, q, self.exact, workers)

    def words(self, batch: Array, logarithms: bool = False) -> Array:
        """The probabilities of whole words, or in floats their logarithms."""
        merged = self.merged(batch)
        work = word_work(self.segment, len(batch))
        question = Question("A probability", sweeps.words, (merged,), work, self.segment.sites)
        values = self._answer(question._replace(accuracy=RELATIVE, logarithms=logarithms))
        if not self.has_order:
            return values
        orders = batch[merged == TRAPPED].reshape(len(batch), -1) - 1
        shares, places = order.probabilities(
            self.segment.trapped, self.segment.q, orders, self.exact
        )
        if logarithms:
            return values + np.array([logarithm(share) for share in shares])[places]
        return values * shares.astype(values.dtype)[places]

    def pattern(self, labels: dict[int, int]) -> Fraction | float:
        """The probability that each of these sites holds its label."""
        sites = sorted(site for site, label in labels.items() if 0 < label < self.hole)
        merged = {site: int(self.merged(label)) for site, label in labels.items()}
        ranked = sites if self.has_order else []
        gaps = [b - a for a, b in itertools.pairwise(ranked)]
        spreads = [min(gap, self.segment.held) for gap in gaps]
        shapes = magnitude(sum(map(math.log, spreads)))
        vectors = shapes * self.segment.held if ranked else 1
        work = costs.sweep(self.segment, 1.5).plus(
            costs.carrying(self.segment, vectors, max(labels) - min(ranked or labels) + 1)
        )
        name = "This marginal"
        evaluation.require(self.segment, name, work, self.exact, self.budget)
        with Workers() as workers:
            law = self._order(len({labels[site] for site in ranked}), shapes, sum(spreads), workers)
            chances = dict(self._rankings(law, [labels[site] - 1 for site in ranked], spreads))
        if not chances:
            return 0
        rankings = sorted(chances)
        arguments, reach = (merged, rankings), max(labels) + 1
        values = self._answer(Question(name, sweeps.pattern, arguments, work, reach, RELATIVE))
        by_ranking = values.reshape(len(rankings), -1).sum(axis=1)
        return (by_ranking * np.array([chances[each] for each in rankings])).sum()

    def _rankings(
        self, law: Order, types: list[int], spreads: list[int]
    ) -> Iterator[tuple[tuple[int, ...], Any]]:
        """Each choice of ranks whose steps are within the spreads, with the chance of the types."""
        if not types:
            yield (), 1
            return
        for steps in itertools.product(*(range(1, spread + 1) for spread in spreads)):
            offsets = [0, *itertools.accumulate(steps)]
            chances = law.at(types, offsets)
            for rank in range(self.segment.held - offsets[-1]):
                yield tuple(rank + offset for offset in offsets), chances[rank]

    def window(self, start: int, width: int, accuracy: Accuracy = IN_A_TABLE) -> Array:
        """The law of consecutive sites, with an axis for each."""
        labels, half = len(sweeps.labels_of(self.segment)), width // 2
        work = window_work(self.segment, start, width)
        with Workers() as workers:
            law = self._window_order(width, workers)
            question = Question("This window", sweeps.window, (start, width), work, start + width)
            values = self._answer(question._replace(accuracy=accuracy))
            table = values.reshape((labels,) * width + (-1,))
            table = table.transpose(*range(half), *reversed(range(half, width)), width)
            return self._with_types(table[None], half, law)[0]

    def windows(self, starts: int, width: int) -> Array:
        """The laws of `window` for so many starts from 0 on, in one sweep."""
        segment = self.segment
        labels = len(sweeps.labels_of(segment))
        work = costs.facing(segment, starts).plus(costs.sweep(segment, 1 + labels**width / 2))
        work = work._replace(results=starts * labels**width * sweeps.k_length(segment))
        with Workers() as workers:
            law = self._window_order(width, workers)
            arguments, reach = (starts, width), starts + width - 1
            values = self._answer(Question("This profile", sweeps.windows, arguments, work, reach))
            return self._with_types(values.reshape(starts, *[labels] * width, -1), width, law)

    def _window_order(self, width: int, workers: Workers) -> Order:
        named = min(width, self.segment.held)
        laws = 2 * magnitude(named * math.log(max(self.hole - 1, 1)))
        return self._order(named, laws, named, workers)

    def _with_types(self, tables: Array, cut: int, law: Order) -> Array:
        """Split the trapped label into its types, in tables by (table, label, ..., label, k).

        Their k counts the trapped particles before the site `cut` of the window.
        """
        if not self.has_order:
            return tables.sum(axis=-1)
        width, held = tables.ndim - 2, self.segment.held
        result = self.zeros(len(tables), *[self.hole + 1] * width)
        orders = self._consecutive_orders(min(width, held), law)
        places = {PARTICLE: 0, TRAPPED: slice(1, self.hole), HOLE: self.hole}
        for word in itertools.product(sweeps.ANY, repeat=width):
            count, before = word.count(TRAPPED), word[:cut].count(TRAPPED)
            if count <= held:
                merged: Any = slice(None), *word, slice(before, None)
                split: Any = slice(None), *map(places.get, word)
                result[split] = np.tensordot(tables[merged], orders[count][: held + 1 - before], 1)
        return result

    def _consecutive_orders(self, most: int, law: Order) -> list[Array]:
        """For each m up to `most`: [r, a_1, ..., a_m], the law of the ranks from r on."""
        kinds, ranks = self.hole - 1, self.segment.held + 1
        tables = [self.zeros(ranks) + 1]
        for count in range(1, most + 1):
            words = itertools.product(range(kinds), repeat=count)
            table = np.array([law.at(word, range(count)) for word in words])
            tables.append(table.T.reshape(ranks, *[kinds] * count))
        return tables

    def pairs(self, start: int, sites: Sequence[int]) -> Array:
        """[other site, label on start, label there], for sites on one side, nearest first."""
        segment, held = self.segment, self.segment.held
        labels, span = len(sweeps.labels_of(segment)), abs(sites[-1] - start)
        vectors = held + 2 if self.has_order else labels
        work = costs.facing(segment, len(sites)).plus(costs.sweep(segment, 2))
        work = work.plus(costs.carrying(segment, vectors, span + 2 * len(sites)))
        work = work._replace(results=len(sites) * vectors * labels * sweeps.k_length(segment))
        widest = min(span, held - 1)
        with Workers() as workers:
            law = self._order(2, (self.hole - 1) ** 2, widest, workers)
            arguments = start, sites, self.has_order
            reach = max(start, sites[-1]) + 1
            values = self._answer(
                Question("This correlation", sweeps.pairs, arguments, work, reach)
            )
            table = values.reshape(len(sites), vectors, labels, -1)
            if not self.has_order:
                return table.sum(axis=-1)
            return self._pairs_with_types(table, sites[0] > start, widest, law)

    def _pairs_with_types(self, table: Array, rightward: bool, widest: int, law: Order) -> Array:
        """The table of `sweeps.pairs` by rank, with types in place of ranks."""
        held, kinds, types = self.segment.held, self.hole - 1, slice(1, self.hole)
        singles = self._consecutive_orders(1, law)[1][:held]
        spread = self.zeros(held + 2, self.hole + 1)  # from PARTICLE, the ranks and HOLE to labels
        spread[0, 0] += 1
        spread[1:-1, types] = singles
        spread[-1, -1] += 1
        ranked = table[:, :, TRAPPED, 1:] if rightward else table[:, :, TRAPPED, :-1]
        result = self.zeros(len(table), self.hole + 1, self.hole + 1)
        for label, merged in (0, PARTICLE), (self.hole, HOLE):
            result[:, :, label] = table[:, :, merged].sum(axis=-1) @ spread
        result[:, 0, types] = ranked[:, 0] @ singles
        result[:, -1, types] = ranked[:, -1] @ singles
        both = ranked[:, 1:-1] if rightward else ranked[:, 1:-1].transpose(0, 2, 1)
        for left, right in itertools.product(range(kinds), repeat=2):
            place = (1 + left, 1 + right) if rightward else (1 + right, 1 + left)
            for gap, chances in enumerate(law.pairs(left, right, widest), 1):
                result[:, *place] += both.diagonal(gap, 1, 2) @ chances[: held - gap]
        return result

    def current(self) -> Fraction | float:
        """The user's current of type 1. The plain one is Z_(L−1) / Z_L, so nothing cancels."""
        segment, unit = self.segment, self.segment.current_unit
        if segment.current_sign == 0:
            return self.zeros(1).item()
        question = Question("The current", sweeps.current, (), costs.sweep(segment), 1, RELATIVE)
        plain = self._answer(question).item()
        if self.exact:
            return plain * unit
        if sys.float_info.min <= plain < math.inf:
            return float(Fraction(plain) * unit)
        size = self._answer(question._replace(logarithms=True))[0] + logarithm(abs(unit))
        return sign(unit) * math.exp(size)


def word_work(segment: PlainSegment, words: float) -> Work:
    """For `sweeps.words`. A half-word is multiplied out only once."""
    sites, levels = segment.sites, segment.free + 1.0
    labels = len(sweeps.labels_of(segment))
    halves = min(words, magnitude(math.ceil(sites / 2) * math.log(labels)))
    steps = halves * (2 + sites - 2 * math.log(max(halves, 1), labels)) + 2 * halves
    listing = words * sites * timings.SEGMENT_WORD_SITE / timings.SEGMENT_CALL
    entries = steps * levels / 2 + words * levels * timings.SEGMENT_MEETING_RATIO / 2
    work = Work(entries, 4 * halves * levels + words * sites / 4, 4 * sites + listing / 3, words)
    return work.plus(costs.sweep(segment))


def window_work(segment: PlainSegment, start: int, width: int) -> Work:
    """For `sweeps.window`."""
    labels = len(sweeps.labels_of(segment))
    words = magnitude(width * math.log(labels))
    halves = magnitude(math.ceil(width / 2) * math.log(labels))
    levels = sweeps.levels_at(segment, start + width // 2)
    ks = len(sweeps.possible(segment, start + width // 2))
    results = words * max(ks, sweeps.k_length(segment))
    meeting = Work(results * levels * timings.SEGMENT_MEETING_RATIO, 0, 1, results)
    return costs.sweep(segment, 1.5).plus(costs.carrying(segment, halves, 2)).plus(meeting)
