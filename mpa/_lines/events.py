"""Events on the line: each of some sites has a label below a threshold of its own.

An event is a list of thresholds, one for each consecutive site, in which a free site has the
threshold 1. If the list does not fall, then with the weights x_i, and after a symmetric factor is
cleared, a site with the threshold u contributes u x ∏_{v≠u} (1 − v + v x) to a product C. Here v
runs over the thresholds below 1. For thresholds a < b on neighbouring sites,

    C(.. b a ..) = T C(.. a b ..) + (1 − q) C(.. a a ..).

C is symmetric in the weights of a run of equal thresholds. So a monomial of a sorted event is
known by the sorted exponents of each run, and there are only polynomially many. `probability`
writes the event's value as a combination of such coefficients, by sorting in one site after another
from the right.
"""

import bisect
import functools
import itertools
import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from fractions import Fraction
from typing import Any, TypeAlias

from mpa._lines import cylinders, exchange
from mpa._numbers import scalars
from mpa._runtime import deadline, timings
from mpa._runtime.budget import OUT_OF_REACH, Cost
from mpa._runtime.workers import Workers

Run: TypeAlias = tuple[int, ...]  # the exponents of the sites that share a threshold, sorted
Monomial: TypeAlias = tuple[Run, ...]  # a run for each threshold below 1, from the lowest
Combination: TypeAlias = dict[Monomial, Any]  # a weight for the coefficient of each monomial

_MOST_SITES = 5000  # beyond these, even one threshold out of order is past any budget
_MOST_SHAPES = 20_000  # of monomials that an estimate looks at


def independent_parts(event: dict[int, Fraction]) -> Iterator[dict[int, Fraction]]:
    """Cut the event wherever no threshold to the left exceeds one to the right."""
    sites = sorted(site for site in event if event[site] < 1)
    bounds = [event[site] for site in sites]
    lowest_from = list(itertools.accumulate(reversed(bounds), min, initial=Fraction(1)))[::-1]
    start = 0
    for stop, highest in enumerate(itertools.accumulate(bounds, max), 1):
        if highest <= lowest_from[stop]:
            yield {site: event[site] for site in sites[start:stop]}
            start = stop


def probability(event: dict[int, Fraction], q: Fraction, workers: Workers) -> Fraction:
    """The probability that each of these sites is below its positive threshold.

    It advances by one in all.
    """
    parts = list(independent_parts(event))
    value = Fraction(1)
    for part in parts:
        sites = range(max(part), min(part) - 1, -1)
        sorter = _Sorter(sorted(set(part.values())), q)
        combination: Combination = {((),) * len(sorter.thresholds): 1}
        for site in sites:
            combination = sorter.with_site(combination, part.get(site))
            workers.advance(1 / len(sites) / len(parts))
        value *= sorter.value(combination)
    return value


class _Sorter:
    """The steps for an event with these thresholds below 1."""

    def __init__(self, thresholds: list[Fraction], q: Fraction) -> None:
        from flint import fmpq_poly

        self.thresholds = thresholds
        self._q = scalars.rational(q)
        self._pair = exchange.Polynomials(2, q)
        x = fmpq_poly([0, 1])
        self._free_factor = cylinders.denominators(thresholds, x)
        self._factors = [
            scalars.rational(u) * x * (self._free_factor // cylinders.denominators([u], x))
            for u in thresholds
        ]
        self._sources = functools.cache(self._find_sources)
        self._past_run = functools.cache(self._find_past_run)

    def with_site(self, combination: Combination, threshold: Fraction | None) -> Combination:
        """Sort in the site to the left of those that are sorted. It is free if it has no threshold.

        Its weight is 1, so each of its exponents counts alike.
        """
        own = len(self.thresholds) if threshold is None else self.thresholds.index(threshold)
        exponents = range(len(self.thresholds) + 1)
        moving = {(m, e): weight for m, weight in combination.items() for e in exponents}
        found: Combination = defaultdict(int)
        for run in range(own):
            moving = self._pass(moving, run, found)
        for (monomial, exponent), weight in moving.items():
            if threshold is None:
                found[monomial] += weight * self._free_factor[exponent]
            elif exponent:
                found[_joined(monomial, own, exponent)] += weight
        return found

    def _pass(
        self, moving: dict[tuple[Monomial, int], Any], run: int, found: Combination
    ) -> dict[tuple[Monomial, int], Any]:
        """Apply C(b a^m) = T_1 ... T_m C(a^m b) + (1 − q^m) C(a^(m+1)).

        The first term moves on, and the second is sorted and goes into `found`.
        """
        passed: dict[tuple[Monomial, int], Any] = defaultdict(int)
        for (monomial, exponent), weight in moving.items():
            deadline.check()
            before, own, after = monomial[:run], monomial[run], monomial[run + 1 :]
            if own and exponent:
                found[_joined(monomial, run, exponent)] += weight * (1 - self._q ** len(own))
            for (exponents, last), share in self._past_run(exponent, own).items():
                passed[(*before, exponents, *after), last] += weight * share
        return passed

    def _find_past_run(self, exponent: int, run: Run) -> dict[tuple[Run, int], Any]:
        """The coefficient of T_1 ... T_m f at (exponent, run), by those of f at (run, exponent)."""
        if not run:
            return {((), exponent): 1}
        shares: dict[tuple[Run, int], Any] = defaultdict(int)
        for left, right, share in self._sources(exponent, run[0]):
            for (others, last), further in self._past_run(right, run[1:]).items():
                shares[tuple(sorted((left, *others))), last] += share * further
        return {key: share for key, share in shares.items() if share}

    def _find_sources(self, first: int, second: int) -> list[tuple[int, int, Any]]:
        """The monomials x^left y^right that T takes to x^first y^second, with the coefficient.

        The left site has a threshold below 1 there, so its exponent is positive.
        """
        x, y = self._pair.weights
        highest = len(self.thresholds)
        sources = []
        for left in range(max(1, first + second - highest), min(highest, first + second) + 1):
            right = first + second - left
            image = self._pair.exchange(x**left * y**right, 0)
            if share := image[(x**first * y**second).monomial(0)]:
                sources.append((left, right, share))
        return sources

    def value(self, combination: Combination) -> Fraction:
        """Put in the coefficients of the sorted events, which are products."""

        @functools.cache
        def coefficient(threshold: int, run: Run) -> Any:
            return math.prod(self._factors[threshold][exponent] for exponent in run)

        terms = (
            weight * math.prod(itertools.starmap(coefficient, enumerate(monomial)))
            for monomial, weight in combination.items()
        )
        return scalars.fraction(sum(terms))


def _joined(monomial: Monomial, run: int, exponent: int) -> Monomial:
    """The monomial with one more site in this run."""
    return (*monomial[:run], tuple(sorted((*monomial[run], exponent))), *monomial[run + 1 :])


def cost(every: Iterable[dict[int, Fraction]], q: Fraction) -> Cost:
    """Of `probability`, for each of these events in turn."""
    count_monomials = functools.cache(_count_monomials)
    seconds = 0.0
    memory = 0.0
    for part in itertools.chain.from_iterable(map(independent_parts, every)):
        thresholds = sorted(set(part.values()))
        span = max(part) - min(part) + 1
        if span > _MOST_SITES:
            return OUT_OF_REACH
        sites = range(max(part), min(part) - 1, -1)
        runs = tuple(bisect.bisect_left(thresholds, part.get(site, 1)) for site in sites)
        passes, monomials = count_monomials(runs, len(thresholds))
        if math.isinf(passes):
            return OUT_OF_REACH
        bits = span * cylinders.length_in_bits(thresholds)
        bits += span**2 * cylinders.length_in_bits([q]) // 4
        product = scalars.product_seconds(bits, exact=True)
        seconds += passes * (timings.EVENT_STATE + len(thresholds) * product)
        seconds += len(thresholds) ** 3 * timings.EXCHANGE_CALL
        memory = max(memory, monomials * (timings.EVENT_BYTES + 2 * bits))
    return Cost(seconds, memory)


def _count_monomials(runs: tuple[int, ...], count: int) -> tuple[float, float]:
    """How often a monomial passes a run, and how many there are at the end.

    Each site comes with the number of its run. Only the lengths of the runs are followed.
    """
    shapes = {(0,) * count}
    passes = 0
    looked_at = 0
    for own in runs:
        shapes = {each for shape in shapes for each in _longer_shapes(shape, own)}
        looked_at += len(shapes)
        monomials = sum(math.prod(math.comb(m + count - 1, m) for m in each) for each in shapes)
        if looked_at > _MOST_SHAPES or monomials > 10**18:
            return math.inf, math.inf
        passes += monomials * max(1, own)
    return passes, monomials


def _longer_shapes(shape: tuple[int, ...], own: int) -> Iterator[tuple[int, ...]]:
    """A site joins its own run, or a run that it passes. A free site may join none."""
    if own == len(shape):
        yield shape
    for run, length in enumerate(shape[: own + 1]):
        if length or run == own:
            yield (*shape[:run], length + 1, *shape[run + 1 :])
