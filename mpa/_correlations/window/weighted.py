"""A few consecutive sites of a ring with site weights.

The polynomial of an event is that of the plain ring. Only the numbers that go in for x and z
differ: the weights in the window, and quotients of elementary symmetric polynomials of the weights.
"""

import functools
from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from mpa._correlations.window import costs, tables, words
from mpa._correlations.window.events import Convert
from mpa._correlations.window.words import Labels
from mpa._numbers import scalars
from mpa._numbers.arrays import Array
from mpa._runtime import deadline, timings
from mpa._runtime.budget import Cost
from mpa._states.system import Plain


@dataclass(frozen=True, eq=False)
class WeightedSites:
    """The `events.Sites` of a ring with site weights. The weights count in units of the first."""

    inside: tuple[Fraction, ...]
    outside: tuple[Fraction, ...]

    @staticmethod
    def of(weights: Sequence[Fraction], start: int, width: int) -> "WeightedSites":
        start %= len(weights)
        turned = (*weights[start:], *weights[:start])
        return WeightedSites(turned[:width], turned[width:])

    def weights(self, convert: Convert) -> list[Any]:
        return [convert(weight / self.inside[0]) for weight in self.inside]

    def shares(self, totals: Sequence[int], convert: Convert) -> Array:
        from flint import ctx

        outside, whole = _symmetric_sums(self, convert, ctx.prec)
        unit = convert(self.inside[0])
        table = np.empty((len(totals), len(self.inside) + 1), object)
        for line, held in np.ndindex(table.shape):
            total = totals[line]
            ways = outside[total - held] if total >= held else 0
            table[line, held] = ways * unit**held / whole[total]
        return table

    @functools.cached_property
    def lost_bits(self) -> int:
        return _lost_bits(self.inside + self.outside, len(self.inside))


def _lost_bits(weights: Sequence[Fraction], width: int) -> int:
    """A word is rare if the ring is long, or if its sites have the wrong weights for it."""
    sizes = [x.numerator.bit_length() - x.denominator.bit_length() for x in weights]
    return width * (len(weights).bit_length() + 2 * (max(sizes) - min(sizes)))


@functools.lru_cache(1)
def _symmetric_sums(sites: WeightedSites, convert: Convert, precision: int) -> tuple[Any, Any]:
    """Σ e_k t^k = ∏ (1 + x t), over the sites outside and over all. `precision` keys the cache."""
    from flint import arb_poly, fmpq_poly

    polynomial = fmpq_poly if convert is scalars.rational else arb_poly

    def product(weights: Sequence[Fraction]) -> Any:
        if len(weights) < 2:
            return polynomial([1, *map(convert, weights)])
        deadline.check()
        half = len(weights) // 2
        return product(weights[:half]) * product(weights[half:])

    outside = product(sites.outside)
    return outside, outside * product(sites.inside)


def probability(
    ring: Plain, weights: Sequence[Fraction], start: int, labels: Labels, exact: bool
) -> Fraction | float:
    """The probability of a word that the counts allow, on the sites from `start` on."""
    return words.probability(ring, labels, exact, WeightedSites.of(weights, start, len(labels)))


def table(
    ring: Plain,
    weights: Sequence[Fraction],
    start: int,
    width: int,
    exact: bool,
    executor: Executor | None = None,
) -> Array:
    """The law of `width` consecutive sites from `start` on, with an axis for each."""
    law = tables.table(ring, width, exact, WeightedSites.of(weights, start, width), executor)
    return tables.tidied(law, ring)


def _burden(weights: Sequence[Fraction], width: int, exact: bool) -> costs.Burden:
    """What the weights add to the cost."""
    sites = len(weights)
    lost = _lost_bits(weights, width)
    if exact:
        bits = sum(max(x.numerator, x.denominator).bit_length() + 1 for x in weights)
        seconds = sites * (timings.WINDOW_WEIGHT + bits * timings.WINDOW_WEIGHT_BIT)
        return costs.Burden(lost, bits, Cost(seconds, sites * (timings.WINDOW_WEIGHT_BYTES + bits)))
    each = timings.WINDOW_WEIGHT * (1 + lost / timings.WINDOW_BITS_RATIO)
    each *= 1 + sites / timings.WINDOW_SITES_RATIO
    return costs.Burden(
        lost, 0, Cost(sites * each, sites * (timings.WINDOW_WEIGHT_BYTES + 4 * lost))
    )


def word_cost(ring: Plain, weights: Sequence[Fraction], labels: Labels, exact: bool) -> Cost:
    return costs.of_word(ring, labels, exact, _burden(weights, len(labels), exact))


def table_cost(ring: Plain, weights: Sequence[Fraction], width: int, exact: bool) -> Cost:
    return costs.of_table(ring, width, exact, _burden(weights, width, exact))
