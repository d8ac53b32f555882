"""The probability of one word on a few consecutive sites, as a sum of the values of events.

The sum is (words) of docs/derivations/windows.md. About L^r cancels in it, so floats come from
balls. The cost does not depend on the length of a plain ring.
"""

import itertools
import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from mpa._correlations.window import coefficients, events, limits
from mpa._correlations.window.events import EqualSites, Numbers, Sites
from mpa._correlations.window.shapes import Block, Order, Shape
from mpa._numbers import balls, scalars
from mpa._runtime.workers import Workers
from mpa._states.system import Counts, Plain

Labels: TypeAlias = Sequence[int | None]  # None for a site that may hold anything


class Term(NamedTuple):
    """An event in the sum for a word. Its factor is ∏ (−q^i) ∏ (1 − q^j)."""

    totals: list[int]  # its distinct thresholds below L, increasing
    order: Order  # the place in `totals` of each site's threshold; one further for a free site
    lowered: tuple[int, ...]  # the i
    freed: tuple[int, ...]  # the j

    @property
    def shape(self) -> Shape:
        return Block.of(line for line in self.order if line < len(self.totals)).shape

    def factor(self, q: Any) -> Any:
        factors = [-(q**i) for i in self.lowered] + [1 - q**j for j in self.freed]
        return math.prod(factors)


class _Partial(NamedTuple):
    """A term, as far as the last few sites of the word decide it."""

    thresholds: tuple[int, ...] = ()
    lowered: tuple[int, ...] = ()
    freed: tuple[int, ...] = ()

    def extended(self, counts: Counts, label: int | None) -> Iterator["_Partial"]:
        """The terms that it gives with one more site in front."""
        later = self.thresholds
        if label is None:
            yield self._replace(thresholds=(sum(counts), *later))
            for total in sorted(set(later) - {sum(counts)}):
                yield _Partial((total, *later), self.lowered, (*self.freed, later.count(total)))
            return
        below = sum(counts[:label])
        yield self._replace(thresholds=(below + counts[label], *later))
        if below:
            yield _Partial((below, *later), (*self.lowered, later.count(below)), self.freed)


def terms_of(counts: Counts, labels: Labels) -> list[Term]:
    """The events whose values add up to the probability of a word."""
    partials = [_Partial()]
    for label in reversed(labels):
        partials = list(itertools.chain(*(each.extended(counts, label) for each in partials)))
    terms = []
    for thresholds, lowered, freed in partials:
        totals = sorted(set(thresholds) - {sum(counts)})
        order = tuple(map([*totals, sum(counts)].index, thresholds))
        terms.append(Term(totals, order, lowered, freed))
    return terms


def _shown(terms: list[Term]) -> Iterator[Term]:
    with Workers("marginal", len(terms)) as workers:
        for term in terms:
            yield term
            workers.advance()


def _value(term: Term, sites: Sites, kind: Numbers) -> Any:
    """V of a term's event. It is 1 if all sites are free."""
    if not term.totals:
        return kind.convert(1)
    event = events.polynomial(term.shape, len(term.order))
    return events.values(event, np.array([term.totals]), sites, kind, term.order)[term.order][0]


def _total(ring: Plain, labels: Labels, sites: Sites, exact: bool) -> Any:
    """The probability, as FLINT's fraction or as a ball."""
    kind = events.numbers(ring.q, len(labels), exact)
    total = kind.convert(0)
    for term in _shown(terms_of(ring.counts, labels)):
        total += term.factor(kind.q) * _value(term, sites, kind)
    return total


def probability(
    ring: Plain, labels: Labels, exact: bool, sites: Sites | None = None
) -> Fraction | float:
    """The probability of a word that the counts allow. A float is right to its last digit or so."""
    sites = sites or EqualSites(ring.sites, len(labels))
    if exact:
        return scalars.fraction(_total(ring, labels, sites, True))
    ring = ring._replace(q=limits.for_floats(ring))
    bits = coefficients.first_bits(ring.q, len(labels)) + sites.lost_bits
    return float(balls.floats(_total, ring, labels, sites, False, bits=bits))


def function(counts: Counts, labels: Labels) -> tuple[Any, Any]:
    """The probability of a word as a quotient of polynomials in q, in lowest terms."""
    from flint import fmpq_poly

    q = fmpq_poly([0, 1])
    sites = EqualSites(sum(counts), len(labels))
    top = fmpq_poly(0)
    bottom = fmpq_poly(1)
    for term in _shown(terms_of(counts, labels)):
        symbols, common = coefficients.in_polynomials(term.totals, sum(term.shape))
        own = term.factor(q) * _value(term, sites, Numbers(scalars.rational, q, symbols))
        top = top * common + own * bottom
        bottom = bottom * common
        shared = top.gcd(bottom)
        top = top // shared
        bottom = bottom // shared
    return top, bottom
