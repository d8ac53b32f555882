"""The exchange operator, which takes a sorted word to each of its rearrangements.

Give site i a weight x_i. If a word has the labels a < b on the sites i and i + 1, and f is its
probability as a function of the weights, then the word with b before a has the probability

    T_i f = q f − (q x_i − x_(i+1)) (f − f with x_i and x_(i+1) exchanged) / (x_i − x_(i+1)).

Only the value at x = 1 is wanted. So the labels are put in place from left to right, and a site
loses its variable as soon as it has its label.
"""

import math
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from mpa._numbers import scalars
from mpa._runtime import deadline, timings
from mpa._runtime.budget import Cost, magnitude
from mpa._runtime.workers import Workers

Word: TypeAlias = tuple[int, ...]

_MOST_COUNTED = 2000  # the order times the sites, of a series whose terms are counted exactly


class Polynomials:
    """FLINT's polynomials in the weights of some sites. A q of None stays a variable."""

    def __init__(self, sites: int, q: Fraction | None) -> None:
        from flint import fmpq_mpoly_ctx

        self.context = fmpq_mpoly_ctx.get(("x", sites + 3), "lex")
        self.one = self.context.constant(1)
        self.variables = list(self.context.gens())
        self.sites = sites
        # A `Series` counts its degree with the marker, and the speed process integrates over u.
        self.marker, self.u, q_variable = self.variables[sites:]
        self.q = q_variable if q is None else scalars.rational(q)
        self.weights = self.variables[:sites]

    def exchange(self, f: Any, site: int) -> Any:
        """T_site f."""
        deadline.check()
        swapped = self.variables.copy()
        swapped[site], swapped[site + 1] = swapped[site + 1], swapped[site]
        left, right = self.weights[site : site + 2]
        divided_difference = (f - f.compose(*swapped)) / (left - right)
        return self.q * f - (self.q * left - right) * divided_difference

    def settle(self, f: Any, site: int) -> Any:
        """Bring the label of this site to site 0, give it the weight 1, and renumber the rest."""
        for bond in reversed(range(site)):
            f = self.exchange(f, bond)
        renumbered = self.variables.copy()
        renumbered[1 : self.sites] = self.variables[: self.sites - 1]
        return self._at_weight_one(f).compose(*renumbered)

    def _at_weight_one(self, f: Any) -> Any:
        return f.subs({0: 1})

    def truncated(self, f: Any, order: int) -> Any:
        """As much of f as so many exchanges need. Of a polynomial, that is all."""
        return f


class Series(Polynomials):
    """Taylor series round x = 1, in which the variable of site i stands for x_i − 1.

    An exchange lowers the degree by at most one. So k exchanges need the terms up to the degree k.
    """

    def __init__(self, sites: int, q: Fraction | None) -> None:
        super().__init__(sites, q)
        self.weights = [1 + self.marker * each for each in self.variables[:sites]]

    def _at_weight_one(self, f: Any) -> Any:
        return f.subs({0: 0})

    def truncated(self, f: Any, order: int) -> Any:
        """The terms up to this degree."""
        return f % self.marker ** (order + 1)


def constant(f: Any) -> Any:
    """The value of a polynomial that has no variable left."""
    return f.leading_coefficient() if f else scalars.rational(0)


class Move(NamedTuple):
    """How one site of a word gets its label, from what is left of the sorted word."""

    swaps: int  # the number of smaller labels that it passes
    reach: int  # the number of sites, from this one on, that any swap has touched so far


def moves(word: Sequence[int]) -> Iterator[Move]:
    """The move of each site in turn."""
    left = Counter(word)
    touched = 0
    for label in word:
        swaps = sum(count for other, count in left.items() if other < label)
        touched = max(touched - 1, swaps + 1)
        yield Move(swaps, touched)
        left[label] -= 1


def reach(word: Sequence[int]) -> int:
    """The most sites whose weights `rearranged` needs at once."""
    return max(move.reach for move in moves(word))


def inversions(word: Sequence[int]) -> int:
    """The number of swaps that make this word from the sorted one."""
    return sum(move.swaps for move in moves(word))


def rearranged(
    space: Polynomials, word: Sequence[int], factor: Callable[[int, Any], Any], start: Any = 1
) -> Any:
    """The value at x = 1 for a word whose sorted form has `start` · ∏ `factor(label, x_i)`.

    A site's factor is multiplied in only when a swap first touches it, so a long word that is
    nearly sorted needs few variables.
    """
    untouched = sorted(word, reverse=True)
    swaps_left = inversions(word)
    f = space.one * start
    held = 0
    with Workers("exchanges", len(word)) as workers:
        for move in moves(word):
            for site in range(held, move.reach):
                f = space.truncated(f * factor(untouched.pop(), space.weights[site]), swaps_left)
            swaps_left -= move.swaps
            f = space.truncated(space.settle(f, move.swaps), swaps_left)
            held = move.reach - 1
            workers.advance()
    return f


def rearranged_cost(word: Sequence[int], terms: Callable[[int, int], float], bits: float) -> Cost:
    """Of `rearranged`, if a polynomial has `terms(sites, swaps left)` terms of so many bits."""
    swaps_left = inversions(word)
    calls = swaps_left + len(word)
    work = 0.0
    largest = 0.0
    for move in moves(word):
        size = terms(move.reach, swaps_left)
        work += size * (move.swaps + 1)
        largest = max(largest, size)
        swaps_left -= move.swaps
    return polynomial_cost(calls, work, largest, bits)


def polynomial_cost(calls: float, work: float, largest: float, bits: float) -> Cost:
    """Of so many exchanges, with `work` terms in all and `largest` in one polynomial."""
    term = timings.EXCHANGE_TERM + bits * timings.EXCHANGE_BIT
    seconds = calls * timings.EXCHANGE_CALL + work * term
    return Cost(seconds, largest * (timings.EXCHANGE_BYTES + bits))


def most_swaps(word: Sequence[int]) -> int:
    """The number of swaps that reverse a sorted word."""
    return math.comb(len(word), 2) - sum(math.comb(n, 2) for n in Counter(word).values())


def rearrangements(space: Series, f: Any, ordered: Word) -> Iterator[tuple[Word, Any]]:
    """Each rearrangement of a sorted word that has the series f, with its value at x = 1.

    Words that begin alike share the work for their first sites.
    """
    if not ordered:
        yield (), f
    for label in sorted(set(ordered)):
        site = ordered.index(label)
        rest = ordered[:site] + ordered[site + 1 :]
        order = most_swaps(rest)
        settled = space.settle(space.truncated(f, order + site), site)
        for word, value in rearrangements(space, space.truncated(settled, order), rest):
            yield (label, *word), value


def series_terms(sites: int, order: int, degree: int | None = None) -> float:
    """The number of monomials up to this order, with at most this degree in each variable."""
    unbounded = magnitude(
        math.lgamma(sites + order + 1) - math.lgamma(sites + 1) - math.lgamma(order + 1)
    )
    if degree is None:
        return unbounded
    if order * sites > _MOST_COUNTED:
        return min(unbounded, magnitude(sites * math.log(degree + 1)))
    counts = np.ones(1)
    for _ in range(sites):
        counts = np.convolve(counts, np.ones(min(degree, order) + 1))[: order + 1]
    return float(counts.sum())
