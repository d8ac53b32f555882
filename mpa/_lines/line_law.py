"""The mathematics that the line supplies for the questions about a few sites.

This module only chooses a method and checks its cost. The law is invariant under translation, so no
answer depends on the site that it starts from.
"""

import functools
import itertools
import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from mpa._lines import cylinders, events, pairs, two_types
from mpa._numbers import scalars
from mpa._numbers.arithmetic import precise, to_decimal
from mpa._numbers.arrays import Array
from mpa._runtime import spelling
from mpa._runtime.budget import Budget, Cost, out_of_reach
from mpa._runtime.workers import Workers

_MOST_SIGNED_SITES = 12  # for inclusion and exclusion, which has up to 2^r terms


@dataclass(frozen=True)
class LineLaw:
    """A `LocalLaw`, as `_models/base.py` describes it, for a plain line."""

    thresholds: Sequence[Fraction]
    q: Fraction
    exact: bool
    budget: Budget

    @property
    def _labels(self) -> range:
        return range(len(self.thresholds) - 1)

    def _density(self, label: int) -> Fraction:
        return self.thresholds[label + 1] - self.thresholds[label]

    def _result(self, value: Fraction) -> Fraction | float:
        return value if self.exact else float(value)

    def pattern(self, labels: dict[int, int], relative: bool = False) -> Fraction | float:
        """With `relative`, a word on consecutive sites keeps a small relative error."""
        if not labels:
            return self._result(Fraction(1))
        cuts = cylinders.cuts(self.thresholds, labels.values())
        if self.q == 1 or len(cuts) < 2 or len(labels) < 2:
            return self._independent(labels)
        if max(labels) - min(labels) >= len(labels) == 2:
            return self._two_sites(labels)
        if len(cuts) == 2:
            return self._two_types(labels, relative)
        if max(labels) - min(labels) < len(labels):
            return self._word([labels[site] for site in sorted(labels)])
        return self._by_events(labels)

    def _independent(self, labels: dict[int, int]) -> Fraction | float:
        counts = Counter(labels.values()).items()
        if self.exact:
            bits = sum(n * cylinders.length_in_bits([self._density(c)]) for c, n in counts)
            cost = Cost(len(counts) * scalars.product_seconds(bits, exact=True), bits)
            self._require(cost, labels)
            return math.prod((self._density(c) ** n for c, n in counts), start=Fraction(1))
        with precise():
            return float(math.prod(to_decimal(self._density(c)) ** n for c, n in counts))

    def _two_sites(self, labels: dict[int, int]) -> Fraction | float:
        left, right = sorted(labels)
        first, second = (range(labels[site], labels[site] + 1) for site in (left, right))
        return self._pairs(first, second, [right - left], "This marginal").item()  # type: ignore[no-any-return]

    def _two_types(self, labels: dict[int, int], relative: bool) -> Fraction | float:
        merged = two_types.Merged.of(self.thresholds, labels)
        arithmetic = two_types.arithmetic_for(merged, self.exact, relative)
        self._require(two_types.cost(merged, self.q, arithmetic), labels)
        return two_types.probability(merged, self.q, arithmetic)

    def _word(self, word: list[int]) -> Fraction | float:
        self._require(cylinders.cost(self.thresholds, word, self.q), dict(enumerate(word)))
        return self._result(cylinders.probability(self.thresholds, word, self.q))

    def _by_events(self, labels: dict[int, int]) -> Fraction | float:
        if len(labels) > _MOST_SIGNED_SITES:
            self._require(out_of_reach("it tells too many labels apart, on too many sites"), labels)
        # The mirror image has the same probability, and often needs far fewer monomials.
        mirror = replace(self, thresholds=[1 - u for u in reversed(self.thresholds)])
        mirrored = {-site: self._labels[-1] - label for site, label in labels.items()}
        routes = [list(self._signed_events(labels)), list(mirror._signed_events(mirrored))]
        costs = [events.cost((event for _, event in each), self.q) for each in routes]
        cost, terms = min(zip(costs, routes, strict=True), key=lambda route: route[0].seconds)
        self._require(cost, labels)
        with Workers("marginal", len(terms)) as workers:
            values = (sign * events.probability(event, self.q, workers) for sign, event in terms)
            return self._result(sum(values, Fraction(0)))

    def _signed_events(self, labels: dict[int, int]) -> Iterator[tuple[int, dict[int, Fraction]]]:
        """A site has the label c if it is below u_(c+1), and not below u_c."""
        u = self.thresholds
        options = ([(1, u[c + 1]), (-1, u[c])] if c else [(1, u[1])] for c in labels.values())
        for choice in itertools.product(*options):
            signs, bounds = zip(*choice, strict=True)
            yield math.prod(signs), dict(zip(labels, bounds, strict=True))

    def _require(self, cost: Cost, labels: dict[int, int]) -> None:
        is_word = max(labels) - min(labels) < len(labels)
        job = f"This word of {len(labels):,} sites" if is_word else "This marginal"
        smaller = "a shorter one" if is_word else "fewer or closer sites"
        self.budget.require(cost, job, f"use {smaller} or {spelling.call('sample')}")

    def window(self, start: int, width: int) -> Array:
        thresholds, q, exact = self.thresholds, self.q, self.exact
        if q == 1 or len(self._labels) < 3 or width == 1:
            densities = np.array([self._result(self._density(c)) for c in self._labels])
            with np.errstate(under="ignore"):
                return functools.reduce(np.multiply.outer, [densities] * width)
        if width == 2:
            return self._pairs(self._labels, self._labels, [1], "This window")[0]  # type: ignore[no-any-return]
        instead = "use a narrower window, or ask for single words"
        if len(self._labels) == 3:
            lam, mu = thresholds[1:3]
            cost = two_types.window_cost(lam, mu, q, width, exact)
            self.budget.require(cost, "This window", instead)
            return two_types.window(lam, mu, q, width, exact)
        self.budget.require(cylinders.window_cost(thresholds, width, q), "This window", instead)
        return cylinders.window(thresholds, width, q, exact)

    def pairs(self, start: int, distances: Sequence[int]) -> Array:
        return self._pairs(self._labels, self._labels, distances, "This correlation")

    def profile(self, label: int, start: int, distances: Sequence[int]) -> Array:
        first = range(label, label + 1)
        return self._pairs(first, self._labels, distances, "This profile", conditional=True)[:, 0]

    def _pairs(
        self,
        first: range,
        second: range,
        distances: Sequence[int],
        name: str,
        conditional: bool = False,
    ) -> Array:
        job = pairs.Pairs(
            self.thresholds, self.q, first, second, distances, self.exact, conditional
        )
        self.budget.require(job.table_cost(), name, "merge some labels, or ask for less at a time")
        self.budget.require(job.cost(), name, pairs.remedy(self.exact))
        return job.table()
