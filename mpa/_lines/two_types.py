"""Labels on any sites, and whole windows, if at most three merged labels are told apart.

The queue of `walk` is stepped from the first site to the last. All terms are positive.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from mpa._lines import arithmetics, cylinders, walk
from mpa._lines.arithmetics import Arithmetic
from mpa._numbers.arrays import Array
from mpa._runtime import timings
from mpa._runtime.budget import Cost, magnitude
from mpa._runtime.workers import Workers

SITE_ERROR = 1e-15  # relative, in plain floats: each site adds at most nine roundings
_TOLERANCE = Fraction(1, 10**13)


class Merged(NamedTuple):
    """Labels on some sites, as those of one queue."""

    lam: Fraction
    mu: Fraction
    labels: dict[int, int]  # by site, from left to right

    @staticmethod
    def of(thresholds: Sequence[Fraction], labels: dict[int, int]) -> "Merged":
        """The labels must touch exactly two thresholds between 0 and 1."""
        lam, mu = cylinders.cuts(thresholds, labels.values())
        names = {c: (thresholds[c] >= lam) + (thresholds[c] >= mu) for c in set(labels.values())}
        return Merged(lam, mu, {site: names[labels[site]] for site in sorted(labels)})

    @property
    def span(self) -> int:
        return max(self.labels) - min(self.labels) + 1


def arithmetic_for(merged: Merged, exact: bool, relative: bool) -> Arithmetic:
    """Plain floats keep a small relative error. They serve for a short word, or on request."""
    is_short_word = len(merged.labels) == merged.span <= _TOLERANCE / SITE_ERROR
    if not exact and (relative or is_short_word):
        return arithmetics.PlainFloats()
    return arithmetics.choose(exact, merged.span, _TOLERANCE)


def probability(merged: Merged, q: Fraction, arithmetic: Arithmetic) -> Fraction | float:
    """The probability of the labels, as a float or a fraction."""
    with arithmetic.context(), Workers("line", merged.span) as workers:
        queue = walk.Queue.of(merged.lam, merged.mu, q, arithmetic)
        law = queue.start()
        seen = 0
        next_site = min(merged.labels)
        for site, label in merged.labels.items():
            if site > next_site:
                for later, _ in queue.free_sites(law, seen, site - next_site):
                    law = later
                    workers.advance()
            if label == walk.HOLE:
                law = queue.padded(law, 1)
            law = queue.moves(label, seen, law.shape[1])(law)
            seen += label == walk.UNUSED
            next_site = site + 1
            workers.advance()
        value: Fraction | float = arithmetic.results(arithmetic.unpack(law.sum(1))).item()
    return value


def cost(merged: Merged, q: Fraction, arithmetic: Arithmetic) -> Cost:
    """Of `probability`. Each hole adds a level, and free sites add as many as J spreads over."""
    lam, mu, labels = merged
    free = merged.span - len(labels)
    holes = sum(label == walk.HOLE for label in labels.values())
    levels = walk.free_size(lam, mu, q, free, arithmetic.exact).levels + holes
    whole = walk.free_size(lam, mu, q, merged.span, arithmetic.exact)
    bits = whole.bits * min(1, levels / whole.levels)  # the powers of q grow with the level
    # A word multiplies long numbers by short ones, which is quicker than its length suggests.
    seconds = walk.Size(whole.steps, levels, bits=bits / 2).cost(arithmetic).seconds
    return Cost(seconds, walk.Size(whole.steps, levels, bits=2 * bits).cost(arithmetic).memory)


def window(lam: Fraction, mu: Fraction, q: Fraction, width: int, exact: bool) -> Array:
    """The probabilities of all words in the three labels, with an axis for each site."""
    arithmetic = _window_arithmetic(exact)
    labels = walk.PARTICLE, walk.UNUSED, walk.HOLE
    with arithmetic.context(), Workers("window", len(labels) ** width * 1.5) as workers:
        queue = walk.Queue.of(lam, mu, q, arithmetic)
        laws = queue.start()  # a row for each word so far
        seen = np.zeros(1, int)
        for site in range(width):
            laws = queue.padded(laws, 1)
            longer = arithmetic.zeros(len(laws), len(labels), site + 2)
            for label in labels:
                longer[:, label] = queue.moves(label, seen, site + 2)(laws)
                workers.advance(len(laws))
            laws = longer.reshape(-1, site + 2)
            seen = np.add.outer(seen, np.equal(labels, walk.UNUSED)).ravel()
        totals = laws.sum(axis=1).reshape((len(labels),) * width)
    return arithmetic.results(totals) if exact else totals


def _window_arithmetic(exact: bool) -> Arithmetic:
    return arithmetics.Fractions() if exact else arithmetics.PlainFloats()


def window_cost(lam: Fraction, mu: Fraction, q: Fraction, width: int, exact: bool) -> Cost:
    """Of `window`."""
    arithmetic = _window_arithmetic(exact)
    bits = walk.free_size(lam, mu, q, width, exact).bits
    entries = magnitude(width * math.log(3)) * (width + 1)
    seconds = entries * (timings.FRESH_ENTRY + arithmetic.entry_seconds(bits))
    calls = 3 * width * timings.WALK_CALLS
    return Cost(calls + seconds, entries * arithmetic.entry_bytes(bits) / 2)
